"""A pandas DataFrame as a table, so that it is read by the same rules as a file."""

from collections.abc import Iterator
from numbers import Real

from labattn.errors import InputError
from labattn.files.tables import Cell, Row, Table


def frame_table(frame: object, title: str) -> Table:
    """Its headings are row 0. An index with a name counts as a column."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{title}: give the path of a table or a pandas DataFrame, not a {type(frame).__name__}")
    whole = frame.reset_index(allow_duplicates=True) if any(frame.index.names) else frame

    def cell(value: object) -> Cell:
        if isinstance(value, Real) and not isinstance(value, bool):
            return "" if pd.isna(float(value)) else float(value)
        return "" if value is None or value is pd.NA else str(value)

    def rows() -> Iterator[Row]:
        yield 0, [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in whole.columns]
        for number, values in enumerate(whole.itertuples(index=False, name=None), 1):
            yield number, [cell(value) for value in values]

    return Table(f"the DataFrame of {title}", rows)

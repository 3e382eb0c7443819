"""Any CSV or .xlsx table as rows of text."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from labattn.errors import InputError
from labattn.files.tables import DELIMITERS, Cell, Table, text_tables
from labattn.files.text import MAX_DATA_BYTES, PathLike, decode, read_bytes
from labattn.files.workbook import is_workbook, only_sheet


@dataclass(frozen=True)
class TextRow:
    line: int
    """The line of a text file or the row of a sheet, counted from 1."""
    where: str
    """For a message: "tray.csv, line 3"."""
    cells: tuple[str, ...]


def read_text_rows(path: PathLike, *, sheet: str | None = None) -> list[TextRow]:
    """Return the rows that hold anything, with the spaces around each cell and the empty cells at its end removed."""
    name = str(path)
    content = read_bytes(path, MAX_DATA_BYTES)
    if not is_workbook(content):
        tables = text_tables(decode(content, name, keeps_words=True), name)
        return _filled_rows(max((table for table in tables if table.delimiter in DELIMITERS), key=_evenness))
    return _filled_rows(only_sheet(content, name, sheet))


def _evenness(table: Table) -> int:
    """The right delimiter parts the most rows into one number of cells."""
    try:
        widths = Counter(len(cells) for _, cells in islice(table.rows(), 200) if len(cells) > 1)
    except InputError:
        return -1
    return max(widths.values(), default=0)


def _filled_rows(table: Table) -> list[TextRow]:
    rows = (TextRow(line, table.where(line), _texts(cells)) for line, cells in table.rows())
    return [row for row in rows if row.cells]


def _texts(cells: Sequence[Cell]) -> tuple[str, ...]:
    texts = [cell.strip() if isinstance(cell, str) else f"{cell:.15g}" for cell in cells]
    while texts and not texts[-1]:
        texts.pop()
    return tuple(texts)

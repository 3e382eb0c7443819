"""Any CSV or .xlsx table as rows of text."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from labattn.errors import InputError
from labattn.files.tables import DELIMITERS, Cell, Table, text_tables
from labattn.files.text import MAX_DATA_BYTES, PathLike, decode, read_bytes
from labattn.files.workbook import is_workbook, sheet_tables


@dataclass(frozen=True)
class TextRow:
    where: str
    """For a message: "tray.csv, line 3"."""
    cells: tuple[str, ...]
    between_commas: bool


def read_text_tables(path: PathLike) -> list[list[TextRow]]:
    """Return the rows that hold anything: of a text file, or of each visible sheet.

    The spaces around each cell, and the empty cells at the end of a row, are removed.
    """
    name = str(path)
    content = read_bytes(path, MAX_DATA_BYTES)
    if not is_workbook(content):
        tables = text_tables(decode(content, name, keeps_words=True), name)
        return [_filled_rows(max((table for table in tables if table.delimiter in DELIMITERS), key=_evenness))]
    return list(map(_filled_rows, sheet_tables(content, name, None)))


def _evenness(table: Table) -> int:
    """The right delimiter parts the most rows into one number of cells."""
    try:
        widths = Counter(len(cells) for _, cells in islice(table.rows(), 200) if len(cells) > 1)
    except InputError:
        return -1
    return max(widths.values(), default=0)


def _filled_rows(table: Table) -> list[TextRow]:
    rows = (TextRow(table.where(line), _texts(cells), table.delimiter == ",") for line, cells in table.rows())
    return [row for row in rows if row.cells]


def _texts(cells: Sequence[Cell]) -> tuple[str, ...]:
    texts = [cell.strip() if isinstance(cell, str) else f"{cell:.15g}" for cell in cells]
    while texts and not texts[-1]:
        texts.pop()
    return tuple(texts)

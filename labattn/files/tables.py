"""Delimited text as rows of cells that remember their lines."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from labattn.errors import InputError
from labattn.files.quantities import FREQUENCY_EXPONENTS, LEVEL_OFFSETS_DB, POWER_EXPONENTS, plain
from labattn.files.text import split_lines

Cell = str | float
"""Only a workbook has cells that are numbers already."""
Row = tuple[int, Sequence[Cell]]

# The comma comes late, since it is also a decimal mark.
DELIMITERS = ("\t", ";", "|", ",")
SPACES = " "

_UNITS = "|".join([*FREQUENCY_EXPONENTS, *POWER_EXPONENTS, *LEVEL_OFFSETS_DB])
_SPACED_CELL = re.compile(
    rf'"([^"]*)"|(\S+(?: (?:\([^()]*\)|\[[^][]*\]|(?:/ ?|in )?(?:{_UNITS})(?!\S)))?)', re.IGNORECASE
)


@dataclass(frozen=True)
class Table:
    name: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    """Empty for a workbook's sheet."""

    def where(self, line: int) -> str:
        return f"{self.name}, {'line' if self.delimiter else 'row'} {line}"

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.where(line)}: {cause}")


def text_tables(text: str, name: str) -> list[Table]:
    """Return each way of parting the text into cells. The right one is that which shows a header."""
    lines = _without_padding_tabs(split_lines(text, name)) if "\t\t" in text else split_lines(text, name)
    tables = [Table(name, partial(_delimited_rows, lines, delimiter, name), delimiter) for delimiter in DELIMITERS]
    return [*tables, Table(name, partial(_spaced_rows, lines), SPACES)]


def _without_padding_tabs(lines: list[str]) -> list[str]:
    """A person lines columns up with as many tabs as it takes; a spreadsheet writes as many in every row."""
    rows = [line.rstrip().split("\t") for line in lines if "\t" in line.strip()]
    padded = ["" in row for row in rows]
    all_filled = len({len(row) - row.count("") for row in rows}) == 1
    if all_filled and len(set(map(len, rows))) > 1 and (padded[0] or sum(padded) > 1):
        return [re.sub("\t+", "\t", line.strip()) for line in lines]
    return lines


def _delimited_rows(lines: list[str], delimiter: str, name: str) -> Iterator[Row]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _hides_a_row(cells, delimiter):
                raise InputError(f'{name}, line {line}: a quote (") is not closed here, and hides the rows below')
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f'{name}, line {line}: a cell is too long, or a quote (") is not closed') from None


def _hides_a_row(cells: Sequence[str], delimiter: str) -> bool:
    """A note may run over several lines, but a stray quote or a ditto mark takes rows of numbers with it."""
    below = (line.split(delimiter) for cell in cells for line in cell.split("\n")[1:])
    return any(sum(bool(re.match(r"\W*[0-9]", part)) for part in parts) >= 3 for parts in below)


def _spaced_rows(lines: list[str]) -> Iterator[Row]:
    return enumerate(map(spaced_cells, lines), 1)


def spaced_cells(line: str) -> list[str]:
    """Part a line at its spaces, but keep a unit with what it follows."""
    text = re.sub(r"^\s*([#!%])\s+", r"\1", plain(line))  # numpy writes "# " before its header
    return [quoted or bare for quoted, bare in _SPACED_CELL.findall(text)]

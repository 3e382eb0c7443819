"""The sheets of an .xlsx workbook as tables. Formulas give the values that were saved with them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from labattn.errors import InputError
from labattn.files.quantities import shown
from labattn.files.tables import Cell, Row, Table
from labattn.files.text import MAX_DATA_BYTES, MEGABYTE, NotTextError

MAX_ROWS = 1_048_576
"""As many as a spreadsheet has."""


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def sheet_tables(content: bytes, name: str, sheet: str | None) -> list[Table]:
    """Return the sheet that is named, or else all that are not hidden."""
    from openpyxl import load_workbook

    with _reading(name):
        _check_archive(content, name)
        sheets = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False).worksheets
    if sheet is None:
        chosen = [each for each in sheets if each.sheet_state == "visible"]
    elif not (chosen := [each for each in sheets if each.title.strip().casefold() == sheet.strip().casefold()]):
        titles = ", ".join(shown(each.title) for each in sheets)
        raise InputError(f"{name}: it has no sheet {shown(sheet)}; its sheets are {titles}")
    return [Table(f"{name}, sheet {shown(each.title)}", partial(_rows, each, name)) for each in chosen]


def _only_sheet(content: bytes, name: str) -> Table:
    """Return the one visible sheet that holds anything."""
    filled = [table for table in sheet_tables(content, name, None) if any(any(cells) for _, cells in table.rows())]
    if len(filled) > 1:
        sheets = ", ".join(table.name.removeprefix(f"{name}, ") for table in filled)
        raise InputError(f"{name}: there are tables on {sheets}; keep one, or hide the others")
    if not filled:
        raise InputError(f"{name}: the workbook is empty")
    return filled[0]


def workbook_text(content: bytes, name: str) -> str:
    """Return the only sheet as text with tabs, a line for each row."""

    def text(cell: Cell) -> str:
        # With an exponent, a number's point cannot be taken to part thousands.
        return " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.0f}" if cell % 1 == 0 else f"{cell:.16e}"

    return "".join("\t".join(map(text, cells)) + "\n" for _, cells in _only_sheet(content, name).rows())


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no readings
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises whatever its zip, XML or number parser does
        raise InputError(f"{name}: not an .xlsx workbook that can be read ({shown(error)})") from error


def _check_archive(content: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
    if sum(part.file_size for part in parts) > MAX_DATA_BYTES:
        raise InputError(f"{name}: too large once unpacked: the limit is {MAX_DATA_BYTES // MEGABYTE} MB")
    if not any(part.filename.startswith("xl/") and part.filename.endswith("workbook.xml") for part in parts):
        raise NotTextError(f"{name}: it is a zip archive, but not an .xlsx workbook")


def _rows(sheet: Any, name: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state too few rows
    rows = enumerate(sheet.iter_rows(), 1)
    while True:
        with _reading(name):
            number, row = next(rows, (0, ()))
            cells = [_cell(each.value, each.number_format) for each in row]
        if not number:
            return
        if number > MAX_ROWS:
            raise InputError(f"{name}: too many rows: the limit is {MAX_ROWS:,}")
        yield number, cells


def _cell(value: object, number_format: str | None) -> Cell:
    """Two formats change what the user reads: 0.015 is shown as 1.5%, and the serial number 123 as 00123."""
    if not isinstance(value, int | float) or isinstance(value, bool):
        return "" if value is None else str(value)
    if number_format and number_format != "General":
        if re.search("[0#] ?%", number_format):
            return f"{100 * value:.14e}%"
        if re.fullmatch("00+", number_format) and value % 1 == 0:
            return f"{value:0{len(number_format)}.0f}"
    return float(value)

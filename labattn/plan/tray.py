"""A tray's list of DUTs, read from a CSV or .xlsx table."""

import re
from dataclasses import replace
from difflib import get_close_matches
from itertools import zip_longest
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from labattn.errors import InputError
from labattn.files.cell_rows import TextRow, read_text_tables
from labattn.files.quantities import plain, shown
from labattn.files.split_numbers import SplitNumbers
from labattn.plan.dut import Device, TrayDut

_LIMITS = ("nominal", "tolerance", "min", "max", "vswr")
_LIMIT_WORDS = {"limit", "limits", "spec", "specification", "maximum", "minimum", "upper", "lower", "loss", "value"}
_IN_DB = ("nominal", "tolerance", "min", "max", "max_gain")
_OTHER_NAMES = {
    "dut": "name",
    "device": "name",
    "description": "name",
    "serial_number": "serial",
    "serial_no": "serial",
    "s_n": "serial",
    "sn": "serial",
    "attenuation": "nominal",
    "nominal_attenuation": "nominal",
    "tol": "tolerance",
    "accuracy": "tolerance",
    "max_vswr": "vswr",
    "vswr_max": "vswr",
    "manufacturer": "maker",
}
_KNOWN = {*_LIMITS, *Device.key_names()}
_MOST_TITLE_ROWS = 1000
_UNIT = re.compile(r"[\s_/(\[±]+(dbm?)[)\]\s]*$")
_UNIT_ALONE = re.compile(r"-?|[(\[]?±? ?dbm?[)\]]?", re.IGNORECASE)
_RELATIVE = re.compile("[%％‰]")
_PLUS_OR_MINUS = re.compile(r"±|\+ ?/? ?[-−]")
_FORMULA_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?])")
_COMMENT = re.compile(rf"(?!{_FORMULA_ERROR.pattern}$)#(?![0-9])|```")
"""A DUT may be called #1."""
_TOTAL = re.compile(r"(?:grand )?totals?:?|sum:?", re.IGNORECASE)
_ROUNDED_SERIAL = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+", re.IGNORECASE)


def read_tray(path: Path) -> tuple[TrayDut, ...]:
    tables = [rows[at:] for rows in read_text_tables(path) if (at := _header_index(rows)) is not None]
    if not tables:
        raise InputError(f"{path}: no row has the heading `name` or `serial`, so this is not a table of DUTs")
    if len(tables) > 1:
        raise InputError(f"{tables[1][0].where}: this is a second sheet of DUTs; keep one, or hide the others")
    header, *rows = tables[0]
    columns = _columns(header)
    body = [row for row in rows if row.cells != header.cells and not _COMMENT.match(row.cells[0])]
    if body and all(map(_UNIT_ALONE.fullmatch, body[0].cells)):
        units = zip_longest(header.cells, body.pop(0).cells, fillvalue="")
        columns = _columns(replace(header, cells=tuple(f"{name} {unit.strip('-')}" for name, unit in units)))
    _refuse_notes(body)
    _refuse_split_numbers(header, body, columns)
    return tuple(_dut(row, columns, path.parent) for row in body)


def _header_index(rows: list[TextRow]) -> int | None:
    """A title may have a cell "Name" too, so the header is the row with the most headings that are known."""
    keys = [{_key(cell)[0] for cell in row.cells} for row in rows[:_MOST_TITLE_ROWS]]
    found = [at for at, each in enumerate(keys) if each & {"name", "serial"}]
    return max(found, key=lambda at: len(keys[at] & _KNOWN), default=None)


def _refuse_notes(body: list[TextRow]) -> None:
    """A footer would otherwise be measured as one more DUT."""
    filled = [[cell for cell in row.cells if cell] for row in body]
    for at, (row, cells) in enumerate(zip(body, filled, strict=True)):
        if _TOTAL.fullmatch(cells[0]) or (0 < at == len(body) - 1 and len(cells) == 1 < min(map(len, filled[:at]))):
            raise InputError(
                f"{row.where}: {shown(cells[0])} looks like a note, and not a DUT; start the row with '# ' to leave "
                "it out, or give its name and serial number"
            )


def _refuse_split_numbers(header: TextRow, body: list[TextRow], columns: list[tuple[str, str] | None]) -> None:
    limits = [at for at, column in enumerate(columns) if column and column[0] in _LIMITS]
    if header.between_commas and limits:
        split = SplitNumbers(header.cells, limits)
        for at, row in enumerate(body):
            split.add(at, row.cells)
        if found := split.found():
            raise InputError(f"{body[found[0]].where}: {found[1]}")


def _key(heading: str) -> tuple[str, str]:
    """Return the plan's key for a heading, and the unit that it names."""
    text = plain(heading).lower().strip()
    unit = _UNIT.search(text)
    key = re.sub("[^a-z0-9]+", "_", _UNIT.sub("", text)).strip("_")
    return _OTHER_NAMES.get(key, key), unit[1] if unit else ""


def _columns(header: TextRow) -> list[tuple[str, str] | None]:
    """None is a column of the user's own. A heading that is nearly a key is refused, or a limit could be lost."""
    columns: list[tuple[str, str] | None] = []
    for heading in header.cells:
        key, unit = _key(heading)
        if key in _KNOWN and key in (column[0] for column in columns if column):
            raise InputError(f"{header.where}: two columns give `{key}`; keep one")
        if key in _KNOWN and _RELATIVE.search(heading):
            raise InputError(f"{header.where}: the heading {shown(heading)} is relative; give a limit in dB")
        nearest = get_close_matches(key, _KNOWN, 1, 0.75) or [word for word in key.split("_") if word in _LIMITS]
        if not nearest and _PLUS_OR_MINUS.search(heading):
            nearest = ["tolerance"]
        if key not in _KNOWN and nearest:
            raise InputError(f"{header.where}: the heading {shown(heading)} is not known; did you mean '{nearest[0]}'?")
        if key not in _KNOWN and unit and _LIMIT_WORDS & set(key.split("_")):
            raise InputError(
                f"{header.where}: the heading {shown(heading)} is not known; a limit is one of {', '.join(_LIMITS)}"
            )
        columns.append((key, unit or ("dB" if key in _IN_DB else "")) if key in _KNOWN else None)
    return columns


def _dut(row: TextRow, columns: list[tuple[str, str] | None], folder: Path) -> TrayDut:
    if len(row.cells) > len(columns):
        raise InputError(f"{row.where}: it has {len(row.cells)} cells, but there are {len(columns)} headings")
    keys: dict[str, Any] = {}
    for column, cell in zip(columns, row.cells, strict=False):
        if column and cell:
            key, unit = column
            if _FORMULA_ERROR.fullmatch(cell):
                raise InputError(f"{row.where}, {key}: {shown(cell)} is the error of a spreadsheet's formula")
            if key in ("serial", "asset") and _ROUNDED_SERIAL.fullmatch(cell):
                raise InputError(
                    f"{row.where}, {key}: a spreadsheet has rounded this to {shown(cell)}; format the column as text, "
                    "and type it again"
                )
            section = keys.setdefault("specification", {}) if key in _LIMITS else keys
            section[key] = f"{cell} {unit}" if unit and cell[-1].isdigit() else cell
    try:
        return TrayDut.model_validate(keys, context={"folder": folder})
    except ValidationError as error:
        mistake = error.errors()[0]
        column_name = next((str(part) for part in reversed(mistake["loc"]) if not str(part).startswith("<")), "")
        cause = mistake.get("ctx", {}).get("error", mistake["msg"])
        raise InputError(f"{row.where}, {column_name}: {cause}") from None

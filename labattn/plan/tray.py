"""A tray's list of DUTs, read from a CSV or .xlsx table."""

import re
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from labattn.errors import InputError
from labattn.files.cell_rows import TextRow, read_text_rows
from labattn.files.quantities import plain, shown
from labattn.plan.dut import Device, TrayDut

_LIMITS = ("nominal", "tolerance", "min", "max", "vswr")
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
    "max_vswr": "vswr",
    "vswr_max": "vswr",
    "manufacturer": "maker",
}
_UNIT = re.compile(r"[\s_/(\[±]+(dbm?)[)\]\s]*$")


def read_tray(path: Path) -> tuple[TrayDut, ...]:
    rows = read_text_rows(path)
    at = next((at for at, row in enumerate(rows) if {"name", "serial"} & {_key(cell)[0] for cell in row.cells}), None)
    if at is None:
        raise InputError(f"{path}: no row has the heading `name` or `serial`, so this is not a table of DUTs")
    header, columns = rows[at], _columns(rows[at])
    body = [row for row in rows[at + 1 :] if row.cells != header.cells and not row.cells[0].startswith("#")]
    return tuple(_dut(row, columns, path.parent) for row in body)


def _key(heading: str) -> tuple[str, str]:
    """Return the plan's key for a heading, and the unit that it names."""
    text = plain(heading).lower().strip()
    unit = _UNIT.search(text)
    key = re.sub("[^a-z0-9]+", "_", _UNIT.sub("", text)).strip("_")
    return _OTHER_NAMES.get(key, key), unit[1] if unit else ""


def _columns(header: TextRow) -> list[tuple[str, str] | None]:
    """None is a column of the user's own. A heading that is nearly a key is refused, or a limit could be lost."""
    known = {*_LIMITS, *Device.key_names()}
    columns: list[tuple[str, str] | None] = []
    for heading in header.cells:
        key, unit = _key(heading)
        if key in known and key in (column[0] for column in columns if column):
            raise InputError(f"{header.where}: two columns give `{key}`; keep one")
        nearest = get_close_matches(key, known, 1, 0.75) or [word for word in key.split("_") if word in _LIMITS]
        if key not in known and nearest:
            raise InputError(f"{header.where}: the heading {shown(heading)} is not known; did you mean '{nearest[0]}'?")
        columns.append((key, unit or ("dB" if key in _IN_DB else "")) if key in known else None)
    return columns


def _dut(row: TextRow, columns: list[tuple[str, str] | None], folder: Path) -> TrayDut:
    if len(row.cells) > len(columns):
        raise InputError(f"{row.where}: it has {len(row.cells)} cells, but there are {len(columns)} headings")
    keys: dict[str, Any] = {}
    for column, cell in zip(columns, row.cells, strict=False):
        if column and cell:
            key, unit = column
            section = keys.setdefault("specification", {}) if key in _LIMITS else keys
            section[key] = f"{cell} {unit}" if unit and cell[-1].isdigit() else cell
    try:
        return TrayDut.model_validate(keys, context={"folder": folder})
    except ValidationError as error:
        mistake = error.errors()[0]
        column_name = next((str(part) for part in reversed(mistake["loc"]) if not str(part).startswith("<")), "")
        cause = mistake.get("ctx", {}).get("error", mistake["msg"])
        raise InputError(f"{row.where}, {column_name}: {cause}") from None

"""Tables of P1 and P2, from CSV, TSV or .xlsx, as people and spreadsheets save them."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from labattn.errors import InputError
from labattn.files.cells import Numbers, read_numbers
from labattn.files.quantities import FREQUENCY_EXPONENTS, LEVEL_OFFSETS_DB, POWER_EXPONENTS, plain, shown
from labattn.files.readings.header import FREQUENCY, P1, P2, ROLES, UNITS, Heading, find_header
from labattn.files.readings.rows import Body, take_body
from labattn.files.sparameters import MAX_FREQUENCY_HZ
from labattn.files.tables import text_tables
from labattn.files.text import MAX_DATA_BYTES, PathLike, decode, read_bytes
from labattn.files.units import in_hertz
from labattn.files.workbook import is_workbook, sheet_tables
from labattn.physics.arrays import Floats, Mask, Readings

POSSIBLE_DBM = (-180.0, 90.0)
OVER_RANGE = 9e37
"""An instrument writes 9.9e37 or 9.91e37 for a reading that it does not have."""
SAME_POWER = 0.002
"""Two columns of one reading, in different units, agree this well once rounded."""

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_OPTIONS = {FREQUENCY: "--frequency-unit", P1: "--power-unit", P2: "--power-unit"}
_UNIT_NAMES = {FREQUENCY: "Hz, kHz, MHz or GHz", **dict.fromkeys((P1, P2), "dBm, dBW, W, mW, uW, nW or pW")}
_MEANINGS = {FREQUENCY: "the frequency", P1: "P1, read without the device", P2: "P2, read with the device"}
_NEVER_THOUSANDS = (*LEVEL_OFFSETS_DB, "ghz", "thz")


@dataclass(frozen=True)
class _Column:
    body: Body
    position: int

    @property
    def heading(self) -> Heading:
        return self.body.header.headings[self.position]

    def error(self, row: int, cause: str) -> InputError:
        return self.body.header.table.error(self.body.lines[row], f"column {shown(self.heading.text)}: {cause}")

    def refuse(self, bad: Mask, cause: str) -> None:
        if bad.any():
            row = int(bad.argmax())
            raise self.error(row, f"{shown(self.body.cells[row][self.position])} {cause}")


def read_readings(
    path: PathLike,
    *,
    frequency_unit: str | None = None,
    power_unit: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> Readings:
    """Read the rows in order of frequency. The options supply what the file does not say; none overrules it."""
    name = str(path)
    given = {role: _unit_option(role, frequency_unit if role == FREQUENCY else power_unit) for role in ROLES}
    mark = _decimal_option(decimal)
    content = read_bytes(path, MAX_DATA_BYTES)
    if is_workbook(content):
        tables = sheet_tables(content, name, None if sheet is None else str(sheet))
    elif sheet is None:
        tables = text_tables(decode(content, name), name)
    else:
        raise InputError(f"{name}: --sheet is for an .xlsx workbook, and this is not one")
    body = take_body(*find_header(tables, name))
    columns = [_Column(body, position) for position in range(len(body.header.headings))]
    numbers = [_with_units(column, given[column.heading.role]) for column in columns]
    numbers = _with_thousands(columns, numbers, mark)
    frequency_hz, p1_w, p2_w = (_values(role, columns, numbers) for role in ROLES)
    if not (np.isfinite(p1_w) & np.isfinite(p2_w)).any():
        hint = "; formulas have values only once a spreadsheet has saved them" * is_workbook(content)
        raise body.header.table.error(body.header.line, f"no row below this header has both P1 and P2{hint}")
    warnings = tuple(f"{name}: {doubt}" for doubt in _doubts(body, frequency_hz, p1_w, p2_w))
    order = np.argsort(frequency_hz, kind="stable")
    sha256 = hashlib.sha256(content).hexdigest()
    return Readings(frequency_hz[order], p1_w[order], p2_w[order], name, warnings, body.simulated, sha256, body.notes)


def _unit_option(role: str, given: str | None) -> str:
    unit = "" if given is None else plain(str(given)).strip().lower()
    if given is not None and unit not in UNITS[role]:
        raise InputError(f"{_OPTIONS[role]}: {shown(given)} is not one of {_UNIT_NAMES[role]}")
    return unit


def _decimal_option(given: str | None) -> str:
    if given is not None and str(given).lower() not in _MARKS:
        raise InputError(f"--decimal: {shown(given)} is neither 'point' nor 'comma'")
    return _MARKS.get(str(given).lower(), "")


def _with_units(column: _Column, given: str) -> Numbers:
    """A cell's own unit comes first, then its heading's, then the option's."""
    heading, header = column.heading, column.body.header
    option, names = _OPTIONS[heading.role], _UNIT_NAMES[heading.role]
    if heading.unit and heading.unit not in UNITS[heading.role]:
        raise header.table.error(header.line, f"{shown(heading.text)} has the wrong unit: give it in {names}")
    if heading.unit and given not in ("", heading.unit):
        raise header.table.error(header.line, f"{shown(heading.text)} has another unit than {option} gives")
    numbers = read_numbers([cells[column.position] for cells in column.body.cells], column.error)
    units = np.where(numbers.units == "", heading.unit or given, numbers.units)
    present = ~np.isnan(numbers.values)
    column.refuse(present & (units == ""), f"has no unit: put it in the header, or give {option} ({names})")
    column.refuse(present & ~np.isin(units, UNITS[heading.role]), f"has the wrong unit: give it in {names}")
    return replace(numbers, units=units, doubtful=numbers.doubtful & ~np.isin(units, _NEVER_THOUSANDS))


def _with_thousands(columns: Sequence[_Column], numbers: Sequence[Numbers], given: str) -> list[Numbers]:
    """Settle each number such as 1,234 by the decimal mark that the others show."""
    shown_marks = [set(np.unique(each.marks[~each.doubtful]).tolist()) - {""} for each in numbers]
    everywhere = set().union(*shown_marks)
    if not everywhere and columns[0].body.header.table.delimiter != ";":
        everywhere = {"."} if all("," not in each.marks for each in numbers) else set()
    settled = []
    for column, each, own in zip(columns, numbers, shown_marks, strict=True):
        marks = {given} if given else own or everywhere
        other = (each.marks != "") & ~np.isin(each.marks, list(marks))
        if given:
            column.refuse(other & ~each.doubtful, f"does not have the decimal mark '{given}' that --decimal gives")
        else:
            # Thousands are rare in a power: it is as likely to have been typed with the other mark.
            unsettled = (len(marks) != 1) | (other & (column.heading.role != FREQUENCY))
            cause = "is ambiguous: its mark could part thousands; give --decimal point or --decimal comma"
            column.refuse(each.doubtful & unsettled, cause)
        settled.append(replace(each, values=np.where(each.doubtful & other, np.round(each.values * 1000), each.values)))
    return settled


def _values(role: str, columns: Sequence[_Column], numbers: Sequence[Numbers]) -> Floats:
    convert, tolerance = (_hertz, 1e-9) if role == FREQUENCY else (_watts, SAME_POWER)
    (first, values), *others = [
        (column, convert(column, each))
        for column, each in zip(columns, numbers, strict=True)
        if column.heading.role == role
    ]
    for column, again in others:
        cause = f"differs from the column {shown(first.heading.text)}; keep one for {role}, and put repeats in rows"
        column.refuse(~np.isclose(again, values, tolerance, 0, equal_nan=True), cause)
    return values


def _by_unit(numbers: Numbers, table: dict[str, float]) -> Floats:
    units, position = np.unique(numbers.units, return_inverse=True)
    return np.array([table.get(unit, np.nan) for unit in units.tolist()], np.float64)[position]


def _hertz(column: _Column, numbers: Numbers) -> Floats:
    with np.errstate(all="ignore"):
        frequency_hz = in_hertz(numbers.values, _by_unit(numbers, dict(FREQUENCY_EXPONENTS)))
    possible = (frequency_hz > 0) & (frequency_hz <= MAX_FREQUENCY_HZ)
    column.refuse(~possible, "is not a possible frequency; check it and its unit")
    return frequency_hz


def _watts(column: _Column, numbers: Numbers) -> Floats:
    values = np.where(np.abs(numbers.values) < OVER_RANGE, numbers.values, np.nan)
    linear_w = values * 10.0 ** _by_unit(numbers, dict(POWER_EXPONENTS))
    # Noise takes a reading near the floor below zero, but not by a microwatt.
    column.refuse(linear_w < -1e-6, "is a negative power; is its unit dBm?")
    linear_w[linear_w <= 0] = np.nan
    level_dbm = np.fmax(values + _by_unit(numbers, dict(LEVEL_OFFSETS_DB)), 10 * np.log10(linear_w) + 30)
    impossible = (level_dbm < POSSIBLE_DBM[0]) | (level_dbm > POSSIBLE_DBM[1])
    column.refuse(impossible, "is not a possible power; check it and its unit, and leave a missing reading empty")
    return np.where(np.isnan(linear_w), 10 ** (level_dbm / 10 - 3), linear_w)


def _doubts(body: Body, frequency_hz: Floats, p1_w: Floats, p2_w: Floats) -> list[str]:
    header = body.header
    word = "line" if header.table.delimiter else "row"

    def places(lines: Sequence[int]) -> str:
        more = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
        return f"{word}{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"

    guessed = [heading for heading in header.headings if not heading.exact]
    doubts = [f"the column {shown(heading.text)} was taken as {_MEANINGS[heading.role]}" for heading in guessed]
    if body.passed_over:
        doubts.append(f"not taken as readings: {places(body.passed_over)}")
    if (lacking := np.isnan(p1_w) | np.isnan(p2_w)).any():
        lines = np.array(body.lines)[lacking].tolist()
        doubts.append(f"P1 or P2 is missing, over range or not above 0 W on {places(lines)}")
    position = header.headings.index(header.of(FREQUENCY)[0])
    rounded = all(re.fullmatch(r"[0-9][.,][0-9]{2}E\+[0-9]{2}", str(cells[position])) for cells in body.cells)
    if rounded and len(np.unique(frequency_hz)) < len(frequency_hz):
        doubts.append("its frequencies have three digits and some repeat: a spreadsheet may have rounded them")
    return doubts

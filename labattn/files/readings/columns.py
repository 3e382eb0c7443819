"""The cells of a table of readings as hertz, watts and decibels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from labattn.errors import InputError
from labattn.files.cells import Numbers, read_numbers
from labattn.files.quantities import FREQUENCY_EXPONENTS, LEVEL_OFFSETS_DB, POWER_EXPONENTS, plain, shown
from labattn.files.readings.headings import FREQUENCY, LOSS, P1, P2, POWER, UNITS, Heading, words_in
from labattn.files.readings.rows import Body
from labattn.files.sparameters import MAX_FREQUENCY_HZ
from labattn.files.units import in_hertz
from labattn.physics.arrays import Floats, Mask

POSSIBLE_DBM = (-180.0, 90.0)
MOST_LOSS_DB = 170.0
OVER_RANGE = 9e37
"""An instrument writes 9.9e37 or 9.91e37 for a reading that it does not have."""
SAME_POWER = 0.002
"""Two columns of one reading, in different units, agree this well once rounded."""

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_NEVER_THOUSANDS = (*LEVEL_OFFSETS_DB, "db", "ghz", "thz")


@dataclass(frozen=True)
class Given:
    """What the user says of the numbers, where the table does not. Empty where nothing is said."""

    frequency_unit: str
    power_unit: str
    mark: str

    @classmethod
    def of(cls, frequency_unit: str | None, power_unit: str | None, decimal: str | None) -> "Given":
        if decimal is not None and str(decimal).lower() not in _MARKS:
            raise InputError(f"--decimal: {shown(decimal)} is neither 'point' nor 'comma'")
        mark = _MARKS.get(str(decimal).lower(), "")
        return cls(_unit_option(FREQUENCY, frequency_unit), _unit_option(P1, power_unit), mark)

    def unit(self, role: str) -> str:
        return {FREQUENCY: self.frequency_unit, LOSS: ""}.get(role, self.power_unit)


def _option(role: str) -> str:
    return "--frequency-unit" if role == FREQUENCY else "--power-unit"


def _unit_names(role: str) -> str:
    return {FREQUENCY: "Hz, kHz, MHz or GHz", LOSS: "dB"}.get(role, "dBm, dBW, W, mW, uW, nW or pW")


def _unit_option(role: str, given: str | None) -> str:
    unit = "" if given is None else plain(str(given)).strip().lower()
    if given is not None and unit not in UNITS[role]:
        raise InputError(f"{_option(role)}: {shown(given)} is not one of {_unit_names(role)}")
    return unit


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


def read_columns(body: Body, given: Given) -> dict[str, Floats]:
    """Return the values of each role that the header has."""
    columns = [_Column(body, position) for position in range(len(body.header.headings))]
    relative = _are_relative(columns, given)
    numbers = [
        _with_units(column, "dbm" if relative and column.heading.role != FREQUENCY else given.unit(column.heading.role))
        for column in columns
    ]
    with np.errstate(over="ignore"):  # an absurd number is refused by name below
        numbers = _with_thousands(columns, numbers, given.mark)
    found = {role: _values(role, columns, numbers) for role in dict.fromkeys(each.heading.role for each in columns)}
    return {FREQUENCY: found[FREQUENCY], LOSS: 10 * np.log10(found[P1] / found[P2])} if relative else found


def _are_relative(columns: Sequence[_Column], given: Given) -> bool:
    """A meter in relative mode shows P1 and P2 in plain dB, which gives the loss but no level."""
    powers = [column for column in columns if column.heading.role != FREQUENCY]
    cells = (str(row[column.position]) for column in powers for row in column.body.cells)
    return (
        not given.power_unit
        and sorted(column.heading.role for column in powers) == [P1, P2]
        and all(not column.heading.unit and words_in(column.heading.text).endswith(" db") for column in powers)
        and not any(cell.strip().lower().endswith(("m", "w")) for cell in cells)
    )


def _with_units(column: _Column, given: str) -> Numbers:
    """A cell's own unit comes first, then its heading's, then the option's."""
    heading, header = column.heading, column.body.header
    option, names = _option(heading.role), _unit_names(heading.role)
    if heading.unit and heading.unit not in UNITS[heading.role]:
        raise header.table.error(header.line, f"{shown(heading.text)} has the wrong unit: give it in {names}")
    if heading.unit and given not in ("", heading.unit):
        raise header.table.error(header.line, f"{shown(heading.text)} has another unit than {option} gives")
    numbers = read_numbers([cells[column.position] for cells in column.body.cells], column.error)
    units = np.where(numbers.units == "", heading.unit or given, numbers.units)
    present = ~np.isnan(numbers.values)
    other_way = "" if heading.role == LOSS else f", or give {option}"
    column.refuse(present & (units == ""), f"has no unit: put it in the header{other_way} ({names})")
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
    convert, tolerance = {FREQUENCY: (_hertz, 1e-9), LOSS: (_decibels, 0)}.get(role, (_watts, SAME_POWER))
    (first, values), *others = [
        (column, convert(column, each))
        for column, each in zip(columns, numbers, strict=True)
        if column.heading.role == role
    ]
    for column, again in others:
        advice = f"keep one for {role}, and put repeats in rows"
        if role == POWER:
            advice = "say which column holds each pass with --p1-column and --p2-column"
        cause = f"differs from the column {shown(first.heading.text)}; {advice}"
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


def _decibels(column: _Column, numbers: Numbers) -> Floats:
    values = np.where(np.abs(numbers.values) < OVER_RANGE, numbers.values, np.nan)
    column.refuse(np.abs(values) > MOST_LOSS_DB, "is not a possible loss; leave a missing reading empty")
    return values

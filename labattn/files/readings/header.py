"""Which columns of a table hold the frequency, P1 and P2, and in what units."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from labattn.errors import InputError
from labattn.files.cells import starts_as_number
from labattn.files.quantities import FREQUENCY_EXPONENTS, LEVEL_OFFSETS_DB, POWER_EXPONENTS, plain, shown
from labattn.files.tables import Cell, Row, Table

FREQUENCY, P1, P2 = ROLES = ("frequency", "P1", "P2")
POWER_UNITS = (*LEVEL_OFFSETS_DB, *POWER_EXPONENTS)
UNITS: Mapping[str, Sequence[str]] = {FREQUENCY: tuple(FREQUENCY_EXPONENTS), P1: POWER_UNITS, P2: POWER_UNITS}
MAX_TITLE_ROWS = 1000

_ANY_UNIT = (*FREQUENCY_EXPONENTS, *POWER_UNITS)
_NAMES = {
    FREQUENCY: r"^f|fre?q|frequen(?:cy|cies|z|za|ce|tie|cia)|frecuencia|frekvens",
    P1: r"(?:p|pwr|power) ?1",
    P2: r"(?:p|pwr|power) ?2",
}
_PATTERNS = {role: re.compile(rf"\b(?:{name})(?=(?:{'|'.join(UNITS[role])})?\b)") for role, name in _NAMES.items()}
_FILLER = re.compile("in|power|level|reading|measured|test|cw|rf")
_DESCRIBES = {
    FREQUENCY: re.compile("source|signal|generator"),
    P1: re.compile("without|no|dut|device|pad|attenuator|ref|reference|thru|through|direct"),
    P2: re.compile("with|dut|device|pad|attenuator|inserted"),
}
# A column about a reading, and not the reading; or a factor or prefix that would change its unit.
_ANOTHER_QUANTITY = re.compile(
    r"[a-z]|.*[0-9].*|unc.*|std.*|sd|sigma|σ|δ|dev.*|err.*|delta|diff.*|drift|noise|offset|tol.*|limit|min|max|step"
    r"|start|stop|span|range|time.*|count|status|kilo|mega|giga|milli|micro|nano|pico"
)


@dataclass(frozen=True)
class Heading:
    role: str
    index: int
    text: str
    unit: str
    exact: bool
    """False where it has words that labattn does not know."""


@dataclass(frozen=True)
class Header:
    table: Table
    line: int
    cells: Sequence[Cell]
    headings: Sequence[Heading]
    titles: Sequence[Cell]
    """The cells above it."""

    def of(self, role: str) -> list[Heading]:
        return [heading for heading in self.headings if heading.role == role]

    def with_units(self, cells: Sequence[Cell]) -> "Header | None":
        """Take the units from a row of their own, if this is one."""
        units = [unit_in(cells[each.index]) if each.index < len(cells) else "" for each in self.headings]
        pairs = list(zip(self.headings, units, strict=True))
        if not any(units) or any(
            re.search("[0-9]", str(cell)) for each, _ in pairs for cell in cells[each.index :][:1]
        ):
            return None
        for heading, unit in pairs:
            if unit and heading.unit not in ("", unit):
                raise self.table.error(self.line, f"{shown(heading.text)} has another unit in the row below it")
        return replace(self, headings=[replace(heading, unit=unit or heading.unit) for heading, unit in pairs])


def _words(cell: Cell) -> str:
    text = unicodedata.normalize("NFKD", plain(str(cell)[:200].replace("₁", "1").replace("₂", "2")).lower())
    text = re.sub("[\u0300-\u036f]", "", text)
    return re.sub(r"""[-\s_()\[\]{}<>/,.:'"#!%]+""", " ", text).strip()


def unit_in(cell: Cell) -> str:
    """Return the unit that is all of a cell, such as `[MHz]`."""
    return words if (words := _words(cell).removeprefix("in ")) in _ANY_UNIT else ""


def _heading(index: int, cell: Cell) -> Heading | None:
    words = _words(cell)
    if words in FREQUENCY_EXPONENTS:
        return Heading(FREQUENCY, index, str(cell).strip(), words, exact=False)
    roles = [role for role, pattern in _PATTERNS.items() if pattern.search(words)]
    if len(roles) != 1 or re.search(r"[(\[]\s*[-−]\s*db", str(cell).lower()):
        return None
    role = roles[0]
    others = _PATTERNS[role].sub(" ", words).split()
    units = {word for word in others if word in _ANY_UNIT}
    unknown = [word for word in others if not (word in units or _FILLER.fullmatch(word))]
    unknown = [word for word in unknown if not _DESCRIBES[role].fullmatch(word)]
    if len(units) > 1 or any(map(_ANOTHER_QUANTITY.fullmatch, unknown)):
        return None
    return Heading(role, index, str(cell).strip(), "".join(units), exact=not unknown)


def headings_in(cells: Sequence[Cell]) -> list[Heading]:
    """Of several for one role, those with no strange words are meant."""
    named = ((index, cell) for index, cell in enumerate(cells) if re.search("[A-Za-z]", str(cell)))
    found = [heading for index, cell in named if (heading := _heading(index, cell))]
    exact = {heading.role for heading in found if heading.exact}
    return [heading for heading in found if heading.exact or heading.role not in exact]


def find_header(tables: Sequence[Table], name: str) -> tuple[Header, Iterator[Row]]:
    """Return the header and the rows below it. `tables` are a workbook's sheets, or the ways of parting one text."""
    searches: list[_Search] = []
    for table in tables:
        searches.append(search := _Search(table))
        search.run()
        if search.has_readings and table.delimiter:
            break
    if len(filled := [search for search in searches if search.has_readings]) > 1:
        sheets = ", ".join(search.table.name.removeprefix(f"{name}, ") for search in filled)
        raise InputError(f"{name}: there are readings on {sheets}; choose one with --sheet")
    for search in (*filled, *searches):
        if search.header:
            return search.header, chain(search.below, search.rest)
    misses = [miss for search in searches for miss in search.misses]
    if misses:
        raise max(misses, key=lambda miss: miss[0])[1]
    raise InputError(f"{name}: no header row was found; {_ADVICE}")


class _Search:
    """A title may name all three columns too, so the header is the last such row above the first reading."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.header: Header | None = None
        self.below: list[Row] = []
        self.rest = table.rows()
        self.has_readings = False
        self.misses: list[tuple[int, InputError]] = []
        """What is wrong with each row that is nearly a header, and how many of the columns it has."""

    def run(self) -> None:
        try:
            self._look()
        except InputError as error:
            if self.header or not self.table.delimiter:
                raise
            self.misses.append((0, error))  # it may be the wrong delimiter's doing

    def _look(self) -> None:
        titles: list[Cell] = []
        for line, cells in islice(self.rest, MAX_TITLE_ROWS):
            self.below.append((line, cells))
            if self.header and sum(map(starts_as_number, cells)) > 1:
                self.has_readings = True
                return
            headings = headings_in(cells)
            lacking = [role for role in ROLES if all(heading.role != role for heading in headings)]
            if not lacking:
                self.header, self.below = Header(self.table, line, cells, headings, titles.copy()), []
            elif headings and len(cells) > 1:
                self.misses.append((len(ROLES) - len(lacking), self.table.error(line, _lacks(lacking, cells))))
            titles += filter(None, cells)


_ADVICE = "name three columns with their units, such as 'Frequency (MHz), P1 (dBm), P2 (dBm)'"


def _lacks(roles: Sequence[str], cells: Sequence[Cell]) -> str:
    named = ", ".join(shown(cell) for cell in cells[:12] if cell != "")
    return (
        f"the header has no column for {' or '.join(roles)} among {named}; {_ADVICE}, "
        "where P1 is read without the device and P2 with it"
    )

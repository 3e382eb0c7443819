"""Which row of a table is its header, and which of its columns are read."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from labattn.errors import InputError
from labattn.files.cells import starts_as_number
from labattn.files.quantities import shown
from labattn.files.readings.headings import (
    FREQUENCY,
    LOSS,
    MONITOR,
    P1,
    P1_AGAIN,
    P2,
    POWER,
    Q1,
    Q2,
    Heading,
    headings_in,
    unit_in,
)
from labattn.files.tables import SPACES, Cell, Row, Table

MAX_TITLE_ROWS = 1000

COLUMN_OPTIONS = {FREQUENCY: "--frequency-column", P1: "--p1-column", P2: "--p2-column", LOSS: "--loss-column"}
ADVICE = (
    "name three columns with their units, such as 'Frequency (MHz), P1 (dBm), P2 (dBm)', where P1 is read without the "
    "DUT and P2 with it; or say which they are with --frequency-column, --p1-column and --p2-column"
)


@dataclass(frozen=True)
class Sought:
    """What a table must hold."""

    named: Mapping[str, str] = field(default_factory=dict)
    """By role, the columns that the user has named."""
    one_pass: str = ""
    """P1 or P2, for a file that holds only that pass."""

    def layout(self, headings: Sequence[Heading]) -> tuple[str, ...]:
        """Return the roles that are read from a row with these headings; none if it is no header."""
        roles = {heading.role for heading in headings}
        if not roles >= {FREQUENCY, *self.named}:
            return ()
        if self.one_pass:
            monitor = Q1 if self.one_pass == P1 else Q2
            if self.one_pass in roles and (self.one_pass in self.named or not roles >= {P1, P2}):
                return FREQUENCY, self.one_pass, monitor, MONITOR
            return (FREQUENCY, POWER, monitor, MONITOR) if POWER in roles and not roles & {P1, P2} else ()
        if LOSS in self.named or roles == {FREQUENCY, LOSS}:
            return FREQUENCY, LOSS
        if roles >= {P1, P2}:
            return FREQUENCY, P1, P2, P1_AGAIN, Q1, Q2
        # Beside a power, a column "DUT" says in which rows the DUT was in.
        powers = [heading for heading in headings if heading.role in (P1, P2) and (heading.unit or not heading.rank)]
        return (FREQUENCY, POWER, MONITOR) if POWER in roles and not powers else ()

    def lack(self, headings: Sequence[Heading], cells: Sequence[Cell]) -> str:
        roles = {heading.role for heading in headings}
        among = ", ".join(shown(cell) for cell in cells[:12] if cell != "")
        if absent := [role for role in self.named if role not in roles]:
            option = COLUMN_OPTIONS.get(absent[0], "`columns`")
            return f"the header has no column {shown(self.named[absent[0]])}, which {option} names, among {among}"
        if self.one_pass and FREQUENCY in roles:
            option = COLUMN_OPTIONS[self.one_pass]
            if roles >= {P1, P2}:
                return f"it has both P1 and P2; give this file alone, or name the column of this pass with {option}"
            if other := [heading for heading in headings if heading.role in (P1, P2)]:
                return (
                    f"{shown(other[0].text)} is {other[0].role}, but this file is given for {self.one_pass}; the file "
                    "that was read without the DUT comes first"
                )
            return f"the header has no column of power among {among}; name it with {option}"
        lacking = [role for role in ((FREQUENCY,) if self.one_pass else (FREQUENCY, P1, P2)) if role not in roles]
        loss = "; to compare the loss alone, give --loss-column" if LOSS in roles else ""
        return f"the header has no column for {' or '.join(lacking)} among {among}; {ADVICE}{loss}"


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


def find_header(tables: Sequence[Table], name: str, sought: Sought) -> tuple[Header, Iterator[Row]]:
    """Return the header and the rows below it. `tables` are a workbook's sheets, or the ways of parting one text."""
    searches: list[_Search] = []
    for table in tables:
        searches.append(search := _Search(table, sought))
        search.run()
        if search.has_readings and table.delimiter and (search.has_both or table.delimiter != ","):
            break
    filled = [search for search in searches if search.has_readings]
    # A sheet of losses is as a rule worked out from the sheet of P1 and P2.
    filled = [search for search in filled if search.has_both] or filled
    if len(filled) > 1 and not tables[0].delimiter:
        sheets = ", ".join(search.table.name.removeprefix(f"{name}, ") for search in filled)
        raise InputError(f"{name}: there are readings on {sheets}; choose one with --sheet")
    for search in (*filled, *searches):
        # Parted at its spaces, almost any header has a frequency and a power.
        if search.header and (search.has_readings or search.table.delimiter != SPACES or _is_spaced(search)):
            return search.header, chain(search.below, search.rest)
    misses = [miss for search in searches for miss in search.misses]
    if misses:
        raise max(misses, key=lambda miss: miss[0])[1]
    raise InputError(f"{name}: no header row was found; {ADVICE}")


def _is_spaced(search: "_Search") -> bool:
    return search.has_both and not any("," in str(cell) or ";" in str(cell) for _, row in search.below for cell in row)


class _Search:
    """A title may name the columns too, so the header is the last such row above the first reading."""

    def __init__(self, table: Table, sought: Sought) -> None:
        self.table, self.sought = table, sought
        self.header: Header | None = None
        self.below: list[Row] = []
        self.rest = table.rows()
        self.has_readings = False
        self.misses: list[tuple[int, InputError]] = []
        """What is wrong with each row that is nearly a header, and how many of the columns it has."""

    @property
    def has_both(self) -> bool:
        return bool(self.header and self.header.of(P1) and self.header.of(P2))

    def run(self) -> None:
        try:
            self._look()
        except InputError as error:
            if self.header or not self.table.delimiter:
                raise
            self.misses.append((0, error))  # it may be the wrong delimiter's doing

    def _look(self) -> None:
        titles: list[Cell] = []
        settings: tuple[Header, list[Row]] | None = None
        for line, cells in islice(self.rest, MAX_TITLE_ROWS):
            self.below.append((line, cells))
            if self.header and sum(map(starts_as_number, cells)) > 1:
                self.has_readings = True
                if self.has_both or self.sought.one_pass:
                    return
                settings = self.header, self.below
                continue  # a small table of settings, such as a frequency and a level, may stand above the readings
            headings = headings_in(cells, self.sought.named)
            layout = self.sought.layout(headings)
            if layout and (P2 in layout or not (settings or self.has_both)):
                used = [heading for heading in headings if heading.role in layout]
                self.header, self.below = Header(self.table, line, cells, used, titles.copy()), []
            elif headings and len(cells) > 1:
                found = len({heading.role for heading in headings})
                self.misses.append((found, self.table.error(line, self.sought.lack(headings, cells))))
            titles += filter(None, cells)

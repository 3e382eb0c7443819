"""The rows below a header: which are readings, which are notes, and which cannot be trusted."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from labattn.errors import InputError
from labattn.files.cells import is_missing, starts_as_number
from labattn.files.quantities import shown
from labattn.files.readings.header import Header
from labattn.files.readings.headings import (
    FREQUENCY,
    P1,
    P2,
    POWER,
    headings_in,
    names_a_device,
    names_a_setting,
    unit_in,
)
from labattn.files.split_numbers import SplitNumbers
from labattn.files.tables import SPACES, Cell, Row
from labattn.files.text import MAX_POINTS

_MOST_LABELS = 30
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?]|##)|!|//|%)")
_SUMMARY = re.compile(r"\W*(?:total|sum|mean|average|avg|median|min|max|st\w*\.? ?dev|mittel|moyenne)", re.IGNORECASE)


@dataclass
class Body:
    header: Header
    lines: list[int] = field(default_factory=list)
    cells: list[Sequence[Cell]] = field(default_factory=list)
    """Of each reading, the cell under each of the header's headings."""
    passed_over: list[int] = field(default_factory=list)
    """Lines that are no readings, but whose loss the user should know of."""
    simulated: bool = False
    labels: dict[int, list[Cell]] = field(default_factory=dict)
    """By their index, the columns that may say what was connected for each reading."""

    @property
    def word(self) -> str:
        return "line" if self.header.table.delimiter else "row"

    def places(self, lines: Sequence[int]) -> str:
        more = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
        return f"{self.word}{'s' if len(lines) > 1 else ''} {', '.join(map(str, lines[:5]))}{more}"


def take_body(header: Header, rows: Iterator[Row]) -> Body:
    body = Body(header, simulated=any(re.match(r"\W*SIMULATED\b", str(cell)) for cell in header.titles))
    body.labels = {index: [] for index in _label_columns(header)}
    table, indices = header.table, [heading.index for heading in header.headings]
    frequency, width = header.of(FREQUENCY)[0].index, len(header.cells)
    heads, notes, marked = [_stripped(header.cells)], [], []
    split = SplitNumbers(header.cells, indices)
    for line, given in rows:
        cells = given if len(given) >= width else [*given, *[""] * (width - len(given))]
        body.simulated = body.simulated or "SIMULATED" in cells
        own = [cells[index] for index in indices]
        if starts_as_number(cells[frequency]):
            if len(given) != width:
                _check_width(header, line, given, own)
            if frequency and _is_comment(cells):
                marked.append(len(body.lines))
            elif table.delimiter == "," and split.spare:
                split.add(line, cells)
            body.lines.append(line)
            body.cells.append(own)
            for index, labels in body.labels.items():
                labels.append(cells[index])
            if len(body.lines) > MAX_POINTS:
                raise InputError(f"{table.name}: too many readings: the limit is {MAX_POINTS:,}")
        elif not any(text := _stripped(cells)):
            continue
        elif not body.lines and (with_units := body.header.with_units(cells)):
            body.header = with_units
            heads.append(text)
        elif text in heads:
            notes.append(line)
        elif _is_header(cells) or any(map(unit_in, own)):
            raise table.error(line, f"a second header, unlike that on line {header.line}; keep one table in a file")
        elif _holds_numbers(header, line, cells, own):
            body.passed_over.append(line)
        elif not _is_comment(cells):
            notes.append(line)
    if found := split.found():
        raise table.error(*found)
    if len(marked) < len(body.lines):  # or else # only numbers the rows
        for position in reversed(marked):
            body.passed_over.append(body.lines.pop(position))
            del body.cells[position]
            for labels in body.labels.values():
                del labels[position]
    if not body.lines:
        raise table.error(header.line, "there are no readings below this header")
    # Words between readings may start the readings of another device.
    body.passed_over = sorted(body.passed_over + [line for line in notes if body.lines[0] < line < body.lines[-1]])
    return body


def _label_columns(header: Header) -> list[int]:
    used = {heading.index for heading in header.headings}
    others = [(index, cell) for index, cell in enumerate(header.cells[:_MOST_LABELS]) if index not in used]
    return [index for index, cell in others if header.of(POWER) or names_a_device(cell) or names_a_setting(cell)]


def _stripped(cells: Sequence[Cell]) -> list[str]:
    return [str(cell).strip() for cell in cells]


def _is_header(cells: Sequence[Cell]) -> bool:
    roles = {heading.role for heading in headings_in(cells)}
    return len(roles) > 1 and (FREQUENCY in roles or roles >= {P1, P2})


def _is_comment(cells: Sequence[Cell]) -> bool:
    return isinstance(cells[0], str) and bool(_COMMENT.match(cells[0]))


def _holds_numbers(header: Header, line: int, cells: Sequence[Cell], own: Sequence[Cell]) -> bool:
    """With no frequency, powers are let through only in a comment or a row of totals."""
    if not any(map(starts_as_number, own)):
        return all(re.search("[0-9]", str(cell)) for cell in own)
    if _is_comment(cells) or any(_SUMMARY.match(str(cell)) for cell in cells[: header.headings[0].index + 1]):
        return True
    frequency = cells[header.of(FREQUENCY)[0].index]
    if is_missing(frequency):
        raise header.table.error(line, "this row has a power but no frequency; give each row its own")
    raise header.table.error(line, f"{shown(frequency)} is not a frequency; start a row with # to leave it out")


def _check_width(header: Header, line: int, cells: Sequence[Cell], own: Sequence[Cell]) -> None:
    """A cell too many or too few may have moved the others from under their headings."""
    delimiter, width = header.table.delimiter, len(header.cells)
    beyond = [cell for cell in cells[width:] if str(cell).strip()]
    split_number = delimiter == "," and sum("." in str(cell) for cell in own) < min(2, len(own) - 1)
    if delimiter and beyond and (split_number or any(map(starts_as_number, beyond))):
        advice = "; with decimal commas, part the cells by semicolons or quote the numbers" * split_number
    elif delimiter == SPACES and len(cells) < width:
        advice = "; between spaces, write NaN for a reading that is missing"
    else:
        return
    raise header.table.error(line, f"this row has {len(cells)} cells, but the header has {width}{advice}")

"""A table whose headings say what it holds: a sensor's certificate, a METAS table, a Copper Mountain CSV."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from labattn.files.exports.columns import (
    Column,
    Export,
    Meaning,
    frequency_unit,
    is_frequency,
    meaning_of,
    part_in,
    read_axis,
    words_of,
)
from labattn.files.exports.sections import Block, Section, width_of
from labattn.files.quantities import shown
from labattn.files.saved import HOW_TO_SAVE, refuse_sweep

LEAST_TOP_HZ = 1e6
"""Frequencies with no unit that never reach this may well be in MHz."""


def read_table(sections: Sequence[Section]) -> Export:
    export = Export()
    tables = [(section, _headings(section)) for section in sections[:-1]]
    # A title may start with a digit, and so look like a row.
    first = next((index for index, (_, headings) in enumerate(tables) if headings), len(tables) - 1)
    for section, headings in tables[first:]:
        if not headings:
            for heading in section.head[-1].cells[:1] if section.head else ():
                refuse_sweep(section.name, heading)
            raise section.stray()
        meanings = _under_title(section, list(map(meaning_of, headings)))
        export.add_table(section, headings, meanings, _bare_unit(export, section, headings))
    export.columns = [_unless_ambiguous(column, sections[0]) for column in export.columns]
    return export


def read_bare_numbers(sections: Sequence[Section]) -> Export:
    """Rows of a frequency and one or two values, with no heading at all."""
    section, export = sections[0], Export()
    if len(sections) > 2:
        raise sections[1].stray()
    block = Block(section, width_of(section))
    if block.width > 3:
        raise section.error(
            section.lines[0],
            "nothing says what these columns are. If they are a Touchstone file's, add its option line, such as "
            f"'# Hz S RI R 50'; otherwise {HOW_TO_SAVE}",
        )
    axis = read_axis(block, 0, _hertz_if_likely(export, block, 0))
    for index in range(1, block.width):
        export.add(block, index, f"column {index + 1}", Meaning(None, None), axis)
    return export


def _headings(section: Section) -> list[str]:
    """The heading is the last line above the rows, or the last but one if a row of units follows it."""
    last, above = ([line.cells for line in section.head[:-3:-1]] + [[], []])[:2]
    are_units = all(frequency_unit(cell) or part_in(words_of(cell)) or not words_of(cell) for cell in last)
    if are_units and len(above) >= len(last) and any(map(is_frequency, above)):
        pairs = zip_longest(above, last, fillvalue="")
        last = [
            name if set(words_of(unit)) <= set(words_of(name)) else f"{name} {unit}".strip() for name, unit in pairs
        ]
    return last if any(map(is_frequency, last)) else []


def _under_title(section: Section, meanings: list[Meaning | None]) -> list[Meaning | None]:
    """The parameter may be named above the heading, as by `"S21 Log Mag"` in a PNA's .prn file."""
    above = [meaning_of(cell) for line in section.head[-4:-1] for cell in line.cells]
    titled = {each.parameter for each in above if each and each.parameter}
    if len(titled) != 1 or any(each and each.parameter for each in meanings):
        return meanings
    return [each and replace(each, parameter=min(titled)) for each in meanings]


def _bare_unit(export: Export, section: Section, headings: Sequence[str]) -> str:
    at = next(index for index, heading in enumerate(headings) if is_frequency(heading))
    return frequency_unit(headings[at]) or _hertz_if_likely(export, Block(section, len(headings)), at)


def _hertz_if_likely(export: Export, block: Block, index: int) -> str:
    numbers = block.numbers(index, may_be_thousands=True)
    if (numbers.units != "").any() or not (numbers.values >= LEAST_TOP_HZ).any():
        return ""
    export.assumed.append("its frequencies have no unit, so Hz was assumed")
    return "hz"


def _unless_ambiguous(column: Column, section: Section) -> Column:
    """A heading that is only "Phase" or "Magnitude" is believed where the values leave no doubt."""
    words, values = set(words_of(column.heading)), column.values
    if column.meaning.part == "degrees" and not words & {"deg", "degree", "degrees", "°"}:
        if values.any() and (np.abs(values) <= 2 * np.pi).all():
            cause = (
                f"the column {shown(column.heading)} could be in degrees or radians; add (deg) or (rad) to its heading"
            )
            raise section.error(column.lines[0], cause)
    elif column.meaning.part == "magnitude" and not words & {"lin", "linear"} and (values > 2).any():
        return replace(column, meaning=Meaning(column.meaning.parameter, None))  # it may be a gain in dB
    return column

"""The CSV and text files of Anritsu's ShockLine and VectorStar."""

import re
from collections.abc import Sequence

from labattn.files.exports.columns import Export, frequency_unit, heading_of, meaning_of, read_axis
from labattn.files.exports.sections import Block, Section
from labattn.files.saved import refuse_sweep

_HEADING = re.compile(r"([a-z]+)([0-9]{1,2})(?:\.(\w+))?", re.IGNORECASE)


def read_anritsu(sections: Sequence[Section]) -> Export:
    """`PNT,FREQ1.GHZ,LOGMAG1,PHASE1.DEG,FREQ2.GHZ,…`, below a `!PARAMETER:` line that names the traces in turn."""
    export = Export()
    for section in sections[:-1]:
        if not section.find("PNT") and section is sections[0]:
            continue  # a model name that starts with a digit
        if not section.head or not re.match("PNT", section.head[-1].text, re.IGNORECASE):
            raise section.stray()
        if sweep := section.find(r"!SWEEPTYPE:[ ,]*([a-z]+)"):
            refuse_sweep(section.name, sweep[1])
        _read_channel(export, section)
    return export


def _read_channel(export: Export, section: Section) -> None:
    headings = heading_of(section)
    block = Block(section, len(headings))
    named = section.find(r"!PARAMETER:[ ,]*(.*)")
    found = [(index, match) for index, heading in enumerate(headings) if (match := _HEADING.fullmatch(heading))]
    traces = list(dict.fromkeys(match[2] for _, match in found))
    names = re.split("[ ,]+", named[1]) if named else [""] * len(traces)
    if len(names) != len(traces):
        cause = f"there are columns for {len(traces)} traces, but the !PARAMETER line names {len(names)}"
        raise section.error(section.head[-1].number, cause)
    axis = None
    for index, match in found:
        kind, trace, unit = match.groups("")
        refuse_sweep(section.name, kind)
        if kind.upper() == "FREQ":
            axis = read_axis(block, index, frequency_unit(unit))
        elif axis:
            name = names[traces.index(trace)]
            export.add(block, index, f"{name} {match[0]}".strip(), meaning_of(f"{name} {kind} {unit}"), axis)

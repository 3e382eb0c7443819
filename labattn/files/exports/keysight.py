"""The CSV files of Keysight's PNA, FieldFox and ENA."""

from collections.abc import Sequence
from itertools import pairwise

from labattn.files.exports.columns import Export, Meaning, heading_of, meaning_of, require_end, take_parameter
from labattn.files.exports.sections import Line, Section
from labattn.files.saved import label, refuse_sweep


def read_pna(sections: Sequence[Section]) -> Export:
    """A block for each channel: BEGIN, a heading such as `Freq(Hz),S21(DB),S21(DEG)`, rows, END."""
    export = Export()
    for section, below in pairwise(sections):
        require_end(section, below)
        headings = heading_of(section)
        meanings = [meaning_of(heading) if take_parameter(heading)[0] else None for heading in headings]
        export.add_table(section, headings, meanings, "")
    return export


def read_fieldfox(sections: Sequence[Section]) -> Export:
    """A block for each trace, which the comments above it describe."""
    export = Export()
    for section, below in pairwise(sections):
        require_end(section, below)
        names, data_unit = section.find(r"! ?DATA (?!UNIT)(.+)"), section.find(r"! ?DATA UNIT(.*)")
        named_columns = Line(0, names[1]).cells if names else []
        if not named_columns:
            raise section.stray()
        axis_unit = found[1].strip() if (found := section.find(r"! ?FREQ UNIT(.*)")) else ""
        refuse_sweep(section.name, f"stimulus {axis_unit}")
        frequency, *traces = named_columns
        units = data_unit[1].split(",") if data_unit else [""]
        units = units if len(units) == len(traces) else units[:1] * len(traces)
        headings = [frequency, *(f"{trace} {unit.strip()}" for trace, unit in zip(traces, units, strict=True))]
        meanings = [meaning_of(heading) for heading in headings]
        export.add_table(section, headings, meanings, axis_unit)
        if section.find(r"! ?CORRECTION[0-9]* OFF"):
            named = [each.parameter for each in meanings if each and each.parameter]
            export.remarks += [f"Correction: {label(parameter)}(Off)" for parameter in named]
    return export


def read_ena(sections: Sequence[Section]) -> Export:
    """`Frequency, Formatted Data, Formatted Data`, with no word of what the data are."""
    export = Export()
    for section in sections[:-1]:
        headings = heading_of(section)
        export.add_table(section, headings, [Meaning(None, None)] * len(headings))
    return export

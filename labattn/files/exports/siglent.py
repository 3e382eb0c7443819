"""The CSV files of Siglent's SVA analysers."""

from collections.abc import Sequence

from labattn.errors import InputError
from labattn.files.exports.columns import Export, Meaning, heading_of, meaning_of
from labattn.files.exports.sections import Section
from labattn.files.quantities import format_frequency, parse_number


def read_siglent(sections: Sequence[Section]) -> Export:
    """A block for each trace, below lines such as `Meas Type,S21` and `Format,Log Mag`."""
    export = Export()
    for section in sections[:-1]:
        parameter, form = section.find("Meas Type,(.+)"), section.find("Format,(.+)")
        if not section.find("Trace Data"):
            raise section.stray()
        if not (parameter and form):
            raise section.error(section.lines[0], "this trace has no Meas Type and Format, so it is not a VNA's")
        frequency, *others = heading_of(section)
        name = f"{parameter[1]} {form[1]}"
        # A Smith or polar chart has two values, whose kinds the file does not give.
        meanings: list[Meaning | None] = [meaning_of(name)] if len(others) == 1 else [None] * len(others)
        before = len(export.columns)
        export.add_table(section, [frequency, *[name] * len(others)], [None, *meanings])
        if len(export.columns) > before:
            _require_stop(section, float(export.columns[-1].frequency_hz.max()))
    return export


def _require_stop(section: Section, last_hz: float) -> None:
    stated = section.find("Stop Frequency,(.+)")
    try:
        stop_hz = parse_number(stated[1]) if stated else 0
    except InputError:
        return
    if last_hz < 0.99 * stop_hz:
        cause = f"the trace ends at {format_frequency(last_hz)}, below its stop frequency; was the file cut short?"
        raise section.error(section.lines[-1], cause)

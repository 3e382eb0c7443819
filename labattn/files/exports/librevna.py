"""The CSV export of LibreVNA's application."""

from collections.abc import Sequence
from dataclasses import replace

from labattn.files.exports.columns import Export, Meaning, heading_of, meaning_of
from labattn.files.exports.sections import Section


def read_librevna(sections: Sequence[Section]) -> Export:
    """`Frequency,S21_Magnitude,S21_Phase`, in Hz. Its plain Magnitude is in dB."""
    export = Export()
    for section in sections[:-1]:
        headings = heading_of(section)
        export.add_table(section, headings, list(map(_meaning, headings)), "hz")
    for index, column in enumerate(export.columns):
        # A script's table may have the same headings over linear magnitudes.
        if column.meaning.part == "db" and ((column.values >= 0) & (column.values <= 1)).all():
            export.columns[index] = replace(column, meaning=Meaning(column.meaning.parameter, None))
    return export


def _meaning(heading: str) -> Meaning | None:
    meaning = meaning_of(heading)
    if meaning and heading.lower().endswith("_magnitude"):
        return Meaning(meaning.parameter, "db")
    return meaning

"""The CSV export of LibreVNA's application."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labattn.files.exports.columns import Export, Meaning, heading_of, meaning_of
from labattn.files.exports.sections import Section

_MOST_LINEAR = 2.0
"""Noise takes the linear magnitude of a through above 1."""


def read_librevna(sections: Sequence[Section]) -> Export:
    """`Frequency,S21_Magnitude,S21_Phase`, in Hz. Its plain Magnitude is in dB."""
    export = Export()
    for section in sections[:-1]:
        headings = heading_of(section)
        export.add_table(section, headings, list(map(_meaning, headings)))
    # A script's table may have the same headings over linear magnitudes, or over radians.
    sizes = [column for column in export.columns if column.meaning.part == "db"]
    if all((each.values >= 0).all() for each in sizes) and any((each.values <= _MOST_LINEAR).all() for each in sizes):
        doubtful = sizes
    else:
        doubtful = [each for each in sizes if ((each.values >= 0) & (each.values <= 1)).all()]
    export.columns = [
        replace(each, meaning=Meaning(each.meaning.parameter, None)) if each in doubtful else each
        for each in export.columns
    ]
    phases = [column.values for column in export.columns if column.meaning.part == "degrees"]
    if any(each.any() for each in phases) and all((np.abs(each) <= 2 * np.pi).all() for each in phases):
        export.assumed.append("its phases were taken as degrees, as LibreVNA writes them, but they could be radians")
    return export


def _meaning(heading: str) -> Meaning | None:
    meaning = meaning_of(heading)
    if meaning and heading.lower().endswith("_magnitude"):
        return Meaning(meaning.parameter, "db")
    return meaning

"""Comment lines such as `labattn: route = measured`, in which a run's files say how their values were obtained."""

import re
from collections.abc import Iterable, Mapping

_NOTE = re.compile(r"[\s!#%\"]*labattn:\s*([\w.-]+)\s*=(.*)")


def notes_in(comments: Iterable[str]) -> dict[str, str]:
    """A spreadsheet may have quoted the line and added empty cells to it."""
    found = (_NOTE.match(comment) for comment in comments)
    return {note[1]: note[2].strip(' \t,;"') for note in found if note}


def note_lines(notes: Mapping[str, str]) -> list[str]:
    """Return the comments without their comment mark."""
    return [f"labattn: {key} = {' '.join(value.split())}" for key, value in notes.items()]

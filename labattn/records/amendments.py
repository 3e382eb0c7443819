"""Corrections to the descriptive text of a finished run. Each is a file of its own; run.json never changes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from labattn.comparison.outcome import About
from labattn.errors import InputError
from labattn.records.disk import make_folder
from labattn.records.documents import model_of, read_document, write_document

AMENDMENTS = "amendments"

AMENDABLE: Mapping[str, str] = {
    "device_name": "device name",
    "device_serial": "serial number",
    "device_maker": "maker",
    "device_model": "model",
    "device_asset": "asset number",
    "device_condition": "condition",
    "customer": "customer",
    "customer_address": "customer's address",
    "laboratory": "laboratory",
    "laboratory_address": "laboratory's address",
    "place": "place",
    "country": "country",
    "operator": "operator",
    "authorised_by": "authorising person",
    "procedure": "procedure",
    "traceability": "traceability statement",
    "temperature": "temperature",
    "humidity": "humidity",
    "measured_on": "date of measurement",
}
"""The fields of `About` that an amendment may change, each with its name in a sentence."""

_NUMBERING = ("run_id", "number", "replaces", "amendment")
_REVISION = re.compile(r"(.*)-r(\d{1,6})", re.DOTALL)


@dataclass(frozen=True)
class Amendment:
    amended_utc: str
    reason: str
    changes: Mapping[str, str]
    """New values for fields of `About`, with the new report number among them."""


def amendment_paths(folder: Path) -> list[Path]:
    """Oldest first."""
    return sorted((folder / AMENDMENTS).glob("[0-9]*.json"), key=lambda path: (len(path.name), path.name))


def amended(about: About, folder: Path) -> About:
    for path in amendment_paths(folder):
        about = with_text(about, read_document(path, model_of(Amendment)).changes, path)
    return about


def with_text(about: About, changes: Mapping[str, Any], path: Path) -> About:
    """Return `about` with the descriptive text that the file at `path` gives for it."""
    if others := changes.keys() - {*AMENDABLE, *_NUMBERING}:
        raise InputError(f"{path}: damaged: {min(others)!r} is not text that can be amended")
    return replace(about, **changes)


def write_amendment(folder: Path, amendment: Amendment) -> Path:
    path = make_folder(folder / AMENDMENTS) / f"{len(amendment_paths(folder)) + 1}.json"
    write_document(path, vars(amendment))
    return path


def report_number(about: About) -> str:
    return about.number or about.run_id


def revision(about: About) -> int:
    """The first issue of a report is revision 1, and its number does not say so."""
    match = _REVISION.fullmatch(about.run_id)
    return int(match[2]) if match else 1


def renumbered(about: About, new_revision: int, what_changed: str) -> dict[str, str]:
    """Return the fields of a report that replaces this one. Its number is the old one with -r2, -r3 and so on."""

    def revised(number: str) -> str:
        return f"{number.removesuffix(f'-r{revision(about)}')}-r{new_revision}" if number else ""

    numbers = {"run_id": revised(about.run_id), "number": revised(about.number)}
    return numbers | {"replaces": report_number(about), "amendment": what_changed}


def describe_changes(about: About, changes: Mapping[str, str]) -> str:
    """An amended report must say what was changed."""

    def quoted(text: str) -> str:
        return f'"{text}"' if text else "not stated"

    return " ".join(
        f"The {AMENDABLE[key]} was {quoted(getattr(about, key))} and is now {quoted(value)}."
        for key, value in changes.items()
    )

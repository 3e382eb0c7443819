"""A transcript that holds enough to be replayed as a test: whole replies, and the driver calls that led to them.

Each line starts with the instrument's label and a mark:

    >  a message
    <  a reply
    #  the whole of a reply of bytes, or of numbers as a block of doubles, in base64
    !  a failure
    @  a call of the driver, and its arguments
    =  what that call returned or raised
"""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from inspect import getmembers, isfunction
from typing import Any

import numpy as np

from labattn_drivers.roles import Settings

HEADING = "# A transcript of `labattn doctor`, format 1, without times, addresses or serial numbers."

_LINE = re.compile(r"\S+ (?P<label>[\w ]+?) (?P<mark>[<>#@=!]) ?(?P<text>.*)")
_SENDS_NOTHING = ("close", "note", "take_notes")
_NOT_THE_DRIVERS = ("resource", "adapter", "visa_library", "transcript", "sleep", "timeout_s", "max_timeout_s")
_ASKS_FOR_SERIAL = re.compile(r"(\bSN|SNUM\w*|\bSER(IAL)?)\?|OUTPSERN", re.IGNORECASE)
_ASKS_FOR_IDENTITY = re.compile(r"IDN\?|CTYP\w*\?|OUTPIDEN|^OI$", re.IGNORECASE)


@dataclass(frozen=True)
class FullTranscript:
    """Give one as `Settings.transcript` to have a replayable transcript written."""

    write: Callable[[str], None]

    def __call__(self, line: str) -> None:
        self.write(line)


def record_opening(settings: Settings, role: str, driver: str | None) -> None:
    if isinstance(settings.transcript, FullTranscript):
        choices = {name: value for name, value in vars(settings).items() if name not in _NOT_THE_DRIVERS}
        changed = {name: value for name, value in choices.items() if value != getattr(Settings, name)}
        settings.transcript(f"{settings.label} @ open {json.dumps([[role, driver], changed])}")


def record_calls(settings: Settings, driver: Any) -> None:
    """From now on, note each call that reaches the driver from outside."""
    if isinstance(settings.transcript, FullTranscript):
        settings.transcript(f"{settings.label} = {json.dumps(as_json(driver.identity))}")
        _Recorder(settings.label, settings.transcript).watch(driver, "")


class _Recorder:
    def __init__(self, label: str, transcript: FullTranscript) -> None:
        self._label, self._transcript = label, transcript
        self._is_in_call = False

    def watch(self, driver: object, prefix: str) -> None:
        for name, _ in getmembers(type(driver), isfunction):
            if not name.startswith("_") and name not in (*_SENDS_NOTHING, *vars(driver)):
                setattr(driver, name, self._recorded(prefix + name, getattr(driver, name)))

    def _recorded(self, name: str, method: Callable[..., object]) -> Callable[..., object]:
        def call(*arguments: object, **options: object) -> object:
            if self._is_in_call:
                return method(*arguments, **options)
            self._transcript(f"{self._label} @ {name} {json.dumps(as_json([arguments, options]))}")
            self._is_in_call = True
            try:
                result = method(*arguments, **options)
            except Exception as error:
                self._transcript(f"{self._label} = {json.dumps({'raised': type(error).__name__})}")
                raise
            finally:
                self._is_in_call = False
            self._transcript(f"{self._label} = {json.dumps(as_json(result))}")
            if name == "as_source":
                self.watch(result, "as_source.")
            return result

        return call


def as_json(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: as_json(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        return (np.stack([value.real, value.imag], axis=-1) if np.iscomplexobj(value) else value).tolist()
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return value if isinstance(value, str | int | float | None) else type(value).__name__


def anonymise(transcript: str) -> str:
    """Return the last `doctor` run of a transcript, without its times, addresses and serial numbers.

    Addresses and paths are only in the text of failures and problems, so that text is left out.
    """
    last_run = re.split(r"(?m)^\S+ labattn \S+ doctor$", transcript)[-1]
    entries = [found.groups() for line in last_run.split("\n") if (found := _LINE.fullmatch(line))]
    serials = sorted(_find_serials(entries), key=len, reverse=True)
    lines = [HEADING]
    for label, mark, text in entries:
        if mark == "!":
            text = "the link dropped" if text.startswith("the link dropped") else "a failure"
        elif mark != "#":
            for serial in serials:
                text = re.sub(rf"(?<![\w.+-]){re.escape(serial)}(?![\w.])", re.sub(r"\w", "0", serial), text)
        lines.append(f"{label} {mark} {text}")
    return "\n".join(lines) + "\n"


def _find_serials(entries: list[tuple[str, ...]]) -> set[str]:
    found: list[str] = []
    asked: dict[str, str] = {}
    for label, mark, text in entries:
        if mark == ">":
            asked[label] = text
        elif mark == "<" and _ASKS_FOR_SERIAL.search(asked.get(label, "")):
            found.append(text.split(";")[0].removeprefix("SN="))
        elif mark == "<" and _ASKS_FOR_IDENTITY.search(asked.get(label, "")):
            found += text.split(",")[2:3]
        elif mark == "=" and isinstance(result := json.loads(text), dict) and "serial" in result:
            found += [result["serial"], *result["sensor"].split()[1:]]
    # R&S put the part number first. A very short serial is a placeholder, and would match other replies.
    serials = {serial.strip("\"' ").rpartition("/")[2] for serial in found}
    return {serial for serial in serials if len(serial) > 3}

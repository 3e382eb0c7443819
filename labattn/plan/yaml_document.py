"""YAML as plain data that remembers its lines. Every scalar stays text, so `00123` and `no` are what was typed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from labattn.errors import InputError
from labattn.files.quantities import shown
from labattn.files.text import MEGABYTE, PathLike, decode, line_at, read_bytes

MAX_BYTES = 4 * MEGABYTE
MAX_DEPTH = 20
MAX_ALIASES = 200
MAX_VALUES = 250_000

Place = tuple[str | int, ...]

_NOTHING = ("", "~", "null", "Null", "NULL")
_PLAIN_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "map", "seq")}
_QUOTES = {"“": "”", "‘": "’", "„": "“"}
_HINTS = {
    "escape": "write a Windows path with / or in single quotes",
    "hexdecimal": "write a Windows path with / or in single quotes",
    "mapping values": "check the indentation, and quote text that holds a colon",
}


@dataclass(frozen=True)
class Document:
    name: str
    data: Any
    lines: dict[Place, int] = field(default_factory=dict)

    def where(self, place: Place) -> str:
        """Name the file, the line of the nearest key that is written in it, and the key."""
        line = next((self.lines[place[:end]] for end in range(len(place), 0, -1) if place[:end] in self.lines), None)
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part[:60]}" for part in place)[1:]
        return self.name + (f", line {line}" if line else "") + (f": {key}" if key else "")


def read_yaml(path: PathLike) -> Document:
    name = str(path)
    # Text pasted from a web page is indented with no-break spaces.
    text = decode(read_bytes(path, MAX_BYTES), name, keeps_words=True)
    text = re.sub(r"(?m)^[ \xa0]*\xa0|(?<=[:,-])\xa0", lambda spaces: " " * len(spaces[0]), text)
    if unprintable := yaml.reader.Reader.NON_PRINTABLE.search(text):
        line = line_at(text, unprintable.start())
        raise InputError(f"{name}, line {line}: holds the control character {unprintable[0]!r}")
    builder = _Builder(name, yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    try:
        return Document(name, builder.document(), builder.lines)
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(name, text, error)) from None


def _syntax_message(name: str, text: str, error: yaml.MarkedYAMLError) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    message = f"{name}, line {line + 1}: not valid YAML: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line != line:
        message += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    if re.match(r" *\t", "".join(text.split("\n")[line : line + 1])):
        return f"{message}; indent with spaces, not tabs"
    return "; ".join([message, *(hint for sign, hint in _HINTS.items() if sign in str(error.problem))])


class _Builder:
    """Builds from the parser's events, so that a limit stops the work before it is done."""

    def __init__(self, name: str, events: Iterator[yaml.Event]) -> None:
        self.lines: dict[Place, int] = {}
        self._name = name
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._aliases = 0
        self._values = 0

    def document(self) -> Any:
        data = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, ())) is not None:
                if data is not None:
                    raise self._error(event, "a second YAML document starts here; remove the --- above it")
                data = value
        return data

    def _error(self, event: yaml.Event, cause: str) -> InputError:
        return InputError(f"{self._name}, line {_line(event)}: {cause}")

    def _count(self, event: yaml.Event, values: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise self._error(event, f"too many values, counting what aliases repeat: the limit is {MAX_VALUES:,}")

    def _value(self, event: yaml.NodeEvent, place: Place) -> Any:
        if len(place) > MAX_DEPTH:
            raise self._error(event, f"nested too deeply: the limit is {MAX_DEPTH} levels")
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if (tag := getattr(event, "tag", None)) and tag not in _PLAIN_TAGS:
            raise self._error(event, f"the YAML tag {shown(tag)} is not allowed; quote text that starts with !")
        before = self._values
        self._count(event, 1)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        else:
            value = self._mapping(place) if isinstance(event, yaml.MappingStartEvent) else self._sequence(place)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _alias(self, event: yaml.AliasEvent) -> Any:
        self._aliases += 1
        if self._aliases > MAX_ALIASES:
            raise self._error(event, f"too many aliases: the limit is {MAX_ALIASES}")
        if event.anchor not in self._anchors:
            raise self._error(event, f"the alias *{event.anchor} has no finished anchor before it")
        value, size = self._anchors[event.anchor]
        self._count(event, size)
        return value

    def _children(self) -> Iterator[yaml.NodeEvent]:
        while isinstance(event := next(self._events), yaml.NodeEvent):
            yield event

    def _sequence(self, place: Place) -> list[Any]:
        items = []
        for index, event in enumerate(self._children()):
            self.lines[*place, index] = _line(event)
            items.append(self._value(event, (*place, index)))
        return items

    def _mapping(self, place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        children = self._children()
        for event in children:
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a plain word")
            key = event.value
            if key in own:
                raise self._error(event, f"duplicate key {shown(key)}: it is also on line {self.lines[*place, key]}")
            self.lines[*place, key] = _line(event)
            own[key] = self._value(next(children), (*place, key))
        merged = own.pop("<<", [])
        for inherited in merged if isinstance(merged, list) else [merged]:
            if not isinstance(inherited, dict):
                raise InputError(f"{self._name}, line {self.lines[*place, '<<']}: << needs a mapping to merge")
            own = inherited | own
        return own


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1


def _scalar(event: yaml.ScalarEvent) -> str | None:
    text = event.value
    if event.style:
        return text
    if len(text) > 1 and _QUOTES.get(text[0]) == text[-1] and text[-1] not in text[1:-1]:
        return text[1:-1]  # a word processor curled the quotes
    return None if text in _NOTHING and event.tag != "tag:yaml.org,2002:str" else text

"""The kinds of value in a plan or bench file: how each is read, written back and shown to an editor."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    SerializationInfo,
    Tag,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import PydanticCustomError

from labattn.errors import InputError
from labattn.files.quantities import (
    parse_decibels,
    parse_frequency_hz,
    parse_level_dbm,
    parse_number,
    parse_ohms,
    parse_seconds,
    plain,
    shown,
)
from labattn.plan.dates import parse_date

UNKNOWN_KEY = "unknown_key"


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            if isinstance(given, cls):
                return given
            raise InputError(f"needs keys of its own ({', '.join(cls.key_names())}), not {shown(given)}")
        fields = dict(zip(cls.key_names(), cls.model_fields.values(), strict=True))
        for key in given:
            if key not in fields:
                context = {"key": key, "advice": _advice(str(key), list(fields))}
                raise PydanticCustomError(UNKNOWN_KEY, "unknown key; {advice}", context)
        # A key with nothing after it is left out, unless "nothing" is one of its values.
        kept = {key: value for key, value in given.items() if value is not None or fields[key].default is None}
        return {key: _as_word(value, fields[key].annotation) for key, value in kept.items()}

    @classmethod
    def key_names(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]


def _as_word(value: object, annotation: object) -> object:
    """Give one of a key's fixed words its own spelling: `VNA`, `Measure`, `analyzer`, `insertion loss`."""
    if not isinstance(value, str):
        return value
    typed = re.sub("[ _]", "-", plain(value).strip().lower()).replace("analyzer", "analyser").replace("disc", "disk")
    typed = {"logarithmic": "log", "lin": "linear"}.get(typed, typed)
    return next((word for word in _words(annotation) if word.lower() == typed), value)


def _words(annotation: object) -> Iterator[str]:
    for part in get_args(annotation):
        if get_origin(annotation) is not Literal:
            yield from _words(part)
        elif isinstance(part, str):
            yield part


def _advice(key: str, keys: list[str]) -> str:
    if ":" in key and key.partition(":")[0] in keys:
        return "put a space after the colon"
    if key[:1].isdigit():
        return "inside { }, a comma ends a value, so write a decimal point"
    lowered = key.lower()
    nearest = get_close_matches(lowered, keys, 1) or [known for known in keys if lowered.startswith(known)]
    return f"did you mean '{nearest[0]}'?" if nearest else f"the keys here are {', '.join(keys)}"


def written_with(unit: str) -> PlainSerializer:
    """Under a plan's own keys a value carries its unit, so that what is written can be read again."""

    def write(value: float, info: SerializationInfo) -> Any:
        return f"{value!r} {unit}" if info.by_alias else value

    return PlainSerializer(write)


def quantity_schema(units: str, example: str, bare: Mapping[str, Any] | None = None) -> WithJsonSchema:
    either_case = re.sub("[a-z]", lambda letter: f"[{letter[0]}{letter[0].upper()}]", units)
    text = {"type": "string", "pattern": rf"^[^A-Za-z]*[0-9][.,]?([eE][+-]?[0-9]+)?\s*({either_case})\s*$"}
    forms = {"anyOf": [text, {"type": "number", **bare}]} if bare else text
    return WithJsonSchema({**forms, "examples": [example]})


def _text(value: object) -> str:
    if isinstance(value, Mapping | list | tuple):
        raise InputError("needs plain text; put it in quotes if it holds a colon or brackets")
    return "" if value is None else str(value)


def _without_either_sign(value: object) -> object:
    """Data sheets write a limit as ±0.04 dB."""
    return value.strip().removeprefix("±").removeprefix("+/-") if isinstance(value, str) else value


def _whole_number(value: object) -> int:
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    if not (digits := re.fullmatch(r"([+-]?[0-9]{1,40})(?:\.0)?", plain(str(value)).strip())):
        raise InputError(f"{shown(value)} is not a whole number")
    return int(digits[1])


def _absolute(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str | os.PathLike) or not str(value).strip() or "\0" in str(value):
        raise InputError("needs a path")
    if re.search("[\x01-\x1f\x85\u2028\u2029]", str(value)):  # What YAML makes of \t, \n or \P in double quotes.
        raise InputError(f"{str(value)!r} holds a control character; write a Windows path with / or in single quotes")
    return locate(os.fspath(value), (info.context or {}).get("folder", Path()))


def locate(path: str, folder: Path) -> Path:
    """Make a path absolute. One that was typed on Windows, with backslashes, works elsewhere too."""
    typed, portable = (folder / os.path.expanduser(form) for form in (path, path.replace("\\", "/")))  # noqa: PTH111
    return (typed if os.path.exists(typed) else portable).absolute()  # noqa: PTH110 (never raises)


def _existing_file(value: object, info: ValidationInfo) -> Path:
    path = _absolute(value, info)
    if not os.path.isfile(path):  # noqa: PTH113 (never raises)
        raise InputError(f"no such file: {value} (looked for {path})")
    return path


def form(name: str) -> Tag:
    """Name one form of a value that has several. The brackets keep the name out of messages."""
    return Tag(f"<{name}>")


def chosen_by(choose: Callable[[Any], str]) -> Discriminator:
    """Pick the form from the value's shape, so that a mistake gets that form's message alone."""

    def tag(value: Any) -> str:
        return f"<{choose(value)}>"

    return Discriminator(tag)


def shape_of(*words: str, otherwise: str = "file") -> Callable[[object], str]:
    """Tell a section of keys from one of `words` and from any other single value."""

    def choose(value: object) -> str:
        if isinstance(value, Mapping | Section):
            return "keys"
        return "word" if isinstance(value, str) and value in words else otherwise

    return choose


ONLY_ZERO = {"const": 0}
_PATH_SCHEMA = WithJsonSchema({"type": "string", "minLength": 1})

Frequency = Annotated[
    float,
    BeforeValidator(parse_frequency_hz),
    written_with("Hz"),
    quantity_schema("(k|m|g|t)?hz|", "2.4 GHz", {"minimum": 1e5}),
]
Decibels = Annotated[
    float, BeforeValidator(parse_decibels), written_with("dB"), quantity_schema("db", "0.5 dB", ONLY_ZERO)
]
Level = Annotated[
    float,
    BeforeValidator(parse_level_dbm),
    written_with("dBm"),
    quantity_schema("dbm|(db|dbm|m|u|µ|μ|n|p|f)?w", "0 dBm"),
]
Seconds = Annotated[
    float,
    BeforeValidator(parse_seconds),
    written_with("s"),
    quantity_schema("(u|µ|μ|m)?s|(m?sec|second|min|minute|hr|hour|day)s?|h|d", "5 s", ONLY_ZERO),
]
Ohms = Annotated[
    float,
    BeforeValidator(parse_ohms),
    written_with("ohm"),
    quantity_schema("ohms?|\u03a9|\u2126|", "50 ohm", {"exclusiveMinimum": 0}),
]
Number = Annotated[float, BeforeValidator(parse_number)]
EITHER_SIGN = BeforeValidator(_without_either_sign)
WHOLE = BeforeValidator(_whole_number)
Whole = Annotated[int, Field(ge=0), WHOLE]
Count = Annotated[int, Field(ge=1), WHOLE]
Text = Annotated[str, BeforeValidator(_text), WithJsonSchema({"type": ["string", "number", "boolean"]})]
Date = Annotated[date, BeforeValidator(parse_date)]
File = Annotated[Path, BeforeValidator(_existing_file), _PATH_SCHEMA]
Folder = Annotated[Path, BeforeValidator(_absolute), _PATH_SCHEMA]
NamedFile = Annotated[File, form("file")]

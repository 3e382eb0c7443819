"""The kinds of value that a setting takes, and how each is read and shown."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.syntax import spellings

HERTZ = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}
DBM = {"DBM": 1.0}
DB = {"DB": 1.0}

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)")


class Kind(Protocol):
    def parse(self, text: str) -> Any: ...


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    units: Mapping[str, float] = field(default_factory=dict)
    clamps: bool = False
    """Takes the nearest value that it can, without an error."""

    def parse(self, text: str) -> float:
        if (limit := self.limit(text)) is not None:
            return limit
        if not (found := _NUMBER.fullmatch(text.upper())):
            raise ScpiError(-104)
        if found[2] and found[2] not in self.units:
            raise ScpiError(-131)
        value = float(found[1]) * self.units.get(found[2], 1)
        if not (self.clamps or self.low <= value <= self.high):
            raise ScpiError(-222)
        return float(min(max(value, self.low), self.high))

    def limit(self, text: str) -> float | None:
        ends = dict.fromkeys(spellings("MINimum"), self.low) | dict.fromkeys(spellings("MAXimum"), self.high)
        return float(ends[text.upper()]) if text.upper() in ends else None


class Integer(Number):
    def parse(self, text: str) -> int:
        return round(super().parse(text))


class Boolean:
    def parse(self, text: str) -> bool:
        if text.upper() not in ("ON", "OFF", "1", "0"):
            raise ScpiError(-224)
        return text.upper() in ("ON", "1")


class Choice:
    def __init__(self, *words: str, same: Mapping[str, str] | None = None) -> None:
        """`same` gives the short words that mean another."""
        self._short = {spelling: spellings(word)[0] for word in words for spelling in spellings(word)}
        self._same = same or {}

    def parse(self, text: str) -> str:
        if text.upper() not in self._short:
            raise ScpiError(-224)
        short = self._short[text.upper()]
        return self._same.get(short, short)


BOOLEAN = Boolean()


def keysight_number(value: float, digits: int = 11) -> str:
    """With a sign and a three-digit exponent."""
    mantissa, exponent = f"{value:+.{digits}E}".split("E")
    return f"{mantissa}E{int(exponent):+04d}"


def block(payload: bytes) -> bytes:
    length = str(len(payload))
    return f"#{len(length)}{length}".encode() + payload


def quoted_list(items: Sequence[object], quote: str = '"') -> str:
    return quote + ",".join(map(str, items)) + quote

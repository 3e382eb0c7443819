"""The ways in which a plan gives its frequencies."""

from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from labattn.errors import InputError
from labattn.files.quantities import format_frequency, shown
from labattn.physics.arrays import Floats
from labattn.plan.fields import (
    Count,
    Frequency,
    Section,
    chosen_by,
    form,
)

MAX_SWEEP_POINTS = 100_001


class Span(Section):
    start_hz: Frequency = Field(alias="start")
    stop_hz: Frequency = Field(alias="stop")
    points: Count = Field(le=MAX_SWEEP_POINTS)

    @model_validator(mode="after")
    def _check_ends(self) -> "Span":
        start, stop = format_frequency(self.start_hz), format_frequency(self.stop_hz)
        if self.points == 1 and self.start_hz != self.stop_hz:
            raise InputError(f"one point cannot span {start} to {stop}; give more points, or `frequencies: [{start}]`")
        if self.points > 1 and self.start_hz >= self.stop_hz:
            raise InputError(f"start ({start}) must be below stop ({stop})")
        if self.stop_hz - self.start_hz < self.points - 1:
            raise InputError(f"{self.points} points from {start} to {stop} would be less than 1 Hz apart")
        return self

    def frequency_hz(self) -> Floats:
        return np.linspace(self.start_hz, self.stop_hz, self.points, dtype=np.float64)


class FrequencyList(Section):
    frequencies_hz: tuple[Frequency, ...] = Field(alias="frequencies")

    @field_validator("frequencies_hz")
    @classmethod
    def _check_count(cls, frequencies_hz: tuple[float, ...]) -> tuple[float, ...]:
        if not 1 <= len(frequencies_hz) <= MAX_SWEEP_POINTS:
            raise InputError(f"needs 1 to {MAX_SWEEP_POINTS:,} frequencies, not {len(frequencies_hz):,}")
        return frequencies_hz

    def frequency_hz(self) -> Floats:
        """Rising, and each once."""
        return np.unique(np.array(self.frequencies_hz))


def _sweep_shape(value: object) -> str:
    if isinstance(value, FrequencyList) or (isinstance(value, Mapping) and not _SPAN_KEYS & value.keys()):
        return "list"
    return "span" if isinstance(value, Mapping | Span) else "word"


def _check_sweep(value: object) -> object:
    if isinstance(value, Mapping):
        if "frequencies" in value and _SPAN_KEYS & value.keys():
            raise InputError("give either `frequencies`, or `start`, `stop` and `points`, not both")
    elif not isinstance(value, Section) and not (isinstance(value, str) and value == "analyser"):
        raise InputError(f"{shown(value)} must be `analyser`, {{start, stop, points}} or {{frequencies: [...]}}")
    return value


_SPAN_KEYS = set(Span.key_names())
Sweep = Annotated[
    Annotated[Literal["analyser"], form("word")]
    | Annotated[Span, form("span")]
    | Annotated[FrequencyList, form("list")],
    chosen_by(_sweep_shape),
    BeforeValidator(_check_sweep),
]

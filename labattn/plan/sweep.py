"""The ways in which a plan gives its frequencies."""

from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field, RootModel, field_validator, model_validator

from labattn.errors import InputError
from labattn.files.quantities import format_frequency, shown
from labattn.physics.arrays import Floats
from labattn.physics.interpolation import SAME_FREQUENCY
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
    points: Count | None = Field(None, le=MAX_SWEEP_POINTS)
    step_hz: Frequency | None = Field(None, alias="step")
    spacing: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _check_ends(self) -> "Span":
        start, stop = format_frequency(self.start_hz), format_frequency(self.stop_hz)
        if (self.points is None) == (self.step_hz is None):
            raise InputError("give either `points` or `step`")
        if self.step_hz and self.spacing == "log":
            raise InputError("a logarithmic sweep has no even `step`; give `points`")
        if self.points == 1 and self.start_hz != self.stop_hz:
            raise InputError(f"one point cannot span {start} to {stop}; give more points, or `frequencies: [{start}]`")
        if self.points != 1 and self.start_hz >= self.stop_hz:
            raise InputError(f"start ({start}) must be below stop ({stop})")
        if self.step_hz and (self.stop_hz - self.start_hz) / self.step_hz >= MAX_SWEEP_POINTS:
            raise InputError(f"steps of {format_frequency(self.step_hz)} give more than {MAX_SWEEP_POINTS:,} points")
        if (np.diff(frequency_hz := self.frequency_hz()) < 1 - 1e-6).any():
            raise InputError(f"{len(frequency_hz)} points from {start} to {stop} would be less than 1 Hz apart")
        return self

    def frequency_hz(self) -> Floats:
        """By `step`, `stop` is always the last point, though the last step may then be shorter."""
        if self.step_hz:
            steps = int(np.ceil((self.stop_hz - self.start_hz) / self.step_hz - 1e-9))
            return np.append(self.start_hz + self.step_hz * np.arange(steps), self.stop_hz)
        space = np.geomspace if self.spacing == "log" else np.linspace
        return space(self.start_hz, self.stop_hz, self.points or 1, dtype=np.float64)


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


def _segment_shape(value: object) -> str:
    is_list = isinstance(value, FrequencyList) or (isinstance(value, Mapping) and not _SPAN_KEYS & value.keys())
    return "list" if is_list else "span"


def _check_segment(value: object) -> object:
    if not isinstance(value, Mapping | Section):
        raise InputError(
            f"{shown(value)} must be `analyser`, {{start, stop, points}}, a list of such segments, or "
            "{frequencies: [...]}"
        )
    if isinstance(value, Mapping) and "frequencies" in value and _SPAN_KEYS & value.keys():
        raise InputError("give either `frequencies`, or `start`, `stop` and `points`, not both")
    return value


_SPAN_KEYS = set(Span.key_names())
_Segment = Annotated[
    Annotated[Span, form("span")] | Annotated[FrequencyList, form("list")],
    chosen_by(_segment_shape),
    BeforeValidator(_check_segment),
]


class Segments(RootModel[tuple[_Segment, ...]]):
    @model_validator(mode="after")
    def _check_count(self) -> "Segments":
        if not self.root or len(self.frequency_hz()) > MAX_SWEEP_POINTS:
            raise InputError(f"the segments must give 1 to {MAX_SWEEP_POINTS:,} points in all")
        return self

    def frequency_hz(self) -> Floats:
        """Rising. A frequency at which two segments meet is taken once."""
        every_hz = np.sort(np.concatenate([segment.frequency_hz() for segment in self.root]))
        return np.asarray(every_hz[np.diff(every_hz, prepend=-np.inf) > SAME_FREQUENCY * every_hz])


def _sweep_shape(value: object) -> str:
    if isinstance(value, list | tuple | Segments):
        return "segments"
    return "word" if isinstance(value, str) and value == "analyser" else "segment"


Sweep = Annotated[
    Annotated[Literal["analyser"], form("word")]
    | Annotated[_Segment, form("segment")]
    | Annotated[Segments, form("segments")],
    chosen_by(_sweep_shape),
]

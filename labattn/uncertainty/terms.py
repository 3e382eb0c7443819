"""One independent error, and the inputs of the model that it moves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Literal

import numpy as np

from labattn.physics.arrays import Complexes, Floats
from labattn.uncertainty.specs import SPECS, Figures

Shape = Literal["normal", "uniform", "ring", "disk", "student"]

DISTRIBUTIONS: Mapping[Shape, str] = {
    "normal": "normal",
    "uniform": "rectangular",
    "ring": "U-shaped",
    "disk": "disk",
    "student": "Student's t",
}
_UNITS = {"dB": "dB", "W": "W"}


@dataclass(frozen=True, eq=False)
class Stated:
    """The input of a budget line, as a data sheet, a certificate or the readings give it."""

    value: Floats
    unit: str
    """"dB", "W", or empty for the magnitude of a wave or a reflection."""
    distribution: str
    divisor: Floats
    """value/divisor is the standard uncertainty of the input."""

    def sensitivity(self, contribution_db: Floats) -> Floats:
        """In dB for each unit of the input. It includes the number of times that the input enters the result."""
        return np.asarray(contribution_db * self.divisor / np.where(self.value > 0, self.value, np.nan))


@dataclass(frozen=True, eq=False)
class Error:
    term: str
    """Its line in the budget. Errors may share one."""
    group: str
    u: Floats
    """Of each component, if it is complex."""
    moves: Mapping[str, Complexes | Floats | float]
    """How far one unit of it moves each input. An error that two inputs share is listed once, with both:

    loss                            the measured loss, in dB
    source, load                    ΓG and ΓL
    device.s11, device.s22          the device's reflections
    device.s21                      S21, relative; the round trip follows it
    device.round_trip               S12·S21, through S12
    reference.s11 and so on         the same for the reference
    """
    shape: Shape = "normal"
    is_complex: bool = False
    common: bool = True
    freedom: Floats | float = inf
    stated: Stated | None = None
    """What it was worked out from. A line shows that of its first error."""
    advice: str = ""
    """What would reduce it, where that is not the usual advice for its term."""


@dataclass(eq=False)
class FigureReader:
    """The bench's figures at one grid of frequencies. Remembers which defaults a budget fell back on."""

    figures: Figures
    frequency_hz: Floats
    defaults_used: set[str] = field(default_factory=set)
    # Many errors share a figure, and on a long sweep each copy of it would take megabytes.
    _read: dict[str, Floats] = field(default_factory=dict)
    _stated: dict[tuple[str, Shape], Stated] = field(default_factory=dict)

    def __call__(self, key: str) -> Floats:
        if key not in self._read:
            self._read[key] = self.figures.u(key, self.frequency_hz)
        u = self._read[key]
        if key not in self.figures.declared and u.any():
            self.defaults_used.add(key)
        return u

    def of_monitor(self) -> "FigureReader":
        return FigureReader(self.figures.of_monitor, self.frequency_hz, self.defaults_used)

    def stated(self, key: str, shape: Shape) -> Stated:
        if (key, shape) not in self._stated:
            self._stated[key, shape] = self._as_stated(key, shape)
        return self._stated[key, shape]

    def _as_stated(self, key: str, shape: Shape) -> Stated:
        divisor = self.figures.divisor(key, self.frequency_hz)
        certified = any(band.k for band in self.figures.declared.get(key, ()))
        distribution = DISTRIBUTIONS["normal" if certified else shape]
        value = self(key) * divisor
        if value.size and (value == value[0]).all():
            value = np.broadcast_to(value[0], value.shape)
        return Stated(value, _UNITS.get(SPECS[key].unit, ""), distribution, divisor)

"""One independent error, and the inputs of the model that it moves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Literal

from labattn.physics.arrays import Complexes, Floats
from labattn.uncertainty.specs import Figures

Shape = Literal["normal", "uniform", "ring", "disk", "student"]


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


@dataclass(eq=False)
class FigureReader:
    """The bench's figures at one grid of frequencies. Remembers which defaults a budget fell back on."""

    figures: Figures
    frequency_hz: Floats
    defaults_used: set[str] = field(default_factory=set)

    def __call__(self, key: str) -> Floats:
        if key not in self.figures.declared:
            self.defaults_used.add(key)
        return self.figures.u(key, self.frequency_hz)

"""The measurement model: its inputs on one grid of frequencies, and how each is known."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, log, sqrt
from typing import Literal

import numpy as np

from labattn.physics.arrays import Complexes, Floats
from labattn.physics.limits import Part
from labattn.physics.loss import THROUGH, TwoPort

PhaseModel = Literal["ring", "disk", "rayleigh"]

U_PER_MAGNITUDE: Mapping[PhaseModel, float] = {
    "ring": 1 / sqrt(2),
    "disk": 1 / 2,
    "rayleigh": 1 / sqrt(-2 * log(1 - 0.9973)),  # the stated maximum is read as the 99.73 % point
}

Route = Literal["matched", "file", "vswr", "measured", "sensor", "source-match"]


@dataclass(frozen=True, eq=False)
class Reflection:
    value: Complexes
    """Its magnitude, where the phase is unknown."""
    route: Route
    phase_model: PhaseModel | None = None
    """None where the phase is known."""
    pad_db: float | None = None
    """Of the pad behind which a source was measured with RF off."""
    interpolation_error: Floats | None = None

    @cached_property
    def estimate(self) -> Complexes:
        """Over an unknown phase the mean is zero. Taking the phase as 0 instead would give u = 0."""
        return self.value if self.phase_model is None else np.zeros_like(self.value)


@dataclass(frozen=True, eq=False)
class Network:
    s: Complexes
    """Shape (points, 2, 2); magnitudes, where the phases are unknown."""
    phase_model: PhaseModel | None = None
    """None for an analyser's data; otherwise what a data sheet's VSWRs mean."""
    tolerance_db: float = 0.0
    """The limit on a data sheet's loss."""
    measured_here: bool = False
    """Swept in this run, so that it shares the analyser's residual errors with all else that was."""
    interpolation_error: Floats | None = None

    @cached_property
    def stated(self) -> TwoPort:
        return TwoPort.from_matrix(self.s)

    @cached_property
    def estimate(self) -> TwoPort:
        zero = np.zeros_like(self.stated.s21)
        return self.stated if self.phase_model is None else TwoPort(zero, zero, self.stated.s21, zero)


@dataclass(frozen=True, eq=False)
class Powers:
    p1_w: Floats
    p2_w: Floats
    """Means in watts. NaN where missing; near the floor they can be negative."""
    p1_averages: Floats
    p2_averages: Floats
    """The meter's averages behind each mean, in all."""
    p1_passes: int = 1
    """Two where P1 is the mean of a reading before P2 and one after, each on a connection of its own."""
    scatter_db: Floats | None = None
    """The standard deviation of the mean loss, from repeated readings."""
    scatter_freedom: Floats | float = inf


@dataclass(frozen=True, eq=False)
class Model:
    frequency_hz: Floats
    device: Network
    source: Reflection
    load: Reflection
    reference: Network | None = None
    powers: Powers | None = None

    @property
    def reference_stated(self) -> TwoPort:
        return self.reference.stated if self.reference else THROUGH

    @property
    def reference_estimate(self) -> TwoPort:
        return self.reference.estimate if self.reference else THROUGH

    @property
    def parts(self) -> Mapping[Part, Network | Reflection | None]:
        return {"device": self.device, "reference": self.reference, "source": self.source, "load": self.load}

    @property
    def phase_unknown(self) -> tuple[Part, ...]:
        return tuple(name for name, part in self.parts.items() if part and part.phase_model)

    def for_verdict(self) -> "Model":
        """Rayleigh's long tail breaks the run-level rule, so a verdict takes the disk in its place."""
        changes = {
            name: replace(part, phase_model="disk")
            for name, part in self.parts.items()
            if part and part.phase_model == "rayleigh"
        }
        return replace(self, **changes) if changes else self  # type: ignore[arg-type]

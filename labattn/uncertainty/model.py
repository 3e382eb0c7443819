"""The measurement model: its inputs on one grid of frequencies, and how each is known."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf, log, sqrt
from typing import Literal

import numpy as np

from labattn.physics.arrays import Complexes, Floats
from labattn.physics.limits import Part
from labattn.physics.loss import THROUGH, TwoPort, insertion_loss_db
from labattn.uncertainty.repeats import mean_db

PhaseModel = Literal["ring", "disk", "rayleigh"]

U_PER_MAGNITUDE: Mapping[PhaseModel, float] = {
    "ring": 1 / sqrt(2),
    "disk": 1 / 2,
    "rayleigh": 1 / sqrt(-2 * log(1 - 0.9973)),  # the stated maximum is read as the 99.73 % point
}

_TWO_RESISTOR_SENSITIVITY = sqrt(2.5)

Route = Literal["matched", "file", "vswr", "measured", "sensor", "source-match", "splitter"]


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
    splitter_sensitivity: Floats | float = _TWO_RESISTOR_SENSITIVITY
    """By the route "splitter": its `source_match_sensitivity`. The default is an ideal two-resistor splitter's."""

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
    connections: int = 1
    """Where `s` is the mean of several sweeps, each on a remade connection."""
    unphased: Mapping[str, PhaseModel] = field(default_factory=dict)
    """Of "s11", "s22" and "round_trip", those of which an incomplete file gives only a magnitude, or nothing."""
    unmeasured: tuple[str, ...] = ()
    """Of "s11", "s12" and "s22", those whose magnitude in `s` is assumed."""

    @cached_property
    def stated(self) -> TwoPort:
        return TwoPort.from_matrix(self.s)

    @cached_property
    def estimate(self) -> TwoPort:
        zero = np.zeros_like(self.stated.s21)
        unknown = ("s11", "s22", "round_trip") if self.phase_model else self.unphased
        return replace(self.stated, **dict.fromkeys(unknown, zero))


@dataclass(frozen=True, eq=False)
class Monitor:
    """The monitor sensor's readings, taken with P1 and with P2 and averaged as they were."""

    q1_w: Floats
    q2_w: Floats


@dataclass(frozen=True, eq=False)
class Powers:
    p1_w: Floats
    p2_w: Floats
    """The test sensor's means in watts. NaN where missing; near the floor they can be negative."""
    p1_averages: Floats
    p2_averages: Floats
    """The meter's averages behind each mean, in all."""
    p1_passes: int = 1
    """Two where P1 is the mean of a reading before P2 and one after, each on a connection of its own."""
    scatter_db: Floats | None = None
    """The standard deviation of the mean loss, from readings repeated without reconnecting."""
    scatter_freedom: Floats | float = inf
    p1_weight: Floats | None = None
    """Where P1 is interpolated in time: the weight w of the later pass, (t2 - t1)/(t1′ - t1). NaN without that pass."""
    drift_db: Floats | None = None
    """The later pass of P1 less the earlier one; each divided by the monitor's reading, where there is a monitor."""
    monitor: Monitor | None = None
    connections_db: Floats | None = None
    """Shape (connections, points): the loss found on each remade connection. NaN where missing."""
    p1_remade: bool = True
    """False where the remade connections share one P1, so that their scatter says nothing of it."""
    resolution_db: Floats | float = 0.0
    """The step of a typed reading. It replaces the declared resolution where it is coarser."""

    @cached_property
    def loss_db(self) -> Floats:
        """The measured insertion loss L."""
        loss_db = insertion_loss_db(self.p1_w, self.p2_w)
        if self.monitor:
            loss_db = loss_db - insertion_loss_db(self.monitor.q1_w, self.monitor.q2_w)
        if self.connections_db is None:
            return loss_db
        remade_db = mean_db(self.connections_db)
        return np.where(np.isnan(remade_db + loss_db), loss_db, remade_db)

    @cached_property
    def p1_share(self) -> Floats | float:
        """The variance of P1 over that of one of its passes."""
        if self.p1_weight is None:
            return 1 / self.p1_passes
        weight = np.nan_to_num(self.p1_weight)
        return np.asarray(weight**2 + (1 - weight) ** 2)

    @cached_property
    def pass_averages(self) -> Floats:
        """The averages behind one pass of P1."""
        passes = self.p1_passes if self.p1_weight is None else np.where(np.isnan(self.p1_weight), 1, 2)
        return self.p1_averages / passes


@dataclass(frozen=True, eq=False)
class Model:
    frequency_hz: Floats
    device: Network
    source: Reflection
    load: Reflection
    reference: Network | None = None
    powers: Powers | None = None
    increment: bool = False
    """The reference is the datum state of a step attenuator, and nothing is reconnected between it and the device."""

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
        return tuple(name for name, part in self.parts.items() if part and (part.phase_model or self._lacks(part)))

    def _lacks(self, part: Network | Reflection) -> bool:
        """Into a matched load, M needs only S11."""
        unphased = part.unphased if isinstance(part, Network) else {}
        return "s11" in unphased or bool(unphased and self.load.value.any())

    def for_verdict(self) -> "Model":
        """Rayleigh's long tail breaks the run-level rule, so a verdict takes the disk in its place."""
        changes = {
            name: replace(part, phase_model="disk")
            for name, part in self.parts.items()
            if part and part.phase_model == "rayleigh"
        }
        return replace(self, **changes) if changes else self  # type: ignore[arg-type]

"""The ways in which a device, a source or a load can be known."""

from dataclasses import dataclass, replace
from math import isfinite
from typing import get_args

import numpy as np

from labattn.errors import InputError
from labattn.physics.arrays import Floats, SParameters
from labattn.physics.splitter import equivalent_source_match, source_match_sensitivity
from labattn.uncertainty.model import PhaseModel, Route

_LEAST_COUPLING = 1e-3


def _check_vswr(vswr: float, distribution: str) -> None:
    if not (isfinite(vswr) and vswr >= 1):
        raise InputError(f"a VSWR is a finite number of 1 or more, not {vswr}")
    if distribution not in get_args(PhaseModel):
        raise InputError(f"distribution {distribution!r} is not one of {', '.join(get_args(PhaseModel))}")


@dataclass(frozen=True)
class Vswr:
    """A reflection whose phase is unknown.

    `distribution` says what the number means: "ring", the measured value; "disk", a limit; "rayleigh", a data sheet's
    maximum.
    """

    vswr: float
    distribution: PhaseModel = "ring"

    def __post_init__(self) -> None:
        _check_vswr(self.vswr, self.distribution)


@dataclass(frozen=True)
class DataSheet:
    """A two-port known only by its loss and VSWRs. The reverse loss is the forward one unless it is given."""

    loss_db: float
    input_vswr: float
    output_vswr: float
    distribution: PhaseModel = "ring"
    tolerance_db: float = 0.0
    reverse_loss_db: float | None = None

    def __post_init__(self) -> None:
        _check_vswr(self.input_vswr, self.distribution)
        _check_vswr(self.output_vswr, self.distribution)
        if (
            not all(map(isfinite, (self.loss_db, self.tolerance_db, self.reverse_loss_db or 0)))
            or self.tolerance_db < 0
        ):
            raise InputError("a data sheet's losses are finite numbers of dB, and its tolerance is not negative")


@dataclass(frozen=True, eq=False)
class KnownReflection:
    data: SParameters
    route: Route = "file"
    pad_db: float | None = None
    splitter_sensitivity: Floats | None = None
    """By the route "splitter": how much its S-parameters' uncertainty is magnified, at the frequencies of `data`."""


def splitter_reflection(three_port: SParameters) -> KnownReflection:
    """Return the equivalent source match at port 2 of a splitter that is fed at port 1 and monitored at port 3."""
    s = three_port.s
    if (np.minimum(np.abs(s[:, 1, 0]), np.abs(s[:, 2, 0])) < _LEAST_COUPLING).any():
        raise InputError(
            f"{three_port.name}: almost no power passes from port 1 to port 2 or 3. A splitter's ports must be in "
            "the order source, test, monitor."
        )
    data = replace(three_port, s=equivalent_source_match(s).reshape(-1, 1, 1))
    return KnownReflection(data, "splitter", splitter_sensitivity=source_match_sensitivity(s))


Termination = KnownReflection | Vswr | None
"""None is not given: a prediction takes it as matched, and a measurement as `ASSUMED`."""

ASSUMED = {"source": Vswr(1.6, "disk"), "load": Vswr(1.25, "disk")}
"""Round limits for a generator with no pad and for a coaxial sensor. They are estimates, of no one instrument."""


@dataclass(frozen=True, eq=False)
class Circuit:
    device: SParameters | DataSheet
    source: Termination = None
    load: Termination = None
    reference: SParameters | DataSheet | None = None
    reference_measured_here: bool = False
    z0_ohm: float | None = None
    """None is the device's own."""
    increment: bool = False
    """The device and the reference are two states of one step attenuator, and nothing is reconnected between them."""
    connections: int = 1
    """Where the device's S is the mean of several sweeps, each on a remade connection."""

    @property
    def data(self) -> dict[str, SParameters]:
        """Of "dut", "reference", "source" and "load", those that are tables."""
        parts = {"dut": self.device, "reference": self.reference, "source": self.source, "load": self.load}
        unwrapped = {name: part.data if isinstance(part, KnownReflection) else part for name, part in parts.items()}
        return {name: part for name, part in unwrapped.items() if isinstance(part, SParameters)}

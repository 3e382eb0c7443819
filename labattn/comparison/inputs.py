"""The ways in which a device, a source or a load can be known."""

from dataclasses import dataclass
from math import isfinite
from typing import get_args

from labattn.errors import InputError
from labattn.physics.arrays import SParameters
from labattn.uncertainty.model import PhaseModel, Route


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


Termination = KnownReflection | Vswr | None
"""None is matched."""


@dataclass(frozen=True, eq=False)
class Circuit:
    device: SParameters | DataSheet
    source: Termination = None
    load: Termination = None
    reference: SParameters | DataSheet | None = None
    reference_measured_here: bool = False
    z0_ohm: float | None = None
    """None is the device's own."""

    @property
    def data(self) -> dict[str, SParameters]:
        """Of "dut", "reference", "source" and "load", those that are tables."""
        parts = {"dut": self.device, "reference": self.reference, "source": self.source, "load": self.load}
        unwrapped = {name: part.data if isinstance(part, KnownReflection) else part for name, part in parts.items()}
        return {name: part for name, part in unwrapped.items() if isinstance(part, SParameters)}

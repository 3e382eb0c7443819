"""All that one evaluation starts from."""

from dataclasses import dataclass, field
from typing import Literal

from labattn.comparison.inputs import Circuit
from labattn.comparison.outcome import About, Specification
from labattn.physics.arrays import Floats, Mask, SParameters
from labattn.uncertainty.model import Powers
from labattn.uncertainty.specs import Figures


@dataclass(frozen=True, eq=False)
class Measured:
    """The readings, and what they are held against."""

    powers: Powers
    overload: Mask | None = None
    drift_db: Floats | None = None
    path_difference: bool = False
    path_loss_db: Floats | None = None
    """What de-embedding adds to a path difference to give the DUT's own attenuation."""
    specification: Specification | None = None
    limit_db: float | None = None
    detect_db: float | None = None
    doubts: tuple[str, ...] = ()
    """Reasons, known beforehand, why the run cannot pass. Nor can the DUT fail, unless both methods condemn it."""
    cross_checked: bool = True
    """False where there is no S at all. The device is then a `DataSheet`, of which only the VSWRs are used."""
    below_floor: Literal["inconclusive", "analyser"] = "inconclusive"
    """With "analyser", a point whose P2 is missing or lost in noise takes the VNA's α."""
    path_ends: tuple[SParameters, SParameters] | None = None
    """On a switched bench, what lies before and after the DUT. Its own VSWR is known only with these."""


@dataclass(frozen=True, eq=False)
class Case:
    about: About
    frequency_hz: Floats
    circuit: Circuit
    figures: Figures = field(default_factory=Figures)
    measured: Measured | None = None
    """None for a prediction."""
    draws: int | None = None
    warnings: tuple[str, ...] = ()
    specification: Specification | None = None
    """What a prediction is held against. A measurement's is in `measured`."""
    doubts: tuple[str, ...] = ()
    """Why a prediction can neither meet nor fail that specification."""

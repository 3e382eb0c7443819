"""Array types, and the values that travel with their frequencies."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class SParameters:
    """A network at strictly rising frequencies."""

    frequency_hz: Floats
    s: Complexes
    """Shape (points, ports, ports); `s[:, 1, 0]` is S21."""
    z0_ohm: float = 50.0
    """One real reference impedance for every port and frequency."""
    name: str = ""
    """What messages call it: a path as the user gave it, or "the measured device"."""
    warnings: tuple[str, ...] = ()
    """What its reader repaired, assumed or doubts. Each starts with `name`."""
    reverse_measured: bool = True
    """False where S12 and S22 are both unmeasured, or are meaningless."""
    simulated: bool = False
    sha256: str = ""
    """Of the file's bytes; empty where there was no file."""
    notes: Mapping[str, str] = field(default_factory=dict)
    """What its file says in comments of the form `labattn: key = value`."""
    unmeasured: tuple[str, ...] = ()
    """The parameters, such as "S22", that the file lacks or has only filler for. They are 0 in `s`."""
    magnitude_only: tuple[str, ...] = ()
    """The parameters whose phase is unknown. `s` holds their magnitude."""


@dataclass(frozen=True, eq=False)
class Readings:
    """Pairs of P1 and P2 in order of frequency. A missing reading is NaN.

    Repeats are rows of their own with the same frequency, in the order of their file.
    """

    frequency_hz: Floats
    p1_w: Floats
    p2_w: Floats
    name: str = ""
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    sha256: str = ""
    q1_w: Floats | None = None
    """A monitor sensor's reading beside P1. There are both `q1_w` and `q2_w`, or neither."""
    q2_w: Floats | None = None
    """The monitor sensor's reading beside P2."""
    p1_again_w: Floats | None = None
    """P1 read once more after P2, to show drift."""
    levels_assumed: bool = False
    """The table gave only the loss, so only the ratio of P1 to P2 was measured."""
    place: Callable[[int], str] | None = None
    """Names where a row came from, given its index: "line 7"."""
    parts: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each file, by its name. There are two where each pass has a file."""

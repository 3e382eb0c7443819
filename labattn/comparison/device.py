"""What the VNA says of one two-port on its own: its attenuation and VSWRs."""

from dataclasses import dataclass

import numpy as np

from labattn.physics.arrays import Complexes, Floats, Mask
from labattn.physics.conversions import DB_PER_NEPER, vswr_from_reflection
from labattn.physics.loss import attenuation_db
from labattn.physics.networks import deembed
from labattn.uncertainty.model import Model, Network, Reflection
from labattn.uncertainty.network_terms import network_errors
from labattn.uncertainty.terms import FigureReader


@dataclass(frozen=True, eq=False)
class Estimate:
    value: Floats
    u: Floats
    k: Floats | float = 2.0

    @property
    def expanded(self) -> Floats:
        return self.k * self.u

    def __add__(self, other: "Estimate") -> "Estimate":
        """Of independent values. The larger k is kept, which errs on the safe side."""
        return Estimate(self.value + other.value, np.hypot(self.u, other.u), np.maximum(self.k, other.k))

    def times(self, sign: int) -> "Estimate":
        return Estimate(sign * self.value, self.u, self.k)

    def only(self, points: Mask) -> "Estimate":
        return Estimate(np.where(points, self.value, np.nan), self.u, self.k)

    def replaced(self, points: Mask, other: "Estimate") -> "Estimate":
        pairs = ((other.value, self.value), (other.u, self.u), (other.k, self.k))
        return Estimate(*(np.where(points, theirs, own) for theirs, own in pairs))


class Swept:
    """A two-port with nothing to cancel its errors: those that it shares with a reference count in full."""

    def __init__(self, network: Network, figure: FigureReader) -> None:
        self.network = network
        matched = Reflection(np.zeros(figure.frequency_hz.shape, complex), "matched")
        self._variances = {name: np.zeros(len(network.s)) for name in ("s11", "s21", "s22")}
        for error in network_errors(Model(figure.frequency_hz, network, matched, matched), figure):
            for name, variance in self._variances.items():
                if f"device.{name}" in error.moves:
                    moved = np.asarray(error.moves[f"device.{name}"])
                    variance += (error.u * (np.abs(moved) if error.is_complex else moved.real)) ** 2

    def _u(self, parameter: str) -> Floats:
        return np.sqrt(self._variances[parameter])

    def attenuation_db(self) -> Estimate:
        return Estimate(attenuation_db(self.network.stated), DB_PER_NEPER * self._u("s21"))

    def vswr(self, ends: tuple[Complexes, Complexes] | None = None) -> tuple[Estimate, Estimate]:
        """At the input and the output. `ends` are the two-ports before and after the device in a switched path."""
        s, u_in, u_out = self.network.s, self._u("s11"), self._u("s22")
        if ends is not None:
            s = deembed(s, *ends)
            # The path and its end were each measured, and the end's loss magnifies the errors of both.
            u_in, u_out = (
                np.sqrt(2) * u / np.abs(end[:, 0, 1] * end[:, 1, 0]) for u, end in zip((u_in, u_out), ends, strict=True)
            )
        return _vswr(s[:, 0, 0], u_in), _vswr(s[:, 1, 1], u_out)


def _vswr(reflection: Complexes, u: Floats) -> Estimate:
    magnitude = np.abs(reflection)
    magnitude = np.where(magnitude < 1, magnitude, np.nan)
    return Estimate(vswr_from_reflection(magnitude), 2 * u / (1 - magnitude) ** 2)

"""Attenuation, insertion loss and mismatch error. Nothing here takes a device to be reciprocal or passive.

`source` and `load` are the reflections ΓG and ΓL; `wave` is the source's wave e, in root watts, peak.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from labattn.physics.arrays import Complexes, Floats
from labattn.physics.conversions import power_db, wave_db


@dataclass(frozen=True, eq=False)
class TwoPort:
    """All that loss depends on: S12 enters only through the round trip."""

    s11: Complexes
    s22: Complexes
    s21: Complexes
    round_trip: Complexes
    """S12·S21."""

    @classmethod
    def from_matrix(cls, s: ArrayLike) -> Self:
        (s11, s12), (s21, s22) = np.ascontiguousarray(np.moveaxis(np.asarray(s, complex), (-2, -1), (0, 1)))
        return cls(s11, s22, s21, s12 * s21)

    def loop(self, source: Complexes, load: Complexes) -> Complexes:
        """The determinant D of the waves that run between source, device and load."""
        return (1 - source * self.s11) * (1 - load * self.s22) - self.round_trip * source * load


THROUGH = TwoPort.from_matrix([[0, 1], [1, 0]])
"""A direct connection: the reference wherever there is no other."""


def incident_power_w(wave: Complexes) -> Floats:
    return np.asarray(np.abs(wave) ** 2 / 2)


def reflected_power_w(wave: Complexes, device: TwoPort) -> Floats:
    """With a matched load."""
    return incident_power_w(wave * device.s11)


def load_power_w(wave: Complexes, device: TwoPort) -> Floats:
    """With a matched load."""
    return incident_power_w(wave * device.s21)


def delivered_power_w(wave: Complexes, source: Complexes, load: Complexes, device: TwoPort = THROUGH) -> Floats:
    """P2; or P1, without a device."""
    absorbed: Floats = (1 - np.abs(load) ** 2) / np.abs(device.loop(source, load)) ** 2
    return load_power_w(wave, device) * absorbed


def attenuation_db(device: TwoPort, reference: TwoPort = THROUGH) -> Floats:
    """α, positive for a loss. NaN where nothing is transmitted."""
    return power_db(np.abs(reference.s21) ** 2) - power_db(np.abs(device.s21) ** 2)


def reflected_attenuation_db(device: TwoPort, reference: TwoPort = THROUGH) -> Floats:
    """α_R. NaN where |S11| is 1 or more."""
    return power_db(1 - np.abs(reference.s11) ** 2) - power_db(1 - np.abs(device.s11) ** 2)


def dissipated_attenuation_db(device: TwoPort, reference: TwoPort = THROUGH) -> Floats:
    """α_D. NaN where α_R is."""
    return attenuation_db(device, reference) - reflected_attenuation_db(device, reference)


def mismatch_db(device: TwoPort, source: Complexes, load: Complexes, reference: TwoPort = THROUGH) -> Floats:
    """M: by how much the insertion loss between this source and load exceeds α."""
    return wave_db(device.loop(source, load)) - wave_db(reference.loop(source, load))


def insertion_loss_db(p1_w: Floats, p2_w: Floats) -> Floats:
    """L, positive when the device lowers the power. NaN unless both powers are positive."""
    return power_db(p1_w) - power_db(p2_w)

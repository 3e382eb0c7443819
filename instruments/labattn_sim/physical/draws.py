"""Seeded errors, each of unit standard deviation at any one frequency (of each component, if it is complex)."""

from collections.abc import Callable
from math import sqrt
from zlib import crc32

import numpy as np

from labattn_sim.setup import Complexes, Floats

_COMMON_SHARE = 0.8


class Draws:
    """One stream for each label, so that using one part of the bench does not change the errors of another."""

    def __init__(self, seed: int, label: str) -> None:
        self.generator = np.random.default_rng([seed, crc32(label.encode())])

    def uniform(self) -> float:
        return self.generator.uniform(-sqrt(3), sqrt(3))

    def square(self) -> complex:
        return complex(self.uniform(), self.uniform())

    def ring(self) -> Callable[[Floats], Complexes]:
        return self._turning(sqrt(2))

    def disk(self) -> Callable[[Floats], Complexes]:
        return self._turning(2 * sqrt(self.generator.random()))

    def complex_normal(self) -> Callable[[Floats], Complexes]:
        return self._turning(self.generator.rayleigh())

    def normal(self) -> Callable[[Floats], Floats]:
        """Partly the same at all frequencies, partly a ripple."""
        common, ripple = _COMMON_SHARE * self.generator.normal(), self.complex_normal()
        return lambda frequency_hz: common + sqrt(1 - _COMMON_SHARE**2) * ripple(frequency_hz).real

    def noise(self, shape: tuple[int, ...]) -> Complexes:
        return self.generator.normal(size=shape) + 1j * self.generator.normal(size=shape)

    def _turning(self, size: float) -> Callable[[Floats], Complexes]:
        """A phase that is random at any one frequency, and turns as down a short line."""
        start_turns, delay_s = self.generator.random(), self.generator.uniform(0.05e-9, 0.6e-9)
        return lambda frequency_hz: size * np.exp(2j * np.pi * (start_turns - frequency_hz * delay_s))

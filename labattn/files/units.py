"""Columns of numbers, brought from the units of a file to hertz."""

import numpy as np
from numpy.typing import ArrayLike

from labattn.physics.arrays import Floats


def in_hertz(frequency: Floats, exponent: ArrayLike, *, tidy: bool = False) -> Floats:
    """Scale by a power of ten, so that 2.01 GHz is 2010000000 Hz and not the float just below it."""
    frequency_hz = frequency * 10.0 ** np.asarray(exponent)
    rounded_hz = np.round(frequency_hz, 3)
    scaled = (np.asarray(exponent) != 0) | tidy
    near = np.abs(rounded_hz - frequency_hz) <= 5e-16 * frequency_hz
    return np.asarray(np.where(scaled & near, rounded_hz, frequency_hz), np.float64)

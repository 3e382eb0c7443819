"""Between the units in which reflections and powers are stated."""

import numpy as np
from numpy.typing import ArrayLike

from labattn.physics.arrays import Floats

DB_PER_NEPER = float(20 / np.log(10))
"""A small relative change of a wave, in dB. A relative change of power is worth half of it."""


def reflection_from_vswr(vswr: ArrayLike) -> Floats:
    return np.asarray(1 - 2 / (np.asarray(vswr, float) + 1))


def vswr_from_reflection(reflection: ArrayLike) -> Floats:
    """Infinite for a full reflection, NaN above it."""
    magnitude = np.abs(reflection)
    with np.errstate(divide="ignore"):
        return np.where(magnitude <= 1, (1 + magnitude) / (1 - magnitude), np.nan)


def reflection_from_return_loss(return_loss_db: ArrayLike) -> Floats:
    return np.asarray(10 ** (-np.asarray(return_loss_db, float) / 20))


def return_loss_db(reflection: ArrayLike) -> Floats:
    return -wave_db(reflection)


def wave_db(wave: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(20 * np.log10(np.abs(wave)))


def power_db(ratio: ArrayLike) -> Floats:
    """NaN unless the ratio is positive: clamping would invent a figure."""
    values = np.asarray(ratio, float)
    return np.asarray(10 * np.log10(np.where(values > 0, values, np.nan)))


def dbm_from_watts(power_w: ArrayLike) -> Floats:
    return power_db(power_w) + 30


def watts_from_dbm(level_dbm: ArrayLike) -> Floats:
    return np.asarray(10 ** (np.asarray(level_dbm, float) / 10 - 3))

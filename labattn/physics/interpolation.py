"""S-parameters between the frequencies at which they are known, and how far to trust them there."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labattn.physics.arrays import Complexes, Floats, Mask

SAME_FREQUENCY = 1e-9
"""Relative. Files round their frequencies, and 2.01 GHz times 1e9 falls just short of 2010000000 Hz."""

_COARSE_STEP_RAD = np.radians(60)
_COARSE_TRANSMISSION = 0.005  # relative: 0.04 dB
_COARSE_REFLECTION = 0.01


@dataclass(frozen=True, eq=False)
class Interpolated:
    s: Complexes
    between: Mask
    """The point is not one of the data's own."""
    coarse: Mask
    error: Floats | None
    """The likely size of the error in each parameter, from the data's curvature; None if no point is `between`."""


def covers(known_hz: Floats, wanted_hz: Floats) -> Mask:
    return np.asarray(
        (wanted_hz >= known_hz[0] * (1 - SAME_FREQUENCY)) & (wanted_hz <= known_hz[-1] * (1 + SAME_FREQUENCY))
    )


def nearest(known_hz: Floats, wanted_hz: Floats) -> tuple[NDArray[np.intp], Mask]:
    """Return the index of the nearest known frequency, and whether it is the wanted one."""
    index = np.searchsorted((known_hz[1:] + known_hz[:-1]) / 2, wanted_hz)
    return index, np.abs(known_hz[index] - wanted_hz) <= SAME_FREQUENCY * wanted_hz


def interpolate(known_hz: Floats, s: Complexes, wanted_hz: Floats) -> Interpolated:
    """Interpolate magnitude and phase; but real and imaginary parts where a parameter passes near zero."""
    if not covers(known_hz, wanted_hz).all():
        raise ValueError("interpolate never extrapolates")
    index, exact = nearest(known_hz, wanted_hz)
    result, between = s[index], ~exact
    coarse = np.zeros(wanted_hz.shape, bool)
    if exact.all():
        return Interpolated(result, between, coarse, None)

    left = np.searchsorted(known_hz, wanted_hz[between]) - 1
    width_hz = np.diff(known_hz)[:, np.newaxis, np.newaxis]
    part = (wanted_hz[between] - known_hz[left])[:, np.newaxis, np.newaxis] / width_hz[left]
    magnitude, chord = np.abs(s), np.diff(s, axis=0)
    rise, turn_rad = np.diff(magnitude, axis=0), np.angle(s[1:] * s[:-1].conj())

    size = magnitude[left] + part * rise[left]
    polar = size * np.exp(1j * (np.angle(s[left]) + part * turn_rad[left]))
    straight = _passes_zero(turn_rad)[left] | (magnitude[left] == 0) | (magnitude[left + 1] == 0)
    result[between] = np.where(straight, s[left] + part * chord[left], polar)

    # An error of phase alone does not change a transmission's loss.
    is_reflection = np.eye(s.shape[-1], dtype=bool)
    polar_bend = np.hypot(_bend(rise, width_hz)[left], is_reflection * size * _bend(turn_rad, width_hz)[left])
    error = np.zeros(result.shape)
    error[between] = np.where(straight, _bend(chord, width_hz)[left], polar_bend) * part * (1 - part) / 2

    fast = np.abs(turn_rad[left]) > _COARSE_STEP_RAD
    doubtful = is_reflection & ((error[between] > _COARSE_REFLECTION) | (fast & ~straight & (size > 0.03)))
    if s.shape[-1] == 2:
        doubtful[:, 1, 0] = (fast | (error[between] > _COARSE_TRANSMISSION * size))[:, 1, 0]
    coarse[between] = doubtful.any(axis=(1, 2))
    return Interpolated(result, between, coarse, error)


def _passes_zero(turn_rad: Floats) -> Mask:
    """A delay turns the phase at every step; a pass near zero flips it in one."""
    size = np.abs(turn_rad)
    if len(size) < 2:
        return np.zeros(size.shape, bool)
    padded = np.pad(size, ((1, 1), (0, 0), (0, 0)), mode="reflect")
    return np.asarray((size > np.pi / 2) & (size > padded[:-2] + padded[2:]))


def _bend(steps: Floats | Complexes, width_hz: Floats) -> Floats:
    """The second derivative times the width squared, for each interval: the mean of that at its two ends."""
    if len(steps) < 2:
        return np.zeros(steps.shape)
    inner = np.abs(np.diff(steps / width_hz, axis=0)) * 2 / (width_hz[1:] + width_hz[:-1])
    ends = np.pad(inner, ((1, 1), (0, 0), (0, 0)), mode="edge")
    return np.asarray((ends[1:] + ends[:-1]) / 2 * width_hz**2)

"""Which parameters of a file were never measured. A VNA fills each such column with one value throughout."""

import numpy as np

from labattn.physics.arrays import Complexes, Mask

FLOOR = 1.001e-4
"""A filler for nothing is 0, or some floor at or below −80 dB."""
NO_TRANSMISSION = 1.001e-10
"""A model of a large attenuation can be constant too, so S21 is filler only from −200 dB down."""


def constant_filler(s: Complexes) -> Mask:
    """By row and column: every point has the same floor, or the 1 that "0 dB, 0°" stands for."""
    return np.asarray((s == s[0]).all(axis=0) & ((np.abs(s[0]) <= FLOOR) | (s[0] == 1)))


def find_filler(s: Complexes) -> Mask:
    """Tell a two-port's filler from the exact zeros and ones of an ideal component."""
    constant = constant_filler(s)
    if not constant.any():
        return constant
    ones, floors = constant & (s[0] == 1), constant & (s[0] != 1)
    size = np.abs(s)
    matched = size[:, [0, 1], [0, 1]].max() <= FLOOR
    reciprocal = np.allclose(s[:, 0, 1], s[:, 1, 0], 1e-9, 0)
    flat = np.allclose(size, size[0], 1e-4, 1e-6)
    ideal = flat or (reciprocal and not s[:, [0, 1], [0, 1]].any())
    filler = ones | (floors & (not ideal))
    if floors[:, 1].all() and not reciprocal:
        filler[:, 1] = True  # a VNA that measures only forwards
    # Nothing that reflects passes all of the wave, but an ideal through does.
    filler[1, 0] = (ones[1, 0] and not matched) or (floors[1, 0] and size[0, 1, 0] <= NO_TRANSMISSION)
    filler[1, 0] |= bool(floors[1, 0] and floors[:, 1].all() and not floors[0, 0] and s[0, 1, 0] == s[0, 1, 1])
    if reciprocal:
        filler[0, 1] = filler[1, 0]
    return np.asarray(filler)


def filler_value(value: complex) -> str:
    return f"{20 * np.log10(abs(value)):.0f} dB" if value else "0"

"""The waves on a chain of two-ports between a source and a load, solved as one linear system."""

from collections.abc import Sequence

import numpy as np

from labattn_sim.setup import Complexes, Floats

_POINTS_AT_ONCE = 4096  # bounds the memory of the stacked matrices

Values = Complexes | Floats | complex


def two_port(frequency_hz: Floats, s11: Values, s21: Values, s12: Values, s22: Values) -> Complexes:
    s = np.empty((len(frequency_hz), 2, 2), complex)
    s[:, 0, 0], s[:, 1, 0], s[:, 0, 1], s[:, 1, 1] = s11, s21, s12, s22
    return s


def turned_round(chain: Sequence[Complexes]) -> list[Complexes]:
    return [s[:, ::-1, ::-1] for s in reversed(chain)]


def solve(chain: Sequence[Complexes], source: Complexes, load: Complexes) -> tuple[Complexes, Complexes]:
    """Return the waves that arrive back at the source and at the load, for a source wave of 1."""
    size = 2 * len(chain) + 2
    waves = np.empty((len(source), size), complex)
    for start in range(0, len(source), _POINTS_AT_ONCE):
        part = slice(start, start + _POINTS_AT_ONCE)
        # Unknown 2k runs towards the load at joint k, and unknown 2k + 1 runs back.
        system = np.tile(np.eye(size, dtype=complex), (len(source[part]), 1, 1))
        system[:, 0, 1], system[:, -1, -2] = -source[part], -load[part]
        for at, s in zip(range(0, size - 2, 2), chain, strict=True):
            system[:, at + 1, at], system[:, at + 1, at + 3] = -s[part, 0, 0], -s[part, 0, 1]
            system[:, at + 2, at], system[:, at + 2, at + 3] = -s[part, 1, 0], -s[part, 1, 1]
        waves[part] = np.linalg.solve(system, np.eye(size)[0])
    return waves[:, 1], waves[:, -2]


def solve_junction(s: Complexes, ends: Complexes) -> Complexes:
    """Return the wave out of each port of `s`, which end in these reflections, for a source wave of 1 at the first."""
    identity = np.eye(s.shape[-1])
    inward = np.linalg.solve(identity - ends[:, :, np.newaxis] * s, identity[0])
    return np.asarray(np.einsum("fij,fj->fi", s, inward))

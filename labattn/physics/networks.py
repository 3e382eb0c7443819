"""Changing the reference impedance, and taking fixtures off a two-port."""

import numpy as np

from labattn.physics.arrays import Complexes


def renormalise(s: Complexes, from_ohm: float, to_ohm: float) -> Complexes:
    """Straight from S to S: a through or a series element has no Z-matrix to pass through."""
    if from_ohm == to_ohm:
        return s
    step = (to_ohm - from_ohm) / (to_ohm + from_ohm)
    identity = np.eye(s.shape[-1])
    return np.asarray(np.linalg.solve(identity - step * s, s - step * identity), complex)


def deembed(path: Complexes, before: Complexes, after: Complexes) -> Complexes:
    """Return the two-port that gives `path` when it sits between `before` and `after`."""
    return turn_round(_strip_input(turn_round(_strip_input(path, before)), turn_round(after)))


def turn_round(s: Complexes) -> Complexes:
    return s[..., ::-1, ::-1]


def _strip_input(path: Complexes, fixture: Complexes) -> Complexes:
    echo = path[:, 0, 0] - fixture[:, 0, 0]
    scale = fixture[:, 0, 1] * fixture[:, 1, 0] + fixture[:, 1, 1] * echo
    rest = np.empty_like(path)
    rest[:, 0, 0] = echo / scale
    rest[:, 1, 0] = path[:, 1, 0] * fixture[:, 0, 1] / scale
    rest[:, 0, 1] = path[:, 0, 1] * fixture[:, 1, 0] / scale
    rest[:, 1, 1] = path[:, 1, 1] - path[:, 0, 1] * path[:, 1, 0] * fixture[:, 1, 1] / scale
    return rest

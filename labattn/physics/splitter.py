"""A splitter with a monitor sensor. Its ports are 1, the source; 2, the test port; and 3, the monitor."""

import numpy as np

from labattn.physics.arrays import Complexes, Floats


def equivalent_source_match(s: Complexes) -> Complexes:
    """ΓG at the test port once each reading is divided by the monitor's. `s` has the shape (points, 3, 3)."""
    return np.asarray(s[..., 1, 1] - s[..., 1, 0] * s[..., 2, 1] / s[..., 2, 0], complex)


def source_match_sensitivity(s: Complexes) -> Floats:
    """The uncertainty of the equivalent source match, as a multiple of that of each of the splitter's S-parameters."""
    balance, coupling = np.abs(s[..., 1, 0] / s[..., 2, 0]), np.abs(s[..., 2, 1] / s[..., 2, 0])
    return np.asarray(np.sqrt((1 + balance**2) * (1 + coupling**2)))

"""Detection limits: how large an error must be for the agreement rule to catch it 95 times in 100."""

from dataclasses import dataclass

import numpy as np

from labattn.comparison.run_rule import ratio
from labattn.comparison.validity import FLOOR_SHARE
from labattn.physics.arrays import Floats
from labattn.physics.conversions import DB_PER_NEPER, power_db

PROBABILITY = 0.95
_STEPS = 40
_AT_MOST_DB = 20.0


@dataclass(frozen=True, eq=False)
class Noise:
    """The residual's uncertainty at the points that were judged. More loss lowers P2, and so raises it."""

    u_db: Floats
    floor_share: Floats
    """The sensor's noise and zero offset, as a share of P2."""
    missing_share: Floats
    """The u of the test for missing power, as a share of P2."""

    def at(self, extra_db: Floats | float) -> Floats:
        floor_db = np.minimum(DB_PER_NEPER / 2 * self.floor_share, self.u_db)
        return np.asarray(np.sqrt(self.u_db**2 + floor_db**2 * (10 ** (extra_db / 5) - 1)))

    @property
    def headroom_db(self) -> Floats:
        """The extra loss that puts P2 at the floor, where only the test for missing power is left."""
        return power_db(FLOOR_SHARE / np.maximum(self.floor_share, 1e-30))


def at_each_point_db(noise: Noise, limit: Floats, margin: Floats) -> Floats:
    """An error that just reaches `limit`, in units of u, is caught half of the time; `margin` more makes it sure."""
    extra_db, headroom_db = (limit + margin) * noise.u_db, noise.headroom_db
    for _ in range(_STEPS):
        before_db, extra_db = extra_db, (limit + margin) * noise.at(np.minimum(extra_db, headroom_db))
        if np.allclose(before_db, extra_db, rtol=1e-4):
            break
    left = np.maximum(1 - limit * noise.missing_share - margin * noise.floor_share, 10 ** (-_AT_MOST_DB / 10))
    may_reach_floor = extra_db + margin * noise.at(np.minimum(extra_db, headroom_db)) > headroom_db
    return np.where(may_reach_floor, np.maximum(extra_db, -power_db(left)), extra_db)


def over_the_band_db(noise: Noise, mean_z: float) -> float:
    """The offset that takes the mean of residual/u to `mean_z`. Infinite if the points reach the floor first."""
    extra_db, headroom_db = 0.0, noise.headroom_db
    for _ in range(_STEPS):
        if not (above_floor := headroom_db > extra_db).any():
            return np.inf
        weight = ratio(np.ones_like(noise.u_db), noise.at(extra_db))[above_floor]
        before_db, extra_db = extra_db, mean_z / float(weight.mean())
        if abs(extra_db - before_db) <= 1e-4 * extra_db:
            break
    return extra_db

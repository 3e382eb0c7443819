"""The run-level rule: is one point far out, or the whole band shifted?"""

from dataclasses import dataclass
from math import inf
from statistics import NormalDist

import numpy as np

from labattn.physics.arrays import Floats, Mask

AGREEMENT_TAIL = 0.0025
"""On each side of each of the two tests: together they wrongly fail at most 1 % of good runs."""
DRIFT_TAIL = 0.00025


def coverage_factor(tail: float, freedom: Floats | float = inf) -> Floats:
    if np.isinf(freedom).all():
        return np.full(np.shape(freedom), -NormalDist().inv_cdf(tail))
    from scipy.special import stdtrit  # slow to import, and needed only with repeated readings

    return np.asarray(-stdtrit(freedom, tail))


@dataclass(frozen=True, eq=False)
class Finding:
    point_limit: Floats
    far_out: Mask
    mean_z: float
    mean_limit: float

    @property
    def shifted(self) -> bool:
        return abs(self.mean_z) > self.mean_limit

    @property
    def holds(self) -> bool:
        return not (self.shifted or self.far_out.any())


def apply_rule(z: Floats, tail: float, freedom: Floats | float = inf) -> Finding:
    """NaN points take no part. The mean's limit is not divided by √n: common errors do not average out."""
    judged = ~np.isnan(z)
    freedom = np.broadcast_to(freedom, z.shape)
    point_limit = coverage_factor(tail / max(int(judged.sum()), 1), freedom)
    if not judged.any():
        return Finding(point_limit, judged, 0.0, float(coverage_factor(tail)))
    mean_limit = float(coverage_factor(tail, freedom[judged]).mean())
    return Finding(point_limit, np.abs(z) > point_limit, float(z[judged].mean()), mean_limit)


def ratio(value_db: Floats, u_db: Floats) -> Floats:
    """value/u, where figures declared as zero make any difference infinitely sure and no difference none."""
    return np.asarray(value_db / np.maximum(u_db, 1e-9))

"""From rows of readings, some of them repeats, to one P1 and one P2 at each frequency."""

import numpy as np

from labattn.physics.arrays import Floats, Readings
from labattn.physics.conversions import dbm_from_watts
from labattn.physics.interpolation import SAME_FREQUENCY
from labattn.physics.loss import insertion_loss_db
from labattn.uncertainty.model import Powers
from labattn.uncertainty.power_terms import DATA_SHEET_AVERAGES

_SIMILAR_POWER_DB = 10


def combine_repeats(readings: Readings) -> tuple[Floats, Powers]:
    """Return the distinct frequencies and the means, in watts. Each row counts as one data-sheet reading."""
    is_new = np.diff(readings.frequency_hz, prepend=-np.inf) > SAME_FREQUENCY * readings.frequency_hz
    point = np.cumsum(is_new) - 1
    loss_db = insertion_loss_db(readings.p1_w, readings.p2_w)
    paired = np.isfinite(loss_db)
    pairs = np.bincount(point, paired)

    def mean(values: Floats) -> Floats:
        # Half a pair is left out beside whole ones: the level may have moved between rows.
        used = np.isfinite(values) & (paired | (pairs[point] == 0))
        count = np.bincount(point, used)
        return np.asarray(np.bincount(point, np.where(used, values, 0)) / np.where(count > 0, count, np.nan))

    p1_w, p2_w = mean(readings.p1_w), mean(readings.p2_w)
    count = np.maximum(pairs, 1).astype(float)
    averages = DATA_SHEET_AVERAGES * count
    if not (pairs > 1).any():
        return readings.frequency_hz[is_new], Powers(p1_w, p2_w, averages, averages)

    # A few readings at one point say too little of their scatter, so it is pooled over points of similar power.
    squares = np.bincount(point, np.where(paired, loss_db - mean(loss_db)[point], 0) ** 2)
    level_dbm = np.nan_to_num(dbm_from_watts(np.minimum(p1_w, p2_w)))
    pool = ((level_dbm - level_dbm.min()) // _SIMILAR_POWER_DB).astype(int)
    freedom, pooled = np.bincount(pool, count - 1)[pool], np.bincount(pool, squares)[pool]
    scatter_db = np.sqrt(pooled / np.maximum(freedom, 1) / count)
    powers = Powers(p1_w, p2_w, averages, averages, 1, scatter_db, np.where(freedom > 0, freedom, np.inf))
    return readings.frequency_hz[is_new], powers

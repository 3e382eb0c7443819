"""From rows of readings, some of them repeats, to one P1 and one P2 at each frequency."""

from dataclasses import replace
from typing import Literal

import numpy as np

from labattn.errors import InputError
from labattn.physics.arrays import Floats, Readings
from labattn.physics.conversions import dbm_from_watts
from labattn.physics.interpolation import SAME_FREQUENCY
from labattn.physics.loss import insertion_loss_db
from labattn.uncertainty.model import Monitor, Powers
from labattn.uncertainty.power_terms import DATA_SHEET_AVERAGES

Repeats = Literal["reread", "reconnected"]

_SIMILAR_POWER_DB = 10


class _Rows:
    """A table's rows, grouped by frequency."""

    def __init__(self, readings: Readings) -> None:
        self.is_new = np.diff(readings.frequency_hz, prepend=-np.inf) > SAME_FREQUENCY * readings.frequency_hz
        self.point = np.cumsum(self.is_new) - 1
        self.loss_db = insertion_loss_db(readings.p1_w, readings.p2_w)
        if readings.q1_w is not None and readings.q2_w is not None:
            self.loss_db = self.loss_db - insertion_loss_db(readings.q1_w, readings.q2_w)
        self.whole = np.isfinite(self.loss_db)
        self.count = np.bincount(self.point, self.whole)

    def mean(self, values: Floats) -> Floats:
        # Part of a row is left out beside whole ones: the level may have moved between rows.
        used = np.isfinite(values) & (self.whole | (self.count[self.point] == 0))
        count = np.bincount(self.point, used)
        return np.asarray(np.bincount(self.point, np.where(used, values, 0)) / np.where(count > 0, count, np.nan))

    def by_repeat(self, values: Floats) -> Floats:
        """Shape (repeats, points), in the order of the file."""
        repeat = np.arange(len(values)) - np.flatnonzero(self.is_new)[self.point]
        table = np.full((repeat.max() + 1, len(self.count)), np.nan)
        table[repeat, self.point] = values
        return table


def combine_repeats(
    readings: Readings, repeats: Repeats = "reread", averages: int = DATA_SHEET_AVERAGES
) -> tuple[Floats, Powers]:
    """Return the distinct frequencies and the means, in watts. `averages` are those behind each reading."""
    drift_db = None
    # With a monitor, the source's drift cancels, and the test sensor's P1 alone says nothing.
    if readings.p1_again_w is not None and readings.q1_w is None:
        # It only tests for drift: a table has no times by which to weigh it against the first P1.
        drift_db = insertion_loss_db(readings.p1_again_w, readings.p1_w)
    rows = _Rows(readings)
    total = averages * np.maximum(rows.count, 1).astype(float)
    powers = Powers(rows.mean(readings.p1_w), rows.mean(readings.p2_w), total, total)
    if drift_db is not None:
        powers = replace(powers, drift_db=rows.mean(drift_db))
    if readings.q1_w is not None and readings.q2_w is not None:
        powers = replace(powers, monitor=Monitor(rows.mean(readings.q1_w), rows.mean(readings.q2_w)))

    repeated = (rows.count > 1).any()
    if repeats == "reconnected" and not repeated:
        raise InputError(
            f"{readings.name}: --repeats reconnected needs a row for each connection at each frequency, but no "
            "frequency has more than one"
        )
    if repeats == "reconnected":
        p1_w = rows.by_repeat(readings.p1_w)
        p1_remade = bool((np.fmax.reduce(p1_w) > np.fmin.reduce(p1_w)).any())
        powers = replace(powers, connections_db=rows.by_repeat(rows.loss_db), p1_remade=p1_remade)
    elif repeated:
        powers = _with_scatter(powers, rows)
    return readings.frequency_hz[rows.is_new], powers


def _with_scatter(powers: Powers, rows: _Rows) -> Powers:
    """A few readings at one point say too little of their scatter, so it is pooled over points of similar power."""
    count = np.maximum(rows.count, 1)
    squares = np.bincount(rows.point, np.where(rows.whole, rows.loss_db - rows.mean(rows.loss_db)[rows.point], 0) ** 2)
    level_dbm = np.nan_to_num(dbm_from_watts(np.minimum(powers.p1_w, powers.p2_w)))
    pool = ((level_dbm - level_dbm.min()) // _SIMILAR_POWER_DB).astype(int)
    freedom, pooled = np.bincount(pool, count - 1)[pool], np.bincount(pool, squares)[pool]
    scatter_db = np.sqrt(pooled / np.maximum(freedom, 1) / count)
    return replace(powers, scatter_db=scatter_db, scatter_freedom=np.where(freedom > 0, freedom, np.inf))

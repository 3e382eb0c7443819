"""How many averages each reading gets, and how long that takes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labattn.comparison.alignment import where
from labattn.physics.arrays import Floats
from labattn.physics.conversions import watts_from_dbm
from labattn.plan.model import NoiseTarget
from labattn.uncertainty.power_terms import noise_db
from labattn.uncertainty.terms import FigureReader
from labattn_drivers.roles import Meter

Counts = NDArray[np.int64]

_LEVEL_DOUBT_DB = 0.5  # a level near the sensor's change of path may fall on either side of it


@dataclass(frozen=True, eq=False)
class Averaging:
    p1: Counts
    """For each pass of P1."""
    p2: Counts
    warnings: tuple[str, ...] = ()


def fixed_averaging(count: int, meter: Meter, points: int) -> Averaging:
    counts = np.full(points, next(own for own in meter.averaging_counts if own >= count))
    return Averaging(counts, counts)


def adaptive_averaging(
    target: NoiseTarget, meter: Meter, levels_dbm: tuple[Floats, Floats], p1_passes: int, figure: FigureReader
) -> Averaging:
    """Reach the target for the noise of P1/P2 in the least time, given the levels expected for P1 and for P2."""
    counts = np.array(meter.averaging_counts)
    times_s = np.array([meter.reading_time_s(count) for count in meter.averaging_counts])

    def choose(needed: Floats, within_s: Floats | float) -> NDArray[np.intp]:
        affordable = np.maximum(np.searchsorted(times_s, within_s, side="right") - 1, 0)
        return np.asarray(np.minimum(np.searchsorted(counts, needed), affordable))

    one1_db, one2_db = (_noise_of_one_db(level_dbm, figure) for level_dbm in levels_dbm)
    # The total is least where each reading's count is in proportion to its noise.
    share = (one1_db + one2_db) / target.noise_db**2
    first = choose(one1_db * share / p1_passes, target.max_time_s / (2 * p1_passes))
    variance1 = one1_db**2 / (counts[first] * p1_passes)
    # P2 may use what P1 left over by being rounded up.
    left = np.maximum(target.noise_db**2 - variance1, 1e-30)
    second = choose(np.minimum(one2_db**2 / left, one2_db * share), target.max_time_s - p1_passes * times_s[first])

    reached_db = np.sqrt(variance1 + one2_db**2 / counts[second])
    warnings = []
    if (short := reached_db > target.noise_db * (1 + 1e-9)).any():
        warnings.append(
            f"The noise target of {target.noise_db:g} dB cannot be met within {target.max_time_s:g} s a point "
            f"{where(figure.frequency_hz, short)}; up to {reached_db.max():.2g} dB is expected. Raise the level or "
            "averaging.max_time."
        )
    return Averaging(counts[first], counts[second], tuple(warnings))


def _noise_of_one_db(level_dbm: Floats, figure: FigureReader) -> Floats:
    level_dbm = np.maximum(level_dbm, -200)
    shifts_db = (-_LEVEL_DOUBT_DB, 0, _LEVEL_DOUBT_DB)
    return np.asarray(np.max([noise_db(watts_from_dbm(level_dbm + shift), 1, figure) for shift in shifts_db], axis=0))


def reading_time_s(meter: Meter, counts: Counts, dwell_s: float) -> float:
    distinct, often = np.unique(counts, return_counts=True)
    return float(np.dot([meter.reading_time_s(int(count)) + dwell_s for count in distinct], often))


def format_duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"

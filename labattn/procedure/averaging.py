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


@dataclass(frozen=True)
class Pace:
    """The averaging counts that a meter has, rising, and how long a reading takes with each."""

    counts: tuple[int, ...]
    times_s: tuple[float, ...]

    @classmethod
    def of(cls, meter: Meter) -> "Pace":
        return cls(tuple(meter.averaging_counts), tuple(map(meter.reading_time_s, meter.averaging_counts)))

    def total_s(self, counts: Counts, dwell_s: float) -> float:
        return float(np.sum(np.array(self.times_s)[np.searchsorted(self.counts, counts)] + dwell_s))


TYPICAL_PACE = Pace(tuple(1 << power for power in range(11)), tuple(0.05 * (1 << power) + 0.05 for power in range(11)))
"""That of a Keysight EPM at 20 readings a second, for estimates made with no meter to ask."""


def choose_averaging(
    wanted: int | NoiseTarget, pace: Pace, levels_dbm: tuple[Floats, Floats], p1_passes: int, figure: FigureReader
) -> Averaging:
    """`levels_dbm` are those expected for P1 and for P2."""
    if isinstance(wanted, NoiseTarget):
        return _adaptive(wanted, pace, levels_dbm, p1_passes, figure)
    counts = np.full(len(figure.frequency_hz), next((own for own in pace.counts if own >= wanted), pace.counts[-1]))
    return Averaging(counts, counts)


def _adaptive(
    target: NoiseTarget, pace: Pace, levels_dbm: tuple[Floats, Floats], p1_passes: int, figure: FigureReader
) -> Averaging:
    """Reach the target for the noise of P1/P2 in the least time."""
    counts, times_s = np.array(pace.counts), np.array(pace.times_s)
    variance1, variance2 = (_variances(level_dbm, pace, figure) for level_dbm in levels_dbm)
    points = np.arange(len(figure.frequency_hz))
    first, second, least = np.zeros(len(points), int), np.zeros(len(points), int), np.full(len(points), np.inf)
    for at, p1_time_s in enumerate(p1_passes * times_s):
        variance, time_s = variance1[at] / p1_passes + variance2, (p1_time_s + times_s)[:, np.newaxis]
        # Any pair of counts that meets the target comes before any that does not, and those go by their noise.
        cost = np.where(variance <= target.noise_db**2, time_s - 2 * target.max_time_s, np.nan_to_num(variance))
        cost[time_s[:, 0] > max(target.max_time_s, (p1_passes + 1) * times_s[0])] = np.inf
        better = cost.min(axis=0) < least
        first[better], second[better], least[better] = at, cost.argmin(axis=0)[better], cost.min(axis=0)[better]

    reached_db = np.sqrt(variance1[first, points] / p1_passes + variance2[second, points])
    warnings = []
    if (short := reached_db > target.noise_db * (1 + 1e-9)).any():
        warnings.append(
            f"The noise target of {target.noise_db:g} dB cannot be met within {target.max_time_s:g} s a point "
            f"{where(figure.frequency_hz, short)}; up to {reached_db.max():.2g} dB is expected. Raise `level` or "
            "`averaging.max_time`."
        )
    return Averaging(counts[first], counts[second], tuple(warnings))


def _variances(level_dbm: Floats, pace: Pace, figure: FigureReader) -> Floats:
    """In dB², with a row for each of the meter's counts."""
    powers_w = [watts_from_dbm(level_dbm + shift_db) for shift_db in (-_LEVEL_DOUBT_DB, 0, _LEVEL_DOUBT_DB)]
    return np.array(
        [np.max([noise_db(power_w, count, figure) for power_w in powers_w], axis=0) ** 2 for count in pace.counts]
    )


def format_duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"

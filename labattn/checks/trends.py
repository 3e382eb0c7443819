"""Slow changes in a check's band means. They warn, and never change a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from labattn.checks.allowance import FOLLOWS_VNA, Allowance
from labattn.checks.control_limits import PROVISIONAL_RUNS, QUANTITIES, Moved, Spread, which_moved
from labattn.physics.arrays import Floats

_EWMA_WEIGHT = 0.2
_DRIFT_TAIL = 0.005
_LEAST_SPAN_YEARS = 1 / 366
_WEEK_YEARS = 7 / 365.25
_LEAST_WEEKS = 5
# So many of the latest so many runs, the newest among them, beyond so many s on one side.
_RUN_RULES = (
    (1, 1, 3, "is more than 3 s {side} the baseline"),
    (2, 3, 2, "was more than 2 s {side} the baseline in 2 of the last 3 runs"),
    (4, 5, 1, "was more than s {side} the baseline in 4 of the last 5 runs"),
    (8, 8, 0, "was {side} the baseline in each of the last 8 runs"),
)


def smoothed(band_db: Floats, band: Spread) -> Floats:
    """Return the exponentially weighted mean after each run. `band_db` has a row a run."""
    weights = _EWMA_WEIGHT * (1 - _EWMA_WEIGHT) ** np.arange(200)  # older runs weigh less than rounding does
    shifts_db = (band_db - band.mean_db).T
    return np.asarray(band.mean_db + np.array([np.convolve(row, weights)[: len(row)] for row in shifts_db]).T)


def trend_warnings(band_db: Floats, band: Spread) -> list[str]:
    """Return what the run rules and the weighted mean say of the newest run: one sentence a quantity at most."""
    distances = _distances(band_db, band)
    smoothed_distances = _distances(smoothed(band_db, band)[-1], band)
    allowed = ", beyond what calibrations and seasons account for" if np.any(band.between_db) else ""
    warnings = []
    for row, name in enumerate(QUANTITIES.values()):
        # Values that vary by less than the resolution can stay on one side for ever without having moved.
        finding = _run_rule(distances[:, row], sides_tell=bool(band.observed_s_db[row] > band.floor_db))
        if not finding and abs(smoothed_distances[row]) > 1:
            finding = f"has crept more than s {_side(smoothed_distances[row])} the baseline, by its weighted mean"
        if finding:
            warnings.append(f"Trend: the band mean of {name} {finding}{allowed}.")
    return warnings


def _distances(values_db: Floats, band: Spread) -> Floats:
    """In units of s. A calibration or a season holds many nights on one side, so only the excess counts."""
    shift_db = values_db - band.mean_db
    return np.asarray(np.sign(shift_db) * np.maximum(np.abs(shift_db) - 2 * band.between_db, 0) / band.s_db)


def _run_rule(distances: Floats, *, sides_tell: bool) -> str:
    outward = distances * np.sign(distances[-1])
    for count, window, level, text in _RUN_RULES:
        if (level or sides_tell) and outward[-1] > level and np.count_nonzero(outward[-window:] > level) >= count:
            return text.format(side=_side(distances[-1]))
    return ""


def _side(distance: float) -> str:
    return "above" if distance > 0 else "below"


@dataclass(frozen=True)
class Drift:
    per_year_db: float
    u_per_year_db: float
    years_to_limit: float | None
    """From the newest run until the line reaches the control limit; None if the slope is not significant."""
    flagged: bool
    """The slope is significant, and the limit is reached before the next calibration."""


def fit_drift(
    years: Floats,
    band_db: Floats,
    band: Spread,
    years_to_calibration: float,
    allowance: Allowance,
    calibrations: Sequence[str],
) -> tuple[dict[str, Drift], Moved | None]:
    """Fit a line to each band mean, given enough runs over a day or more. Also return what drifts, if any does."""
    if len(years) < PROVISIONAL_RUNS or np.ptp(years) < _LEAST_SPAN_YEARS:
        return {}, None
    # The nights of one week are not independent, so the line goes through weekly means once there are enough.
    weeks = np.unique(np.floor((years - years.min()) / _WEEK_YEARS + 0.5 / 7), return_inverse=True)[1]
    group = weeks if weeks.max() + 1 >= _LEAST_WEEKS else np.arange(len(years))
    counts = np.bincount(group)
    means = np.column_stack([np.bincount(group, column) for column in (years, *band_db.T)]) / counts[:, None]
    centre, freedom = means.mean(axis=0), len(counts) - 2
    time, offsets_db = means[:, 0] - centre[0], means[:, 1:] - centre[1:]
    slope = time @ offsets_db / (time @ time)
    scatter_db = np.sqrt(((offsets_db - np.outer(time, slope)) ** 2).sum(axis=0) / freedom)
    u_scatter = np.maximum(scatter_db, band.floor_db) / np.sqrt(time @ time)

    # Each run's weight in the slope tells what slope the allowed calibrations and seasons could give by themselves.
    weights = (time / counts)[group] / (time @ time)
    names = [name or f"unrecorded, week {week}" for name, week in zip(calibrations, weeks.tolist(), strict=True)]
    by_calibration = np.bincount(np.unique(names, return_inverse=True)[1], weights)
    u_calibrations = FOLLOWS_VNA * allowance.recalibration_db * np.linalg.norm(by_calibration)
    u_seasons = allowance.seasons_db * abs(weights @ np.exp(2j * np.pi * years)) / np.sqrt(2)
    u_slope = np.hypot(np.maximum(u_scatter, u_calibrations), u_seasons)

    least_slope = u_slope * -float(stdtrit(freedom, _DRIFT_TAIL))
    newest_db = centre[1:] + slope * (years.max() - centre[0])
    room_db = band.limit_db() - np.sign(slope) * (newest_db - band.mean_db)
    drifts = {}
    for row, key in enumerate(QUANTITIES):
        left = float(max(room_db[row], 0) / abs(slope[row])) if abs(slope[row]) > least_slope[row] else None
        drifts[key] = Drift(
            float(slope[row]), float(u_slope[row]), left, left is not None and left <= years_to_calibration
        )
    flagged = any(drift.flagged for drift in drifts.values())
    return drifts, which_moved(slope, u_slope, least_slope) if flagged else None

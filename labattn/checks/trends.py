"""Slow changes in a check's band means. They warn, and never change a verdict."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from labattn.checks.control_limits import PROVISIONAL_RUNS, QUANTITIES, Moved, Spread, which_moved
from labattn.physics.arrays import Floats

_EWMA_WEIGHT = 0.2
_DRIFT_TAIL = 0.005
_LEAST_SPAN_YEARS = 1 / 366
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
    distances = (band_db - band.mean_db) / band.s_db
    smoothed_distances = (smoothed(band_db, band)[-1] - band.mean_db) / band.s_db
    warnings = []
    for row, name in enumerate(QUANTITIES.values()):
        # Values that vary by less than the resolution can stay on one side for ever without having moved.
        finding = _run_rule(distances[:, row], sides_tell=bool(band.observed_s_db[row] > band.floor_db))
        if not finding and abs(smoothed_distances[row]) > 1:
            finding = f"has crept more than s {_side(smoothed_distances[row])} the baseline, by its weighted mean"
        if finding:
            warnings.append(f"Trend: the band mean of {name} {finding}.")
    return warnings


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
    """From the newest run until the line reaches the alarm limit; None if the slope is not significant."""
    flagged: bool
    """The slope is significant, and the limit is reached before the next calibration."""


def fit_drift(
    years: Floats, band_db: Floats, band: Spread, years_to_calibration: float
) -> tuple[dict[str, Drift], Moved | None]:
    """Fit a line to each band mean, given enough runs over a day or more. Also return what drifts, if any does."""
    runs = len(years)
    if runs < PROVISIONAL_RUNS or np.ptp(years) < _LEAST_SPAN_YEARS:
        return {}, None
    time = years - years.mean()
    centre_db = band_db.mean(axis=0)
    slope = time @ (band_db - centre_db) / (time @ time)
    scatter_db = np.sqrt(((band_db - centre_db - np.outer(time, slope)) ** 2).sum(axis=0) / (runs - 2))
    u_slope = np.maximum(scatter_db, band.floor_db) / np.sqrt(time @ time)
    least_slope = u_slope * -float(stdtrit(runs - 2, _DRIFT_TAIL))
    room_db = band.limit_db() - np.sign(slope) * (centre_db + slope * time.max() - band.mean_db)
    drifts = {}
    for row, key in enumerate(QUANTITIES):
        left = float(max(room_db[row], 0) / abs(slope[row])) if abs(slope[row]) > least_slope[row] else None
        drifts[key] = Drift(
            float(slope[row]), float(u_slope[row]), left, left is not None and left <= years_to_calibration
        )
    flagged = any(drift.flagged for drift in drifts.values())
    return drifts, which_moved(slope, u_slope, least_slope) if flagged else None

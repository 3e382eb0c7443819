"""From an item's passes to one P1 and one P2 at each frequency."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labattn.physics.arrays import Floats, Mask
from labattn.procedure.passes import Bracket
from labattn.uncertainty.model import Monitor, Powers

_WRONG_CONNECTION_DB = 1.0  # no source drifts this far, so a later P1 that does is of something else


@dataclass(frozen=True, eq=False)
class Paired:
    powers: Powers
    overload: Mask


def interpolate_in_time(first_w: Floats, last_w: Floats, weight: Floats) -> Floats:
    """Linear in dB. Where `weight` is NaN, the first reading stands alone."""
    return np.where(np.isnan(weight), first_w, first_w * np.abs(last_w / first_w) ** weight)


def pair(brackets: Sequence[Bracket], *, rechecked: bool) -> Paired:
    """There is a bracket for each time that the DUT was connected."""
    with np.errstate(invalid="ignore", divide="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # the mean of no readings is NaN, as it should be
        return _pair(brackets, rechecked)


def _pair(brackets: Sequence[Bracket], rechecked: bool) -> Paired:
    def rows(part: str, name: str) -> Floats:
        return np.array([getattr(getattr(bracket, part), name) for bracket in brackets])

    def mean(values: Floats) -> Floats:
        return np.asarray(np.nanmean(values, axis=0))

    drift_db = rows("after", "level_db") - rows("before", "level_db")
    t1_s, t2_s, t3_s = (rows(part, "time_s") for part in ("before", "p2", "after"))
    weight = np.clip(np.nan_to_num((t2_s - t1_s) / (t3_s - t1_s), nan=0.5), 0, 1)
    trusted = (np.abs(drift_db) < _WRONG_CONNECTION_DB) & ~np.array([bracket.distrusted for bracket in brackets])
    weight = np.where(trusted, weight, np.nan)
    p1_w, q1_w = (
        interpolate_in_time(rows("before", name), rows("after", name), weight) for name in ("power_w", "monitor_w")
    )
    overload = np.array([rows(part, "overload") == 1 for part in ("before", "p2", "after")]).any(axis=(0, 1))

    # Neighbouring connections share a pass of P1, which would hide part of their scatter. So each is taken with the
    # pass before it alone, and all get the mean correction for drift; their mean is the same either way.
    connections_db = rows("before", "level_db") - rows("p2", "level_db") + mean(np.nan_to_num(weight * drift_db))
    typed_db = np.concatenate([rows(part, "resolution_db").ravel() for part in ("before", "p2", "after")])
    powers = Powers(
        np.where((rows("after", "overload") == 1).any(axis=0), np.nan, mean(p1_w)),
        mean(rows("p2", "power_w")),
        _total(rows("before", "averages")) + np.where(trusted[-1], rows("after", "averages")[-1], 0),
        _total(rows("p2", "averages")),
        2 if rechecked else 1,
        p1_weight=mean(weight) if rechecked else None,
        drift_db=mean(drift_db) if rechecked else None,
        monitor=Monitor(mean(q1_w), mean(rows("p2", "monitor_w"))) if np.isfinite(q1_w).any() else None,
        connections_db=connections_db if len(brackets) > 1 else None,
        # People leave out a final zero, so the finest reading shows what the display has.
        resolution_db=float(typed_db[typed_db > 0].min()) if (typed_db > 0).any() else 0.0,
    )
    return Paired(powers, np.asarray(overload))


def _total(averages: Floats) -> Floats:
    return np.where(np.isnan(averages).all(axis=0), np.nan, np.nansum(averages, axis=0))

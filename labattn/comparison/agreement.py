"""Do the meter and the analyser agree?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labattn.comparison.alignment import where
from labattn.comparison.outcome import Judgement, Sensitivity
from labattn.comparison.run_rule import AGREEMENT_TAIL, Finding, apply_rule, ratio
from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Floats, Mask
from labattn.uncertainty.propagation import Budget


@dataclass(frozen=True, eq=False)
class Residuals:
    frequency_hz: Floats
    value_db: Floats
    """NaN where a point cannot be judged."""
    budget: Budget
    missing_power_z: Floats
    """At the noise floor: by how many u, in watts, P2 falls short of the prediction. NaN elsewhere."""

    @property
    def u_db(self) -> Floats:
        return self.budget.u_db("measured", "predicted")


@dataclass(frozen=True, eq=False)
class Agreement:
    judgement: Judgement
    limit_db: Floats
    disagrees: Mask
    sensitivity: Sensitivity | None


def judge_agreement(
    residuals: Residuals, doubts: Sequence[str], limit_db: float | None, detect_db: float | None
) -> Agreement:
    """`doubts` make the verdict inconclusive unless something failed."""
    frequency_hz, value_db, u_db = residuals.frequency_hz, residuals.value_db, residuals.u_db
    judged = ~np.isnan(value_db)
    finding = apply_rule(ratio(value_db, u_db), AGREEMENT_TAIL, residuals.budget.residual_freedom())
    limits_db = finding.point_limit * u_db if limit_db is None else np.full(u_db.shape, limit_db)
    beyond = finding.far_out if limit_db is None else np.abs(value_db) > limit_db
    # A reading at the floor has no loss figure, but it can still show that the predicted power is not there.
    absent = residuals.missing_power_z > finding.point_limit

    failures = []
    if beyond.any():
        at = int(np.nanargmax(ratio(np.abs(value_db), limits_db)))
        failures.append(
            f"The residual is beyond its limit at {beyond.sum()} of {len(beyond)} points; the worst is "
            f"{value_db[at]:+.3f} dB at {format_frequency(frequency_hz[at])}, against ±{limits_db[at]:.3g} dB."
        )
    if limit_db is None and finding.shifted:
        failures.append(
            f"The whole band is shifted: the mean residual is {np.nanmean(value_db):+.3f} dB, and the mean of "
            f"residual/u is {finding.mean_z:+.1f} against a limit of ±{finding.mean_limit:.2f}."
        )
    if absent.any():
        failures.append(f"P2 is at the noise floor {where(frequency_hz, absent)}, where far more power is predicted.")

    sensitivity = _sensitivity(residuals, finding, limit_db) if judged.any() else None
    doubts = [*doubts]
    if detect_db is not None and sensitivity and sensitivity.worst_point_db > detect_db:
        doubts.append(
            f"The uncertainty is too large: an error of {detect_db:g} dB is to be caught, but at the least certain "
            f"point it takes {sensitivity.worst_point_db:.3f} dB."
        )

    rule = _rule(finding, int(judged.sum()), limit_db)
    if failures:
        judgement = Judgement("fail", (*failures, *doubts), rule)
    elif doubts:
        judgement = Judgement("inconclusive", tuple(doubts), rule)
    else:
        at = int(np.nanargmax(np.abs(value_db)))
        reason = (
            f"Meter and analyser agree at every point; the largest residual is {value_db[at]:+.3f} dB at "
            f"{format_frequency(frequency_hz[at])}, against ±{limits_db[at]:.3g} dB."
        )
        judgement = Judgement("pass", (reason,), rule)
    return Agreement(judgement, limits_db, beyond | absent, sensitivity)


def _rule(finding: Finding, points: int, limit_db: float | None) -> str:
    if limit_db is not None:
        return f"Fixed limit: the run fails if any residual is beyond ±{limit_db:g} dB, whatever its uncertainty."
    return (
        f"With z = residual/u at {points} points, the run fails if any |z| exceeds {finding.point_limit.max():.2f} or "
        f"the mean of z is beyond ±{finding.mean_limit:.2f}. At most 1 % of good runs fail."
    )


def _sensitivity(residuals: Residuals, finding: Finding, limit_db: float | None) -> Sensitivity:
    judged = ~np.isnan(residuals.value_db)
    u_db = residuals.u_db[judged]
    weight = ratio(np.ones_like(u_db), u_db)
    # The test of the mean weighs each point by 1/u, so a term limits it by its share of u² times that weight.
    shares = {
        term: float(np.sum(residuals.budget.u_db("measured", "predicted", lines=[line])[judged] ** 2 * weight**3))
        for term, line in residuals.budget.lines.items()
    }
    worst_point_db = finding.mean_limit * float(u_db.max())
    if limit_db is not None:
        return Sensitivity(limit_db, max(worst_point_db, limit_db), "the fixed limit")
    offset_db = min(finding.mean_limit / float(weight.mean()), float((finding.point_limit[judged] * u_db).min()))
    return Sensitivity(offset_db, worst_point_db, max(shares, key=shares.__getitem__))

"""Do the power meter and the prediction agree, and how small an error would have shown?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labattn.comparison import detection
from labattn.comparison.alignment import name_point, where
from labattn.comparison.outcome import Judgement, Sensitivity
from labattn.comparison.run_rule import AGREEMENT_TAIL, Finding, apply_rule, coverage_factor, ratio
from labattn.comparison.validity import Validity
from labattn.physics.arrays import Floats, Mask
from labattn.uncertainty.propagation import Budget

USEFUL_DETECTION_DB = 1.0
"""A run that would miss a larger offset over the whole band has tested nothing worth a pass."""
_DEFAULTS_SUSPECT = "The limits rest on default uncertainty figures, which may be too small for this bench."


@dataclass(frozen=True, eq=False)
class Residuals:
    frequency_hz: Floats
    value_db: Floats
    """NaN where a point cannot be judged."""
    budget: Budget
    validity: Validity
    predictor: str
    """"the VNA" or "the data sheet"."""
    rests_on_defaults: bool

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
    absent = residuals.validity.missing_power_z > finding.point_limit

    failures = []
    if beyond.any():
        at = int(np.nanargmax(ratio(np.abs(value_db), limits_db)))
        failures.append(
            f"The residual is beyond its limit at {beyond.sum()} of {len(beyond)} points; the worst is "
            f"{value_db[at]:+z.3f} dB at {name_point(frequency_hz, at)}, against ±{limits_db[at]:.3g} dB."
        )
    if limit_db is None and finding.shifted:
        failures.append(
            f"The whole band is shifted: the mean residual is {np.nanmean(value_db):+.3f} dB, and the mean of "
            f"residual/u is {finding.mean_z:+.1f} against a limit of ±{finding.mean_limit:.2f}."
        )
    if absent.any():
        failures.append(f"P2 is at the noise floor {where(frequency_hz, absent)}, where far more power is predicted.")

    sensitivity = _detection_limits(residuals, finding, limit_db) if judged.any() else None
    if sensitivity and (too_coarse := _too_coarse(sensitivity, limit_db, detect_db)):
        doubts = [*doubts, too_coarse]

    rule = _rule(finding, residuals, limit_db)
    if failures:
        suspect = [_DEFAULTS_SUSPECT] if residuals.rests_on_defaults and limit_db is None and not absent.any() else []
        judgement = Judgement("fail", (*failures, *suspect, *doubts), rule)
    elif doubts or not judged.any():
        judgement = Judgement("inconclusive", tuple(doubts) or ("No point could be compared.",), rule)
    else:
        at = int(np.nanargmax(np.abs(value_db)))
        points = "every point" if judged.all() else f"the {judged.sum()} of {len(judged)} points that were compared"
        reason = (
            f"The power meter and {residuals.predictor} agree at {points}; the largest residual is "
            f"{value_db[at]:+z.3f} dB at {name_point(frequency_hz, at)}, against ±{limits_db[at]:.3g} dB."
        )
        judgement = Judgement("pass", (reason,), rule)
    return Agreement(judgement, limits_db, beyond | absent, sensitivity)


def _too_coarse(sensitivity: Sensitivity, limit_db: float | None, detect_db: float | None) -> str:
    if detect_db is not None and sensitivity.worst_point_db > detect_db:
        return (
            f"The uncertainty is too large: an error of {detect_db:g} dB is to be caught, but the detection limit at "
            f"the least certain frequency is {sensitivity.worst_point_db:.3f} dB."
        )
    if detect_db is None and limit_db is None and sensitivity.offset_db > USEFUL_DETECTION_DB:
        return (
            f"The uncertainty is too large for agreement to mean much: the detection limit over the band is "
            f"{sensitivity.offset_db:.2f} dB, which is above {USEFUL_DETECTION_DB:g} dB. The largest term is "
            f"{sensitivity.limiting_term}. Reduce it, or state with `detect` or `limit` what is good enough."
        )
    return ""


def _rule(finding: Finding, residuals: Residuals, limit_db: float | None) -> str:
    if limit_db is not None:
        return f"Fixed limit: the run fails if any residual is beyond ±{limit_db:g} dB, whatever its uncertainty."
    rate = (
        "No error rate is claimed, because the uncertainty rests on default figures."
        if residuals.rests_on_defaults
        else "If the declared uncertainties are true, at most 1 % of good runs fail."
    )
    return (
        f"With z = residual/u at {np.isfinite(residuals.value_db).sum()} points, the run fails if any |z| exceeds "
        f"{finding.point_limit.max():.2f} or the mean of z is beyond ±{finding.mean_limit:.2f}. {rate}"
    )


def _detection_limits(residuals: Residuals, finding: Finding, limit_db: float | None) -> Sensitivity:
    judged = ~np.isnan(residuals.value_db)
    u_db = residuals.u_db[judged]
    margin = coverage_factor(1 - detection.PROBABILITY, residuals.budget.residual_freedom()[judged])
    if limit_db is not None:
        caught_db = limit_db + margin * u_db
        return Sensitivity(float(caught_db.min()), float(caught_db.max()), "the fixed limit", detection.PROBABILITY)
    weight = ratio(np.ones_like(u_db), u_db)
    # The test of the mean weighs each point by 1/u, so a term limits it by its share of u² times that weight.
    shares = {
        term: float(np.sum(residuals.budget.u_db("measured", "predicted", lines=[line])[judged] ** 2 * weight**3))
        for term, line in residuals.budget.lines.items()
    }
    noise = detection.Noise(u_db, residuals.validity.floor_share[judged], residuals.validity.missing_share[judged])
    caught_db = detection.at_each_point_db(noise, finding.point_limit[judged], margin)
    offset_db = min(detection.over_the_band_db(noise, finding.mean_limit + margin.mean()), float(caught_db.min()))
    return Sensitivity(offset_db, float(caught_db.max()), max(shares, key=shares.__getitem__), detection.PROBABILITY)

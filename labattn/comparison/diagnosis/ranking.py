"""Chooses among the shapes that fit a residual, and the rival to them all: that u is too small."""

from collections.abc import Iterable, Iterator

import numpy as np

from labattn.comparison.alignment import where
from labattn.comparison.diagnosis.causes import cause
from labattn.comparison.diagnosis.shapes import HIGH_LOSS_DB, Shape, shapes
from labattn.comparison.diagnosis.symptoms import Symptoms, rms
from labattn.comparison.outcome import Cause
from labattn.comparison.run_rule import AGREEMENT_TAIL, apply_rule, ratio
from labattn.physics.arrays import Floats, Mask
from labattn.physics.conversions import DB_PER_NEPER

_PARAMETER_COST = 4.0
_CLOSE, _DECISIVE = 4.0, 12.0
"""Scores that differ by less than the first do not tell two explanations apart; by more than the second, they do."""
_SLACK = 1.25
"""A fault changes the levels and reflections for which u was worked out."""
_LEFT_IF_AGREEING, _LEFT_OTHERWISE = 0.6, 0.1
"""The share of the misfit that a shape may leave, if what it leaves passes the agreement rule, and if not."""
_UNDERSTATED_AT_MOST = {"declared": 3.0, "defaults": 10.0}
_PLAUSIBLE_REFLECTION = 0.4
_ONE_WAY_Z = 2.0


def diagnose(symptoms: Symptoms, drift: str | None, at_floor: Mask, absent: Mask, *, failed: bool) -> tuple[Cause, ...]:
    """Likeliest first. `absent` are the points at the sensor's floor where far more power is predicted."""
    frequency_hz = symptoms.model.frequency_hz
    found = [cause("source-drift", drift)] if drift else []
    if absent.any():
        evidence = f"No power reaches the sensor {where(frequency_hz, absent)}, though some is predicted."
        found.append(cause("different-device", evidence))
    if failed and symptoms.judged.any():
        explained = _explain(symptoms)
        # What else went wrong cannot be told from a drift that is known to be there, unless it has a shape of its own.
        vague = explained[0].cause in ("flat-offset", "unknown", "understated-uncertainty")
        found += [] if found and vague else explained
    if (at_floor & ~absent).any():
        evidence = f"Noise and zero offset are over a tenth of a reading {where(frequency_hz, at_floor & ~absent)}."
        found.append(cause("noise-floor", evidence))
    return _first_of_each(found)


def _first_of_each(causes: Iterable[Cause]) -> tuple[Cause, ...]:
    first: dict[str, Cause] = {}
    for entry in causes:
        first.setdefault(entry.cause, entry)
    return tuple(first.values())


def _score(symptoms: Symptoms, misfit: float, parameters: float) -> float:
    """−2 log of the likelihood, with u free to be larger than it was stated, and a cost for each fitted number."""
    variance = max(misfit / symptoms.freedom, 1)
    return float(misfit / variance + symptoms.freedom * np.log(variance) + _PARAMETER_COST * parameters)


def _leaves_agreement(symptoms: Symptoms, shape: Shape) -> bool:
    return apply_rule(ratio(symptoms.residual_db - shape.explains_db, symptoms.u_db) / _SLACK, AGREEMENT_TAIL).holds


def _explain(symptoms: Symptoms) -> list[Cause]:
    misfit = symptoms.misfit()
    rival = _score(symptoms, misfit, 0)
    standing = []
    for shape in shapes(symptoms):
        left = symptoms.misfit(shape.explains_db)
        allowed = _LEFT_IF_AGREEING if _leaves_agreement(symptoms, shape) else _LEFT_OTHERWISE
        if left < allowed * misfit and (score := _score(symptoms, left, shape.parameters)) < rival:
            standing.append((score, shape))
    standing.sort(key=lambda entry: entry[0])
    understated, one_way = list(_understated(symptoms)), list(_one_way(symptoms))
    if not standing:
        outline = [*one_way, *_by_outline(symptoms)]
        unknown = cause("unknown", "No known fault gives a residual of this shape.")
        return [*outline, *understated] if outline else [*understated, unknown]

    best, leader = standing[0]
    found = [] if _leaves_agreement(symptoms, leader) else list(_too_large(symptoms, unless=leader))
    for shape in (shape for score, shape in standing if score < best + _CLOSE):
        before_db, after_db = rms(symptoms.residual_db), rms(symptoms.residual_db - shape.explains_db)
        gain = f" Allowing for it takes the rms residual from {before_db:.3f} dB to {after_db:.3f} dB."
        found += [cause(shape.name, shape.evidence + (gain if after_db < 0.9 * before_db else "")), *shape.others]
    if symptoms.assumed:
        # A reflection that nobody gave can leave any ripple, and the tip of one looks like a single point.
        unstated = [entry for entry in _by_outline(symptoms) if entry.cause == "wrong-reflection"]
        found = [*unstated, *found] if leader.name == "single-point" else [*found, *unstated]
    # An error that is common to the band is flat, and so cannot be told from a flat fault.
    still_possible = rival < best + _DECISIVE or leader.name == "flat-offset"
    return [*found, *one_way, *(understated if still_possible else [])]


def _understated(symptoms: Symptoms) -> Iterator[Cause]:
    finding, defaults = symptoms.finding, symptoms.default_figures
    factor = max(float(np.nanmax(np.abs(symptoms.z) / finding.point_limit)), abs(finding.mean_z) / finding.mean_limit)
    if 1 < factor <= _UNDERSTATED_AT_MOST["defaults" if defaults else "declared"]:
        evidence = (
            "There may be no fault, and the declared uncertainties too small: the run would pass if u were "
            f"{np.ceil(10 * factor) / 10:.1f} times as large."
        )
        if defaults:
            evidence += f" {defaults} of the figures are labattn's defaults, which may not fit this bench."
        yield cause("understated-uncertainty", evidence)


def _one_way(symptoms: Symptoms) -> Iterator[Cause]:
    one_way_db = symptoms.one_way_db
    if one_way_db is not None and rms(ratio(one_way_db, np.sqrt(2) * symptoms.u_alpha_db)) > _ONE_WAY_Z:
        evidence = (
            f"S21 and S12 differ by {rms(one_way_db):.2f} dB rms. For a reciprocal DUT that is more than the VNA's "
            "uncertainty allows."
        )
        yield cause("vna-calibration", evidence)


def _reach_db(symptoms: Symptoms) -> Floats:
    """The largest residual that wrong reflections could give."""
    device, reference = symptoms.model.device.stated, symptoms.model.reference_stated
    echo = np.abs(device.s11 - reference.s11) + np.abs(device.s22 - reference.s22)
    across = np.abs(device.round_trip - reference.round_trip)
    return np.asarray(
        DB_PER_NEPER * _PLAUSIBLE_REFLECTION * (echo + _PLAUSIBLE_REFLECTION * across) + 3 * symptoms.u_db
    )


def _too_large(symptoms: Symptoms, unless: Shape | None = None) -> Iterator[Cause]:
    rest_db = symptoms.residual_db - (unless.explains_db if unless else 0)
    if np.mean((np.abs(rest_db) > np.maximum(_reach_db(symptoms), 1.0))[symptoms.judged]) > 0.25:
        evidence = f"The residual is {rms(symptoms.residual_db):.1f} dB rms, which is more than mismatch could give."
        yield cause("different-device", evidence)


def _by_outline(symptoms: Symptoms) -> Iterator[Cause]:
    """Where no shape fits point by point, what the residual's size and place still suggest."""
    residual_db, judged, far_out = symptoms.residual_db, symptoms.judged, symptoms.finding.far_out
    if not far_out.any():
        return
    predicted_db = symptoms.predicted_db()
    shallowest_db = predicted_db[far_out].min()
    if shallowest_db > max(HIGH_LOSS_DB, predicted_db[judged].min() + 10):
        evidence = f"Only points with {shallowest_db:.0f} dB of loss or more disagree, as from leakage."
        yield cause("noise-floor", evidence)
        if (residual_db[far_out] < 0).all():
            yield cause("harmonic", "It may also be a harmonic of the source that the DUT passes.")
        return
    follows = judged.sum() > 8 and symptoms.misfit(symptoms.fit(symptoms.mismatch_db)[0]) < 0.64 * symptoms.misfit()
    ripples = abs(np.nanmean(residual_db)) < 0.8 * rms(residual_db)
    if ripples and (np.abs(residual_db) <= _reach_db(symptoms))[judged].all() and (symptoms.assumed or follows):
        hint = (
            f"no {' or '.join(symptoms.assumed)} reflection was given" if symptoms.assumed else "it follows much of M"
        )
        yield cause(
            "wrong-reflection", f"The residual ripples by {rms(residual_db):.2f} dB rms, as mismatch would, and {hint}."
        )
        yield cause("vna-calibration", "It may also be that the VNA's calibration has drifted, which ripples too.")
    else:
        yield from _too_large(symptoms)

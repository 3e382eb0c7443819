"""Ranks the causes that fit the shape of a residual.

Each candidate says what residual it would leave. It stands only if the rest passes the agreement rule, and is ranked
by how small that rest is, with a price on each parameter that was fitted.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labattn.comparison.outcome import Cause
from labattn.comparison.run_rule import AGREEMENT_TAIL, apply_rule, ratio
from labattn.physics.arrays import Floats
from labattn.physics.conversions import DB_PER_NEPER, power_db
from labattn.physics.loss import THROUGH, TwoPort, attenuation_db, mismatch_db
from labattn.physics.networks import turn_round
from labattn.uncertainty.model import Model
from labattn.uncertainty.propagation import mismatch_slopes

_SLACK = 1.25  # a fault changes the levels and reflections for which u was worked out
_PARAMETER_PRICE = 4.0
_INDEPENDENT_POINTS = 10  # errors vary smoothly, so a finer sweep adds little evidence
_LOOSE_AT_MOST_DB = 2.0
_HIGH_LOSS_DB = 30.0
_PLAUSIBLE_REFLECTION = 0.4

_ADVICE = {
    "dut-missing": "Put the device between source and sensor for P2, and measure again.",
    "dut-reversed": "Connect the device the same way round in both methods: its port 1 towards the source.",
    "loose-connector": "Inspect, clean and torque the connectors, take out any extra adapter, and measure again.",
    "source-drift": "Let the source warm up, check that it is levelled and its cable still, and measure again.",
    "wrong-reflection": "Check that ΓG and ΓL are this source's and sensor's, at the device; or measure them.",
    "noise-floor": "Raise the level or the averaging, zero the sensor, and look for leakage and source harmonics.",
    "different-device": "Check that the S-parameters are of this device, in the same state, and that nothing is open.",
    "unknown": "Reconnect and repeat. If it recurs, check the analyser's calibration and try another sensor.",
}


def cause(name: str, evidence: str) -> Cause:
    return Cause(name, evidence, _ADVICE[name])


@dataclass(frozen=True, eq=False)
class _Candidate:
    name: str
    explains_db: Floats
    parameters: float
    evidence: str


@dataclass(frozen=True, eq=False)
class Symptoms:
    model: Model
    residual_db: Floats
    """NaN where a point was not judged."""
    u_db: Floats
    drift_was_checked: bool

    def predicted_db(self, device: TwoPort) -> Floats:
        model, reference = self.model, self.model.reference_estimate
        return attenuation_db(device, reference) + mismatch_db(
            device, model.source.estimate, model.load.estimate, reference
        )

    def fit(self, *shapes: Floats) -> tuple[Floats, Floats]:
        """Weighted least squares: the residual that `shapes` explain, and how much of each it takes."""
        design = np.stack(shapes, axis=1)
        weight = ratio(np.ones_like(self.u_db), self.u_db)
        used = np.isfinite(self.residual_db + weight + design.sum(axis=1))
        amounts = np.linalg.lstsq((design * weight[:, np.newaxis])[used], (self.residual_db * weight)[used])[0]
        return design @ amounts, amounts


def diagnose(symptoms: Symptoms) -> list[Cause]:
    """Likeliest first. Empty if nothing fits."""
    if np.isnan(symptoms.residual_db).all():
        return []
    ranked = []
    for candidate in (*_wrong_connections(symptoms), *_offsets(symptoms), *_reflections(symptoms), *_floors(symptoms)):
        rest_db = symptoms.residual_db - candidate.explains_db
        z = ratio(rest_db, symptoms.u_db)
        explained = np.isnan(z).sum() == np.isnan(symptoms.residual_db).sum() and _rms(rest_db) < _rms(
            symptoms.residual_db
        )
        if explained and apply_rule(z / _SLACK, AGREEMENT_TAIL).holds:
            evidence = (
                f"{candidate.evidence} Allowing for that takes the rms residual from "
                f"{_rms(symptoms.residual_db):.3f} dB to {_rms(rest_db):.3f} dB."
            )
            ranked.append((_misfit(z) + _PARAMETER_PRICE * candidate.parameters, cause(candidate.name, evidence)))
    best: dict[str, Cause] = {}
    for _, found in sorted(ranked, key=lambda entry: entry[0]):
        best.setdefault(found.cause, found)
    return list(best.values()) or list(_by_outline(symptoms))


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.nanmean(values**2)))


def _misfit(z: Floats) -> float:
    """A chi-square in which about half of each point's variance is common to the band."""
    points = min(int(np.isfinite(z).sum()), _INDEPENDENT_POINTS)
    return float(2 * points * np.nanvar(z) + 2 * np.nanmean(z) ** 2)


def _wrong_connections(symptoms: Symptoms) -> Iterator[_Candidate]:
    model = symptoms.model
    predicted_db = symptoms.predicted_db(model.device.estimate)
    for stand_in in (THROUGH, model.reference_estimate):
        evidence = (
            f"P2 is what the sensor would read without the device; {np.nanmean(predicted_db):.2f} dB is predicted."
        )
        yield _Candidate("dut-missing", symptoms.predicted_db(stand_in) - predicted_db, 0, evidence)
    if model.device.phase_model is None and not model.device.unphased:
        reversed_db = symptoms.predicted_db(TwoPort.from_matrix(turn_round(model.device.s)))
        evidence = "The readings fit the device's S-parameters with its ports swapped."
        yield _Candidate("dut-reversed", reversed_db - predicted_db, 0, evidence)


def _offsets(symptoms: Symptoms) -> Iterator[_Candidate]:
    flat_db, (offset_db,) = symptoms.fit(np.ones_like(symptoms.u_db))
    seen = f"The meter sees a flat {abs(offset_db):.2f} dB {'more' if offset_db > 0 else 'less'} loss than is predicted"
    if abs(offset_db) > _LOOSE_AT_MOST_DB:
        yield _Candidate("different-device", flat_db, 1, f"{seen}: too much for a connector.")
        return
    place = "during P2" if offset_db > 0 else "during P1, or on the analyser"
    yield _Candidate("loose-connector", flat_db, 1, f"{seen}, as from a poor connection {place}.")
    if not symptoms.drift_was_checked:
        yield _Candidate("source-drift", flat_db, 1.25, f"{seen}, and P1 was not read again to rule out drift.")
    yield _Candidate("different-device", flat_db, 2, f"{seen}, as from another device of the same kind.")


def _reflections(symptoms: Symptoms) -> Iterator[_Candidate]:
    model, slopes = symptoms.model, mismatch_slopes(symptoms.model)
    points = np.isfinite(symptoms.residual_db).sum()
    mismatch = mismatch_db(model.device.estimate, model.source.estimate, model.load.estimate, model.reference_estimate)
    if points > 2 and mismatch.any():
        ripple_db, (share,) = symptoms.fit(mismatch)
        yield _Candidate("wrong-reflection", ripple_db, 1.5, f"The residual follows M, at {share:+.2f} times its size.")
    for name, symbol, reflection in (("source", "ΓG", model.source), ("load", "ΓL", model.load)):
        if points > 4 and name in slopes and reflection.estimate.any():
            for value, change in ((reflection.estimate, ""), (reflection.estimate.conj(), "of the opposite phase, ")):
                own_db, other = (slopes[name] * reflection.estimate).real, slopes[name] * value
                ripple_db, (_, real, imaginary) = symptoms.fit(own_db * bool(change), other.real, -other.imag)
                factor = complex(real + (not change), imaginary)
                evidence = (
                    f"The ripple follows M: it fits a {symbol} {change}{abs(factor):.2f} times as large and turned by "
                    f"{np.angle(factor, deg=True):+.0f}°."
                )
                yield _Candidate("wrong-reflection", ripple_db, 2 + bool(change), evidence)


def _floors(symptoms: Symptoms) -> Iterator[_Candidate]:
    powers = symptoms.model.powers
    assert powers
    predicted_db = symptoms.predicted_db(symptoms.model.device.estimate)
    deep = np.isfinite(symptoms.residual_db) & (predicted_db > _HIGH_LOSS_DB)
    if deep.any():
        expected_w = powers.p1_w * 10 ** (-predicted_db / 10)
        weight = np.where(deep, powers.p2_w, np.inf) ** -2.0
        extra_w = np.sum(((powers.p2_w - expected_w) * weight)[deep]) / weight.sum()
        if extra_w > 0:
            evidence = f"The loss reads low where P2 is weakest, as if {power_db(extra_w) + 30:.0f} dBm were added."
            yield _Candidate("noise-floor", -power_db(1 + extra_w / expected_w), 1, evidence)


def _by_outline(symptoms: Symptoms) -> Iterator[Cause]:
    """Where no model fits point by point, what the residual's size and place still suggest."""
    model, residual_db = symptoms.model, symptoms.residual_db
    judged = np.isfinite(residual_db)
    far_out = apply_rule(ratio(residual_db, symptoms.u_db), AGREEMENT_TAIL).far_out
    if not far_out.any():
        return
    predicted_db = symptoms.predicted_db(model.device.estimate)
    shallowest_db = predicted_db[far_out].min()
    if shallowest_db > max(_HIGH_LOSS_DB, predicted_db[judged].min() + 10):
        yield cause(
            "noise-floor", f"Only points with {shallowest_db:.0f} dB of loss or more disagree, as from leakage."
        )
        return

    device, reference = model.device.stated, model.reference_stated
    echo = np.abs(device.s11 - reference.s11) + np.abs(device.s22 - reference.s22)
    across = np.abs(device.round_trip - reference.round_trip)
    reach_db = DB_PER_NEPER * _PLAUSIBLE_REFLECTION * (echo + _PLAUSIBLE_REFLECTION * across) + 3 * symptoms.u_db
    assumed = [symbol for symbol, part in (("ΓG", model.source), ("ΓL", model.load)) if part.phase_model]
    mismatch = mismatch_db(model.device.estimate, model.source.estimate, model.load.estimate, model.reference_estimate)
    follows = judged.sum() > 8 and _rms(residual_db - symptoms.fit(mismatch)[0]) < 0.8 * _rms(residual_db)
    ripples = abs(np.nanmean(residual_db)) < 0.8 * _rms(residual_db) and (far_out.sum() > 1 or judged.sum() < 8)
    if ripples and (np.abs(residual_db) <= reach_db)[judged].all() and (assumed or follows):
        hint = f"{' and '.join(assumed)} of unknown phase" if assumed else "in step with much of M"
        yield cause(
            "wrong-reflection", f"The residual ripples by {_rms(residual_db):.2f} dB rms, as mismatch would, {hint}."
        )
    elif np.mean(np.abs(residual_db[judged]) > np.maximum(reach_db[judged], 1.0)) > 0.25:
        yield cause(
            "different-device", f"The residual is {_rms(residual_db):.1f} dB rms: more than mismatch could give."
        )

"""Outcomes made by hand, so that a test of the display sets exactly what is displayed."""

from dataclasses import fields, replace

import numpy as np

from labattn.comparison.outcome import (
    PREDICTED_KEYS,
    About,
    BudgetLine,
    Cause,
    InstrumentRecord,
    Judgement,
    Method,
    Outcome,
    Sensitivity,
    Specification,
    Summary,
)
from labattn.uncertainty.terms import Stated

HOSTILE_NAMES = ("<script>alert(1)</script>", "=1+1", "Dämpfer 10 dB", "$x$", r"$\frac$ [bold]{{ 7*7 }}", "減衰器")


def measured(points=19, *, spikes=None, alpha_db=10.0, **about):
    """A pad that passes, or fails if `spikes` maps a row to its extra loss in dB."""
    frequency_hz = np.linspace(1e8, 18.1e9, points)
    turn = frequency_hz / 2e9
    alpha = alpha_db + 0.01 * turn
    mismatch = 0.15 * np.sin(2 * turn)
    residual = np.random.default_rng(1).uniform(-0.03, 0.03, points)
    for row, extra_db in (spikes or {}).items():
        residual[row] = extra_db
    ones = np.ones(points)
    loss = alpha + mismatch + residual
    columns = {
        "frequency_hz": frequency_hz,
        "alpha_db": alpha,
        "alpha_r_db": 0.05 * ones,
        "alpha_d_db": alpha - 0.05,
        "mismatch_db": mismatch,
        "mismatch_min_db": mismatch,
        "mismatch_max_db": mismatch,
        "predicted_db": alpha + mismatch,
        "u_alpha_db": 0.03 * ones,
        "u_mismatch_db": 0.01 * ones,
        "u_predicted_db": 0.032 * ones,
        "p1_dbm": 0 * ones,
        "p2_dbm": -loss,
        "measured_db": loss,
        "residual_db": residual,
        "corrected_db": loss - mismatch,
        "u_measured_db": 0.02 * ones,
        "u_corrected_db": 0.02241 * ones,
        "u_residual_db": 0.05 * ones,
        "u_residual_common_db": 0.04 * ones,
        "u_residual_independent_db": 0.03 * ones,
        "en": residual / 0.1,
        "residual_limit_db": 0.18 * ones,
    }
    masks = {"disagrees": np.abs(residual) > 0.18, "missing": np.isnan(residual)}
    failed = masks["disagrees"].any()
    summary = Summary(
        About(
            **{
                "command": "measure",
                "software": "labattn 0.1.0",
                "device_name": "10 dB pad",
                "instruments": (InstrumentRecord("vna", "keysight-pna", "Keysight", "N5222B", "MY123", "A.13"),),
                "files": {"dut.s2p": "ab" * 32},
                **about,
            }
        ),
        Method(50.0, "measured behind a 10 dB pad", "measured", default_figures=("meter.linearity",)),
        agreement=Judgement(
            "fail" if failed else "pass",
            ("One point is far from α + M." if failed else "Every residual is within ±0.18 dB of α + M.",),
            "No residual is beyond k(n)·u.",
        ),
        sensitivity=Sensitivity(0.1403, 0.1403, "transmission tracking"),
        diagnosis=(Cause("loose-connector", "A flat extra loss.", "Tighten it."),) if failed else (),
        warnings=("ΓG was interpolated.",),
    )
    noise = Stated(4e-10 * ones, "W", "normal", 2 * ones)
    budget = (
        BudgetLine("transmission tracking", "analyser", True, 0.04 * ones, 0 * ones),
        BudgetLine("sensor noise", "power ratio", False, 0.03 * ones, 0.02241 * ones, noise),
    )
    sizes = {"s11": 0.1, "s22": 0.08, "source": 0.2, "load": 0.12}
    reflections = {name: size * np.exp(-8j * size * turn) for name, size in sizes.items()}
    return Outcome(summary, columns, {name: mask for name, mask in masks.items() if mask.any()}, budget, reflections)


def predicted(points=19, **options):
    whole = measured(points, command="predict", **options)
    return replace(
        with_summary(whole, agreement=None, sensitivity=None),
        columns={key: whole.columns[key] for key in PREDICTED_KEYS},
        budget=tuple(replace(line, u_corrected_db=None) for line in whole.budget),
    )


def with_summary(outcome, **changes):
    return replace(outcome, summary=replace(outcome.summary, **changes))


def with_columns(outcome, **values):
    """Set whole columns to arrays or to one number."""
    ones = np.ones_like(outcome.columns["frequency_hz"])
    return replace(outcome, columns={**outcome.columns, **{key: value * ones for key, value in values.items()}})


def specified(outcome, quantity="attenuation"):
    conformity = Judgement("pass", ("Inside by U or more.",), "A guard band of U.")
    return with_summary(outcome, specification=Specification(10.0, 0.5, quantity), conformity=conformity)


def switched(outcome):
    return with_summary(outcome, method=replace(outcome.summary.method, path_difference=True))


def named(name):
    """A failed run with `name` in every place that takes a user's text."""
    texts = {field.name: name for field in fields(About) if field.default == ""}
    instrument = InstrumentRecord(*[name] * len(fields(InstrumentRecord)))
    return with_summary(
        measured(5, instruments=(instrument,), files={name: name}, **texts),
        method=Method(50.0, name, name, name, default_figures=(name,), monte_carlo=name),
        agreement=Judgement("fail", (name,), name),
        diagnosis=(Cause(name, name, name),),
        warnings=(name,),
    )


def _unknown_phases():
    unbounded = np.arange(19) > 15
    outcome = with_columns(
        predicted(), mismatch_db=0, mismatch_min_db=np.where(unbounded, -np.inf, -0.48), mismatch_max_db=0.476
    )
    return replace(
        outcome,
        flags={"no-lower-limit": unbounded},
        reflections={name: np.abs(values) + 0j for name, values in outcome.reflections.items()},
        phase_unknown=tuple(outcome.reflections),
    )


def at_noise_floor():
    """The last point is 30 dB short of the prediction, with the u that first-order propagation gives there."""
    outcome, last = measured(spikes={18: -30.0}), np.arange(19) == 18
    keys = ("u_measured_db", "u_corrected_db", "u_residual_db", "residual_limit_db")
    outcome = with_columns(outcome, **{key: np.where(last, 430, outcome.columns[key]) for key in keys})
    return replace(outcome, flags={"noise-floor": last})


def _no_values():
    outcome = measured(3)
    blank = with_columns(outcome, **dict.fromkeys(set(outcome.columns) - {"frequency_hz"}, np.nan))
    return replace(blank, reflections=dict.fromkeys(outcome.reflections, np.full(3, np.nan + 0j)))


def _ideal():
    outcome = predicted(2)
    exact = with_columns(outcome, **dict.fromkeys(set(outcome.columns) - {"frequency_hz"}, 0.0))
    return replace(exact, budget=(), reflections=dict.fromkeys(outcome.reflections, np.zeros(2, complex)))


def _amplifier():
    outcome = measured(alpha_db=-20.0)
    return replace(outcome, reflections={**outcome.reflections, "s22": 15 * outcome.reflections["s22"]})


AWKWARD = {
    "prediction": predicted(),
    "one point": measured(1),
    "missing points": measured(spikes={0: np.nan, 2: np.nan, 18: np.nan}),
    "noise floor": at_noise_floor(),
    "no values": _no_values(),
    "unknown phases": _unknown_phases(),
    "no uncertainty": _ideal(),
    "amplifier": _amplifier(),
    "from 0 Hz": with_columns(measured(), frequency_hz=np.linspace(0, 1e6, 19)),
    "logarithmic": with_columns(measured(901), frequency_hz=np.geomspace(9e3, 26.5e9, 901)),
    "de-embedded": specified(switched(with_columns(measured(), device_db=10.2, u_device_db=0.04)), "insertion-loss"),
}

"""Made-up outcomes, for tests of what stores them and judges their history."""

import numpy as np

from labattn.comparison.outcome import (
    MEASURED_KEYS,
    PREDICTED_KEYS,
    About,
    BudgetLine,
    InstrumentRecord,
    Judgement,
    Method,
    Outcome,
    Sensitivity,
    Summary,
)


def make_outcome(points=5, seed=0, verdict="pass", columns=None, **about):
    random = np.random.default_rng(seed)
    values = {key: random.normal(10, 0.01, points) for key in PREDICTED_KEYS + MEASURED_KEYS}
    values["frequency_hz"] = np.linspace(1e8, 1e10, points)
    values["residual_db"] = values["measured_db"] - values["alpha_db"]
    meter = InstrumentRecord("meter", "keysight-epm", "Keysight", "N1913A", "MY1", "A1")
    stated = {"command": "check", "software": "0", "device_name": "pad", "instruments": (meter,)} | about
    summary = Summary(
        About(**stated),
        Method(50.0, "measured", "measured"),
        agreement=Judgement(verdict, ("The methods were compared.",), "the rule"),
        sensitivity=Sensitivity(0.1, np.inf, "noise"),
    )
    budget = (
        BudgetLine("noise, P1 [low]", "power ratio", False, random.random(points), random.random(points)),
        BudgetLine("ΓG", "reflections", True, np.broadcast_to(0.01, points)),
    )
    reflections = {name: random.random(points) + 1j * random.random(points) for name in ("s11", "s22", "load")}
    reflections["source"] = np.full(points, 0.2 + 0j)
    flags = {"interpolated": np.arange(points) % 2 == 0, "coarse-grid": np.arange(points) == 0}
    return Outcome(summary, values | (columns or {}), flags, budget, reflections, ("source",))

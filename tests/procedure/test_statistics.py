"""Small seeded versions of what scripts/benchmark.py measures at length."""

import numpy as np

from scripts.benchmarks.runs import averaging
from scripts.benchmarks.verdicts import PADS_DB, Trial, carry_out, spread


def test_the_uncertainty_covers_good_runs_and_is_not_padded():
    runs = [carry_out(Trial(PADS_DB[seed % 3], seed, points=5)) for seed in range(120)]
    within, rms = spread(runs)
    assert sum(run.verdict != "pass" for run in runs) <= 2
    assert 0.92 < within < 0.99 and 0.85 < rms < 1.15


def test_adaptive_averaging_saves_time_on_a_filter(tmp_path):
    assert averaging(tmp_path).met


def test_adaptive_averaging_reaches_its_target_in_the_readings_themselves(runs):
    """On a bench whose only error that changes from point to point is noise."""
    quiet = {"resolution": "0.0001 dB", "leakage": "150 dB", "zero_set_low": "1 pW", "zero_drift_low": "1 pW"}
    plan = {
        "sweep": {"start": "1 GHz", "stop": "1.001 GHz", "points": 300},
        "level": "0 dBm",
        "averaging": {"noise": "0.02 dB"},
        "bench": {"uncertainty": {"meter": quiet}},
        "simulation": {"dut": {"loss": "44 dB"}},
    }
    assert 0.02 / 1.6 < np.std(runs.measure(plan).measured_db) < 0.02 * 1.1  # counts go up in powers of two


def test_a_target_out_of_reach_keeps_to_the_cap_and_says_so(runs):
    plan = {"sweep": "analyser", "level": "0 dBm", "averaging": {"noise": "0.001 dB", "max_time": "2 s"}}
    result = runs.measure(plan | {"simulation": {"dut": {"loss": "45 dB"}}})
    assert any("cannot be met within 2 s" in warning for warning in result.warnings)
    assert 19 * 1 < 0.05 * sum(entry["averages"] for entry in runs.entries("reading")) <= 19 * 2

"""A small, seeded version of the benchmark's `second_bench` group."""

import pytest
from scipy.stats import binom

from tests.bench_model.scoring import CASES, RATES, rate_over, score

RUNS = 2
SAMPLE = [
    *(case for case in CASES if case.startswith("fault:")),
    "slight fault: loose-connector, thermal",
    "slight fault: heated-pad, multi-path",
    "3 dB, multi-path, laboratory",
    "70 dB, diode, laboratory",
    "high-pass, diode, laboratory",
    "30 dB, thermal, laboratory",
    "40 dB, diode, handheld",
    "cable, thermal, handheld",
    "10 dB, worn connectors",
    "10 dB, P1 through an adapter",
    "20 dB, diode, -30 dBc harmonic",
    "70 dB, 100 dB of isolation",
    "no reflections: 3 dB",
    "no bench file: 3 dB, diode, laboratory",
    "no bench file: 40 dB, multi-path, laboratory",
    "no bench file: cable, diode, laboratory",
    "no bench file: low-pass, multi-path, laboratory",
]


@pytest.fixture(scope="module")
def scores():
    return {case: score(case, RUNS) for case in SAMPLE}


@pytest.mark.parametrize("key", [key for key, rate in RATES.items() if rate.at_least > 0 or rate.at_most < 100])
def test_a_rate_is_consistent_with_its_target(scores, key):
    rate, (_, each) = RATES[key], rate_over(key, scores)
    shares = [share for case in each for share in scores[case][key]]
    assert len(shares) >= 8
    if key == "covered":
        # Errors are common to a run's points, so two runs cannot hold one scenario to the target.
        assert 100 * sum(shares) / len(shares) >= rate.at_least, each
        assert min(each.values()) >= 75, each
        return
    wrong, allowed = (sum(shares), rate.at_most) if rate.at_most < 100 else (shares.count(0), 100 - rate.at_least)
    assert wrong <= binom.ppf(0.95, len(shares), allowed / 100), each


def test_good_runs_mostly_pass_and_faults_mostly_fail(scores):
    assert rate_over("undecided", scores)[0] <= 30
    assert rate_over("rejected", scores)[0] >= 85
    assert rate_over("noticed", scores)[0] >= 75


def test_u_is_not_padded(scores):
    """A data sheet's limits are wider than its instruments' errors, so this is well below the 0.8 of an exact u."""
    assert 0.35 < rate_over("z-size", scores)[0] < 0.9

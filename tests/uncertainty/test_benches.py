"""Small seeded versions of the benchmark's `uncertainty` group."""

import pytest

from scripts.benchmarks import uncertainty as benchmark
from scripts.benchmarks.uncertainty import OTHER_BENCHES, SPLITTER_BENCH, Setting, covered_percent, median_u_db


def test_the_splitter_bench_reaches_a_calibration_labs_uncertainty():
    simulated = [benchmark.on_simulator(Setting(SPLITTER_BENCH, repeats=4), seed) for seed in range(4)]
    for runs in (simulated, [benchmark.splitter_on_model(seed) for seed in range(10)]):
        assert median_u_db(runs) <= 0.02
        assert covered_percent(runs) >= 88
        assert {run.verdict for run in runs} == {"pass"}


def test_a_monitor_takes_out_the_sources_drift():
    moved_db, verdict = benchmark.moved_by_drift(Setting(SPLITTER_BENCH), 0)
    assert moved_db < 0.005 and verdict == "pass"


def test_eight_connections_reduce_the_uncertainty_of_worn_connectors():
    one, eight = ([benchmark.worn_on_model(repeats, seed) for seed in range(20)] for repeats in (1, 8))
    assert median_u_db(eight) <= 0.7 * median_u_db(one)
    assert min(covered_percent(one), covered_percent(eight)) >= 90


@pytest.mark.parametrize("name", [name for name in OTHER_BENCHES if name.startswith(("85 dB", "4 av", "handheld"))])
def test_the_simulators_errors_have_the_size_that_the_budget_gives_them(name):
    """The largest term of each is new at every frequency, so a few runs are enough."""
    runs = [benchmark.on_simulator(OTHER_BENCHES[name], seed) for seed in range(5)]
    assert 0.75 < benchmark.rms_z(runs) < 1.25

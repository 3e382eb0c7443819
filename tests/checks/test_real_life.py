"""Recalibration and the seasons: a small, seeded version of the benchmark's rows, and the allowance behind them."""

import numpy as np
import pytest

import labattn
from labattn.api.history import record_calibration
from labattn.checks.allowance import Allowance, observed_recalibration_db
from labattn.plan.bench import Bench
from tests.checks.nights import CHECK
from tests.checks.stores import add_check, fill
from tests.checks.years import LIVES, one_year


def test_a_year_of_calibrations_and_seasons_passes_and_ageing_is_caught():
    life = LIVES["monthly recalibration and both seasons"]
    found = one_year(life, seed=1, every_days=30)
    assert (sum(found["failed"]), sum(found["drifting"]), found["caught"]) == (0, 0, [True] * 5)
    without = one_year(life, seed=1, every_days=30, allowance={"recalibration": "0 dB", "seasons": "0 dB"})
    assert sum(without["failed"]) >= 4


@pytest.mark.parametrize("calibration", ["a", "b", "new"])
def test_the_allowance_is_the_scatter_that_calibrations_give(calibration):
    baseline = ["a"] * 14 + ["b"] * 6
    steps_db = dict(zip(("a", "b", "new"), np.random.default_rng(0).normal(0, 0.02, (3, 40_000)), strict=True))
    s_db = np.std(steps_db[calibration] - np.mean([steps_db[name] for name in baseline], axis=0))
    assert Allowance(0.02).between_db(calibration, baseline) == pytest.approx([0, s_db, s_db], rel=0.02)


def test_the_scatter_between_calibrations_is_learnt_from_six_and_not_from_a_slow_change():
    random, names = np.random.default_rng(0), [str(night // 7) for night in range(84)]
    years = [np.repeat(random.normal(0, 0.05, 12), 7) + np.linspace(0, 0.1, 84) for _ in range(300)]
    found_db = [observed_recalibration_db(names, residual_db) for residual_db in years]
    assert np.sqrt(np.mean(np.square(found_db))) == pytest.approx(0.05, rel=0.05)
    assert observed_recalibration_db(names[:35], years[0][:35]) is None


def test_a_recorded_calibration_widens_only_the_vnas_limits_and_keeps_the_baseline(tmp_path):
    bench = Bench.model_validate({"vna": {"calibrated": "first"}, "history": {"seasons": "0 dB"}})
    fill(tmp_path, 20, bench=bench)
    unrecorded = add_check(tmp_path, 20, 0, 0.06, bench=bench).history
    assert (unrecorded.verdict, "labattn calibrated" in " ".join(unrecorded.reasons)) == ("fail", True)
    record_calibration(tmp_path)
    assert add_check(tmp_path, 21, 0, 0.06, bench=bench).history.verdict == "pass"
    assert add_check(tmp_path, 22, 0.06, 0.06, bench=bench).history.verdict == "fail"


def test_a_calibration_is_recorded_and_marked(command, store):
    assert command("calibrated", "--store", "store", "--bench-name", "C").returncode == 2
    assert command("calibrated", "--store", "store", "--note", "Kit 85052D", "--by", "Ann").returncode == 0
    assert command(*CHECK).returncode == 0
    found = labattn.history(store)
    (calibration,) = found["calibrations"]
    assert (calibration["bench"], calibration["note"], calibration["by"]) == ("B", "Kit 85052D", "Ann")
    assert [run["calibration"] for run in found["runs"][-2:]] == [None, calibration["name"]]
    assert "Cal: the first check after" in command("history", "--store", "store").stdout

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from labattn.api.history import new_baseline
from labattn.checks import index
from labattn.checks.series import read_history
from labattn.comparison.outcome import InstrumentRecord
from tests.checks.stores import add_check, add_unmade, fill, night_folder


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    store = tmp_path_factory.mktemp("store")
    return store, fill(store, 22)


@pytest.fixture
def store(filled, tmp_path):
    """22 good nights: the baseline is frozen."""
    return shutil.copytree(filled[0], tmp_path / "store")


def current(store):
    return read_history(store).series[-1].periods[-1]


def test_checks_are_judged_from_ten_runs_and_the_baseline_freezes_at_twenty(filled):
    summaries = filled[1]
    assert [summary.history and summary.history.verdict for summary in summaries] == [None] * 10 + ["pass"] * 12
    assert "1 good run; 9 more needed" in summaries[0].warnings[-1]
    assert "11 good runs and is provisional; 9 more needed" in summaries[10].history.reasons[1]
    assert "20 good runs and is frozen" in summaries[21].history.reasons[1]


def test_a_failed_or_doubtful_run_never_joins_the_baseline(tmp_path):
    fill(tmp_path, 10)
    add_check(tmp_path, 10, 0.2, 0.2)
    add_check(tmp_path, 11, verdict="fail")
    add_check(tmp_path, 12, verdict="inconclusive")
    add_unmade(tmp_path, 13, "the meter is dead")
    assert [run.verdict for run in read_history(tmp_path).runs[10:]] == ["fail", "fail", "inconclusive", None]
    assert current(tmp_path).size == 10


def test_a_second_alarm_makes_earlier_results_suspect(store):
    first, second = (add_check(store, night, 0.2, 0.2).history for night in (22, 23))
    assert (first.verdict, read_history(store).series[0].moved) == ("fail", "device")
    assert "check once more" in first.reasons[2]
    assert "on 2025-01-22, are suspect" in second.reasons[2]


def test_frozen_limits_outlast_new_runs_and_the_archiving_of_their_own(store):
    before = current(store).band
    add_check(store, 22, 0.005, 0.005)
    shutil.rmtree(store / "runs")
    assert add_check(store, 23, 0.2, 0.2).history.verdict == "fail"
    np.testing.assert_equal(vars(current(store).band), vars(before))


def test_damaged_limits_are_made_again_from_the_runs(store):
    before = current(store).band
    (frozen,) = store.glob("baselines/*.frozen.json")
    frozen.write_bytes(b"{")
    summary = add_check(store, 22, 0.2, 0.2)
    assert (summary.history.verdict, "frozen.json: damaged" in summary.warnings[0]) == ("fail", True)
    assert frozen.read_bytes() == b"{"
    np.testing.assert_allclose(current(store).band.mean_db, before.mean_db)


def test_a_new_baseline_starts_afresh_and_keeps_the_old(store):
    add_check(store, 22, 0.2, 0.2)
    new_baseline(store, "new cable", by="Ann")
    summaries = [add_check(store, night, 0.2, 0.2) for night in range(23, 34)]
    assert (summaries[0].history, summaries[-1].history.verdict) == (None, "pass")
    old, new = read_history(store).series[0].periods
    assert (len(old.runs), len(new.runs), new.start.reason) == (23, 11, "new cable")


def test_a_missing_point_is_inconclusive(store):
    assert add_check(store, 22, np.array([0, np.nan, 0, 0, 0])).history.verdict == "inconclusive"


@pytest.mark.parametrize(
    ("other", "warned"),
    [
        ({"simulated": True}, False),
        ({"device_serial": "2"}, True),
        ({"device_name": "PAD"}, True),
        ({"bench_name": "B"}, True),
        ({"points": 6}, True),
        ({"instruments": (InstrumentRecord("meter", "keysight-epm", "Keysight", "N1913A", "MY2", "A1"),)}, True),
    ],
)
def test_another_device_bench_or_sweep_is_another_series(store, other, warned):
    summary = add_check(store, 22, 0.2, 0.2, **other)
    assert (summary.history, "starts a new series" in summary.warnings[0]) == (None, warned)
    assert [len(series.runs) for series in read_history(store).series] == [22, 1]


def test_a_copied_folder_counts_once(tmp_path):
    fill(tmp_path, 2)
    shutil.copytree(night_folder(tmp_path, 0), tmp_path / "runs" / "copy")
    assert current(tmp_path).size == 2


def test_a_slow_drift_warns_before_it_fails(tmp_path):
    summaries = [add_check(tmp_path, night, night * 3e-4, night * 3e-4) for night in range(45)]
    warned = next(summary for summary in summaries if any("Drift: " in text for text in summary.warnings))
    assert "fail" not in [summary.verdict for summary in summaries[: summaries.index(warned) + 1]]
    drifts, moved = current(tmp_path).drift
    assert drifts["alpha_db"].per_year_db == pytest.approx(365.25 * 3e-4, abs=3 * drifts["alpha_db"].u_per_year_db)
    assert moved == "device"


def test_one_bad_night_is_no_drift_and_no_trend(store):
    add_check(store, 22, 0.2, 0.2)
    assert add_check(store, 23).warnings == ()
    assert current(store).drift[0]["alpha_db"].u_per_year_db < 0.1


def tamper(path):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE runs SET verdict = 'fail', measured_db = 3")


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(b"not a database" * 99),
        lambda path: path.write_bytes(path.read_bytes()[:5000]),
        lambda path: path.write_bytes(path.read_bytes().replace(b"pass", b"pa\xffs")),
        tamper,
    ],
)
def test_a_damaged_index_is_rebuilt(store, damage, monkeypatch):
    before = read_history(store).runs
    damage(store / "index.sqlite")
    assert read_history(store).runs == before
    monkeypatch.setattr(index, "read_entry", lambda folder: pytest.fail(f"{folder} was opened again"))
    assert read_history(store).runs == before


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("run.json", lambda path: path.unlink()),
        ("run.json", lambda path: path.write_bytes(b"\0" * 99)),
        ("run.json", lambda path: path.write_bytes(path.read_bytes().replace(b"2025-01-04T", b"soon"))),
        ("results.csv", lambda path: path.unlink()),
        ("results.csv", lambda path: path.write_bytes(b"".join(path.read_bytes().splitlines(True)[:-1]))),
    ],
)
def test_one_damaged_folder_is_named_and_hides_no_other(store, name, damage):
    read_history(store)
    damage(night_folder(store, 3) / name)
    history = read_history(store)
    assert (len(history.runs), ["night-0003" in message for message in history.damaged]) == (21, [True])
    summary = add_check(store, 22, 0.2, 0.2)
    assert (summary.history.verdict, "night-0003" in summary.warnings[0]) == ("fail", True)


def test_benches_share_a_store_at_once(tmp_path):
    def bench(number):
        return [add_check(tmp_path, 100 * number + night, bench_name=str(number)) for night in range(6)]

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(bench, range(3)))
    history = read_history(tmp_path)
    assert ([len(series.runs) for series in history.series], history.damaged) == ([6, 6, 6], [])

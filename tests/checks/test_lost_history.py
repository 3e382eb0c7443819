"""Whatever befalls the clock or the store, an aged DUT is never passed."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest

import labattn
from labattn.api.history import new_baseline
from labattn.records.run import CheckRecord, read_record, write_record
from tests.checks.nights import AGED, CHECK, PLAN, check, endings
from tests.checks.stores import add_check, fill


def folders(store):
    return [store / run["folder"] for run in labattn.history(store)["runs"]]


def baseline(store):
    return labattn.history(store)["series"][-1]["baselines"][-1]


def archive(runs):
    for folder in runs:
        shutil.rmtree(folder)


def date_ahead(folder):
    """Make it what a PC whose clock said 2136 would have stored."""
    record, ahead = read_record(folder), datetime(2136, 1, 1, tzinfo=UTC)
    summary = replace(record.summary, about=replace(record.summary.about, started_utc=ahead.isoformat()))
    write_record(folder, replace(record, summary=summary, check=CheckRecord(ahead.timestamp())))
    folder.rename(folder.with_name("2136-01-01T000000Z"))


def test_a_check_from_the_future_is_named_and_stays_in_its_place(command, store):
    date_ahead(folders(store)[-1])
    assert command("baseline", "--store", "store", "--reason", "New cable").returncode == 0
    done = command(*CHECK)
    assert (done.returncode, "dated 2136-01-01, which is in the future" in done.stdout) == (0, True)
    assert [folder.name[:4] == "2136" for folder in folders(store)[-2:]] == [True, False]
    assert [one["runs"] for one in labattn.history(store)["series"][0]["baselines"]] == [10, 1]


def test_a_check_from_the_future_hides_no_stopped_one(command, store):
    date_ahead(folders(store)[-1])
    assert command(*CHECK, "--fault", "uncalibrated").returncode == 3
    assert endings(store)[-1] == ("error", None)
    assert command(*CHECK, "--resume").returncode == 0
    assert endings(store) == [("complete", "pass")] * 11


def test_a_clock_that_was_reset_neither_ends_the_watch_nor_bends_the_drift(tmp_path):
    fill(tmp_path, 11)
    drift = labattn.history(tmp_path)["series"][0]["drift"]
    assert add_check(tmp_path, 11, started_utc="2001-01-01T00:00:00+00:00").history.verdict == "pass"
    after = labattn.history(tmp_path)["series"][0]["drift"]
    assert after["alpha_db"]["per_year_db"] == pytest.approx(drift["alpha_db"]["per_year_db"])
    new_baseline(tmp_path, "New cable")
    add_check(tmp_path, 12, started_utc="2001-01-02T00:00:00+00:00")
    assert baseline(tmp_path)["runs"] == 1


@pytest.mark.parametrize(
    "lose",
    [
        lambda runs: (runs[0] / "results.csv").unlink(),
        lambda runs: archive(runs[:1]),
        archive,
    ],
)
def test_a_baseline_that_has_lost_runs_is_inconclusive_until_a_new_one_is_started(command, store, lose):
    lose(folders(store))
    for words in (AGED, CHECK):
        done = command(*words)
        assert (done.returncode, "can no longer be judged" in done.stdout) == (4, True)
    assert (baseline(store)["state"], labattn.history(store)["runs"][-1]["in_baseline"]) == ("lost", False)
    assert command("baseline", "--store", "store", "--reason", "Disk lost").returncode == 0
    assert (command(*CHECK).returncode, baseline(store)["runs"]) == (0, 1)


def test_the_page_of_a_lost_baseline_shows_no_pass(store, tmp_path):
    archive(folders(store)[:1])
    labattn.history(store, html=tmp_path / "page.html")
    assert '<p class="word">INCONCLUSIVE</p>' in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "spoil", [lambda text: text[:50], lambda text: json.dumps(json.loads(text) | {"format": 99})], ids=["cut", "newer"]
)
def test_frozen_limits_that_cannot_be_read_are_never_overwritten(command, frozen_store, spoil):
    (path,) = frozen_store.glob("baselines/*.frozen.json")
    spoilt, runs = spoil(path.read_text(encoding="utf-8")), folders(frozen_store)
    path.write_text(spoilt, encoding="utf-8")
    assert command(*AGED).returncode == 1  # the runs still give the limits
    archive(runs[3:])
    done = command(*AGED)
    assert (done.returncode, path.name in done.stdout, path.read_text(encoding="utf-8")) == (4, True, spoilt)


def test_a_decision_that_cannot_be_read_is_inconclusive(command, store):
    new_baseline(store, "New cable")
    next(store.glob("baselines/*.start.json")).write_bytes(b"{")
    assert command(*CHECK).returncode == 4
    new_baseline(store, "New cable, again")
    assert (command(*CHECK).returncode, baseline(store)["runs"]) == (0, 1)


def test_the_twentieth_check_freezes_limits_that_outlast_every_run(command, frozen_store):
    archive(folders(frozen_store))
    shown = command("history", "--store", "store").stdout
    assert ("pad, serial 1" in shown, "is frozen" in shown, "no check yet" in shown) == (True, True, False)
    assert command(*AGED).returncode == 1
    archive(folders(frozen_store))
    assert command("baseline", "--store", "store", "--reason", "New pad").returncode == 0
    assert command(*AGED).returncode == 0


def test_another_name_or_level_is_remarked_on(store):
    assert "new series, with no history" in " ".join(check(PLAN, store, name="Pad").warnings)
    assert "but the baseline began at 0 dBm" in " ".join(check(PLAN | {"level": "-10 dBm"}, store).warnings)


@pytest.mark.parametrize("name", ["results.csv", "readings.csv", "run.json", "dut.s2p", "journal.jsonl"])
def test_history_names_a_sealed_file_that_differs(command, frozen_store, name):
    path = folders(frozen_store)[4] / name  # The index now holds the run as it was.
    path.write_bytes(path.read_bytes().replace(b"1", b"2", 1) if name != "run.json" else path.read_bytes() + b" ")
    done = command("history", "--store", "store")
    assert (done.returncode, f"{name} has been changed" in done.stdout, len(folders(frozen_store))) == (0, True, 19)


@pytest.mark.skipif(sys.platform != "linux", reason="needs permissions and links")
def test_a_run_that_may_not_be_entered_is_named_and_left_out(command, frozen_store):
    closed = folders(frozen_store)[0]
    closed.chmod(0)
    (frozen_store / "runs" / "loop").symlink_to("loop")
    as_a_user = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    done = subprocess.run([*as_a_user, sys.executable, "-m", "labattn", *AGED], capture_output=True, encoding="utf-8")
    closed.chmod(0o700)
    assert (done.returncode, f"{closed.name}: cannot be read" in done.stdout, "loop" in done.stdout) == (1, True, True)


def test_a_store_of_the_first_release_carries_on_its_series_with_its_limits(tmp_path):
    release = shutil.copytree(Path(__file__).parents[1] / "fixtures" / "0.1.0", tmp_path / "release")
    store, plan = release / "store", release / "plan.yaml"
    before = {path: path.read_bytes() for path in store.glob("*/**/*") if path.is_file()}
    stored_db = json.loads(next(store.glob("baselines/*.frozen.json")).read_bytes())["s_db"]["alpha_db"][0]
    assert check(plan, store, fault="dut-aged").history is None
    (series,) = labattn.history(store)["series"]
    old, new = series["baselines"]
    # Student's t for 19 degrees of freedom at 0.0007, times the root of 1 + 1/20, with no allowance.
    assert (new["runs"], old["limits"]["alpha_db"]["limit_db"]) == (2, pytest.approx(3.828 * stored_db, rel=1e-3))
    assert {path: path.read_bytes() for path in before} == before

    next(store.glob("baselines/*.start.json")).unlink()
    assert check(plan, store, fault="dut-aged").history == "fail"

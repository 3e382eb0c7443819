"""What each release wrote (see tests/fixtures/make.py) still opens, and means the same."""

import csv
import shutil
from pathlib import Path

import pytest

import labattn
from labattn.checks.judging import judge_check
from labattn.plan.bench import Bench
from labattn.plan.reader import load_plan
from labattn.procedure.resuming import find_run, fingerprint
from labattn.records.journal import Journal
from labattn.records.run import read_outcome, read_record

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(params=["0.1.0", "0.2.0"])
def release(request, tmp_path):
    return shutil.copytree(FIXTURES / request.param, tmp_path / "release")


def test_a_run_gives_its_report_and_its_values_again(cli, release):
    run = release / "run"
    assert cli("report", run).returncode == 0
    assert "Dämpfer 10 dB" in (run / "report.html").read_text(encoding="utf-8")
    again = labattn.compare(run / "dut.s2p", run / "readings.csv", source=run / "source.s1p", load=run / "load.s1p")
    with (run / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    for key in ("measured_db", "predicted_db"):
        assert getattr(again, key) == pytest.approx([float(row[key]) for row in rows], abs=1e-9)


def test_a_store_keeps_its_verdicts_and_baselines(release):
    found = labattn.history(release / "store")
    assert ([run["verdict"] for run in found["runs"]], found["warnings"]) == (
        ["pass", "pass", "fail", "pass", None],
        [],
    )
    (series,) = found["series"]
    baselines = [(baseline["state"], baseline["runs"], baseline["reason"]) for baseline in series["baselines"]]
    assert baselines == [("frozen", 20, None), ("forming", 1, "The pad has aged")]


def test_its_frozen_limits_judge_as_they_did(release):
    store = release / "store"
    next(store.glob("baselines/*.start.json")).unlink()
    folders = [store / run["folder"] for run in labattn.history(store)["runs"][1:3]]
    judged = [judge_check(store, Bench(), read_outcome(path), read_record(path), path)[1] for path in folders]
    assert [(record.summary.history.verdict, record.moved) for record in judged] == [("pass", ""), ("fail", "device")]


def test_its_stopped_run_is_found_for_resuming(release):
    folder, record = find_run(None, release / "store" / "runs", fingerprint(load_plan(release / "plan.yaml")))
    assert (record.status, sorted(Journal(folder).traces)) == ("error", ["dut", "load", "source"])


@pytest.fixture
def format_2(tmp_path):
    return shutil.copytree(FIXTURES / "0.2.0", tmp_path / "release")


@pytest.mark.parametrize(("name", "items", "serial"), [("tray", 2, "A2"), ("states", 1, "00456")])
def test_a_sealed_run_of_several_items_opens_whole(format_2, name, items, serial):
    run = labattn.load(format_2 / name)
    assert (len(run.items), run.items[-1].to_dict()["about"]["device_serial"]) == (items, serial)
    for item in run.items:
        with (item.folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
            assert item.corrected_db.tolist() == [float(row["corrected_db"]) for row in csv.DictReader(file)]
    assert all(path.stat().st_size for path in labattn.certificate(run, format_2 / "certificate.xlsx"))


def test_a_stopped_tray_resumes_without_another_sweep(format_2):
    asked = []

    def answer(request):
        asked.append(request.connection)
        return "done"

    options = {"out": format_2 / "stopped-tray", "resume": True, "report": False, "prompt": answer}
    assert labattn.measure(format_2 / "tray.yaml", simulate=True, **options).verdict == "pass"
    assert set(asked) == {"source-to-sensor", "source-to-dut"}


def test_a_recorded_calibration_is_kept(format_2):
    assert [calibration["note"] for calibration in labattn.history(format_2 / "store")["calibrations"]] == ["Weekly"]

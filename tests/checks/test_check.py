"""`check` on the simulated bench: the verdicts, the store, and those who are told."""

import json
import sys

import pytest

import labattn
from tests.checks.nights import AGED, CHECK, KEEP_MESSAGE, PLAN, check, endings

SHORT = {"sweep": {"frequencies": ["1 GHz", "2 GHz"]}, "level": "0 dBm"}


def test_a_good_night_passes_and_wakes_nobody(store, told):
    result = check(PLAN, store, seed=10, **told.options)
    assert (result.verdict, result.history, result.folder.parent) == ("pass", "pass", store / "runs")
    assert told.cases() == {"agreement": None, "conformity": "skipped", "history": None}
    assert (told.gauge(), told.message()) == ("pass", None)


def test_an_aged_device_passes_measure_and_fails_check(store, told, tmp_path):
    aged = {"simulate": True, "seed": 10, "fault": "dut-aged", "report": False}
    assert labattn.measure(PLAN, out=tmp_path / "run", **aged).verdict == "pass"
    result = labattn.check(PLAN, store, **aged, **told.options)
    assert (result.verdict, result.agreement, result.history) == ("fail", "pass", "fail")
    assert (told.cases()["history"], told.gauge()) == ("failure", "fail")
    assert told.message().startswith("fail\nlabattn check of pad 1 on B (SIMULATED): fail\n")
    found = labattn.history(store)
    assert (found["series"][0]["moved"], found["series"][0]["baselines"][0]["runs"]) == ("device", 10)
    mean_db = found["series"][0]["baselines"][0]["limits"]["alpha_db"]["mean_db"]
    assert found["runs"][-1]["alpha_db"] - mean_db == pytest.approx(0.2, abs=0.05)


def test_a_loose_connector_is_put_down_to_the_bench(store):
    assert check(PLAN, store, seed=10, fault="loose-connector").history == "fail"
    assert labattn.history(store)["series"][0]["moved"] == "meter"


def test_the_command_exits_by_the_verdict(command, store, tmp_path):
    notify = ["--notify", sys.executable, "--notify-arg=-c", "--notify-arg", KEEP_MESSAGE, "--notify-arg", "note"]
    done = command(*AGED, "--json", *notify)
    assert (done.returncode, json.loads(done.stdout)["history"]) == (1, "fail")
    assert "The DUT has moved" in (tmp_path / "note").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("section", "named"),
    [
        ({"vna": {"calibration_due": "2020-01-31"}}, "VNA"),
        ({"meter": {"sensor_calibration_due": "2020-01-31"}}, "sensor"),
    ],
)
def test_an_expired_calibration_is_inconclusive_and_joins_no_baseline(tmp_path, told, section, named):
    result = check(SHORT | {"bench": section}, tmp_path, **told.options)
    assert (result.verdict, told.cases()["agreement"], told.gauge()) == ("inconclusive", "error", "inconclusive")
    assert f"The {named}'s calibration was due on 2020-01-31." in told.message()
    assert labattn.history(tmp_path)["series"][0]["baselines"][0]["runs"] == 0


def test_a_run_that_could_not_be_made_is_no_failed_device_and_can_be_resumed(tmp_path, told):
    with pytest.raises(labattn.BenchError, match="meter"):
        check(SHORT, tmp_path, fault="dead-meter", **told.options)
    assert (endings(tmp_path), told.cases(), told.gauge()) == ([("error", None)], {"run": "error"}, "error")
    assert "--resume" in told.message()
    assert check(SHORT, tmp_path, resume=True).verdict == "pass"
    assert endings(tmp_path) == [("complete", "pass")]


def test_a_lost_plan_is_recorded_but_a_mistyped_one_starts_no_store(store, told, tmp_path):
    for path in (tmp_path / "new", store):
        with pytest.raises(labattn.InputError, match=r"none\.yaml"):
            check(tmp_path / "none.yaml", path, **told.options)
    assert (endings(store)[-1], told.gauge(), (tmp_path / "new").exists()) == (("error", None), "error", False)


def test_without_a_terminal_a_bench_that_needs_hands_is_refused(cli, tmp_path):
    (tmp_path / "plan.yaml").write_text(json.dumps(SHORT), encoding="utf-8")
    done = cli("check", "plan.yaml", "--store", "store", stdin="\n" * 9)
    assert (done.returncode, "needs hands" in done.stderr) == (2, True)
    assert ["needs hands" in run["reason"] for run in labattn.history(tmp_path / "store")["runs"]] == [True]


def test_the_store_gets_one_copy_of_a_run_kept_elsewhere(tmp_path):
    store, out = tmp_path / "store", tmp_path / "run"
    with pytest.raises(labattn.BenchError):
        check(SHORT, store, out=out, fault="dead-meter")
    for _ in range(2):
        assert check(SHORT, store, out=out, resume=True).folder == out
    assert endings(store) == [("error", None), ("complete", "pass")]
    (copy,) = store.glob("runs/*/results.csv")
    assert copy.read_bytes() == (out / "results.csv").read_bytes()


def test_seeds_are_nights_of_one_bench_unless_the_plan_names_another(tmp_path):
    for plan, seed in ((SHORT, 1), (SHORT | {"simulation": {"bench_seed": 0}}, 2)):
        check(plan, tmp_path, seed=seed)
    check(SHORT | {"simulation": {"bench_seed": 1}}, tmp_path)
    assert [series["baselines"][0]["runs"] for series in labattn.history(tmp_path)["series"]] == [2, 1]


def test_a_failing_command_is_told_of_and_changes_no_verdict(tmp_path):
    notify = [sys.executable, "-c", "import sys; sys.exit('no mail today')"]
    result = check(SHORT, tmp_path, fault="dut-missing", notify=notify)
    assert (result.verdict, result.warnings[-1].endswith("ended with code 1: no mail today")) == ("fail", True)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [({"notify": "mail -s x"}, "give a list"), ({"notify": ["mail -s x"]}, "no shell"), ({"junit": "."}, "a folder")],
)
def test_a_wrong_notice_is_found_before_measuring(tmp_path, wrong, message):
    with pytest.raises(labattn.InputError, match=message):
        check(SHORT, tmp_path / "store", **wrong)
    assert not (tmp_path / "store").exists()


@pytest.mark.parametrize(
    ("limits", "code"),
    [
        ({"tolerance": [{"up_to": "2 GHz", "value": "0.5 dB"}, {"value": "1 dB"}], "vswr": 2}, 0),
        ({"tolerance": [{"up_to": "2 GHz", "value": "5 dB"}, {"value": "0.5 dB"}], "nominal": "12 dB"}, 1),
        ({"max": "9 dB"}, 1),
        ({"vswr": [{"up_to": "2 GHz", "value": 2}, {"value": 1.1}]}, 1),
    ],
)
def test_a_data_sheets_limits_are_judged(command, write, limits, code):
    write("pad.s2p", "# GHz S DB R 50\n" + "".join(f"{ghz} -14 0 -10 0 -10 0 -14 0\n" for ghz in (1, 3, 6)))  # VSWR 1.5
    write("line.s2p", "# GHz S RI R 50\n" + "".join(f"{ghz} 0 0 1 0 1 0 0 0\n" for ghz in (1, 3, 6)))
    switch = {"deembed": dict.fromkeys(("through", "before_dut", "after_dut"), "line.s2p")}
    given = {"specification": {"nominal": "10 dB"} | limits, "bench": {"switch": switch}}
    write("plan.yaml", json.dumps(PLAN | given | {"simulation": {"dut": "pad.s2p"}}))
    done = command(*CHECK, "--json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["agreement"], found["conformity"]) == (code, "pass", "fail" if code else "pass")
    assert labattn.history("store")["runs"][0]["in_baseline"] == (not code)


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"dut": {"states": ["0 dB", "10 dB"]}}, "a step attenuator"),
        ({"duts": [{"name": "a"}, {"name": "b"}]}, "a tray"),
        ({"dut": {"vswr": 1.2}, "bench": {"vna": "none"}}, "no VNA"),
    ],
)
def test_a_plan_that_has_no_single_series_is_refused_before_the_first_night(command, write, tmp_path, given, named):
    write("plan.yaml", json.dumps(SHORT | given))
    for words in (CHECK, ("schedule", "plan.yaml", "--store", "store", "--for", "cron")):
        done = command(*words)
        assert (done.returncode, named in done.stderr, "labattn measure" in done.stderr) == (2, True, True)
    assert not (tmp_path / "store").exists()


def test_dated_nights_show_the_drift(frozen_store):
    found = labattn.history(frozen_store)
    assert [run["started_utc"][:10] for run in found["runs"]] == [f"2025-01-{day:02}" for day in range(1, 21)]
    assert len({run["alpha_db"] for run in found["runs"]}) == 20
    drift = found["series"][0]["drift"]["alpha_db"]
    assert abs(drift["per_year_db"]) < 3 * drift["u_per_year_db"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--date", "2025-01-01"), "add --simulate"),
        (("--simulate", "--date", "soon"), "--date: "),
        (("--simulate", "--date", "1900-01-01"), "the year must be"),
    ],
)
def test_only_a_rehearsal_takes_a_date(command, words, message):
    done = command("check", "plan.yaml", "--store", "store", *words)
    assert (done.returncode, message in done.stderr) == (2, True)


@pytest.mark.parametrize("out", ["store", ".", "store/baselines/run", "store/runs/a/b"])
def test_a_run_folder_may_not_overlap_the_store(command, out):
    done = command(*CHECK, "--out", out)
    assert (done.returncode, "overlaps the store" in done.stderr) == (2, True)

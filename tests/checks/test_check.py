"""`check` on the simulated bench: the verdicts, the store, and those who are told."""

import json
import shutil
import sys
from xml.etree import ElementTree

import pytest

import labattn

PLAN = {
    "dut": {"name": "pad", "serial": "1"},
    "sweep": {"start": "100 MHz", "stop": "18.1 GHz", "points": 19},
    "level": "0 dBm",
    "bench": {"name": "B", "switch": {"driver": "keysight-34980a"}},
    "simulation": {"bench_seed": 0},
}
SHORT = {"sweep": {"frequencies": ["1 GHz", "2 GHz"]}, "level": "0 dBm"}
KEEP_MESSAGE = (
    "import os, pathlib, sys; "
    "pathlib.Path(sys.argv[1]).write_bytes(os.environ['LABATTN_RESULT'].encode() + b'\\n' + sys.stdin.buffer.read())"
)


def check(plan, store, **more):
    return labattn.check(plan, store, **{"simulate": True, "report": False} | more)


def endings(store):
    return [(run["status"], run["verdict"]) for run in labattn.history(store)["runs"]]


class Told:
    """The three ways of being told, and what each received."""

    def __init__(self, folder):
        self._junit, self._gauges, self._note = (folder / name for name in ("ci/junit.xml", "a.prom", "a $b; c.txt"))
        command = [sys.executable, "-c", KEEP_MESSAGE, self._note]
        self.options = {"junit": self._junit, "prometheus": self._gauges, "notify": command}

    def cases(self):
        cases = ElementTree.parse(self._junit).iter("testcase")
        return {case.get("name"): case[0].tag if len(case) else None for case in cases}

    def gauge(self):
        lines = self._gauges.read_text(encoding="utf-8").splitlines()
        (line,) = (line for line in lines if line.startswith("labattn_check_result") and line.endswith(" 1"))
        return line.split('result="')[1].split('"')[0]

    def message(self):
        return self._note.read_text(encoding="utf-8") if self._note.exists() else None


@pytest.fixture
def told(tmp_path):
    return Told(tmp_path)


@pytest.fixture(scope="module")
def ten_nights(tmp_path_factory):
    store = tmp_path_factory.mktemp("store")
    assert [check(PLAN, store, seed=seed).verdict for seed in range(10)] == ["pass"] * 10
    return store


@pytest.fixture
def store(ten_nights, tmp_path):
    return shutil.copytree(ten_nights, tmp_path / "store")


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


def test_the_command_exits_by_the_verdict(cli, store, tmp_path):
    (tmp_path / "plan.yaml").write_text(json.dumps(PLAN), encoding="utf-8")
    words = ["check", "plan.yaml", "--store", store, "--simulate", "--seed", 10, "--no-report"]
    notify = ["--notify", sys.executable, "--notify-arg=-c", "--notify-arg", KEEP_MESSAGE, "--notify-arg", "note"]
    done = cli(*words, "--fault", "dut-aged", "--json", *notify)
    assert (done.returncode, json.loads(done.stdout)["history"]) == (1, "fail")
    assert "The device has moved" in (tmp_path / "note").read_text(encoding="utf-8")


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
    assert endings(store) in ([("error", None), ("complete", "pass")], [("complete", "pass"), ("error", None)])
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

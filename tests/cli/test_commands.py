"""The commands as a user runs them: what they print, and how they end."""

import csv
import json

import numpy as np
import pytest

from tests.circuits import write_circuit
from tests.report.markup import Parsed

POINT_KEYS = {
    *("frequency_hz", "alpha_db", "alpha_r_db", "alpha_d_db", "mismatch_db", "mismatch_min_db", "mismatch_max_db"),
    *("predicted_db", "u_mismatch_db", "u_predicted_db", "flags"),
}
MEASURED_KEYS = {
    *("p1_dbm", "p2_dbm", "measured_db", "residual_db", "corrected_db"),
    *("u_measured_db", "u_corrected_db", "u_residual_db", "en"),
}
NOT_UTF8 = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": ""}


def document_of(done):
    return json.loads(done.stdout, parse_constant=pytest.fail)


def column(document, key):
    return np.array([point[key] for point in document["points"]])


@pytest.fixture
def plan(tmp_path):
    def write(**keys):
        keys = {"sweep": {"start": "1 GHz", "stop": "5 GHz", "points": 5}, "level": "0 dBm"} | keys
        (tmp_path / "plan.yaml").write_text(json.dumps(keys, ensure_ascii=False), encoding="utf-8")
        return "plan.yaml"

    return write


def test_the_demo_shows_why_m_matters(cli, tmp_path):
    done = cli("demo", "--json", "--out", "run")
    found = document_of(done)
    assert (done.returncode, found["format"], found["verdict"]) == (0, 1, "pass")
    assert set(found["points"][0]) >= POINT_KEYS | MEASURED_KEYS
    measured_db, limit_db = column(found, "measured_db"), 2 * column(found, "u_residual_db")
    assert (abs(measured_db - column(found, "alpha_db")) > limit_db).sum() >= 5
    assert (abs(measured_db - column(found, "predicted_db")) < limit_db).all()
    assert {path.name for path in (tmp_path / "run").iterdir()} == {
        *("run.json", "journal.jsonl", "transcript.log", "report.html", "SHA256SUMS", "budget-inputs.json"),
        *("dut.s2p", "source.s1p", "load.s1p", "readings.csv", "results.csv", "budget.csv"),
    }


def test_init_writes_a_plan_that_simulates_and_says_what_a_real_run_lacks(cli, tmp_path):
    assert cli("init", "my bench").returncode == 0
    assert cli("measure", "my bench/plan.yaml", "--simulate", "--no-report").returncode == 0
    real = cli("measure", "my bench/plan.yaml")
    assert real.returncode == 2 and "vna.resource, meter.resource, source.resource" in real.stderr
    (tmp_path / "my bench" / "plan.yaml").write_text("mine")
    assert cli("init", "my bench").returncode == 2 and (tmp_path / "my bench" / "plan.yaml").read_text() == "mine"


@pytest.mark.parametrize(("fault", "code"), [("loose-connector", 1), ("overload", 4), ("uncalibrated", 3), ("typo", 2)])
def test_each_ending_has_its_exit_code(cli, plan, fault, code):
    done = cli("measure", plan(), "--simulate", "--fault", fault, "--no-report")
    assert done.returncode == code and "Traceback" not in done.stderr
    assert ("Verdict:" in done.stdout) == (code in (1, 4))


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"levle": "0 dBm"}, "levle"),
        ({"level": 0}, "level"),
        ({"reference": "lost.s2p"}, "lost.s2p"),
        ({"sweep": {"frequencies": ["9 GHz"]}, "simulation": {"dut": "dut.s2p"}}, "9 GHz"),
    ],
)
def test_a_bad_plan_is_named_and_starts_no_run(cli, plan, tmp_path, keys, named):
    write_circuit(tmp_path)
    done = cli("measure", plan(**keys), "--simulate")
    assert (done.returncode, done.stdout) == (2, "") and named in done.stderr
    assert not (tmp_path / "runs").exists()


def test_predict_and_compare_take_their_files_from_options(cli, tmp_path):
    circuit = write_circuit(tmp_path, adapter=True)
    files = "--source", "source.s1p", "--load", "load.s1p", "--reference", "reference.s2p", "--json"
    predicted = document_of(cli("predict", "dut.s2p", *files))
    assert predicted["verdict"] is None and set(predicted["points"][0]) >= POINT_KEYS
    assert column(predicted, "predicted_db") == pytest.approx(circuit.loss_db, abs=1e-6)
    readings = circuit.readings(extra_loss_db=0.03)
    assert [cli("compare", "dut.s2p", readings, *files, "--limit", db).returncode for db in (0.04, 0.02)] == [0, 1]

    by_vswr = document_of(cli("predict", "dut.s2p", "--source-vswr", 2, "--load-vswr", 1.6, *files[4:]))
    actual_db = circuit.loss_db - column(by_vswr, "alpha_db")
    assert (column(by_vswr, "mismatch_min_db") < actual_db).all()
    assert (actual_db < column(by_vswr, "mismatch_max_db")).all()


@pytest.mark.parametrize("name", ["<script>alert(1)</script>", "=1+1", "Dämpfer 10 dB"])
def test_a_name_stays_text_in_a_locale_that_is_not_utf8(cli, plan, tmp_path, name):
    done = cli("measure", plan(dut={"name": name}), "--simulate", "--out", "run", env=NOT_UTF8)
    assert done.returncode == 0, done.stderr
    page = Parsed((tmp_path / "run" / "report.html").read_text("utf-8"))
    assert name in page.text and "script" not in page.tags
    with (tmp_path / "run" / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        # A spreadsheet takes a leading apostrophe for "this is text".
        assert {row["device"] for row in csv.DictReader(file)} == {f"'{name}" if name[0] == "=" else name}


@pytest.mark.parametrize("bench", [{}, {"switch": {}}, {"vna": {"driver": "rs-zn"}, "source": "vna"}], ids=json.dumps)
def test_doctor_tries_the_commands_with_no_rf(cli, plan, tmp_path, bench):
    done = cli("doctor", plan(bench=bench), "--simulate", "--out", "doctor.log")
    assert done.returncode == 0 and "Nothing found" in done.stdout
    transcript = (tmp_path / "doctor.log").read_text("utf-8")
    assert "READ1?" in transcript and "SDAT" in transcript
    source = "analyser" if "source" in bench else "source"
    assert not [line for line in transcript.splitlines() if f"{source} >" in line and "OUTP ON" in line]


def test_doctor_says_all_that_is_wrong_at_once(cli, plan):
    done = cli("doctor", plan(level="21 dBm"), "--simulate", "--fault", "uncalibrated", "--json")
    problems = " ".join(document_of(done)["problems"])
    assert done.returncode == 3 and "correction is off" in problems and "max_input" in problems

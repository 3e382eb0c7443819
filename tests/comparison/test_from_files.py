"""What `compare` and `predict` take from a plan, a bench file, a table's repeats and a run's own files."""

import csv
import re
from datetime import date, timedelta

import numpy as np
import pytest

import labattn
from tests.circuits import write_readings
from tests.comparison.flat import HZ, LABORATORY, MATCHED, only, write_s

ONE_HZ = np.array([10e9])


def polar(magnitude, degrees):
    return magnitude * np.exp(1j * np.radians(degrees))


def test_a_plan_supplies_the_dut_specification_report_and_bench(flat, write):
    plan = write(
        "plan.yaml",
        "dut: {name: Pad, serial: '007'}\nspecification: {nominal: 10 dB, tolerance: 0.5 dB}\n"
        "report: {customer: Acme, operator: Ann}\nbench: {laboratory: RF Standards}\n",
    )
    about = flat.compare(10, 10, plan=plan, bench=None, serial="008").to_dict()["about"]
    stated = [about[key] for key in ("device_name", "device_serial", "customer", "operator", "laboratory", "level_dbm")]
    assert stated == ["Pad", "008", "Acme", "Ann", "RF Standards", None]
    assert flat.compare(10, 10, plan=plan).conformity == "pass"
    assert flat.compare(10, 10, plan=plan, nominal_db=20).conformity == "fail"


def test_one_dut_of_a_tray_is_chosen_by_its_serial_number(flat):
    duts = [{"serial": serial, "specification": {"nominal": loss}} for serial, loss in (("A", "3 dB"), ("B", "10 dB"))]
    plan = {"duts": duts, "specification": {"tolerance": "0.5 dB"}}
    assert [flat.compare(10, 10, plan=plan, serial=serial).conformity for serial in "AB"] == ["fail", "pass"]
    with pytest.raises(labattn.InputError, match="--serial"):
        flat.compare(10, 10, plan=plan)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"plan": {"reference": "measure"}}, "give its file with --reference"),
        ({"increment": True}, "datum state"),
        ({"plan": {"dut": {"states": ["0 dB", "10 dB"]}}}, "--increment"),
        ({"repeats": "reconnected"}, "no frequency has more than one"),
        ({"repeats": "twice"}, "reread or reconnected"),
        ({"bench": 3}, "bench: give a path or a mapping"),
        ({"bench": {"metre": {}}}, "did you mean 'meter'"),
    ],
)
def test_what_cannot_be_honoured_is_refused(flat, options, message):
    with pytest.raises(labattn.InputError, match=message):
        flat.compare(10, 10, **options)


def test_the_benchs_due_dates_certificates_and_reflections_are_used(flat):
    due = date.today() - timedelta(days=30)
    load = write_s(flat.folder / "load.s1p", 0.1)
    bench = {"vna": {"calibration_due": due, "certificate": "C-1"}, "reflections": {"source": 1.1, "load": load}}
    document = flat.compare(10, 10, source=None, load=None, bench=bench).to_dict()
    assert document["verdict"] == "inconclusive" and str(due) in document["reasons"][0]
    assert [item["certificate"] for item in document["about"]["instruments"]] == ["C-1"]
    assert "VSWR 1.1" in document["method"]["source_route"] and "load.s1p" in document["method"]["load_route"]
    assert flat.compare(10, 10, bench=bench, plan={"report": {"measured_on": due}}).verdict == "pass"
    assert labattn.predict(flat.two_port(10), bench=bench, nominal_db=10, tolerance_db=1).verdict == "inconclusive"


def test_a_reflection_that_is_not_given_widens_u_and_claims_no_error_rate(flat):
    bench = only({"meter.linearity": "0.01 dB"})
    stated = flat.compare(3.33, 3.25, s11=0.1, s22=0.1, source=labattn.Vswr(1.3), load=labattn.Vswr(1.15), bench=bench)
    unstated = flat.compare(3.33, 3.25, s11=0.1, s22=0.1, source=None, load=None, bench=bench)
    assert stated.u_mismatch_db == pytest.approx(0.096, abs=0.01) and (unstated.u_mismatch_db > 0.096).all()
    rules = [result.outcome.summary.agreement.rule for result in (stated, unstated, flat.compare(10, 10))]
    assert ["1 %" in rule for rule in rules] == [True, False, False]
    assert not labattn.predict(flat.two_port(3)).u_mismatch_db.any()


def test_a_prediction_is_stored_and_opens_again(flat):
    result = labattn.predict(flat.two_port(10), nominal_db=10, tolerance_db=1, out=flat.folder / "run", report=False)
    assert labattn.load(result.folder).to_dict()["points"] == result.to_dict()["points"]
    assert labattn.predict(result.folder / "dut.s2p").alpha_db == pytest.approx(10)


def test_an_empty_bench_changes_nothing(flat):
    dut = flat.two_port(10)
    assert labattn.predict(dut).to_dict()["points"] == labattn.predict(dut, bench={}).to_dict()["points"]


def test_the_two_largest_terms_are_named_with_advice(flat):
    bench = only({"source.drift": "0.3 dB", "meter.resolution": "0.001 dB", "meter.linearity": "0.1 dB"})
    first, second = flat.compare(10, 10, bench=bench).outcome.summary.improvements
    assert (first.term, second.term) == ("source drift", "sensor linearity") and "monitor" in first.advice
    assert (first.share, second.share) == pytest.approx((0.9, 0.1), abs=0.001)


def remade(flat, losses_db, **options):
    """A row for each connection at one frequency, each with a P1 of its own."""
    p1_dbm = -11 + 0.001 * np.arange(len(losses_db))
    table = write_readings(flat.folder / "rows.csv", p1_dbm, p1_dbm - losses_db, np.repeat(ONE_HZ, len(losses_db)))
    return labattn.compare(
        **{"readings": table, "source": MATCHED, "load": MATCHED, "repeats": "reconnected"} | options
    )


S7_READINGS_DB = np.array([30.033, 30.058, 30.018, 30.052])


def test_remade_connections_replace_the_connector_term_and_set_k(flat):
    bench = only({"meter.linearity": {"expanded": "0.01 dB", "k": 2}, "connector.repeatability": "0.05 dB"})
    result = remade(flat, S7_READINGS_DB, dut=flat.two_port(30.04), bench=bench)
    assert result.corrected_db[0] == pytest.approx(30.04025) and result.u_corrected_db[0] == pytest.approx(
        0.010411, abs=1e-6
    )
    assert result.coverage_factor[0] == pytest.approx(2.649, abs=1e-3)
    reread = remade(flat, S7_READINGS_DB, dut=flat.two_port(30.04), bench=bench, repeats=None)
    assert reread.u_corrected_db[0] > 0.05 * np.sqrt(3) and any("--repeats" in text for text in reread.warnings)


def test_the_guard_band_takes_the_coverage_factor(flat):
    options = {"dut": flat.two_port(30.04), "bench": only({"meter.linearity": {"expanded": "0.01 dB", "k": 2}})}
    for limit, conformity in (("30.064 dB", "inconclusive"), ("30.069 dB", "pass")):
        assert remade(flat, S7_READINGS_DB, plan={"specification": {"max": limit}}, **options).conformity == conformity


def test_an_outlying_connection_is_pointed_out_and_kept(flat):
    losses_db = np.array([10.0, 10.004, 10.6, 9.996, 10.0])
    result = remade(flat, losses_db, dut=flat.two_port(10), bench=LABORATORY)
    assert any(text.startswith("Connection 3 stands apart") for text in result.warnings)
    assert result.corrected_db[0] == pytest.approx(losses_db.mean())


def test_p1_read_again_in_a_table_is_a_test_for_drift(flat, write):
    def table(again_dbm):
        return write("again.csv", f"frequency_hz,p1_dbm,p2_dbm,p1_again_dbm\n1e9,-11,-21,{again_dbm}\n")

    options = {"dut": flat.two_port(10), "source": MATCHED, "load": MATCHED, "nominal_db": 10, "tolerance_db": 0.5}
    near, far = (labattn.compare(readings=table(level), **options) for level in (-11.01, -21))
    assert near.verdict == "pass"
    assert far.conformity == "inconclusive" and far.measured_db[0] == pytest.approx(10)


def test_a_monitors_columns_and_the_splitters_file_give_the_attenuation(flat, write):
    """The readings are a three-port wave solution's: the level moves by 1 dB, and L is 9.997546 dB."""
    splitter = write(
        "splitter.s3p",
        "# GHz S RI R 50\n10 0.02 0 0.5 0 0.49 0\n0.5 0 0.25 0.02 0.24 -0.01\n0.49 0 0.24 -0.01 0.26 0\n",
    )
    s21 = polar(10**-0.5, -60)
    options = {
        "dut": write_s(flat.folder / "dut.s2p", 0.1, s21, s21, 0.05j, frequency_hz=ONE_HZ),
        "load": write_s(flat.folder / "load.s1p", 0.08, frequency_hz=ONE_HZ),
        "bench": {"splitter": splitter},
    }
    table = write("ratio.csv", "frequency_hz,p1_dbm,p2_dbm,q1_dbm,q2_dbm\n1e10,0,-10.997546,-0.2,-1.2\n")
    result = labattn.compare(readings=table, out=flat.folder / "run", report=False, **options)
    assert result.corrected_db[0] == pytest.approx(10, abs=1e-6)
    again = labattn.compare(*(result.folder / name for name in ("dut.s2p", "readings.csv", "source.s1p", "load.s1p")))
    assert again.u_corrected_db == pytest.approx(result.u_corrected_db)
    with pytest.raises(labattn.InputError, match="divided by the monitor's"):
        labattn.compare(readings=write("plain.csv", "frequency_hz,p1_dbm,p2_dbm\n1e10,0,-10\n"), **options)


def states(flat):
    def state(name, s11, s21, s22):
        return write_s(flat.folder / f"{name}.s2p", s11, s21, s21, s22, frequency_hz=ONE_HZ)

    return {
        "dut": state("state", polar(0.09, -20), polar(0.031, -45), polar(0.01, 170)),
        "reference": state("datum", polar(0.05, 30), polar(0.95, -40), polar(0.01, 100)),
        "readings": write_readings(flat.folder / "step.csv", [0], [-29.706], ONE_HZ),
        "increment": True,
    }


def test_a_step_attenuators_increment_is_corrected_and_judged(flat):
    source, load = (
        write_s(flat.folder / f"{angle}.s1p", polar(0.03, angle), frequency_hz=ONE_HZ) for angle in (60, -110)
    )
    result = labattn.compare(
        **states(flat), source=source, load=load, bench=only({}), nominal_db=29.7, tolerance_db=0.1, limit_db=0.01
    )
    assert (result.mismatch_db[0], result.corrected_db[0]) == pytest.approx((-0.02124, 29.72724), abs=1e-5)
    assert result.device_db[0] == pytest.approx(-20 * np.log10(0.031), abs=1e-5) and result.conformity == "pass"


SMALL = labattn.Vswr(1.03 / 0.97)


def test_a_step_attenuators_mismatch_between_reflections_of_unknown_phase(flat):
    result = labattn.compare(**states(flat), source=SMALL, load=SMALL, bench=only({}))
    assert result.u_corrected_db[0] == pytest.approx(0.01388, abs=1e-5)


def test_example_s7_of_ea_4_02(flat):
    """Its reference attenuator and null detector, 0.0040 dB together, stand here as linearity."""

    def sheet(s11, s21, s22):
        return labattn.DataSheet(-20 * np.log10(s21), (1 + s11) / (1 - s11), (1 + s22) / (1 - s22))

    figures = {"meter.linearity": {"expanded": "0.008 dB", "k": 2}, "meter.resolution": "0.001 dB"}
    parts = {"dut": sheet(0.09, 0.031, 0.01), "reference": sheet(0.05, 0.95, 0.01), "source": SMALL, "load": SMALL}
    result = remade(flat, S7_READINGS_DB + 0.003, **parts, increment=True, bench=only(figures))
    assert result.u_mismatch_db[0] == pytest.approx(0.0198, abs=1e-4)
    assert result.corrected_db[0] == pytest.approx(30.043, abs=5e-4)
    assert result.coverage_factor[0] * result.u_corrected_db[0] == pytest.approx(0.045, abs=7e-4)


def stored(folder):
    return {path.stem: path for path in (*folder.glob("*.s?p"), folder / "readings.csv") if path.stem != "splitter"}


@pytest.mark.parametrize(
    "keys",
    [
        {"bench": {"source": "vna"}},
        {"bench": {"source": {"pad": "3 dB"}}, "reference": "measure", "averaging": 64},
        {"bench": {"reflections": {"source": {"vswr": 1.3}}}, "averaging": {"noise": "0.002 dB"}},
        {"repeats": 3, "bench": {"meter": {"sensor": "diode"}}},
    ],
    ids=["VNA as source", "pad and adapter", "VSWR", "repeats"],
)
def test_a_runs_own_files_give_its_uncertainty(flat, keys):
    dut = write_s(flat.folder / "reflective.s2p", 0.6, 0.1, 0.1, 0.6j)
    plan = {"sweep": {"frequencies": ["2 GHz", "9 GHz"]}, "level": "-25 dBm", "simulation": {"dut": dut}, **keys}
    run = labattn.measure(plan, simulate=True, out=flat.folder / "run", report=False)
    again = labattn.compare(**stored(run.folder))
    for key in ("corrected_db", "u_corrected_db", "u_residual_db"):
        assert getattr(again, key) == pytest.approx(getattr(run, key), rel=1e-4)
    assert next(csv.reader((run.folder / "readings.csv").read_text().splitlines()))[0] == "frequency_hz"

    other = write_readings(flat.folder / "other.csv", run.p1_dbm + 1, run.p2_dbm + 1, run.frequency_hz)
    assert not hasattr(labattn.compare(**stored(run.folder) | {"readings": other}), "drift_db")


def test_a_runs_own_files_carry_its_declared_figures_unless_others_are_given(flat):
    figures = {
        "meter": {"linearity": {"expanded": "0.3 dB", "k": 3}, "path_change": "-30 dBm"},
        "connector": {"repeatability": [{"up_to": "4 GHz", "value": "0.01 dB"}, {"value": "0.05 dB"}]},
    }
    plan = {"sweep": {"frequencies": ["2 GHz", "9 GHz"]}, "level": "-5 dBm", "bench": {"uncertainty": figures}}
    run = labattn.measure(plan, simulate=True, out=flat.folder / "run", report=False)
    files = stored(run.folder)
    for options in ({}, {"plan": {"report": {"customer": "Acme"}}}):
        again = labattn.compare(**files, **options)
        assert again.u_corrected_db == pytest.approx(run.u_corrected_db, rel=1e-4)
        assert any("those of the run that wrote" in warning for warning in again.warnings)

    other = write_readings(flat.folder / "other.csv", run.p1_dbm + 1, run.p2_dbm + 1, run.frequency_hz)
    for options in ({"bench": {"uncertainty": {"source": {"drift": "0.01 dB"}}}}, {"readings": other}):
        assert (labattn.compare(**files | options).u_corrected_db < 0.85 * run.u_corrected_db).all()

    files["dut"].write_text(re.sub(r"(u\.meter\.linearity = \S+) \S+", r"\1", files["dut"].read_text()))
    with pytest.raises(labattn.InputError, match=r"'labattn: u\.meter\.linearity = \.\.\.' is damaged"):
        labattn.compare(**files)


@pytest.mark.parametrize("note", ["route = guess", "pad_db = lots", "pad_db = -3", "pad_db = nan", "pad_db ="])
def test_a_damaged_note_is_named(flat, note):
    source = write_s(flat.folder / "source.s1p", np.full(len(HZ), 0.1))
    source.write_text(f"! labattn: {note}\n{source.read_text()}")
    with pytest.raises(labattn.InputError, match=rf"source.s1p: the comment 'labattn: {re.split(' ', note)[0]}"):
        flat.compare(10, 10, source=source)

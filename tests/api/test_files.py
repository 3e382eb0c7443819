"""`predict` and `compare`, on circuits whose answers are known."""

import json

import numpy as np
import pytest
import skrf

import labattn
from tests import circuits
from tests.circuits import FREQUENCY_HZ, write_circuit, write_readings

FOLDERS = ["amplifier", "pad_10db_vs_adapter", "pad_20db", "pad_3db"]


def files_in(folder):
    return {path.stem: path for path in folder.iterdir()}


@pytest.mark.parametrize("name", FOLDERS)
def test_ngspices_circuits_are_predicted(reference, name):
    result = labattn.compare(**files_in(reference / "circuits" / name))
    assert result.predicted_db == pytest.approx(result.p1_dbm - result.p2_dbm, abs=1e-6)
    assert result.verdict == "pass"


@pytest.mark.parametrize("name", ["amplifier", "pad_10db_vs_adapter", "pad_3db"])
def test_without_their_source_and_load_the_mismatched_ones_are_less_certain(reference, name):
    files = files_in(reference / "circuits" / name)
    result = labattn.compare(files["dut"], files["readings"], reference=files.get("reference"))
    assert (result.u_corrected_db > labattn.compare(**files).u_corrected_db).all()
    assert result.verdict != "fail" or result.diagnosis[0]["cause"] == "wrong-reflection"
    assert any("No source reflection was given" in warning for warning in result.warnings)


def test_public_files_give_their_known_attenuation(reference):
    for entry in json.loads((reference / "touchstone" / "index.json").read_text("utf-8")):
        try:
            result = labattn.predict(reference / "touchstone" / entry["file"])
        except labattn.InputError as error:
            assert entry.get("refuse") and entry["file"] in str(error)
            continue
        if entry.get("refuse"):
            assert any(entry["file"] in warning for warning in result.warnings)
            continue
        assert len(result.frequency_hz) == entry["points"]
        for check in entry["checks"]:
            at = np.argmin(abs(result.frequency_hz - check["frequency_hz"]))
            assert result.alpha_db[at] == pytest.approx(check["alpha_db"], abs=1e-6), entry["file"]


@pytest.mark.parametrize("adapter", [False, True])
@pytest.mark.parametrize("ohms", [(50, 50, 50), (75, 50, 60), (60, 75, 50)])
@pytest.mark.parametrize("device", circuits.DEVICES)
def test_any_circuit_is_predicted_at_any_impedances(tmp_path, device, ohms, adapter):
    circuit = write_circuit(tmp_path, device, ohms, adapter)
    for z0 in (None, 50, 75):
        result = labattn.compare(readings=circuit.readings(), z0=z0, **circuit.files)
        assert result.predicted_db == pytest.approx(circuit.loss_db, abs=1e-9)
        assert result.corrected_db == pytest.approx(result.alpha_db, abs=1e-8)
        assert result.alpha_r_db + result.alpha_d_db == pytest.approx(result.alpha_db)


def test_a_lossless_filter_dissipates_nothing(tmp_path):
    result = labattn.predict(write_circuit(tmp_path, "lossless filter").files["dut"])
    assert result.alpha_d_db == pytest.approx(0, abs=1e-9) and result.alpha_r_db.max() > 3


def test_networks_do_as_well_as_paths(tmp_path):
    circuit = write_circuit(tmp_path, "isolator", (75, 50, 60))
    result = labattn.predict(**{name: skrf.Network(str(path)) for name, path in circuit.files.items()})
    assert result.predicted_db == pytest.approx(circuit.loss_db, abs=1e-9)
    assert result.verdict is None and not hasattr(result, "measured_db")


def test_readings_between_the_files_points_are_interpolated_and_flagged(tmp_path):
    circuit = write_circuit(tmp_path)
    circuits.write_touchstone(circuit.files["dut"], circuits.DEVICES["pad"][::2], 50, FREQUENCY_HZ[::2])
    result = labattn.compare(readings=circuit.readings(), **circuit.files)
    assert result.flags["interpolated"].tolist() == [at % 2 == 1 for at in range(len(FREQUENCY_HZ))]
    assert result.predicted_db == pytest.approx(circuit.loss_db, abs=0.01)


def test_readings_outside_the_data_are_refused(tmp_path):
    circuit = write_circuit(tmp_path)
    readings = write_readings(tmp_path / "far.csv", [0], [-6], [7e9])
    with pytest.raises(labattn.InputError, match=r"dut\.s2p.*7 GHz.*never extrapolates"):
        labattn.compare(readings=readings, **circuit.files)


def test_a_full_reflection_is_null_and_flagged(tmp_path):
    (tmp_path / "filter.s2p").write_text("# GHz S MA R 50\n1 0.1 0 0.9 0 0.9 0 0.1 0\n2 1.003 0 0.01 0 0.01 0 0.99 0\n")
    first, second = labattn.predict(tmp_path / "filter.s2p").to_dict()["points"]
    assert first["flags"] == [] and "alpha-r-undefined" in second["flags"]
    assert (second["alpha_r_db"], second["alpha_d_db"], second["alpha_db"]) == (None, None, pytest.approx(40))


def test_monte_carlo_confirms_a_linear_case_and_warns_of_a_u_shaped_one(tmp_path):
    files = write_circuit(tmp_path).files
    linear = labattn.predict(**files, monte_carlo=20_000)
    assert linear.u_monte_carlo_db == pytest.approx(linear.u_predicted_db, rel=0.03)
    assert not any("Monte Carlo" in warning for warning in linear.warnings)
    assert labattn.predict(**files, monte_carlo=20_000).u_monte_carlo_db.tolist() == linear.u_monte_carlo_db.tolist()

    u_shaped = labattn.predict(labattn.DataSheet(30, 2, 1), labattn.Vswr(2), monte_carlo=20_000)
    assert any("parts from" in warning for warning in u_shaped.warnings)


def test_declared_figures_replace_the_defaults_by_band(tmp_path):
    dut, bench = write_circuit(tmp_path).files["dut"], tmp_path / "bench.yaml"
    bench.write_text("uncertainty:\n  vna:\n    cable: [{up_to: 3 GHz, value: 0.01 dB}, {expanded: 1 dB, k: 2}]\n")
    default, declared = labattn.predict(dut), labattn.predict(dut, bench=bench)
    default_cable_db = np.where(FREQUENCY_HZ > 2e9, 0.02, 0.01)
    added = declared.u_predicted_db**2 - default.u_predicted_db**2
    assert added == pytest.approx(np.where(FREQUENCY_HZ > 3e9, 0.5**2, 0.01**2 / 3) - default_cable_db**2 / 3, abs=1e-9)
    assert any("defaults" in warning for warning in default.warnings)

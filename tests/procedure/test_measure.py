"""Whole measurements through the drivers, on benches whose answers are known."""

import json
from dataclasses import replace

import numpy as np
import pytest

import labattn
from labattn.comparison.outcome import InstrumentRecord
from labattn.physics.arrays import SParameters
from labattn.records.journal import Trace
from labattn.records.reflections import KeptReflections
from labattn_sim import FAMILIES
from tests.api.test_files import FOLDERS, files_in
from tests.circuits import DEVICES, FREQUENCY_HZ, write_circuit

BENCHES = [
    *({"vna": {"driver": name}} for name in FAMILIES["analyser"]),
    *({"meter": {"driver": name}} for name in FAMILIES["meter"]),
    *({"source": {"driver": name}} for name in FAMILIES["source"]),
    *({"switch": {"driver": name}} for name in FAMILIES["switch"]),
    *({"vna": {"driver": name}, "source": "vna"} for name in ("keysight-pna", "rs-zn")),
    {"vna": {"channel": 2}, "meter": {"channel": 2}},
    {"meter": {"driver": "rs-nrp"}, "reflections": {"load": "sensor"}},
]


@pytest.mark.parametrize("fault", [None, "leftover-settings"])
@pytest.mark.parametrize("bench", BENCHES, ids=json.dumps)
def test_every_family_measures_the_same_circuit(runs, tmp_path, bench, fault):
    circuit = write_circuit(tmp_path, "isolator")
    result = runs.measure(circuit.plan(bench=bench), ideal=True, fault=fault)
    assert result.measured_db == pytest.approx(circuit.loss_db, abs=0.001)
    assert result.predicted_db == pytest.approx(circuit.loss_db, abs=0.001)
    assert result.p1_dbm == pytest.approx(-5, abs=1)
    assert result.verdict == "pass" and not any("Recovered" in warning for warning in result.warnings)
    runs.assert_left_safe()


@pytest.mark.parametrize("name", FOLDERS)
def test_ngspices_circuits_are_measured(runs, reference, name):
    files = files_in(reference / "circuits" / name)
    _, p1_dbm, p2_dbm = np.loadtxt(files.pop("readings"), delimiter=",", skiprows=1).T
    plan = {"sweep": "analyser", "level": "0 dBm", "simulation": files}
    result = runs.measure(plan | ({"reference": "measure"} if "reference" in files else {}), ideal=True)
    assert result.measured_db == pytest.approx(p1_dbm - p2_dbm, abs=1e-5)
    assert result.residual_db == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("device", DEVICES)
def test_a_run_folder_gives_compare_the_runs_own_values(runs, tmp_path, device):
    result = runs.measure(write_circuit(tmp_path, device, adapter=True).plan(), seed=3)
    names = "dut.s2p", "readings.csv", "source.s1p", "load.s1p", "reference.s2p"
    again = labattn.compare(*(runs.folder / name for name in names))
    assert again.measured_db == pytest.approx(result.measured_db, abs=1e-9)
    assert again.predicted_db == pytest.approx(result.predicted_db, abs=1e-9)
    assert again.simulated and result.verdict == "pass"
    for name in (*names, "run.json", "journal.jsonl", "results.csv", "transcript.log"):
        assert "SIMULATED" in (runs.folder / name).read_text("utf-8").upper(), name


def test_a_seed_repeats_and_another_is_another_bench(runs, pad):
    first, again, other = (runs.measure(pad.plan(), seed=seed) for seed in (5, 5, 6))
    assert first.to_dict()["points"] == again.to_dict()["points"]
    assert 0.005 < np.abs(first.residual_db - other.residual_db).mean() < 0.3


def test_a_bench_seed_keeps_the_lasting_errors(runs, pad):
    def spread_db(simulation):
        return np.std(
            [runs.measure(pad.plan(simulation=simulation), seed=seed).residual_db for seed in range(6)], axis=0
        )

    assert spread_db({"bench_seed": 1}).mean() < 0.6 * spread_db({}).mean()


def test_reflections_from_files_and_vswrs_skip_their_sweeps(runs, pad):
    reflections = {"source": pad.files["source"], "load": {"vswr": 1.6, "distribution": "disk"}}
    result = runs.measure(pad.plan(bench={"reflections": reflections}), ideal=True)
    assert runs.bench.sweeps == 1 and not (runs.folder / "load.s1p").exists()
    actual_db = pad.loss_db - result.alpha_db
    assert (result.mismatch_min_db < actual_db).all() and (actual_db < result.mismatch_max_db).all()


def test_an_adapter_can_come_from_its_file(runs, tmp_path):
    circuit = write_circuit(tmp_path, adapter=True)
    result = runs.measure(circuit.plan(reference=circuit.files["reference"]), ideal=True)
    assert runs.bench.sweeps == 3 and result.predicted_db == pytest.approx(circuit.loss_db, abs=1e-6)


def test_without_a_recheck_p1_is_read_once(runs, pad):
    runs.measure(pad.plan(recheck=False))
    assert [len(runs.entries("reading", step)) for step in ("p1", "p2", "recheck")] == [len(FREQUENCY_HZ)] * 2 + [0]


@pytest.mark.parametrize("driver", FAMILIES["analyser"])
@pytest.mark.parametrize("frequencies", [["2 GHz"], ["1 GHz", "2.5 GHz", "6 GHz"]])
def test_a_list_of_frequencies(runs, pad, driver, frequencies):
    result = runs.measure(pad.plan(sweep={"frequencies": frequencies}, bench={"vna": {"driver": driver}}), ideal=True)
    assert result.predicted_db == pytest.approx(pad.loss_db[np.isin(FREQUENCY_HZ, result.frequency_hz)], abs=0.001)
    assert len(result.frequency_hz) == len(frequencies) and "interpolated" not in result.flags


@pytest.mark.parametrize("driver", FAMILIES["analyser"])
def test_a_calibration_on_another_grid_is_kept_and_said(runs, pad, driver):
    calibrated = {"start": "0.5 GHz", "stop": "6.5 GHz", "points": 200}
    result = runs.measure(
        pad.plan(simulation={"calibrated": calibrated}, bench={"vna": {"driver": driver}}), ideal=True
    )
    assert result.predicted_db == pytest.approx(pad.loss_db, abs=0.005)
    if driver == "keysight-pna":
        assert any("correction was interpolated" in warning for warning in result.warnings)
    else:
        assert result.flags["interpolated"].sum() == len(FREQUENCY_HZ) - 2
    runs.assert_left_safe()


def test_a_specification_is_judged_on_a_switched_bench_only_with_its_paths(runs, tmp_path):
    circuit = write_circuit(tmp_path, adapter=True)
    path = circuit.files.pop("reference")
    alpha_db = labattn.predict(circuit.files["dut"]).alpha_db
    specification = {"nominal": f"{alpha_db.mean()} dB", "tolerance": "1 dB"}
    plain = runs.measure(circuit.plan(specification=specification, bench={"switch": {}}))
    assert (plain.agreement, plain.conformity) == ("pass", None)

    switch = {"deembed": dict.fromkeys(("through", "before_dut", "after_dut"), path)}
    result = runs.measure(circuit.plan(specification=specification, bench={"switch": switch}), ideal=True)
    assert result.conformity == "pass" and result.device_db == pytest.approx(alpha_db, abs=1e-5)


def test_an_instrument_past_its_due_date_is_inconclusive(runs, pad):
    result = runs.measure(pad.plan(bench={"meter": {"calibration_due": "2020-01-31"}}))
    assert result.verdict == "inconclusive"
    assert "meter's calibration was due on 2020-01-31" in json.dumps(result.to_dict())


def test_measured_reflections_are_kept_for_the_same_instruments(runs, pad, tmp_path):
    bench = {"reflections": {"keep": "7 days", "keep_in": tmp_path / "kept"}}
    first = runs.measure(pad.plan(bench=bench), ideal=True)
    assert runs.bench.sweeps == 3
    again = runs.measure(pad.plan(bench=bench), ideal=True)
    assert runs.bench.sweeps == 1 and again.predicted_db == pytest.approx(first.predicted_db)
    runs.measure(pad.plan(bench=bench | {"meter": {"driver": "rs-nrp"}}), ideal=True)
    assert runs.bench.sweeps == 2
    runs.measure(pad.plan(bench={"reflections": {"keep": "1 ms", "keep_in": tmp_path / "kept"}}), ideal=True)
    assert runs.bench.sweeps == 3


def test_reflections_are_kept_only_from_a_run_that_agreed(runs, pad, tmp_path):
    plan = pad.plan(bench={"reflections": {"keep": "7 days", "keep_in": tmp_path / "kept"}})
    assert runs.measure(plan, fault="dut-missing").verdict == "fail" and not (tmp_path / "kept").exists()
    runs.measure(plan)
    failed = runs.measure(plan, fault="dut-missing")
    assert runs.bench.sweeps == 1 and str(tmp_path / "kept") in " ".join(failed.warnings)
    runs.resume(plan, redo="load")
    assert [request.connection for request in runs.requests] == ["sensor-on-analyser"]
    runs.measure(plan, fresh_reflections=True)
    assert runs.bench.sweeps == 3


def test_a_sensor_without_a_serial_number_has_no_kept_reflection(tmp_path):
    kept = KeptReflections(tmp_path, 1000.0, "")
    trace = Trace.of("load", SParameters(FREQUENCY_HZ, np.zeros((len(FREQUENCY_HZ), 1, 1), complex)))
    vna, meter = (InstrumentRecord(role, "", "", "X", "MY123", "") for role in ("analyser", "meter"))
    assert not kept.save(trace, [vna, replace(meter, sensor="8480-series (A)")])
    assert kept.save(trace, [vna, replace(meter, sensor="E9300A US456")])


@pytest.mark.parametrize(
    ("sweep", "frequency_hz"),
    [
        ({"start": "10 kHz", "stop": "10 GHz", "points": 7, "spacing": "log"}, 10.0 ** np.arange(4, 11)),
        ({"start": "10 MHz", "stop": "45 MHz", "step": "10 MHz"}, [10e6, 20e6, 30e6, 40e6, 45e6]),
        (
            [
                {"start": "1 GHz", "stop": "3 GHz", "points": 3},
                {"start": "1 MHz", "stop": "1 GHz", "points": 4, "spacing": "log"},
            ],
            [1e6, 1e7, 1e8, 1e9, 2e9, 3e9],
        ),
    ],
    ids=["log", "step", "segments"],
)
def test_other_sweeps_are_measured_where_they_say(runs, sweep, frequency_hz):
    result = runs.measure({"sweep": sweep, "level": "0 dBm", "specification": {"nominal": "20 dB"}}, ideal=True)
    assert result.frequency_hz == pytest.approx(frequency_hz, rel=1e-12) and "interpolated" not in result.flags
    assert result.verdict == "pass" and result.corrected_db == pytest.approx(20, abs=0.05)


def test_a_run_never_overwrites_another(runs, pad):
    runs.measure(pad.plan())
    with pytest.raises(labattn.InputError, match="never overwrites"):
        runs.measure(pad.plan(), out=runs.folder.with_name("run-0"))
    assert runs.messages == []


def test_the_bench_may_be_given_as_a_mapping(runs, pad):
    assert runs.measure(pad.plan(), bench={"name": "Bench 2"}).to_dict()["about"]["bench_name"] == "Bench 2"
    with pytest.raises(labattn.InputError, match="bench: give a path or a mapping"):
        runs.measure(pad.plan(), bench=3)

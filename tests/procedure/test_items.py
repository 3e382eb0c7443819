"""Trays and step attenuators, against circuits solved in volts and amps."""

import numpy as np
import pytest

import labattn
from labattn_sim import Placement
from tests.circuits import FREQUENCY_HZ, mismatched_pad, true_loss_db, write_circuit, write_touchstone
from tests.procedure.operators import THREE_POINTS, careful, scripted

POINTS = [1, 6, 11]
SWEEP = {"frequencies": FREQUENCY_HZ[POINTS].tolist()}
LOSSES_DB = (3, 10, 20)
SETTINGS_DB = (0, 10, 30)


@pytest.fixture
def bench(tmp_path):
    """Return a plan's keys for these devices on a poorly matched bench, and their true attenuations."""

    def make(losses_db):
        ends = write_circuit(tmp_path, adapter=True).files
        circuits = [mismatched_pad(loss_db) for loss_db in losses_db]
        files = [write_touchstone(tmp_path / f"{at}.s2p", y) for at, y in enumerate(circuits)]
        simulation = {"duts": files, "source": ends["source"], "load": ends["load"], "reference": ends["reference"]}
        return simulation, np.array([true_loss_db(y)[POINTS] for y in circuits])

    return make


def routes(simulation):
    given = {name: simulation[name] for name in ("source", "load")}
    return {
        "measured": {},
        "files": {"bench": {"reflections": given}},
        "vna as source": {"bench": {"source": "vna"}},
        "the sensor's own": {"bench": {"meter": {"driver": "rs-nrp"}, "reflections": {"load": "sensor"}}},
        "adapter": {"reference": "measure"},
        "repeats": {"repeats": 2},
        "p1 between": {"recheck_every": 1},
        "no recheck": {"recheck": False},
        "by eye and hand": {"bench": {"meter": "manual", "source": {"driver": "manual"}}},
    }


ROUTES = list(routes({"source": "", "load": ""}))


def plan_for(simulation, route, **keys):
    truth = {key: value for key, value in simulation.items() if key != "reference" or route == "adapter"}
    return {"sweep": SWEEP, "level": "0 dBm", "simulation": truth, **routes(simulation)[route], **keys}


def tray_of(losses_db):
    return [{"serial": f"A{at}", "specification": {"nominal": f"{loss_db} dB"}} for at, loss_db in enumerate(losses_db)]


def states_of(settings_db, **keys):
    return {"states": [f"{setting_db} dB" for setting_db in settings_db], **keys}


@pytest.mark.parametrize("route", ROUTES)
def test_each_dut_of_a_tray_is_right(runs, bench, route):
    simulation, true_db = bench(LOSSES_DB)
    result = runs.measure(plan_for(simulation, route, duts=tray_of(LOSSES_DB)), ideal=True)
    found_db = [item.device_db if route == "adapter" else item.corrected_db for item in result.items]
    assert np.array(found_db) == pytest.approx(true_db, abs=0.002)
    assert np.abs([item.mismatch_db for item in result.items]).max() > 0.1
    assert (result.verdict, runs.problems, runs.witness.connections_with_rf_on) == ("pass", [], 0)
    assert result.effort["connections"] == runs.witness.connections


def test_a_tray_can_do_without_a_vna(runs, bench):
    simulation, true_db = bench(LOSSES_DB)
    duts = [dut | {"file": path} for dut, path in zip(tray_of(LOSSES_DB), simulation["duts"], strict=True)]
    plan = plan_for(simulation, "files", duts=duts)
    plan["bench"]["vna"] = "none"
    result = runs.measure(plan, ideal=True)
    assert np.array([item.corrected_db for item in result.items]) == pytest.approx(true_db, abs=0.002)
    assert runs.witness.connections == 5 and "not measured in this run" in " ".join(result.items[0].warnings)


@pytest.mark.parametrize(
    ("route", "control"),
    [
        *((route, None) for route in ROUTES),
        ("measured", {"driver": "keysight-11713", "model": "8496"}),
        ("repeats", {"driver": "minicircuits-rcdat"}),
    ],
    ids=str,
)
def test_each_increment_of_a_step_attenuator_is_right(runs, bench, route, control):
    simulation, true_db = bench([1 + setting_db for setting_db in SETTINGS_DB])
    result = runs.measure(plan_for(simulation, route, dut=states_of(SETTINGS_DB, control=control)), ideal=True)
    assert np.array([item.corrected_db for item in result.items]) == pytest.approx(true_db[1:] - true_db[0], abs=0.002)
    datum_db = result.datum.device_db if route == "adapter" else result.datum.corrected_db
    assert datum_db == pytest.approx(true_db[0], abs=0.002)
    assert all((item.vswr_in > 1).all() for item in (result.datum, *result.items))
    assert (result.verdict, runs.problems, runs.witness.connections_with_rf_on) == ("pass", [], 0)
    assert result.effort["connections"] == runs.witness.connections <= 7
    assert sum("Insert" in request.instruction for request in runs.requests) == 1


def test_a_tray_of_eight_takes_twenty_connections_and_a_ninth_brings_p1_again(runs):
    def names(count):
        plan = {"sweep": THREE_POINTS, "level": "0 dBm", "duts": tray_of(range(1, count + 1))}
        return [step["name"] for step in labattn.measure(plan, simulate=True, dry_run=True)["steps"]]

    assert len(names(8)) == 20 and names(9)[-4:] == ["p2-8", "p1.2", "p2-9", "recheck"]


def test_each_p2_uses_p1_at_its_own_time(runs, bench):
    """The level falls steadily, by 0.01 dB a second."""
    simulation, true_db = bench(LOSSES_DB)

    def drift(role, message):
        object.__setattr__(runs.bench.setup, "level_error_db", -0.01 * runs.bench.elapsed_s)

    runs.on_message = drift
    result = runs.measure(plan_for(simulation, "files", duts=tray_of(LOSSES_DB)), ideal=True)
    assert result.items[0].drift_db.max() < -0.1
    assert np.array([item.corrected_db for item in result.items]) == pytest.approx(true_db, abs=0.002)


def test_one_duts_failure_does_not_stop_the_rest(runs):
    duts = [*tray_of((3, 10, 20)), {"max_gain": "16 dB", "specification": {"nominal": "-15 dB"}}]
    simulation = {"duts": [{"loss": f"{loss_db} dB"} for loss_db in (3, 13, 20, -15)]}
    plan = {"sweep": THREE_POINTS, "level": "8 dBm", "duts": duts, "simulation": simulation}
    result = runs.measure(plan | {"specification": {"tolerance": "0.5 dB"}})
    assert [item.verdict for item in result.items] == ["pass", "fail", "pass", "inconclusive"]
    assert "could put" in " ".join(result.items[3].reasons) and runs.witness.peak_sensor_dbm < 10


@pytest.mark.parametrize("number", [3, 7], ids=["at the VNA", "at the meter"])
def test_a_dut_can_be_skipped_and_measured_later(runs, number):
    plan = {"sweep": THREE_POINTS, "level": "0 dBm", "duts": tray_of(LOSSES_DB)}
    result = runs.measure(plan, prompt=scripted({number: "skip"}))
    assert [item.verdict for item in result.items] == ["pass", "inconclusive", "pass"]
    assert np.isnan(result.items[1].corrected_db).all()
    assert runs.resume(plan, redo="A1").verdict == "pass"


@pytest.mark.parametrize("losses_db", [(3, 10), (10, 10.6)])
def test_two_duts_swapped_at_the_meter_are_questioned(runs, losses_db):
    runs.slips = {5: Placement("source-to-dut", 1)}
    plan = {"sweep": THREE_POINTS, "level": "-12 dBm", "duts": tray_of(losses_db)}
    assert runs.measure(plan, seed=2, prompt=careful()).verdict == "pass"
    (problem,) = runs.problems
    assert "This reads like DUT 2 (serial A1). Are they swapped?" in problem


def test_the_last_dut_left_on_the_vna_is_questioned(runs):
    runs.slips = {3: Placement("dut-on-analyser", 0)}
    runs.measure({"sweep": THREE_POINTS, "level": "0 dBm", "duts": tray_of((10, 10))}, prompt=careful())
    (problem,) = runs.problems
    assert "the same as that of DUT 1" in problem


@pytest.mark.parametrize(
    ("number", "connection"), [(2, "dut-on-analyser"), (3, "dut-on-analyser"), (7, "source-to-dut")]
)
def test_a_knob_in_the_wrong_place_is_questioned(runs, number, connection):
    plan = {"sweep": THREE_POINTS, "level": "0 dBm", "dut": states_of((0, 10, 11))}
    runs.slips = {number: Placement(connection, 2)}
    assert runs.measure(plan, prompt=careful()).verdict == "pass"
    assert len(runs.problems) == 1


@pytest.mark.parametrize("kind", ["tray", "states"])
def test_a_stop_at_any_step_resumes_and_any_item_can_be_redone(runs, bench, kind):
    simulation, true_db = bench((1, 11, 21))
    keys = {"duts": tray_of((1, 11, 21))} if kind == "tray" else {"dut": states_of((0, 10, 20))}
    plan, true_db = plan_for(simulation, "files", **keys), true_db if kind == "tray" else true_db[1:] - true_db[0]

    def assert_right(result):
        assert np.array([item.corrected_db for item in result.items]) == pytest.approx(true_db, abs=0.002)
        assert result.verdict == "pass"

    for number in range(len(labattn.measure(plan, simulate=True, dry_run=True)["steps"])):
        with pytest.raises(KeyboardInterrupt):
            runs.measure(plan, ideal=True, prompt=scripted({number: "stop"}))
        assert_right(runs.resume(plan))
    for index in range(3):
        assert_right(runs.resume(plan, redo=f"item-{index + 1 if kind == 'tray' else index}"))
        read = {request.item for request in runs.requests if request.connection == "source-to-dut"}
        assert read == ({index} if kind == "tray" else {0, 1, 2} if index == 0 else {0, index})


@pytest.mark.parametrize("below_floor", ["inconclusive", "analyser"])
def test_states_beyond_the_sensors_reach_are_announced_before_p1(runs, capsys, below_floor):
    plan = {"sweep": THREE_POINTS, "level": "-10 dBm", "dut": states_of((0, 20, 60)), "below_floor": below_floor}

    def listen(request):
        if request.connection == "source-to-sensor" and not said:
            said.extend(entry["text"] for entry in runs.entries("warning"))
        return "done"

    said = []
    near, far = runs.measure(plan, prompt=listen).items
    assert any("P2 of the 60 dB state is expected to be too weak" in text for text in said) and near.verdict == "pass"
    if below_floor == "analyser":
        assert far.flags["not-cross-checked"].all() and far.corrected_db == pytest.approx(60, abs=1)
        assert runs.entries("reading", "p2-2") == [] and runs.entries("reading", "p2-1")
    else:
        assert far.verdict == "inconclusive"


def test_the_truth_lies_within_u_for_trays_and_states(runs, bench):
    simulation, true_db = bench((1, 11, 31))
    within = []
    for seed in range(12):
        keys = {"dut": states_of((0, 10, 30))} if seed % 2 else {"duts": tray_of((1, 11, 31))}
        items = runs.measure(plan_for(simulation, "measured", **keys), seed=seed).items
        for item, loss_db in zip(items, true_db[1:] - true_db[0] if seed % 2 else true_db, strict=True):
            within += list(np.abs(item.corrected_db - loss_db) <= item.coverage_factor * item.u_corrected_db)
    assert np.mean(within) > 0.88  # a small sample; the benchmark holds it to 93 %

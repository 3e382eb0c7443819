"""Every wrong connection at every prompt."""

from typing import get_args

import numpy as np
import pytest

import labattn
from labattn_sim import Connection, Placement
from tests.procedure.operators import amplifier_plan, careful, pad_plan, scripted

PLANS = {
    "3 dB": pad_plan(3),
    "10 dB": pad_plan(10),
    "40 dB": pad_plan(40),
    "amplifier": amplifier_plan(),
    "10 dB, no nominal, an adapter": pad_plan(specification=None, reference="measure"),
}


def slips_for(plan, right):
    has_adapter = "reference" in plan
    wrong = [name for name in (*get_args(Connection), None) if name != right]
    yield from (Placement(name) for name in wrong if has_adapter or name != "reference-on-analyser")
    if right in ("dut-on-analyser", "source-to-dut"):
        yield Placement(right, turned=True)
    if right == "dut-on-analyser" and not has_adapter:
        yield Placement("reference-on-analyser")  # the two cables, joined
    if right.startswith("source-to"):
        yield Placement(right, pad_fitted=False)


@pytest.mark.parametrize("name", PLANS)
def test_each_slip_is_questioned_and_then_makes_no_difference(runs, name):
    plan = PLANS[name]
    clean = runs.measure(plan, ideal=True)
    assert runs.problems == []
    unnoticed = []
    for number, right in enumerate([request.connection for request in runs.requests]):
        for slip in slips_for(plan, right):
            runs.slips = {number: slip}
            result = runs.measure(plan, ideal=True, prompt=careful())
            assert runs.witness.peak_sensor_dbm < 20 and runs.witness.connections_with_rf_on == 0, (number, slip)
            if runs.problems:
                assert result.corrected_db == pytest.approx(clean.corrected_db, abs=1e-5), (number, slip)
                assert (result.verdict, result.warnings) == ("pass", clean.warnings), (number, slip)
            else:
                unnoticed.append(slip)
                error_db = np.abs(result.corrected_db - clean.corrected_db)
                assert result.verdict != "pass" or (error_db < 2 * result.u_corrected_db).all(), (number, slip)
    # docs/bench.md lists it: a pad loses the same either way round.
    assert all(slip.turned for slip in unnoticed) and not (unnoticed and name == "amplifier"), unnoticed


@pytest.mark.parametrize(
    ("number", "slip", "words"),
    [
        (0, Placement("dut-on-analyser"), "Is the DUT or an adapter on the VNA?"),
        (0, Placement("source-on-analyser"), "Port 1 of the VNA looks open, and something is on port 2"),
        (2, Placement(None), "Both ports of the VNA look open"),
        (2, Placement("reference-on-analyser"), "0.0 dB of loss, where 10.0 dB of loss is expected"),
        (3, Placement("source-to-sensor", pad_fitted=False), "Is the pad on the source?"),
        (4, Placement("source-to-sensor"), "This reads like P1. Is the DUT in?"),
        (5, Placement("source-to-dut"), "This reads like P2. Is the DUT still in?"),
    ],
)
def test_the_question_names_what_the_reading_fits(runs, number, slip, words):
    runs.slips = {number: slip}
    runs.measure(pad_plan(), seed=4, prompt=careful())
    (problem,) = runs.problems
    assert words in problem and runs.requests[number + 1].connection == runs.requests[number].connection


@pytest.mark.parametrize(("points", "verdict", "warns"), [(1, "pass", True), (19, "fail", False)])
def test_a_pad_turned_round_never_passes_in_silence(runs, points, verdict, warns):
    sweep = {"start": "100 MHz", "stop": "18.1 GHz", "points": points} if points > 1 else {"frequencies": ["6 GHz"]}
    result = runs.measure(pad_plan(sweep=sweep), ideal=True, fault="dut-reversed")
    assert (result.verdict, "about as well with its ports swapped" in str(result.warnings)) == (verdict, warns)


def test_a_cable_left_in_is_told_from_drift(runs):
    runs.slips = {5: Placement("source-to-dut")}
    runs.measure(pad_plan(0.5), prompt=careful())
    assert "This reads like P2" in runs.problems[0]


@pytest.mark.parametrize("loss_db", [10, 0.5])
def test_a_p1_that_failed_its_check_is_not_averaged_in_even_if_it_is_accepted(runs, loss_db):
    plan = pad_plan(specification={"nominal": f"{loss_db} dB", "tolerance": "0.2 dB"})
    clean = runs.measure(plan, ideal=True)
    runs.slips = {5: Placement("source-to-dut")}
    result = runs.measure(plan, ideal=True)
    assert result.corrected_db == pytest.approx(clean.corrected_db, abs=1e-5)
    assert (result.verdict, result.conformity) == ("inconclusive", "inconclusive")
    assert any("P1 again failed its check" in warning for warning in result.warnings)


def test_what_was_questioned_stays_in_the_journal(runs):
    runs.slips = {4: Placement("source-to-sensor")}
    runs.measure(pad_plan(), ideal=True, prompt=careful())
    (questioned,) = runs.entries("questioned", "p2")
    assert questioned["taken"]["power_w"] == pytest.approx(runs.entries("reading", "p1")[0]["power_w"])
    assert len(runs.entries("reading", "p2")) == 3


@pytest.mark.parametrize("seed", range(8))
def test_a_good_bench_with_its_level_off_and_a_lossy_cable_is_not_questioned(runs, seed):
    simulation = {"level_error": f"{1.5 if seed % 2 else -1.5} dB", "cable_loss": f"{seed // 2} dB"}
    runs.measure(pad_plan((3, 10, 40, 60)[seed % 4], simulation=simulation), seed=seed)
    assert runs.problems == []


def test_back_returns_to_the_connection_before_and_takes_it_again(runs):
    clean = runs.measure(pad_plan(), ideal=True)
    runs.slips = {3: Placement("dut-on-analyser", turned=True)}
    result = runs.measure(pad_plan(), ideal=True, prompt=scripted({0: "back", 6: "back", 7: "back", 8: "back"}))
    assert [request.step for request in runs.requests] == [1, 1, 2, 3, 4, 5, 6, 5, 4, 3, 4, 5, 6]
    assert {request.steps for request in runs.requests} == {6}
    assert result.corrected_db == pytest.approx(clean.corrected_db, abs=1e-5)
    assert result.to_dict()["effort"]["connections"] == runs.witness.connections == 9


def test_stop_leaves_a_run_that_resumes_where_it_was(runs):
    with pytest.raises(KeyboardInterrupt) as stop:
        runs.measure(pad_plan(), prompt=scripted({5: "stop"}))
    assert isinstance(stop.value, labattn.LabattnError) and stop.value.exit_code == 130
    runs.assert_left_safe(vna_off=True)
    assert runs.resume(pad_plan()).verdict == "pass"
    assert [request.step for request in runs.requests] == [6]


def test_a_dut_left_in_is_noticed_after_a_resume_too(runs):
    with pytest.raises(KeyboardInterrupt):
        runs.measure(pad_plan(3), prompt=scripted({5: "stop"}))
    runs.slips = {0: Placement("source-to-dut")}
    assert runs.resume(pad_plan(3), prompt=careful()).verdict == "pass" and "reads like P2" in runs.problems[0]


def test_a_program_that_says_done_to_everything_comes_to_an_end(runs):
    runs.slips = dict.fromkeys(range(4, 100), Placement("source-to-sensor"))
    with pytest.raises(labattn.BenchError, match="still in doubt"):
        runs.measure(pad_plan(), prompt=lambda request: "done")


def test_an_answer_that_means_nothing_is_refused(runs):
    with pytest.raises(labattn.InputError, match="returned None, but the answers are done, back, stop"):
        runs.measure(pad_plan(), prompt=lambda request: None)


@pytest.mark.parametrize(
    ("redo", "steps"),
    [("p2", [4, 5, 6]), (5, [4, 5, 6]), ("dut", [3]), ("p1", [4, 5, 6]), ("recheck", [6]), ("load", [1])],
)
def test_redo_takes_a_step_of_a_finished_run_again(runs, redo, steps):
    first = runs.measure(pad_plan(), ideal=True).to_dict()
    before = (runs.folder / "journal.jsonl").read_bytes()
    result = runs.resume(pad_plan(), redo=redo)
    assert [request.step for request in runs.requests] == steps
    assert result.corrected_db == pytest.approx([point["corrected_db"] for point in first["points"]], abs=1e-5)
    assert (runs.folder / "journal.jsonl").read_bytes().startswith(before)
    assert result.to_dict()["about"]["run_id"] != first["about"]["run_id"]


def test_redo_mends_a_run_that_failed(runs):
    assert runs.measure(pad_plan(), fault="dut-missing").verdict == "fail"
    with pytest.raises(labattn.InputError, match=r"no step 'p3'.*load, source, dut, p1, p2, recheck"):
        runs.resume(pad_plan(), redo="p3")
    result = runs.resume(pad_plan(), redo="p2")
    assert result.verdict == "pass" and not any("failed its check" in warning for warning in result.warnings)


def test_a_switch_that_is_stuck_on_the_through_path_is_no_pass(runs):
    def stick(simulator):
        connect = simulator.bench.connect
        stuck = {"dut-on-analyser": "reference-on-analyser", "source-to-dut": "source-to-sensor"}
        simulator.bench.connect = lambda name: connect(stuck.get(name, name))

    runs.on_start = stick
    result = runs.measure(pad_plan(bench={"switch": {}}))
    assert result.verdict == "inconclusive" and "may be stuck" in str(result.to_dict()["reasons"])


@pytest.mark.parametrize(
    ("keys", "number"),
    [
        ({"repeats": 3}, 5),
        ({"duts": [{"specification": {"nominal": f"{loss_db} dB"}} for loss_db in (3, 6)], "recheck_every": 1}, 6),
    ],
    ids=["repeats", "tray"],
)
def test_an_accepted_p1_in_the_middle_of_a_run_spoils_no_later_p2(runs, keys, number):
    clean = runs.measure(pad_plan(**keys), ideal=True)
    assert runs.requests[number].connection == "source-to-sensor"
    runs.slips = {number: Placement("source-to-dut")}
    result = runs.measure(pad_plan(**keys), ideal=True)
    assert len(runs.problems) == 1 and result.verdict == "inconclusive"
    for item, clean_item in zip(result.items, clean.items, strict=True):
        assert item.corrected_db == pytest.approx(clean_item.corrected_db, abs=1e-5)


def test_a_forgotten_dut_is_no_pass_where_there_is_no_vna(runs):
    bench = {"vna": "none", "reflections": {"source": {"vswr": 1.2}, "load": {"vswr": 1.2}}}
    plan = pad_plan(
        dut={"vswr": 1.2}, specification={"max": "1.5 dB"}, bench=bench, simulation={"dut": {"loss": "0.3 dB"}}
    )
    assert runs.measure(plan).verdict == "pass"
    result = runs.measure(plan, fault="dut-missing")
    assert (result.verdict, result.conformity) == ("inconclusive", "inconclusive") and "P2 equals P1" in str(
        result.reasons
    )


def test_a_knob_that_was_not_turned_is_asked_for_again_with_nothing_reconnected(runs):
    plan = pad_plan(specification=None, dut={"states": ["0 dB", "10 dB"]})
    runs.measure(plan, ideal=True)
    number = next(n for n, one in enumerate(runs.requests) if (one.connection, one.item) == ("source-to-dut", 1))
    runs.slips = {number: Placement("source-to-dut", item=0)}
    runs.measure(plan, ideal=True, prompt=careful())
    again = runs.requests[number + 1]
    assert again.problem and "Leave it connected" in again.instruction and "go back" in again.instruction

"""Nothing gets more than it can take, and what is refused is refused in time."""

import os
import signal
import sys

import numpy as np
import pytest

import labattn
from labattn_sim import Placement, circuits
from labattn_sim.meters.head import Head
from tests.circuits import write_circuit
from tests.procedure.operators import amplifier_plan, pad_plan, scripted


def source_came_on(runs):
    return any(role == "source" and "OUTP ON" in message for role, message in runs.messages)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"level": "19.5 dBm"}, "meter.max_input"),
        ({"level": "0 dBm", "bench": {"meter": {"max_input": "0 dBm"}}}, "meter.max_input"),
        ({"level": "5 dBm", "dut": {"max_input": "3 dBm"}}, "dut.max_input"),
        ({"bench": {"meter": {"max_input": "-12 dBm"}}, "level": "-30 dBm"}, "drive level.*meter.max_input"),
        ({"dut": {"max_input": "-15 dBm"}, "level": "-30 dBm"}, "drive level.*dut.max_input"),
        ({"dut": {"max_gain": "40 dB"}}, "drive level.*vna.max_input"),
        ({"bench": {"source": {"pad": "40 dB"}}}, "source: it gives at most"),
        ({"simulation": {"calibrated": {"start": "1 GHz", "stop": "6.5 GHz", "points": 12}}}, "calibration covers"),
    ],
)
def test_it_is_refused_before_any_connection(runs, pad, keys, named):
    with pytest.raises(labattn.LabattnError, match=named):
        runs.measure(pad.plan(**keys))
    assert runs.bench.sweeps == 0 and not source_came_on(runs)
    runs.assert_left_safe()


def test_gain_that_would_overdrive_the_sensor_is_refused_before_rf_goes_on(runs, tmp_path):
    amplifier = write_circuit(tmp_path, "amplifier")
    with pytest.raises(labattn.LabattnError, match="sensor"):
        runs.measure(amplifier.plan(level="12 dBm"))
    assert not source_came_on(runs)
    runs.assert_left_safe()


def test_an_amplifier_at_two_levels_is_warned_of(runs, tmp_path):
    amplifier = write_circuit(tmp_path, "amplifier")
    warnings = [
        runs.measure(amplifier.plan(level=level, dut={"max_gain": "12 dB"})).warnings for level in ("0 dBm", "-10 dBm")
    ]
    assert [any("gain" in warning for warning in found) for found in warnings] == [True, False]


def test_a_missing_pad_is_found_at_a_level_that_is_safe_without_it(runs, pad):
    runs.on_start = lambda simulator: object.__setattr__(simulator.bench.setup, "pad_db", 0.0)
    with pytest.raises(labattn.BenchError, match="pad"):
        runs.measure(pad.plan(level="15 dBm"), ideal=True)
    runs.assert_left_safe(vna_off=True)
    assert runs.witness.peak_sensor_dbm < 0


def test_a_sensor_that_is_not_connected_stops_the_run_at_once(runs, pad):
    runs.on_start = lambda simulator: setattr(simulator.bench, "tone", lambda: None)
    with pytest.raises(labattn.BenchError, match="source is connected to the sensor"):
        runs.measure(pad.plan())
    runs.assert_left_safe(vna_off=True)


def test_rf_that_cannot_be_turned_off_is_said_loudly(runs, pad):
    runs.on_message = lambda role, _: role == "source" and runs.simulator.rf_is_on("source")
    with pytest.raises(labattn.BenchError, match="RF MAY STILL BE ON"):
        runs.measure(pad.plan())


def test_a_source_that_was_left_on_is_turned_off_first(runs, pad):
    runs.on_start = lambda simulator: simulator.emulators["source"].respond("OUTP ON")
    runs.measure(pad.plan())
    runs.assert_left_safe()


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"bench": {"source": {"pad": None}}}, r"needs a fixed pad.*\.s1p file.*vswr.*source: vna"),
        ({"bench": {"switch": {}, "reflections": {"load": "measure"}}}, "reflections.load"),
        ({"bench": {"vna": {"driver": "keysight-pan"}}}, "did you mean 'keysight-pna'"),
        ({"bench": {"reflections": {"load": "nowhere.s1p"}}}, "nowhere.s1p"),
        ({"sweep": {"start": "0.5 GHz", "stop": "7 GHz", "points": 3}}, r"dut\.s2p.*7 GHz"),
        ({"level": 0}, "level"),
        ({"levle": "0 dBm"}, "levle"),
    ],
)
def test_a_bad_plan_touches_no_instrument(runs, pad, keys, named):
    with pytest.raises(labattn.InputError, match=named):
        runs.measure(pad.plan(**keys))
    assert not hasattr(runs, "simulator") and not runs.folder.exists()


def change(simulator, **truth):
    for key, value in truth.items():
        object.__setattr__(simulator.bench.setup, key, value)


def test_a_level_within_the_margin_for_mismatch_is_refused(runs):
    """The amplifier gives the sensor 19.3 dBm, which leaves less than the 1 dB that is kept."""
    with pytest.raises(labattn.InputError, match=r"could put 2\d\.\d dBm on the sensor for P2"):
        runs.measure(amplifier_plan(level="-0.8 dBm", dut={"max_gain": "21 dB"}), ideal=True)
    assert not source_came_on(runs)


def test_an_amplifier_with_the_pad_left_off_never_gets_the_full_level(runs):
    runs.slips = {4: Placement("source-to-dut", pad_fitted=False)}
    with pytest.raises(labattn.BenchError, match=r"would get about 27 dBm.*Is the 10 dB pad on the source"):
        runs.measure(amplifier_plan(), ideal=True)
    assert runs.witness.peak_sensor_dbm < 0


def test_an_unsafe_reading_cannot_be_accepted(runs):
    runs.slips = {4: Placement("source-to-dut", pad_fitted=False)}
    with pytest.raises(labattn.BenchError, match="cannot be accepted"):
        runs.measure(amplifier_plan(), prompt=lambda request: "accept" if request.problem else "done")
    assert "accept" not in runs.requests[-1].answers and runs.witness.peak_sensor_dbm < 0


@pytest.mark.parametrize("loss_db", [40, 10], ids=["plainly", "reading as if the DUT were missing"])
def test_the_pad_left_off_never_overdrives_a_lossy_dut(runs, loss_db):
    runs.slips = {4: Placement("source-to-dut", pad_fitted=False)}
    with pytest.raises(labattn.BenchError, match="The DUT takes only 3 dBm"):
        runs.measure(pad_plan(loss_db, dut={"max_input": "3 dBm"}))
    assert runs.witness.peak_dut_dbm < 3


def test_a_source_left_on_the_vna_never_gets_the_full_level(runs):
    runs.slips = {3: Placement("source-on-analyser")}
    with pytest.raises(labattn.BenchError, match="No power reaches the sensor"):
        runs.measure(pad_plan(level="15 dBm"))
    assert runs.witness.peak_analyser_dbm < 10


def narrow_amplifier(frequency_hz):
    """Like a 10 dB pad, but at the last frequency."""
    return np.where(
        frequency_hz[:, None, None] > 10e9, circuits.amplifier(25)(frequency_hz), circuits.pad(10)(frequency_hz)
    )


def test_an_amplifier_that_was_swept_backwards_is_tried_where_it_has_gain(runs):
    runs.on_start = lambda simulator: change(simulator, dut=lambda at_hz: narrow_amplifier(at_hz)[:, ::-1, ::-1])
    plan = amplifier_plan(level="5 dBm", dut={"max_gain": "26 dB"}, specification=None, simulation={"drive": "-20 dBm"})
    with pytest.raises(labattn.BenchError, match="would get about 30 dBm at 12 GHz"):
        runs.measure(plan, ideal=True, fault="dut-reversed")
    assert runs.witness.peak_sensor_dbm < 6


def test_a_dut_that_was_never_swept_is_tried_across_the_band(runs):
    runs.on_start = lambda simulator: change(simulator, dut=narrow_amplifier)
    bench = {"vna": "none", "reflections": {"source": {"vswr": 1.2}, "load": {"vswr": 1.2}}}
    with pytest.raises(labattn.BenchError, match="at 12 GHz"):
        runs.measure(pad_plan(dut={"vswr": 1.3}, bench=bench), ideal=True)
    assert runs.witness.peak_sensor_dbm < 2


def test_a_resume_does_not_trust_the_earlier_sweep(runs):
    with pytest.raises(KeyboardInterrupt):
        runs.measure(pad_plan(), prompt=scripted({4: "stop"}))
    runs.on_start = lambda simulator: change(simulator, dut=narrow_amplifier)
    with pytest.raises(labattn.BenchError, match="would get about 25 dBm at 12 GHz"):
        runs.resume(pad_plan())
    assert runs.witness.peak_sensor_dbm < 1


@pytest.mark.parametrize(
    ("gain_db", "words"),
    [(25, "would get about 25 dBm at 12 GHz"), (13, "at 6 GHz, so the run was stopped to protect it")],
    ids=["over range", "above max_input"],
)
def test_rf_goes_off_at_an_overload_and_never_comes_back_at_that_level(runs, gain_db, words):
    """The DUT changes after its trial, which nothing can foresee."""
    plan = pad_plan(bench={"meter": {"max_input": "10 dBm"}})

    def hear(role, message):
        if not changed and role == "source" and len(runs.entries("reading", "p2")) == 1:
            changed.append(len(runs.messages))
            change(runs.simulator, dut=circuits.amplifier(gain_db))
            runs.bench.on_sensor = type(runs.bench.on_sensor)(runs.bench.setup, Placement("source-to-dut"), 5)
        if len(runs.entries("reading", "p2")) == 2:
            on_afterwards.append(runs.bench.at_sensor()[0] > 0.01)

    changed, on_afterwards, runs.on_message = [], [], hear
    with pytest.raises(labattn.BenchError, match=words):
        runs.measure(plan, ideal=True)
    assert on_afterwards and not any(on_afterwards) and len(runs.entries("reading", "p2")) == 2


def test_a_third_over_range_code_stops_the_run(runs, pad, monkeypatch):
    read_w = Head.read_w
    monkeypatch.setattr(
        Head, "read_w", lambda *given: None if 1e-5 < runs.bench.at_sensor()[0] < 1e-4 else read_w(*given)
    )
    with pytest.raises(labattn.BenchError, match="stopped to protect it"):
        runs.measure(pad.plan(), ideal=True)
    assert [entry["overload"] for entry in runs.entries("reading", "p2")] == [True] * 3


def test_a_drive_that_was_raised_at_a_prompt_is_caught_before_the_sweep(runs):
    def recall_a_state(request):
        level_dbm = 10 if len(runs.requests) == 1 else -10
        runs.simulator.emulators["analyser"].respond(f"SOUR1:POW1 {level_dbm};:SOUR1:POW2 {level_dbm}")
        return "done"

    plan = pad_plan(level="-10 dBm", bench={"meter": {"max_input": "0 dBm"}})
    assert runs.measure(plan, prompt=recall_a_state).verdict == "pass"
    assert "drive level of 10 dBm is too much for the sensor" in runs.problems[0] and runs.witness.peak_sensor_dbm < 0


def test_keys_pressed_at_a_prompt_are_undone(runs):
    def meddle(request):
        runs.simulator.emulators["source"].respond(f"POW:OFFS {-request.step};:POW 25")
        runs.simulator.emulators["meter"].respond(f"INIT1:CONT ON;:SENS1:CORR:GAIN2 {request.step}")
        return "done"

    clean = runs.measure(pad_plan(), ideal=True)
    result = runs.measure(pad_plan(), ideal=True, prompt=meddle)
    assert result.measured_db == pytest.approx(clean.measured_db, abs=1e-5) and runs.witness.peak_sensor_dbm < 1


def test_a_max_input_above_what_the_sensor_is_known_to_take_is_not_believed(runs):
    with pytest.raises(labattn.InputError, match="takes 20 dBm"):
        runs.measure(pad_plan(level="22 dBm", bench={"meter": {"max_input": "30 dBm"}, "source": {"pad": "3 dB"}}))


def test_a_vna_that_was_overdriven_stays_off_and_is_not_swept_again(runs):
    plan = pad_plan(specification={"nominal": "-30 dB"}, reference="measure", level="-20 dBm")
    with pytest.raises(labattn.BenchError, match=r"put 20\.\d dBm into its port"):
        runs.measure(plan)
    runs.assert_left_safe(vna_off=True)
    with pytest.raises(labattn.BenchError, match="gain that it found"):
        runs.resume(plan)
    assert runs.bench.sweeps == 0


def test_a_resume_leaves_off_a_vna_that_it_found_off(runs):
    with pytest.raises(KeyboardInterrupt):
        runs.measure(pad_plan(), prompt=scripted({4: "stop"}))
    runs.on_start = lambda simulator: simulator.emulators["analyser"].respond("OUTP OFF")
    runs.resume(pad_plan())
    assert not runs.simulator.rf_is_on("analyser")


def test_off_is_sent_blind_when_the_sources_replies_are_lost(runs):
    def hear(role, message):
        if role == "source" and runs.entries("reading"):
            runs.simulator.emulators["source"].mishap = "replies-lost"

    runs.on_message = hear
    with pytest.raises(labattn.BenchError, match="RF MAY STILL BE ON"):
        runs.measure(pad_plan(bench={"retries": 0, "source": {"timeout": "0.5 s", "max_timeout": "0.5 s"}}))
    assert not runs.simulator.rf_is_on("source")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("name", ["SIGTSTP", "SIGUSR1"])
def test_ctrl_z_and_other_signals_stop_the_run_with_rf_off(runs, name):
    number, handlers = getattr(signal, name), []

    def hear(role, message):
        if runs.entries("reading") and not handlers:
            handlers.append(signal.getsignal(number))
            if callable(handlers[0]):  # or the tests themselves would stop
                os.kill(os.getpid(), number)

    runs.on_message = hear
    with pytest.raises(KeyboardInterrupt):
        runs.measure(pad_plan())
    runs.assert_left_safe()
    assert signal.getsignal(number) == signal.SIG_DFL


def test_each_reading_waits_for_the_dwell(runs):
    times_s = [
        runs.measure(pad_plan(bench={"source": {"dwell": dwell}})).to_dict()["effort"]["instrument_time_s"]
        for dwell in ("0 s", "1 s")
    ]
    assert times_s[1] - times_s[0] == pytest.approx(len(runs.entries("reading") + runs.entries("probe")), abs=0.01)

"""Nothing gets more than it can take, and what is refused is refused in time."""

import pytest

import labattn
from tests.circuits import write_circuit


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
    runs.assert_left_safe()


def test_a_sensor_that_is_not_connected_stops_the_run_at_once(runs, pad):
    runs.on_start = lambda simulator: setattr(simulator.bench, "tone", lambda: None)
    with pytest.raises(labattn.BenchError, match="source is connected to the sensor"):
        runs.measure(pad.plan())
    runs.assert_left_safe()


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

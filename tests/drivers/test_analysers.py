"""What every analyser's driver must do."""

import re
from dataclasses import replace

import numpy as np
import pytest

from labattn_drivers import InstrumentError, LinearSweep, LinkError, driver_names
from labattn_sim import FAMILIES
from labattn_sim.vna.channel import Channel, Trace
from tests.drivers.benches import FREQUENCY_HZ, device, drop_link, ignore, listen

pytestmark = pytest.mark.parametrize("family", FAMILIES["analyser"])

PRESETS = re.compile(r"\*RST|SYST\w*:F?PR|DEL\w*:ALL", re.IGNORECASE)


@pytest.fixture
def bench(start, family):
    return lambda settings=None, **changes: start("analyser", settings, analyser_family=family, **changes)


def panel(simulator):
    return simulator.emulators["analyser"].snapshot()


def operators_channel(simulator):
    return simulator.emulators["analyser"].panel.channels[simulator.bench.setup.analyser_channel]


def assert_right(sweep, frequency_hz=FREQUENCY_HZ):
    np.testing.assert_allclose(sweep.frequency_hz, frequency_hz, rtol=1e-12)
    np.testing.assert_allclose(sweep.s, device(frequency_hz), atol=1e-6)  # LibreVNA sends six digits


def show_all_four(simulator):
    """As many operators leave it. The traces hold the calibration's through until they are swept."""
    channel = operators_channel(simulator)
    names = {f"CH1_{parameter}_{number}": parameter for number, parameter in enumerate(("S22", "S21", "S11", "S12"), 1)}
    channel.traces = [Trace(number, *item, swept=True) for number, item in enumerate(names.items(), 1)]
    channel.selected = channel.traces[1]
    return channel


def test_the_identity_chooses_the_driver_and_opening_changes_nothing(bench, start, family):
    simulator, analyser = bench()
    found, messages = panel(simulator), listen(simulator)
    assert start.again(simulator, "analyser").family == analyser.family == family
    assert family in driver_names("analyser")
    assert (messages, panel(simulator)) == (["*IDN?"], found)


@pytest.mark.parametrize("stops_at_error", [False, True])
def test_one_fresh_sweep_keeps_s21_and_s12_apart(bench, stops_at_error):
    simulator, analyser = bench()
    simulator.emulators["analyser"].stops_at_error = stops_at_error
    assert_right(analyser.acquire())
    assert simulator.bench.sweeps == 1
    assert not simulator.rf_is_on("analyser")


def test_no_command_is_refused_on_a_healthy_bench(bench):
    """Each refused query would cost a time-out."""
    lines = []
    _, analyser = bench({"transcript": lines.append})
    analyser.read_setup()
    analyser.rehearse()
    analyser.acquire()
    analyser.restore(rf_on=True)
    assert [line for line in lines if line.startswith("analyser !")] == []
    assert analyser.take_notes() == []


def test_each_acquisition_sees_what_is_connected_now(bench):
    simulator, analyser = bench()
    analyser.acquire()
    simulator.connect("reference-on-analyser")
    np.testing.assert_allclose(analyser.acquire().s, [[[0, 1], [1, 0]]] * 5, atol=1e-6)
    assert simulator.bench.hazards == []


def test_averaging_starts_afresh_and_takes_exactly_its_count(bench):
    simulator, analyser = bench(fault="leftover-settings")
    found = panel(simulator)
    assert_right(analyser.acquire())
    assert simulator.bench.sweeps == operators_channel(simulator).averages == 4
    analyser.restore(rf_on=True)
    assert panel(simulator) == found


@pytest.mark.parametrize("rf_on", [True, False])
def test_it_is_left_as_found_and_never_preset(bench, rf_on):
    simulator, analyser = bench()
    simulator.emulators["analyser"].panel.rf_on = rf_on
    found, messages = panel(simulator), listen(simulator)
    analyser.acquire()
    assert panel(simulator) == replace(found, rf_on=False)
    for _ in range(2):
        analyser.restore(rf_on=rf_on)
        assert panel(simulator) == found
    assert simulator.bench.hazards == []
    assert not any(map(PRESETS.search, messages))


def test_the_operators_traces_are_matched_by_parameter(bench):
    simulator, analyser = bench()
    channel = show_all_four(simulator)
    channel.traces[0].name, channel.traces[2].name = channel.traces[2].name, channel.traces[0].name
    found = panel(simulator)
    assert_right(analyser.acquire())
    analyser.restore(rf_on=True)
    assert panel(simulator) == found


@pytest.mark.parametrize(
    "leftover", [{"continuous": False}, {"trigger_source": "EXT"}, {"enabled": False}, {"sweep_count": 7}], ids=str
)
def test_a_channel_that_would_not_sweep_gives_no_stale_data(bench, family, leftover):
    simulator, analyser = bench()
    vars(show_all_four(simulator)).update(leftover)
    if "trigger_source" in leftover and family != "rs-zn":  # the others have one source for all channels
        operators_channel(simulator).trigger_source = "IMM"
        simulator.emulators["analyser"].panel.trigger_source = "EXT"
    if "continuous" in leftover and family == "librevna":  # its RF is on only while it sweeps
        simulator.emulators["analyser"].panel.rf_on = False
    found = panel(simulator)
    assert_right(analyser.acquire())
    assert simulator.bench.sweeps == 1
    analyser.restore(rf_on=found.rf_on)
    assert panel(simulator) == found


@pytest.mark.parametrize("rf_on", [True, False])
def test_reading_the_setup_sweeps_nothing_and_changes_nothing(bench, rf_on):
    simulator, analyser = bench()
    simulator.emulators["analyser"].panel.rf_on = rf_on
    operators_channel(simulator).level_dbm = -7.0
    found, setup = panel(simulator), analyser.read_setup()
    assert (simulator.bench.sweeps, panel(simulator)) == (0, found)
    assert (setup.corrected, setup.level_dbm, setup.rf_is_on) == (True, -7.0, rf_on)
    assert not setup.interpolated
    assert setup.calibrated_hz in (None, (1e9, 9e9))
    np.testing.assert_allclose(setup.frequency_hz, FREQUENCY_HZ, rtol=1e-12)


def test_the_expected_time_is_near_the_true_one(bench):
    simulator, analyser = bench(fault="leftover-settings", calibrated_hz=np.linspace(1e9, 9e9, 201))
    expected_s = analyser.read_setup().sweep_time_s
    analyser.acquire()
    assert 0.99 < expected_s / simulator.bench.elapsed_s < 2


def test_a_rehearsal_turns_no_rf_on(bench):
    simulator, analyser = bench()
    analyser.rf_off()
    found, states = panel(simulator), []
    simulator.on_message = lambda role, message: states.append(simulator.rf_is_on(role))
    analyser.rehearse()
    assert states
    assert not any(states)
    assert panel(simulator) == found


def test_without_correction_nothing_is_swept(bench):
    simulator, analyser = bench(fault="uncalibrated")
    assert not analyser.read_setup().corrected
    with pytest.raises(InstrumentError, match="Calibrate ports 1 and 2"):
        analyser.acquire()
    assert simulator.bench.sweeps == 0


def test_a_sweep_beyond_the_calibration_is_refused(bench):
    simulator, analyser = bench()
    found = panel(simulator)
    with pytest.raises(InstrumentError, match="would not keep its correction"):
        analyser.acquire(LinearSweep(1e9, 12e9, 5))
    assert (panel(simulator), simulator.bench.hazards) == (found, [])


def test_a_sweep_inside_the_calibration_is_set_only_where_promised(bench):
    simulator, analyser = bench()
    found, narrow = panel(simulator), LinearSweep(2e9, 4e9, 11)
    if analyser.read_setup().will_interpolate:
        sweep = analyser.acquire(narrow)
        assert_right(sweep, np.linspace(2e9, 4e9, 11))
        assert sweep.interpolated
    else:
        with pytest.raises(InstrumentError, match="would not keep its correction"):
            analyser.acquire(narrow)
    analyser.restore(rf_on=True)
    assert (panel(simulator), simulator.bench.hazards) == (found, [])


def test_uneven_frequencies_are_read_from_the_instrument(bench):
    wanted_hz = np.array([1e9, 2.4e9, 9e9])
    sweep = bench(calibrated_hz=wanted_hz)[1].acquire()
    assert np.isin(wanted_hz, sweep.frequency_hz).all()
    assert_right(sweep, sweep.frequency_hz)


def test_another_channel_is_used_and_the_rest_are_held(bench, family):
    if family == "librevna":
        with pytest.raises(InstrumentError, match="one channel only"):
            bench({"channel": 2})
        return
    simulator, analyser = bench({"channel": 2}, analyser_channel=2)
    emulator, trace = simulator.emulators["analyser"], Trace(9, "loud", "S21")
    loud = emulator.panel.channels[1] = Channel(level_dbm=10, traces=[trace], selected=trace)
    emulator.panel.active, emulator.panel.trigger_scope, emulator.panel.rf_on = 1, "ACT", False
    found, driven = panel(simulator), []
    simulator.on_message = lambda role, message: driven.append(emulator.rf_is_on() and loud.continuous)
    assert_right(analyser.acquire())
    assert (simulator.bench.sweeps, any(driven), panel(simulator)) == (1, False, found)


def test_rf_off_is_confirmed_by_query(bench, family):
    simulator, analyser = bench()
    ignore(simulator.emulators["analyser"], "VNA:ACQuisition:STOP" if family == "librevna" else "OUTPut#[:STATe]")
    with pytest.raises(InstrumentError, match=r"did not take|still sweeping"):
        analyser.rf_off()


def test_rf_goes_off_over_a_link_that_has_died(bench):
    simulator, analyser = bench()
    drop_link(simulator, 0, carried_out=False)
    analyser.rf_off()
    assert not simulator.rf_is_on("analyser")


@pytest.mark.parametrize("marker", [9.91e37, np.nan, 1e-45])
def test_a_marker_value_is_never_data(bench, marker):
    simulator, analyser = bench()
    found, receivers = panel(simulator), simulator.bench.receivers
    true_sweep = receivers.sweep

    def spoiled(*arguments, **keywords):
        s = true_sweep(*arguments, **keywords)
        s[3, 1, 0] = marker
        return s

    receivers.sweep = spoiled
    with pytest.raises(LinkError, match="1 of 5 points are not measurements"):
        analyser.acquire()
    assert panel(simulator) == replace(found, rf_on=False)


def test_a_trace_cut_short_is_refused_and_can_be_taken_again(bench):
    simulator, analyser = bench({"max_timeout_s": 1.0}, fault="truncated-block")
    found = panel(simulator)
    with pytest.raises(LinkError):
        analyser.acquire()
    analyser.recover()
    assert panel(simulator) == replace(found, rf_on=False)
    assert_right(analyser.acquire())


@pytest.mark.parametrize("carried_out", [False, True])
def test_it_recovers_from_a_link_dropped_at_any_message(bench, carried_out):
    simulator, analyser = bench()
    analyser.acquire()
    analyser.restore(rf_on=True)
    found, messages = panel(simulator), listen(simulator)
    analyser.acquire()
    for at, message in enumerate(list(messages)):
        analyser.restore(rf_on=True)
        drop_link(simulator, at, carried_out=carried_out)
        try:
            sweep = analyser.acquire()
        except LinkError:
            analyser.recover()
            sweep = analyser.acquire()
        assert_right(sweep)
        assert panel(simulator) == replace(found, rf_on=False), message
    assert simulator.bench.hazards == []

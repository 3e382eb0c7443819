"""What every VNA's driver must do."""

import re
from copy import deepcopy

import numpy as np
import pytest

from labattn_drivers import InstrumentError, LinearSweep, LinkError, driver_names
from labattn_sim import FAMILIES
from labattn_sim.vna.channel import Channel, Trace
from tests.drivers.benches import FREQUENCY_HZ, device, drop_link, ignore, listen

pytestmark = pytest.mark.parametrize("family", FAMILIES["analyser"])

PRESETS = re.compile(r"\*RST|SYST\w*:F?PR|DEL\w*:ALL|\bPRES", re.IGNORECASE)
OFF_COMMANDS = {"librevna": "VNA:ACQuisition:STOP", "anritsu-ms46": "SENSe#:HOLD:FUNCtion"}


@pytest.fixture
def bench(start, family):
    return lambda settings=None, **changes: start("analyser", settings, analyser_family=family, **changes)


def panel(simulator):
    return simulator.emulators["analyser"].snapshot()


def without_rf(simulator, found):
    return simulator.emulators["analyser"].stop_rf(deepcopy(found))


def start_with_rf(simulator, rf_on):
    if not rf_on:
        simulator.emulators["analyser"].stop_rf(simulator.emulators["analyser"].panel)


def sweeps_each(family):
    """An 8753 sweeps once for each parameter."""
    return 4 if family == "hp-8753" else 1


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
def test_one_fresh_sweep_keeps_s21_and_s12_apart(bench, family, stops_at_error):
    simulator, analyser = bench()
    simulator.emulators["analyser"].stops_at_error = stops_at_error
    assert_right(analyser.acquire())
    assert simulator.bench.sweeps == sweeps_each(family)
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
    assert [note for note in analyser.take_notes() if "checked" not in note] == []


def test_each_acquisition_sees_what_is_connected_now(bench):
    simulator, analyser = bench()
    analyser.acquire()
    simulator.connect("reference-on-analyser")
    np.testing.assert_allclose(analyser.acquire().s, [[[0, 1], [1, 0]]] * 5, atol=1e-6)
    assert simulator.bench.hazards == []


def test_averaging_starts_afresh_and_takes_exactly_its_count(bench, family):
    simulator, analyser = bench(fault="leftover-settings")
    found = panel(simulator)
    assert_right(analyser.acquire())
    assert (simulator.bench.sweeps, operators_channel(simulator).averages) == (4 * sweeps_each(family), 4)
    analyser.restore(rf_on=True)
    assert panel(simulator) == found


@pytest.mark.parametrize("rf_on", [True, False])
def test_it_is_left_as_found_and_never_preset(bench, rf_on):
    simulator, analyser = bench()
    start_with_rf(simulator, rf_on)
    found, messages = panel(simulator), listen(simulator)
    analyser.acquire()
    assert panel(simulator) == without_rf(simulator, found)
    for _ in range(2):
        analyser.restore(rf_on=rf_on)
        assert panel(simulator) == found
    assert simulator.bench.hazards == []
    assert not any(map(PRESETS.search, messages))


def test_the_operators_traces_are_left_alone(bench):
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
    # Going back to single sweeps makes a LibreVNA take another.
    assert simulator.bench.sweeps == sweeps_each(family) + (family == "librevna" and "continuous" in leftover)
    analyser.restore(rf_on=found.rf_on)
    assert panel(simulator) == found


@pytest.mark.parametrize("rf_on", [True, False])
def test_reading_the_setup_sweeps_nothing_and_changes_nothing(bench, rf_on):
    simulator, analyser = bench()
    start_with_rf(simulator, rf_on)
    operators_channel(simulator).level_dbm = -7.0
    operators_channel(simulator).if_bandwidth_hz = 300.0
    found, setup = panel(simulator), analyser.read_setup()
    assert (simulator.bench.sweeps, panel(simulator)) == (0, found)
    assert (setup.corrected, setup.level_dbm, setup.rf_is_on) == (True, -7.0, rf_on)
    assert (setup.bandwidth_hz, setup.averages) == (300.0, 1)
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
    setup = analyser.read_setup()
    assert not setup.corrected and "?`" in setup.correction_fault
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


def test_a_louder_channel_is_held_or_else_counted_in_the_level(bench, family):
    if family == "librevna":
        with pytest.raises(InstrumentError, match="one channel only"):
            bench({"channel": 2})
        return
    simulator, analyser = bench({"channel": 2}, analyser_channel=2)
    emulator, trace = simulator.emulators["analyser"], Trace(9, "loud", "S21")
    emulator.panel.channels[1] = Channel(level_dbm=10, traces=[trace], selected=trace)
    emulator.panel.active, emulator.panel.trigger_scope = 1, "ACT"
    start_with_rf(simulator, False)
    found, driven_dbm = panel(simulator), []
    level_dbm = analyser.read_setup().level_dbm
    simulator.bench.note_drive = driven_dbm.append
    simulator.on_message = lambda role, message: driven_dbm.append(simulator.bench.analyser_drive() or -99)
    assert_right(analyser.acquire())
    assert max(driven_dbm) <= level_dbm == (10 if family in ("hp-8753", "anritsu-ms46") else -10)
    assert panel(simulator) == found


def test_the_level_is_that_of_the_louder_port_and_is_read_afresh(bench):
    simulator, analyser = bench(fault="leftover-settings", analyser_level_dbm=-4.0)
    assert analyser.read_setup().level_dbm == simulator.emulators["analyser"].panel.channels[1].drive_dbm == -4
    channel = operators_channel(simulator)
    channel.level_dbm, channel.port_levels_dbm, channel.port_offsets_db = -2.0, {}, {}
    assert analyser.read_setup().level_dbm == -2


def test_a_segments_own_level_is_read_or_else_noted(bench, family):
    simulator, analyser = bench(calibrated_hz=np.array([1e9, 2e9, 9e9, 10e9]))
    operators_channel(simulator).segment_levels_dbm = (-20.0, 6.0, -20.0, -30.0)
    level_dbm = analyser.read_setup().level_dbm
    if family in ("hp-8753", "anritsu-ms46"):
        assert any("levels" in note and "not checked" in note for note in analyser.take_notes())
    else:
        assert level_dbm == (-10 if family == "librevna" else 6)  # A LibreVNA has no segments.


def test_a_calibration_whose_range_is_unknown_is_noted(bench):
    _, analyser = bench()
    is_known = analyser.read_setup().calibrated_hz is not None
    assert any("range of the calibration could not be checked" in note for note in analyser.take_notes()) != is_known


def test_one_command_per_message_suits_every_family(bench):
    simulator, analyser = bench({"one_command_per_message": True})
    simulator.emulators["analyser"].joined_commands = "first only"
    assert analyser.read_setup().corrected
    assert_right(analyser.acquire())


def test_rf_off_is_confirmed_by_query(bench, family):
    simulator, analyser = bench()
    if family == "hp-8753":
        simulator.emulators["analyser"].commands["SOUP0"] = lambda: None
    else:
        ignore(simulator.emulators["analyser"], OFF_COMMANDS.get(family, "OUTPut#[:STATe]"))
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
    assert panel(simulator) == without_rf(simulator, found)


def test_a_trace_cut_short_is_refused_and_can_be_taken_again(bench):
    simulator, analyser = bench({"max_timeout_s": 1.0}, fault="truncated-block")
    found = panel(simulator)
    with pytest.raises(LinkError):
        analyser.acquire()
    analyser.recover()
    assert panel(simulator) == without_rf(simulator, found)
    assert_right(analyser.acquire())


@pytest.mark.parametrize("carried_out", [False, True])
def test_it_recovers_from_a_link_dropped_at_any_message(bench, carried_out):
    simulator, analyser = bench()
    analyser.acquire()
    analyser.restore(rf_on=True)
    found, messages = panel(simulator), listen(simulator)
    analyser.acquire()
    # Before and after every second message is, between the two tests, after every message.
    for at, message in list(enumerate(messages))[:: 1 if len(messages) < 30 else 2]:
        analyser.restore(rf_on=True)
        drop_link(simulator, at, carried_out=carried_out)
        try:
            sweep = analyser.acquire()
        except LinkError:
            analyser.recover()
            sweep = analyser.acquire()
        assert_right(sweep)
        assert panel(simulator) == without_rf(simulator, found), message
    assert simulator.bench.hazards == []

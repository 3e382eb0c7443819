"""What every source's driver must do, an analyser's port 1 included."""

import re
from dataclasses import replace

import numpy as np
import pytest

from labattn_drivers import InstrumentError, LinkError
from labattn_sim import FAMILIES
from labattn_sim.physical.bench import Tone
from tests.drivers.benches import FREQUENCY_HZ, device, drop_link, ignore, listen, mismatched

GENERATORS, ANALYSERS = list(FAMILIES["source"]), ["keysight-pna", "rs-zn"]
every_source = pytest.mark.parametrize("family", GENERATORS + ANALYSERS)
generators = pytest.mark.parametrize("family", GENERATORS)
with_limit = pytest.mark.parametrize("family", [name for name in GENERATORS if name != "keysight-esg"])
analysers = pytest.mark.parametrize("family", ANALYSERS)


@pytest.fixture
def bench(start, family):
    """Returns the simulator, the source, and the emulator behind it."""

    def opened(settings=None, **changes):
        if family in GENERATORS:
            simulator, source = start("source", settings, source_family=family, **changes)
            return simulator, source, simulator.emulators["source"]
        simulator, analyser = start("analyser", settings, analyser_family=family, source_family=None, **changes)
        return simulator, analyser.as_source(), simulator.emulators["analyser"]

    return opened


def turn_on(source, frequency_hz=2.4e9, level_dbm=-5.0):
    source.prepare()
    source.set_level(level_dbm)
    source.set_frequency(frequency_hz)
    source.rf_on()


@every_source
@pytest.mark.parametrize("fault", [None, "leftover-settings"])
def test_the_tone_is_steady_and_just_as_asked(bench, family, fault):
    simulator, source, emulator = bench(fault=fault)
    assert source.family == family
    turn_on(source)
    assert simulator.bench.tone() == Tone(2.4e9, -5)
    source.set_frequency(17_999_999_999.0)
    for level_dbm in (7.25, -30, 0):
        source.set_level(level_dbm)
        assert simulator.bench.tone() == Tone(17_999_999_999, level_dbm)
    source.rf_off()
    assert not simulator.rf_is_on(emulator.role)
    assert simulator.bench.hazards == []


@every_source
def test_no_command_is_refused_on_a_healthy_bench(bench, family):
    lines = []
    _, source, _ = bench({"transcript": lines.append})
    turn_on(source)
    limits = source.read_limits()
    source.release()
    assert (limits.min_hz, limits.max_hz) == ((None, None) if family == "scpi-source" else (9e3, 26.5e9))
    assert [line for line in lines if " ! " in line] == []
    assert source.take_notes() == []


@every_source
def test_rf_stays_off_until_it_is_asked_for(bench):
    simulator, source, emulator = bench()
    emulator.answer("OUTP ON")
    states = []
    simulator.on_message = lambda role, message: states.append(simulator.rf_is_on(role))
    source.prepare()
    source.set_level(0)
    source.set_frequency(1e9)
    source.release()
    assert states[0]
    assert not any(states[2:])  # `*CLS` may come before the command, in a message of its own.


@every_source
def test_rf_does_not_go_on_at_an_unknown_level(bench):
    simulator, source, emulator = bench()
    source.rf_off()
    with pytest.raises(InstrumentError, match="prepare"):
        source.rf_on()
    source.prepare()
    with pytest.raises(InstrumentError, match="before a level is set"):
        source.rf_on()
    assert not simulator.rf_is_on(emulator.role)


@every_source
def test_a_level_changed_by_hand_is_put_right_before_rf_goes_on(bench, family):
    simulator, source, emulator = bench()
    turn_on(source)
    source.rf_off()
    if family in GENERATORS:
        emulator.state.output_dbm = 12.0
    else:
        emulator.answer("SOUR2:POW 12")
    tones = []
    simulator.on_message = lambda role, message: tones.append(simulator.bench.tone())
    source.rf_on()
    assert {*tones, simulator.bench.tone()} == {None, Tone(2.4e9, -5)}


@every_source
@pytest.mark.parametrize("stops_at_error", [False, True])
def test_a_refused_level_is_told_in_the_instruments_words(bench, family, stops_at_error):
    simulator, source, emulator = bench({"max_timeout_s": 1.0}, fault="rejected-setting")
    emulator.stops_at_error = stops_at_error
    words = "did not take" if family == "scpi-source" else r"-222.*installed attenuator"  # It has no error queue.
    with pytest.raises(InstrumentError, match=words) as caught:
        turn_on(source)
    assert not isinstance(caught.value, LinkError)
    assert not simulator.rf_is_on(emulator.role)


@every_source
def test_a_frequency_beyond_its_range_is_an_error_whether_refused_or_clamped(bench):
    _, source, _ = bench()
    source.prepare()
    with pytest.raises(InstrumentError, match=r"-222|did not take"):
        source.set_frequency(40e9)


@every_source
def test_rf_off_is_confirmed_by_query(bench):
    _, source, emulator = bench()
    turn_on(source)
    ignore(emulator, "OUTPut#[:STATe]")
    with pytest.raises(InstrumentError, match="did not take"):
        source.rf_off()


@every_source
def test_rf_goes_off_over_a_link_that_has_died_and_despite_old_errors(bench):
    simulator, source, emulator = bench()
    turn_on(source)
    emulator.answer("NONSENSE")
    drop_link(simulator, 0, carried_out=False)
    source.rf_off()
    assert not simulator.rf_is_on(emulator.role)


@every_source
@pytest.mark.parametrize("carried_out", [False, True])
def test_it_recovers_from_a_link_dropped_at_any_message(bench, family, carried_out):
    def state(emulator):
        if family in ANALYSERS:
            return replace(emulator.snapshot(), rf_on=False)
        return emulator.state.limit_dbm, emulator.state.limit_on

    simulator, source, emulator = bench()
    found, messages = state(emulator), listen(simulator)
    turn_on(source)
    source.release()
    for at, message in enumerate(messages):
        # Where each command is a message of its own, take a sample of them, and all that set a limit or the output.
        if at % (1 + len(messages) // 20) and not re.search(r"(LIM|OUTP(:STAT)?) ", message):
            continue
        simulator, source, emulator = bench()
        drop_link(simulator, at, carried_out=carried_out)
        for step, tone in ((turn_on, Tone(2.4e9, -5)), (type(source).release, None)):
            try:
                step(source)
            except LinkError:
                source.recover()
                assert not simulator.rf_is_on(emulator.role), message
                step(source)
            assert simulator.bench.tone() == tone, message
        assert (state(emulator), simulator.bench.hazards) == (found, []), message


@every_source
def test_after_recovery_rf_is_off_and_the_last_settings_stand(bench):
    simulator, source, emulator = bench()
    turn_on(source)
    source.recover()
    assert not simulator.rf_is_on(emulator.role)
    source.rf_on()
    assert simulator.bench.tone() == Tone(2.4e9, -5)


@with_limit
def test_the_level_limit_guards_the_run_and_is_put_back(bench):
    simulator, source, emulator = bench()
    emulator.state.limit_dbm, emulator.state.limit_on = 8.5, True
    turn_on(source, level_dbm=-35)
    source.set_level(-5)
    assert simulator.bench.tone().level_dbm == -5
    emulator.state.output_dbm = 20.0
    assert simulator.bench.tone().level_dbm <= -4
    source.release()
    assert (emulator.state.limit_dbm, emulator.state.limit_on, emulator.state.rf_on) == (8.5, True, False)


@with_limit
def test_a_level_limit_found_in_force_is_never_raised(bench):
    simulator, source, emulator = bench()
    emulator.state.limit_dbm, emulator.state.limit_on = 0.5, True
    limits_dbm = []
    simulator.on_message = lambda role, message: limits_dbm.append(emulator.state.limit_dbm)
    turn_on(source, level_dbm=-30)
    source.recover()
    source.prepare()
    source.set_level(0.5)
    with pytest.raises(InstrumentError, match=r"own level limit of 0\.5 dBm"):
        source.set_level(0.6)
    source.release()
    assert max(limits_dbm) == emulator.state.limit_dbm == 0.5


@with_limit
def test_a_level_limit_set_at_a_prompt_stops_the_run_and_stays(bench):
    simulator, source, emulator = bench()
    turn_on(source)
    source.rf_off()
    emulator.state.limit_dbm = -10.0
    with pytest.raises(InstrumentError, match="own level limit of -10 dBm"):
        source.rf_on()
    source.release()
    assert (emulator.state.limit_dbm, emulator.state.limit_on, simulator.bench.tone()) == (-10, True, None)


@generators
def test_an_unlevelled_output_is_an_error(bench, family):
    _, source, emulator = bench()
    turn_on(source)
    emulator.state.condition = 1 if family == "scpi-source" else 2
    with pytest.raises(InstrumentError, match="unlevelled"):
        source.set_frequency(26e9)


@analysers
def test_the_source_match_term_is_read_on_the_calibrations_grid(start, family):
    simulator, analyser = start("analyser", analyser_family=family, source_family=None, source=mismatched)
    found = simulator.emulators["analyser"].snapshot()
    frequency_hz, term = analyser.read_source_match()
    np.testing.assert_array_equal(frequency_hz, FREQUENCY_HZ)
    np.testing.assert_allclose(term, mismatched(FREQUENCY_HZ))
    assert simulator.emulators["analyser"].snapshot() == found


@analysers
def test_without_a_calibration_there_is_no_source_match_term(start, family):
    _, analyser = start("analyser", analyser_family=family, source_family=None, fault="uncalibrated")
    with pytest.raises(InstrumentError, match="Calibrate"):
        analyser.read_source_match()


@analysers
def test_the_spare_channel_of_a_killed_run_is_removed(bench, start):
    simulator, source, emulator = bench()
    turn_on(source)
    analyser = start.again(simulator, "analyser")
    np.testing.assert_allclose(analyser.acquire().s, device(FREQUENCY_HZ), atol=1e-12)
    assert list(emulator.panel.channels) == [1]
    assert emulator.panel.active == 1
    assert "killed run" in "".join(analyser.take_notes())

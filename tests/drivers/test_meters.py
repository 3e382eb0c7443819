"""What every power meter's driver must do."""

import re

import numpy as np
import pytest

from labattn_drivers import InstrumentError, KnowsOwnReflection, LinkError, ReadingError
from labattn_sim import FAMILIES
from labattn_sim.physical.bench import Tone
from tests.drivers.benches import FREQUENCY_HZ, drop_link, ignore, listen, mismatched

pytestmark = pytest.mark.parametrize("family", FAMILIES["meter"])

DIGITS = 1e-4  # the 437B sends five


@pytest.fixture
def bench(start, family):
    def prepared(settings=None, **changes):
        simulator, meter = start("meter", settings, meter_family=family, **changes)
        meter.prepare()
        return simulator, meter

    return prepared


def read_w(simulator, meter, level_dbm, frequency_hz=9e9, averages=16):
    simulator.bench.tone = lambda: Tone(frequency_hz, level_dbm)
    return meter.read_power_w(frequency_hz, averages)


def test_the_identity_chooses_the_driver_and_nothing_is_read_unprepared(start, family):
    _, meter = start("meter", meter_family=family)
    assert meter.family == family
    with pytest.raises(InstrumentError, match="prepare"):
        meter.read_power_w(1e9, 4)


@pytest.mark.parametrize("fault", [None, "leftover-settings"])
def test_each_reading_is_fresh_in_watts_and_at_its_own_frequency(bench, fault):
    simulator, meter = bench(fault=fault)
    for level_dbm, frequency_hz, power_w in ((0, 1e9, 1e-3), (-40, 18e9, 1e-7), (10, 2.4e9, 1e-2), (0, 26e9, 1e-3)):
        assert read_w(simulator, meter, level_dbm, frequency_hz) == pytest.approx(power_w, rel=DIGITS)


def test_no_command_is_refused_on_a_healthy_bench(bench):
    lines = []
    simulator, meter = bench({"transcript": lines.append})
    meter.zero()
    read_w(simulator, meter, 0)
    assert [line for line in lines if line.startswith("meter !")] == []
    assert meter.take_notes() == []


@pytest.mark.parametrize("fault", [None, "leftover-settings"])
def test_a_reading_takes_one_set_of_averages_in_the_time_foretold(bench, fault):
    simulator, meter = bench(fault=fault)
    read_w(simulator, meter, 0)
    for averages in meter.averaging_counts:
        began_s = simulator.bench.reading_s
        read_w(simulator, meter, 0, averages=averages)
        spare_s = meter.reading_time_s(averages) - (simulator.bench.reading_s - began_s)
        assert -1e-6 < spare_s < 0.11


def test_preparing_again_is_quick_and_neither_resets_nor_zeroes(bench):
    simulator, meter = bench()
    began_s, messages = simulator.bench.elapsed_s, listen(simulator)
    meter.prepare()
    assert simulator.bench.elapsed_s == began_s
    assert not re.search(r"\*RST|\bPR(ES)?\b|\bZE(RO)?\b", " ".join(messages))


def test_a_count_that_it_lacks_is_refused(bench):
    with pytest.raises(InstrumentError, match="cannot average 3 readings"):
        bench()[1].read_power_w(1e9, 3)


def test_a_frequency_that_does_not_take_is_an_error(bench, family):
    simulator, meter = bench()
    if family == "hp-437b":  # it has no read-back, only an error
        wanted_hz, problem = 2e12, "frequency out of range"
    elif family == "anritsu-ml243x":
        wanted_hz, problem = 2e12, "did not take"
    else:
        ignore(simulator.emulators["meter"], "[SENSe#]:FREQuency" + "[:CW]" * (family != "rs-nrp"))
        wanted_hz, problem = 9e9, "did not take"
    with pytest.raises(InstrumentError, match=problem):
        meter.read_power_w(wanted_hz, 4)


def test_zeroing_fails_with_power_on_the_sensor_and_works_without(bench):
    simulator, meter = bench()
    simulator.bench.tone = lambda: Tone(1e9, -10)
    with pytest.raises(InstrumentError, match="no signal reaches the sensor"):
        meter.zero()
    simulator.bench.tone, began_s = lambda: None, simulator.bench.elapsed_s
    meter.zero()
    assert simulator.bench.elapsed_s - began_s >= 5


@pytest.mark.parametrize("stops_at_error", [False, True])
def test_over_range_is_no_number_and_spoils_no_other_reading(bench, stops_at_error):
    simulator, meter = bench()
    simulator.emulators["meter"].stops_at_error = stops_at_error
    with pytest.raises(ReadingError) as caught:
        read_w(simulator, meter, 25)
    assert caught.value.overload
    assert read_w(simulator, meter, 0) == pytest.approx(1e-3, rel=DIGITS)


@pytest.mark.parametrize(("shown_w", "overload"), [(9.91e37, False), (9.9e37, True), (-9.9e37, False)])
def test_a_marker_value_with_no_error_is_no_number(bench, shown_w, overload):
    simulator, meter = bench()
    simulator.bench.sensor.read_w = lambda *_: shown_w
    with pytest.raises(ReadingError) as caught:
        meter.read_power_w(1e9, 4)
    assert caught.value.overload == overload


def test_negative_watts_are_passed_on_unclamped(bench):
    simulator, meter = bench()
    simulator.bench.sensor.read_w = lambda *_: -3e-11
    assert meter.read_power_w(1e9, 4) == pytest.approx(-3e-11, rel=DIGITS, abs=0)


def test_the_second_channel_is_read_or_refused(bench, family):
    if family not in ("keysight-epm", "anritsu-ml243x"):
        with pytest.raises(InstrumentError, match="one input only"):
            bench({"channel": 2})
        return
    simulator, meter = bench({"channel": 2}, meter_channel=2, fault="leftover-settings")
    assert read_w(simulator, meter, -10) == pytest.approx(1e-4)
    with pytest.raises(InstrumentError, match="no sensor on channel 1"):
        bench(meter_channel=2)


def test_a_sensor_that_offers_its_reflection_gives_the_true_one(bench, family):
    _, meter = bench(load=mismatched)
    assert isinstance(meter, KnowsOwnReflection) == (family == "rs-nrp")
    if family == "rs-nrp":
        np.testing.assert_allclose(meter.read_reflection(FREQUENCY_HZ), mismatched(FREQUENCY_HZ), atol=1e-9)


def test_a_late_reply_is_not_the_next_reading(bench):
    simulator, meter = bench({"max_timeout_s": 1.0}, fault="late-reply")
    simulator.connect("source-to-dut")
    with pytest.raises(LinkError):
        read_w(simulator, meter, 0)
    meter.recover()
    assert read_w(simulator, meter, -20) == pytest.approx(1e-5 * 0.7**2, rel=DIGITS)


def test_recovery_clears_what_a_power_cut_brought_back(bench):
    simulator, meter = bench()
    emulator = simulator.emulators["meter"]
    emulator.power_on() if hasattr(emulator, "power_on") else emulator.answer("PR")
    meter.recover()
    assert read_w(simulator, meter, -10) == pytest.approx(1e-4, rel=DIGITS)


@pytest.mark.parametrize("carried_out", [False, True])
def test_it_recovers_from_a_link_dropped_at_any_message(bench, carried_out):
    simulator, meter = bench()
    read_w(simulator, meter, 0)
    messages = listen(simulator)
    read_w(simulator, meter, 0)
    for at in range(len(messages)):
        drop_link(simulator, at, carried_out=carried_out)
        with pytest.raises(LinkError):
            read_w(simulator, meter, 0)
        meter.recover()
        assert read_w(simulator, meter, -at) == pytest.approx(10 ** (-3 - at / 10), rel=DIGITS)

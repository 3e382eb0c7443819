"""A monitor sensor on the other input of a two-channel meter."""

import numpy as np
import pytest

from labattn_drivers import HasSecondChannel, InstrumentError, ReadingError
from labattn_sim import MonitorSetup
from labattn_sim.physical.bench import Tone
from tests.drivers.benches import matched

pytestmark = pytest.mark.parametrize("family", ["keysight-epm", "anritsu-ml243x"])

# A quarter of the power goes to the sensor, and a hundredth to the monitor.
SPLITTER = np.array([[0, 0.5, 0.1], [0.5, 0, 0], [0.1, 0, 0]], complex)
MONITOR = MonitorSetup(lambda frequency_hz: np.tile(SPLITTER, (len(frequency_hz), 1, 1)), matched)


@pytest.fixture(params=[1, 2])
def bench(start, family, request):
    changes = {"meter_family": family, "meter_channel": request.param, "fault": "leftover-settings"}
    simulator, meter = start("meter", {"channel": request.param}, monitor=MONITOR, **changes)
    assert isinstance(meter, HasSecondChannel)
    for one in (meter, meter.other_channel()):
        one.prepare()
        one.zero()
    simulator.bench.tone = lambda: Tone(18e9, 0)
    return simulator, meter, meter.other_channel()


def test_both_inputs_are_read_together_or_a_note_says_otherwise(bench):
    simulator, meter, monitor = bench
    began_s = simulator.bench.reading_s
    assert meter.read_pair_w(18e9, 64) == pytest.approx((250e-6, 10e-6))
    is_together = simulator.bench.reading_s - began_s <= meter.reading_time_s(64) + 1e-9
    assert is_together == (meter.family == "keysight-epm") == (meter.take_notes() == [])
    assert monitor.read_pair_w(18e9, 4) == pytest.approx((10e-6, 250e-6))
    assert (monitor.read_power_w(18e9, 4), meter.read_power_w(18e9, 4)) == pytest.approx((10e-6, 250e-6))


def test_the_other_input_names_its_own_sensor_and_leaves_the_link_open(bench):
    _, meter, monitor = bench
    assert monitor.identity.sensor not in ("", meter.identity.sensor)
    assert (monitor.family, monitor.identity.serial) == (meter.family, meter.identity.serial)
    monitor.close()
    assert meter.link.in_step


def test_recovery_makes_both_inputs_good_again(bench):
    simulator, meter, _ = bench
    simulator.emulators["meter"].leave_leftovers()
    meter.recover()
    assert meter.read_pair_w(18e9, 4) == pytest.approx((250e-6, 10e-6))


def test_a_monitor_that_gives_no_number_spoils_the_pair(bench):
    simulator, meter, _ = bench
    simulator.bench.monitor.read_w = lambda *_: 9.9e37
    with pytest.raises(ReadingError):
        meter.read_pair_w(18e9, 4)


def test_an_input_with_no_sensor_is_not_read(start, family):
    _, meter = start("meter", meter_family=family)
    meter.prepare()
    with pytest.raises(InstrumentError, match="prepare"):
        meter.read_pair_w(1e9, 4)
    with pytest.raises(InstrumentError, match="no sensor on channel 2"):
        meter.other_channel().prepare()

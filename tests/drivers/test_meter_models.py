"""What only some meters do."""

import pytest

from labattn_drivers import InstrumentError, Limits
from labattn_sim import FAMILIES
from labattn_sim.meters.keysight import KeysightPSeries
from labattn_sim.physical.bench import Tone
from tests.drivers.benches import ignore, unknown


@pytest.fixture
def bench(start):
    def opened(family, **changes):
        simulator, meter = start("meter", meter_family=family, **changes)
        simulator.bench.tone = lambda: Tone(1e9, -40)
        return meter, simulator.emulators["meter"]

    return opened


def read_w(meter):
    return meter.read_power_w(1e9, 4)


def rewrite(emulator, old, new):
    """Have an instrument that is not SCPI hear `new` in place of `old`."""
    answer = emulator.answer
    emulator.answer = lambda message: answer(message.replace(old, new))


@pytest.mark.parametrize("fault", [None, "leftover-settings"])
def test_a_peak_meter_is_made_to_read_the_average(bench, monkeypatch, fault):
    monkeypatch.setitem(FAMILIES["meter"], "keysight-epm", KeysightPSeries)
    meter, _ = bench("keysight-epm", fault=fault)
    meter.prepare()
    assert (read_w(meter), meter.take_notes()) == (pytest.approx(1e-7), [])


def test_the_local_key_does_not_stop_the_next_reading(bench):
    meter, emulator = bench("keysight-epm")
    meter.prepare()
    emulator.press_local()
    assert read_w(meter) == pytest.approx(1e-7)


@pytest.mark.parametrize(
    ("family", "pattern"),
    [
        ("keysight-epm", "[SENSe#]:CORRection:DCYCle:STATe"),
        ("keysight-usb", "[SENSe#]:DETector:FUNCtion"),
        ("rs-nrp", "[SENSe#]:CORRection:DCYCle:STATe"),
        ("rs-nrp", "CALCulate:FEED"),
    ],
)
def test_an_unconfirmed_setting_that_is_refused_gives_a_note(bench, family, pattern):
    meter, emulator = bench(family)
    unknown(emulator, pattern)
    meter.prepare()
    [note] = meter.take_notes()
    assert "was refused" in note


def test_an_nrp_that_stays_on_one_path_says_so(bench):
    meter, emulator = bench("rs-nrp")
    ignore(emulator, "[SENSe#]:RANGe:AUTO")
    meter.prepare()
    assert "held on one path" in meter.take_notes()[0]


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("FM4", "FM3", "error 53"),
        ("FM4", "FM8", "`FM4EN` did not take"),
        ("FR01.0000GZ", "QX", r"`\*ESR\?` gives 32"),
        ("TR2", "OF1TR2", "not plain watts"),
    ],
)
def test_a_437b_entry_that_went_wrong_is_seen(bench, old, new, problem):
    meter, emulator = bench("hp-437b")
    meter.prepare()
    rewrite(emulator, old, new)
    with pytest.raises(InstrumentError, match=problem):
        read_w(meter)


def test_a_437b_reads_at_the_lowest_frequency_that_it_claims(bench):
    meter, _ = bench("hp-437b")
    meter.prepare()
    assert meter.read_power_w(meter.read_limits().min_hz, 4) > 0


def test_a_437b_with_an_empty_table_gives_a_note(bench):
    meter, emulator = bench("hp-437b")
    meter.prepare()
    answer = emulator.answer
    emulator.answer = lambda message: emulator.refuse(80) if message.startswith("FR") else answer(message)
    assert read_w(meter) == pytest.approx(1e-7, rel=0.01)
    assert "table is empty" in meter.take_notes()[0]


@pytest.mark.parametrize(("reply", "power_w"), [(b"++3.6440E-03", 3.644e-3), (b"-0.0200E-06", -2e-8)])
def test_readings_as_real_437bs_have_sent_them(bench, reply, power_w):
    meter, emulator = bench("hp-437b")
    meter.prepare()
    answer = emulator.answer
    emulator.answer = lambda message: reply if message == "TR2" else answer(message)
    assert read_w(meter) == power_w


@pytest.mark.parametrize("channel", [1, 2])
def test_an_ml243x_in_a_mode_that_cannot_be_cleared_stops_the_run(start, channel):
    simulator, meter = start("meter", {"channel": channel}, meter_family="anritsu-ml243x", meter_channel=channel)
    emulator = simulator.emulators["meter"]
    display, sensor = emulator.displays[str(channel)], emulator.sensors["AB"[channel - 1]]
    display.relative = sensor.range_held = True
    with pytest.raises(InstrumentError, match="relative mode"):
        meter.prepare()
    display.relative = False
    with pytest.raises(InstrumentError, match="held on one range"):
        meter.prepare()
    sensor.range_held = False
    rewrite(emulator, ",W", ",DBM")
    with pytest.raises(InstrumentError, match="not a readout in watts"):
        meter.prepare()


def test_an_ml243x_setting_is_read_back(bench):
    meter, emulator = bench("anritsu-ml243x")
    meter.prepare()
    rewrite(emulator, "RPT,4", "RPT,2")
    with pytest.raises(InstrumentError, match="`AVG` did not take"):
        read_w(meter)


def test_a_one_channel_model_has_no_other_channel(start, monkeypatch):
    monkeypatch.setattr(FAMILIES["meter"]["keysight-epm"], "identity", lambda _: "HEWLETT-PACKARD,E4418B,GB1,A1.09")
    with pytest.raises(InstrumentError, match="one input only"):
        start("meter")[1].other_channel()


@pytest.mark.parametrize(
    ("reply", "limits"),
    [
        ("E4413A", Limits(50e6, 26.5e9, -70, 20)),
        ("E9301H", Limits(None, None, -50, 30)),
        ("D", Limits(None, None, -70, -20)),
        ("B", Limits(None, None, 0, 44)),
        ("X1", Limits()),
    ],
)
def test_the_sensors_type_gives_its_limits(start, monkeypatch, reply, limits):
    monkeypatch.setattr(FAMILIES["meter"]["keysight-epm"], "sensor_model", lambda _: reply)
    assert start("meter")[1].read_limits() == limits

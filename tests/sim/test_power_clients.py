"""Clients that others wrote for real meters, generators and attenuators get the right values from the emulators."""

import sys
import time
from contextlib import closing

import pytest
from pymeasure.adapters import VISAAdapter

from labattn_sim import FAMILIES, Simulator, circuits
from labattn_sim.attenuators import Hp11713a
from labattn_sim.physical.bench import Tone
from labattn_sim.sources.keysight import Hp8360
from labattn_sim.sources.plain import AnaPico, AnritsuMg369x
from tests.drivers.benches import setup

pytestmark = pytest.mark.timeout(120)  # these clients wait for ever


def adapter_for(resource):
    return closing(VISAAdapter(resource, visa_library="@py", read_termination="\n", write_termination="\n"))


def test_anritsu_pwrmtr_reads_the_ml2438a():
    from anritsu_pwrmtr.ml243xa import ML243xA

    with Simulator(setup(meter_family="anritsu-ml243x")) as bench, adapter_for(bench.resources["meter"]) as adapter:
        bench.bench.tone = lambda: Tone(5e9, -7)
        adapter.write("CFSRC A,FREQ")  # which this client cannot set
        meter = ML243xA(adapter.connection)
        meter.ch1.input_configuration, meter.sensor_A.frequency = "A", 5e9
        meter.sensor_A.set_averaging("repeat", 8, "off")
        assert (meter.ch1.read(settle=True), meter.sensor_A.frequency) == (-7, 5e9)
        meter.ch1.units = "W"
        assert meter.ch1.read() == pytest.approx(199.53e-6)
        assert {
            "Channel 1 input configuration: A",
            "Channel 1 units: W",
            "Channel 1 relative status: OFF",
            "Sensor A range hold: AUTO",
            "Sensor A averaging mode: REPEAT",
            "Sensor A average number: 0008",
        } < set(meter.status)
        assert adapter.connection.query("*ESR?") == "0"


@pytest.mark.filterwarnings("ignore:It is not known whether")
@pytest.mark.parametrize("model", [AnritsuMg369x, AnaPico])
def test_pymeasure_drives_the_plain_generators(monkeypatch, model):
    from pymeasure.instruments.anapico import APSIN12G
    from pymeasure.instruments.anritsu import AnritsuMG3692C

    monkeypatch.setitem(FAMILIES["source"], "scpi-source", model)
    with Simulator(setup(source_family="scpi-source")) as bench, adapter_for(bench.resources["source"]) as adapter:
        source = APSIN12G(adapter) if model is AnaPico else AnritsuMG3692C(adapter)
        source.frequency, source.power = 5e9, -7
        source.enable_rf() if model is AnaPico else source.enable()
        assert (source.frequency, source.power, bench.bench.tone()) == (5e9, -7, Tone(5e9, -7))


@pytest.mark.skipif(sys.version_info >= (3, 15), reason="QCoDeS is not installed: see pyproject.toml")
def test_qcodes_drives_the_83650(monkeypatch):
    from qcodes.instrument_drivers.HP import HP83650A

    monkeypatch.setitem(FAMILIES["source"], "keysight-esg", Hp8360)
    with (
        Simulator(setup(source_family="keysight-esg")) as bench,
        closing(HP83650A("hp", bench.resources["source"], visalib="@py", terminator="\n")) as source,
    ):
        source.write("FREQ:MULT:STAT OFF")  # which this client cannot set
        source.freqmode("CW"), source.frequency(5e9), source.power(-7), source.rfstatus("on")
        assert (source.frequency(), source.power(), bench.bench.tone()) == (5e9, -7, Tone(5e9, -7))
        assert not bench.emulators["source"].errors


def test_pymeasure_drives_the_11713a(monkeypatch):
    from pymeasure.instruments.hp import hp11713a

    monkeypatch.setitem(FAMILIES["attenuator"], "keysight-11713", Hp11713a)
    changes = {"dut": circuits.transparent, "attenuator_family": "keysight-11713", "attenuator_model": "8496"}
    with Simulator(setup(**changes)) as bench, adapter_for(bench.resources["attenuator"]) as adapter:
        bench.connect("source-to-dut")
        bench.bench.tone = lambda: Tone(1e9, 0)
        driver = hp11713a.HP11713A(adapter)
        driver.ATTENUATOR_X = hp11713a.Attenuator_110dB
        driver.attenuation_x(50)
        while bench.bench.at_sensor()[0] != pytest.approx(1e-8):  # No reply tells when it has heard.
            time.sleep(0.01)
        assert bench.emulators["attenuator"].relays.closed == {1, 4}

"""Clients that others wrote for the real instruments get the right values from the emulators."""

import sys
from contextlib import closing

import numpy as np
import pytest
import pyvisa
import skrf

from labattn_sim import Simulator
from tests.drivers.benches import FREQUENCY_HZ, device, setup

PLACES = {"S11": (0, 0), "S12": (0, 1), "S21": (1, 0), "S22": (1, 1)}
TRUTH = device(FREQUENCY_HZ)

pytestmark = pytest.mark.timeout(120)  # these clients wait for ever
needs_qcodes = pytest.mark.skipif(sys.version_info >= (3, 15), reason="QCoDeS is not installed: see pyproject.toml")


@needs_qcodes
def test_qcodes_reads_the_pna():
    from qcodes.instrument_drivers.Keysight import KeysightN5245A

    simulator = Simulator(setup())
    simulator.emulators["analyser"].answer("CALC:PAR:MNUM 1")  # Without a selection, it first waits for a time-out.
    with simulator as bench, closing(KeysightN5245A("pna", bench.resources["analyser"], visalib="@py")) as pna:
        assert (pna.start(), pna.stop(), pna.points()) == (1e9, 9e9, 5)
        trace = pna.traces[0]
        for name, place in PLACES.items():
            trace.trace(name)
            assert trace.polar() == pytest.approx(TRUTH[:, *place], abs=1e-6), name
        assert not bench.emulators["analyser"].errors


def test_scikit_rf_reads_the_pna():
    from skrf.vi.vna.keysight import PNA

    with Simulator(setup()) as bench:
        bench.emulators["analyser"].answer("CALC:PAR:MNUM 1")  # It deletes traces, which needs a selection.
        pna = PNA(bench.resources["analyser"])
        with closing(pna._resource):
            pna.timeout = 5000
            pna.ch1.frequency = skrf.Frequency(1, 9, 5, unit="GHz")
            network = pna.ch1.get_snp_network((1, 2))
        assert not bench.emulators["analyser"].errors
    assert network.f == pytest.approx(FREQUENCY_HZ)
    # Keysight's manual, and so the emulator, sends S21 before S12. scikit-rf takes them the other way round.
    assert network.s == pytest.approx(TRUTH.transpose(0, 2, 1), abs=1e-12)


@needs_qcodes
def test_qcodes_reads_the_znb():
    from qcodes.instrument_drivers.rohde_schwarz import RohdeSchwarzZNB8

    # It presets the analyser, and so loses the calibration: its sweep must be set, and correction turned on again.
    with Simulator(setup(analyser_family="rs-zn")) as bench:
        resource = pyvisa.ResourceManager("@py").open_resource(bench.resources["analyser"])
        resource.set_visa_attribute(pyvisa.constants.VI_ATTR_TERMCHAR_EN, True)
        with closing(RohdeSchwarzZNB8("znb", None, resource=resource)) as znb:
            znb.rf_on()
            for number, channel in enumerate(znb.channels, 1):
                channel.start(1e9), channel.stop(9e9), channel.npts(5)
                znb.write(f"SENS{number}:CORR ON")
                size, phase = channel.trace_mag_phase()
                assert size * np.exp(1j * phase) == pytest.approx(TRUTH[:, *PLACES[channel.short_name]], abs=1e-9)
            assert len(znb.channels) == 4 and not bench.emulators["analyser"].errors


def test_pymeasure_reads_the_437b():
    from pymeasure.adapters import VISAAdapter
    from pymeasure.instruments.hp import HP437B

    ends = {"read_termination": "\n", "write_termination": "\n"}
    with (
        Simulator(setup(meter_family="hp-437b")) as bench,
        closing(VISAAdapter(bench.resources["meter"], visa_library="@py", **ends)) as adapter,
        pyvisa.ResourceManager("@py").open_resource(bench.resources["source"], **ends) as source,
    ):
        source.query("FREQ 5 GHz;:POW -7 dBm;:OUTP ON;*OPC?")
        meter = HP437B(adapter)
        meter.preset()
        assert meter.power < -7.05  # a preset takes the calibration factor of 50 MHz
        meter.frequency = 5e9
        assert meter.power == pytest.approx(-7, abs=0.001)
        meter.offset, meter.offset_enabled = 3, True
        assert meter.offset_enabled and meter.power == pytest.approx(-4, abs=0.001)


def test_scikit_rf_reads_the_copper_mountain():
    from skrf.vi.vna.cmt.cobalt import Cobalt

    with Simulator(setup(analyser_family="copper-mountain")) as bench:
        bench.emulators["analyser"].answer("TRIG:POIN OFF")
        vna = Cobalt(bench.resources["analyser"])
        with closing(vna._resource):
            vna.timeout = 5000
            network = vna.ch1.get_snp_network((1, 2))
        assert not bench.emulators["analyser"].errors
    assert network.s == pytest.approx(TRUTH, abs=1e-9)


def test_pymeasure_reads_the_8753():
    from pymeasure.adapters import VISAAdapter
    from pymeasure.instruments.hp.hp8753e import HP8753E

    ends = {"read_termination": "\n", "write_termination": "\n"}
    with (
        Simulator(setup(analyser_family="hp-8753", calibrated_hz=np.linspace(1e9, 6e9, 11))) as bench,
        closing(VISAAdapter(bench.resources["analyser"], visa_library="@py", **ends)) as adapter,
    ):
        adapter.write("CSWION")
        adapter.connection.bytes_in_buffer = 50  # It reads data only from a serial port, which has this count.
        vna = HP8753E(adapter)
        assert (vna.model, vna.scan_points, vna.power, vna.correction_enabled) == ("8753ES", 11, -10, True)
        for name, place in PLACES.items():
            vna.measuring_parameter = name
            vna.scan_single()
            assert vna.measuring_parameter == name
            assert vna.data_complex == pytest.approx(device(vna.frequencies)[:, *place], abs=1e-12)
        vna.shutdown()
        assert not vna.output_enabled and not bench.rf_is_on("analyser")
        assert not bench.emulators["analyser"].errors


@pytest.mark.filterwarnings("ignore:It is not known whether")
def test_pymeasure_sets_and_triggers_the_anritsu():
    from pymeasure.adapters import VISAAdapter
    from pymeasure.instruments.anritsu import AnritsuMS464xB

    ends = {"read_termination": "\n", "write_termination": "\n"}
    with (
        Simulator(setup(analyser_family="anritsu-ms46")) as bench,
        closing(VISAAdapter(bench.resources["analyser"], visa_library="@py", **ends)) as adapter,
    ):
        vna = AnritsuMS464xB(adapter, active_channels="auto", installed_ports="auto", traces_per_channel=2)
        channel = vna.ch_1
        assert (channel.number_of_points, channel.frequency_stop, channel.calibration_enabled) == (5, 9e9, True)
        channel.number_of_traces, channel.pt_2.power_level = 2, -3
        channel.tr_2.measurement_parameter = "S21"
        channel.tr_2.activate()
        vna.hold_function_all_channels, vna.trigger_source = "HOLD", "AUTO"
        vna.datablock_numeric_format, vna.binary_data_byte_order = "8byte", "SWAP"
        vna.trigger_single()
        assert (channel.hold_function, channel.pt_2.power_level, vna.check_errors()) == ("HOLD", -3, [])
        # PyMeasure has no way to read a trace, so this is qkit's query, decoded by PyVISA.
        pairs = adapter.connection.query_binary_values("CALC1:SEL:DATA:SDAT?", datatype="d", container=np.array)
        assert np.array(pairs).view(complex) == pytest.approx(TRUTH[:, 1, 0])

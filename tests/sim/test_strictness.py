"""An emulator forgives no more than the instrument would. The client is a bare socket."""

import socket
from contextlib import ExitStack

import numpy as np
import pytest

from labattn_sim import Simulator
from tests.drivers.benches import FREQUENCY_HZ, device, setup


@pytest.fixture
def dial():
    """Start a bench, and return it with a function that opens a line to one of its roles."""
    with ExitStack() as stack:

        def start(**changes):
            simulator = stack.enter_context(Simulator(setup(**changes)))

            def line_to(role):
                _, host, port, _ = simulator.resources[role].split("::")
                peer = stack.enter_context(socket.create_connection((host, int(port)), timeout=10))
                replies = stack.enter_context(peer.makefile("rb"))
                return lambda message: peer.sendall(f"{message}\n".encode()) or replies.readline().decode().strip()

            return simulator, line_to

        yield start


@pytest.mark.parametrize(
    "message",
    [
        "FREQ 2e9;FREQ?",
        "source:frequency:cw 2 GHz;cw?",
        "SOUR:FREQ:CW 2000MHZ;*WAI;CW?",
        "FREQ:CW +2.0E+009;:POW -20;:FREQ?\r",
    ],
)
def test_each_spelling_that_the_standard_allows(dial, message):
    ask = dial()[1]("source")
    assert float(ask(message)) == 2e9 and ask("SYST:ERR?") == '+0,"No error"'


@pytest.mark.parametrize(
    ("message", "code"),
    [
        ("FREQU 2e9", -113),
        ("FREQ:CW 2e9;POW -20", -113),  # after a semicolon, a header is relative
        ("NONSENSE?", -113),
        ("FREQ 900 GHz", -222),
        ("FREQ 2 dBm", -131),
        ("FREQ fast", -104),
        ("FREQ", -109),
        ("OUTP MAYBE", -224),
    ],
)
def test_a_fault_gets_no_reply_and_goes_to_the_queue(dial, message, code):
    ask = dial()[1]("source")
    assert ask(f"{message}\nSYST:ERR?").startswith(f"{code},")
    assert ask("SYST:ERR?").startswith("+0,")


def test_the_queue_is_first_in_first_out_and_outlasts_a_reset(dial):
    ask = dial()[1]("source")
    assert ask("FREQ 900 GHz;:BAD;*RST;:SYST:ERR?").startswith("-222")
    assert ask("*CLS;SYST:ERR?").startswith("+0")


def test_clients_share_one_state(dial):
    line_to = dial()[1]
    first, second = line_to("source"), line_to("source")
    first("FREQ 3e9;*OPC?")
    assert float(second("FREQ?")) == 3e9


def test_a_trace_is_stale_until_it_is_swept(dial):
    simulator, line_to = dial()
    ask = line_to("analyser")

    def s11(*first):
        return np.array(ask(";:".join([*first, "CALC:MEAS1:DATA:SDATA?"])).split(","), float).view(complex)

    assert s11("SENS:SWE:MODE SING") == pytest.approx(device(FREQUENCY_HZ)[:, 0, 0])
    simulator.connect("sensor-on-analyser")
    assert s11() == pytest.approx(device(FREQUENCY_HZ)[:, 0, 0])
    assert s11("SENS:SWE:MODE SING") == pytest.approx(0)
    assert simulator.bench.hazards == ["a connection was changed with the analyser's RF on"]


def test_a_forgotten_frequency_gives_the_wrong_calibration_factor(dial):
    line_to = dial()[1]
    line_to("source")("FREQ 9e9;:POW -7;:OUTP ON;*OPC?")
    ask = line_to("meter")
    assert ask("READ?\nSYST:ERR?").startswith("-213")  # it powers on in free run
    assert float(ask("INIT:CONT OFF;:READ?")) < -7.1
    assert float(ask("SENS:FREQ 9e9;:READ?")) == pytest.approx(-7, abs=1e-6)


def test_the_clock_counts_a_reading_without_waiting_for_it(dial):
    simulator, line_to = dial()
    line_to("meter")("INIT:CONT OFF;:SENS:AVER:COUN 1024;:READ?")
    assert simulator.bench.elapsed_s == pytest.approx(51.2, abs=0.2)


@pytest.mark.parametrize(
    ("role", "message", "hazard"),
    [
        ("source", "POW 22;:OUTP ON", "the sensor was overdriven"),
        ("analyser", "SYST:PRES", "the analyser was preset"),
        ("analyser", "SENS:FREQ:STOP 12e9", "the analyser's correction was turned off by a change of sweep"),
    ],
)
def test_harm_is_noticed(dial, role, message, hazard):
    simulator, line_to = dial()
    line_to(role)(f"{message};*OPC?")
    assert simulator.bench.hazards == [hazard]

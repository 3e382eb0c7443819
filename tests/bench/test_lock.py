import socket
import subprocess
import sys
import threading
import uuid

import pytest

from labattn.bench.lock import hold_bench, instrument_keys
from labattn.errors import BenchError

HOLD = """
import sys
from labattn.bench.lock import hold_bench
with hold_bench(sys.argv[1:]):
    print(flush=True)
    sys.stdin.read()
"""


@pytest.fixture(autouse=True)
def names(monkeypatch):
    """Look host names up here, not on the network."""
    known = {"localhost": "127.0.0.1", "pna": "192.0.2.7"}

    def look_up(host, port):
        if host not in known:
            raise socket.gaierror
        return [(0, 0, 0, "", (known[host], 0))]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)


def new_resource():
    return f"USB::1::2::{uuid.uuid4().hex}"


@pytest.fixture
def holder():
    resource = new_resource()
    command = [sys.executable, "-c", HOLD, resource]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield process, resource


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("TCPIP0::192.0.2.7::5025::SOCKET", "tcpip::PNA::hislip0::INSTR"),
        ("TCPIP::unknown", "TCPIP1::Unknown.::inst0::INSTR"),
        ("TCPIP::localhost::5025::SOCKET", "TCPIP0::127.0.0.1::5025::SOCKET"),
        ("TCPIP::[::1]::5025::SOCKET", "TCPIP0::127.0.0.1::5025::SOCKET"),
        ("GPIB::13", " gpib0::013::0::instr"),
        ("USB::0x2A8D::0x1E01::MY1::INSTR", "USB0::10893::7681::my1::0::INSTR"),
        ("ASRL3::INSTR", "COM3"),
        ("PRLGX-ASRL0::COM3::INTFC", "PRLGX-ASRL1::3::INTFC"),
        ("PRLGX-ASRL0::/dev/ttyUSB0::INTFC", "ASRL/dev/ttyUSB0::INSTR"),
    ],
)
def test_spellings_of_one_instrument_share_a_lock(one, other):
    assert instrument_keys(one) & instrument_keys(other)


def test_different_instruments_share_none():
    resources = [
        "TCPIP::127.0.0.1::5025::SOCKET",
        "TCPIP::127.0.0.1::5026::SOCKET",
        "TCPIP::pna::INSTR",
        "TCPIP::192.0.2.8::gpib0,13::INSTR",
        "TCPIP::192.0.2.8::gpib0,14::INSTR",
        "GPIB0::13",
        "GPIB0::13::2",
        "GPIB1::13",
        "USB::1::2::A",
        "USB::1::2::B",
        "ASRL/dev/ttyUSB0::INSTR",
        "ASRL/dev/ttyUSB1::INSTR",
        "PRLGX-ASRL0::COM3::INTFC",
        "PRLGX-ASRL0::COM4::INTFC",
    ]
    keys = [key for resource in resources for key in instrument_keys(resource)]
    assert len(keys) == len(set(keys))


def test_a_second_run_is_told_who_holds_the_bench_and_keeps_nothing(holder):
    process, resource = holder
    free = "GPIB::" + uuid.uuid4().hex
    with (
        pytest.raises(BenchError, match=f"{resource} is in use .*process {process.pid} "),
        hold_bench([resource, free]),
    ):
        pass
    with hold_bench([free, free.lower(), ""]):
        pass


def test_a_waiting_run_goes_on_once_the_holder_is_killed(holder):
    process, resource = holder
    threading.Timer(0.2, process.kill).start()
    with hold_bench([resource], wait_s=60):
        assert process.wait(10) != 0

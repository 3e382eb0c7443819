import importlib.util
import socket
import threading
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest

from labattn_drivers import InstrumentError, LinkError, Settings, check_resource
from labattn_drivers.link import Link, read_standard_identity
from tests.drivers.scripted import IDENTITY, hang_up, scripted

IMPATIENT_S = 0.4


@contextmanager
def linked(replies, **settings):
    with scripted(replies) as peer, closing(Link(peer.settings(**settings))) as link:
        link.identify(read_standard_identity)
        yield link, peer


def block(values):
    data = np.asarray(values, "<f8").tobytes()
    return b"#%d%d%s\n" % (len(str(len(data))), len(data), data)


def test_a_late_reply_never_answers_the_next_query():
    timed_out = threading.Event()

    def late(connection):
        timed_out.wait(30)
        connection.sendall(b"old\n")

    with linked({"A?": late, "B?": b"new\n"}, timeout_s=IMPATIENT_S) as (link, peer):
        with pytest.raises(LinkError, match=r"no complete reply to `A\?` within 0.4 s"):
            link.query("A?")
        timed_out.set()
        assert link.query("B?") == "new"
        assert peer.messages == ["*IDN?", "A?", "*IDN?", "B?"]


def test_an_interrupt_leaves_the_link_out_of_step():
    def interrupt(line):
        if "< old" in line:
            raise KeyboardInterrupt

    with linked({"A?": b"old\n", "B?": b"new\n"}, transcript=interrupt) as (link, peer):
        with pytest.raises(KeyboardInterrupt):
            link.query("A?")
        assert link.query("B?") == "new"
        assert peer.connections == 2


def test_a_reply_too_many_is_not_taken_for_the_next():
    with linked({"A?": b"1\n2\n", "B?": b"3\n"}) as (link, _):
        assert link.query("A?") == "1"
        with pytest.raises(LinkError, match="not asked for"):
            link.query("B?")
        assert link.query("B?") == "3"


def test_a_dropped_link_is_told_from_a_slow_one():
    with linked({"A?": [hang_up, b"1\n"]}) as (link, _):
        with pytest.raises(LinkError, match=r"link dropped during `A\?`"):
            link.query("A?")
        assert link.query("A?") == "1"


def test_another_instrument_at_the_address_gets_no_commands():
    with linked({"*IDN?": [IDENTITY, b"Acme,X1,0002,1.0\n"]}) as (link, peer):
        link.close()
        for _ in range(2):
            with pytest.raises(InstrumentError, match="X1 0002 now answers in place of X1 0001"):
                link.write("OUTP ON")
        link.write_blind("OUTP OFF")
        assert set(peer.messages) == {"*IDN?"}


def test_a_number_cut_short_is_not_a_reply():
    with linked({"A?": b"1.5E-0"}, timeout_s=IMPATIENT_S) as (link, _), pytest.raises(LinkError):
        link.query("A?")


def test_an_endless_reply_is_given_up():
    def babble(connection):
        while True:
            connection.sendall(b"x" * 20)
            time.sleep(0.005)

    with linked({"A?": babble}, timeout_s=IMPATIENT_S) as (link, _), pytest.raises(LinkError, match="no complete"):
        link.query("A?")


def test_the_time_out_follows_the_expected_time_up_to_its_cap():
    with linked({}, timeout_s=IMPATIENT_S, max_timeout_s=0.7) as (link, _):
        with pytest.raises(LinkError, match=r"within 0\.6 s"):
            link.query("A?", expected_s=0.1)
        with pytest.raises(LinkError, match=r"within 0\.7 s"):
            link.query("A?", expected_s=100)


@pytest.mark.parametrize("as_text", [False, True])
def test_a_long_trace_arrives_whole(as_text):
    values = np.random.default_rng(1).normal(size=200_002)
    reply = ",".join(map(repr, values.tolist())).encode() + b"\n" if as_text else block(values)
    assert as_text or reply.count(b"\n") > 1000
    with linked({"DATA?": reply, "B?": b"next\n"}, timeout_s=30) as (link, peer):
        assert np.array_equal(link.query_numbers("DATA?", count=values.size), values)
        assert (link.query("B?"), peer.connections) == ("next", 1)


@pytest.mark.parametrize(
    "reply",
    [
        block([1, 2, 3, 4])[:-9],
        block([1, 2, 3, 4])[:-1] + b"more\n",
        block([1, 2, 3]),
        b"#0" + bytes(32) + b"\n",
        b"#231" + bytes(31) + b"\n",
        b"#x\n",
        b"#2-1\n",
        b"1,2,3\n",
        b"1,2,three,4\n",
        b"\n",
    ],
    ids=lambda reply: f"{reply[:4]}-{len(reply)}",
)
def test_a_damaged_trace_is_refused_and_can_be_read_again(reply):
    with linked({"DATA?": [reply, block([1, 2, 3, 4])]}, timeout_s=IMPATIENT_S) as (link, _):
        with pytest.raises(LinkError, match=r"DATA\?"):
            link.query_numbers("DATA?", count=4)
        assert link.query_numbers("DATA?", count=4).tolist() == [1, 2, 3, 4]


def test_the_transcript_has_a_line_for_each_message_reply_and_failure():
    lines = []
    with linked({"A?": hang_up}, label="meter", transcript=lines.append) as (link, _), pytest.raises(LinkError):
        link.query("A?")
    assert lines[:3] == ["meter > *IDN?", "meter < Acme,X1,0001,1.0", "meter > A?"]
    assert lines[3].startswith("meter ! the link dropped")


def test_terminations_can_be_overridden():
    with linked({"*IDN?": IDENTITY[:-1] + b"\r", "A?": b"1\r"}, read_termination="\r") as (link, _):
        assert link.query("A?") == "1"


def test_a_closed_port_is_explained():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        resource = f"TCPIP0::127.0.0.1::{unheard.getsockname()[1]}::SOCKET"
        with pytest.raises(LinkError, match=rf"meter \({resource}\): nothing .* Check the address"):
            Link(Settings(resource, label="meter")).query("*IDN?")


def test_a_server_that_is_no_instrument_is_explained():
    with scripted({"*IDN?": b"HTTP/1.1 400 Bad Request\n"}) as peer, closing(Link(peer.settings())) as link:
        with pytest.raises(LinkError, match="not an instrument's identity; check the address and port"):
            link.identify(read_standard_identity)
        assert not link.in_step


def test_a_missing_visa_library_is_explained():
    with scripted() as peer, pytest.raises(InstrumentError, match="pip install pyvisa-py") as raised:
        Link(peer.settings(visa_library="@absent")).query("*IDN?")
    assert not isinstance(raised.value, LinkError)


@pytest.mark.parametrize(
    ("resource", "modules", "advice"),
    [
        ("USB0::0x0957::0x2B18::NONE::INSTR", ["usb"], "usb"),
        ("GPIB0::13::INSTR", ["gpib", "gpib_ctypes"], "gpib"),
    ],
)
def test_a_missing_bus_package_is_explained(resource, modules, advice):
    if any(map(importlib.util.find_spec, modules)):
        pytest.skip("the package is installed, so a real bus would be opened")
    with pytest.raises(InstrumentError, match=rf'pip install "labattn\[{advice}\]"') as raised:
        Link(Settings(resource, visa_library="@py")).query("*IDN?")
    assert not isinstance(raised.value, LinkError)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("", "write it like"),
        ("vna.example", "write it like"),
        ("TCPIP0::<host>::inst0::INSTR", "own address"),
        ("TCPIP0::my vna::inst0::INSTR", "no spaces"),
        ("TCPIP0::vna::scpi::SOCKET", "port must be a number"),
        ("TCPIP0::vna::70000::SOCKET", "port must be a number"),
        ("TCPIP0::vna::5025::INSTR", "ends in ::SOCKET"),
        ("GPIB0::31::INSTR", "from 0 to 30"),
        ("RSNRP::0x0095::100001::INSTR", "NRP-Z"),
    ],
)
def test_a_malformed_resource_is_explained(text, advice):
    with pytest.raises(ValueError, match=advice):
        check_resource(text)


@pytest.mark.parametrize(
    "text",
    [
        "TCPIP0::vna::hislip0::INSTR",
        "TCPIP::vna::hislip0",
        "TCPIP0::vna::5025::SOCKET",
        "GPIB0::13::INSTR",
        "USB::0x0AAD::0x0138::100001::INSTR",
        "PRLGX-TCPIP0::adapter::1234::INTFC",
    ],
)
def test_usual_resources_are_accepted(text):
    assert check_resource(text) is None

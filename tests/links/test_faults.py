"""The same faults over every kind of link."""

import numpy as np
import pytest

import labattn_drivers
from labattn_drivers import LinkError, Settings
from labattn_drivers.link import Link, read_standard_identity
from labattn_sim import Simulator
from labattn_sim.emulator import Response
from labattn_sim.server import Server
from tests.drivers.benches import setup
from tests.drivers.test_link import block
from tests.links.device import Device
from tests.links.routes import KINDS, devices_of, route

pytestmark = pytest.mark.windows

IMPATIENT_S = 0.3
TRACE = np.random.default_rng(1).normal(size=20_002)
REPLIES = {
    "*IDN?": b"Acme,X1,0001,1.0\n",
    "A?": b"+1.5E-03\n",
    "B? +1": b"new\r\n",
    "BLOCK?": block(TRACE),
    "TEXT?": ",".join(map(repr, TRACE.tolist())).encode() + b"\n",
    "BYTES?": b"#A\n\r+\x1b\n\x00",
    "LINES?": b"1,2\n3,4\n5,6\n",
}


class Scripted:
    """Answers from `REPLIES`. A mishap befalls the next message only."""

    role, greeting, one_client = "meter", b"", False

    def __init__(self):
        self.mishap, self.takes_s = None, 0.0

    def respond(self, message):
        response = Response(REPLIES.get(message, b""), self.mishap, self.takes_s)
        self.mishap, self.takes_s = None, 0.0
        return response


@pytest.fixture(params=[*KINDS, "socket, by VISA calls alone"])
def linked(request, stack, monkeypatch):
    """Return a link, and the instrument at its far end. The last kind is the path that a vendor's library takes."""
    instrument = Scripted()
    if request.param.startswith("socket"):
        server = Server([instrument], lambda _, message: instrument.respond(message))
        stack.callback(server.close)
        address = {"resource": f"TCPIP0::127.0.0.1::{server.ports['meter']}::SOCKET"}
    else:
        address = route(stack, request.param, {"meter": Device(instrument.respond)})["meter"]
    if request.param not in KINDS:
        monkeypatch.setattr("labattn_drivers.transports.pyvisa_py._session", lambda resource: None)
    link = Link(Settings(**address, timeout_s=20))
    stack.callback(link.close)
    link.identify(read_standard_identity)
    return link, instrument


def fails(link, named, ask, timeout_s=IMPATIENT_S):
    """Only the query that is meant to fail is impatient, so that a busy PC cannot fail the others."""
    patient = link.settings
    link.settings = Settings(**{**vars(patient), "timeout_s": timeout_s, "max_timeout_s": timeout_s})
    with pytest.raises(LinkError, match=named):
        ask()
    link.settings = patient


def test_every_form_of_reply_arrives_whole(linked):
    link, _ = linked
    for _ in range(2):
        assert np.array_equal(link.query_numbers("BLOCK?", count=TRACE.size), TRACE)
        assert link.query_bytes("BYTES?", count=8) == REPLIES["BYTES?"]
        assert np.array_equal(link.query_numbers("TEXT?"), TRACE)
        assert link.query_lines("LINES?", count=3) == ["1,2", "3,4", "5,6"]
        link.write("C 1")
        assert link.query("B? +1") == "new"


def test_a_slow_reply_is_waited_for(linked):
    link, instrument = linked
    instrument.takes_s = 0.3  # Longer than an adapter listens.
    assert (link.query("A?"), link.query("B? +1")) == ("+1.5E-03", "new")


@pytest.mark.parametrize(
    ("mishap", "named"),
    [("late", "no complete reply"), ("disconnect", "dropped|no complete reply")],
)
def test_the_query_after_a_failed_one_gets_its_own_reply(linked, mishap, named):
    link, instrument = linked
    instrument.mishap = mishap
    fails(link, named, lambda: link.query("A?"))
    assert link.query("B? +1") == "new"


@pytest.mark.parametrize("linked", KINDS, indirect=True)
def test_a_reply_that_trickles_meets_a_deadline(linked):
    """By VISA calls alone, this rests on the library's own time-out."""
    link, instrument = linked
    instrument.mishap = "trickle"
    fails(link, "no complete reply", lambda: link.query("A?"))
    assert link.query("B? +1") == "new"


def test_a_short_block_is_refused_and_can_be_read_again(linked):
    link, instrument = linked
    instrument.mishap = "truncate"
    fails(link, "ended .* bytes early|no complete reply", lambda: link.query_numbers("BLOCK?", count=TRACE.size))
    assert np.array_equal(link.query_numbers("BLOCK?", count=TRACE.size), TRACE)


def test_a_flood_is_cut_off(linked, monkeypatch):
    monkeypatch.setattr("labattn_drivers.reply._LONGEST_REPLY", 1 << 20)
    link, instrument = linked
    instrument.mishap = "flood"
    fails(link, "had not ended after 1 MiB", lambda: link.query("A?"), timeout_s=20)
    assert link.query("B? +1") == "new"


@pytest.mark.parametrize(("kind", "role"), [*((kind, "source") for kind in KINDS), ("socket", "analyser")])
def test_rf_goes_off_though_no_reply_comes_back(stack, kind, role):
    simulator = stack.enter_context(Simulator(setup()))
    address = {"resource": simulator.resources[role]}
    if kind != "socket":
        address = route(stack, kind, devices_of(simulator, [role]))[role]
    driver = getattr(labattn_drivers, f"open_{role}")(Settings(**address))
    stack.callback(driver.close)
    driver.link.query("OUTP ON;*OPC?")
    driver.link.close()
    simulator.emulators[role].mishap = "replies-lost"
    fails(driver.link, r"\*IDN\?", driver.rf_off, timeout_s=0.1)
    assert simulator.rf_is_on(role)
    driver.rf_off_blind()
    assert not simulator.rf_is_on(role)

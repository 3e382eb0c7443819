"""What is peculiar to VXI-11, HiSLIP or a Prologix adapter."""

import socket
import sys

import numpy as np
import pytest
import pyvisa

from labattn_drivers import InstrumentError, LinkError, Settings, open_source
from labattn_drivers.link import Link, read_standard_identity
from labattn_drivers.resources import resolve
from labattn_sim import Simulator
from labattn_sim.emulator import Response
from tests.drivers.benches import drop_link, setup
from tests.drivers.scripted import scripted
from tests.links import prologix
from tests.links.device import Device
from tests.links.hislip import hislip
from tests.links.routes import ADAPTERS, devices_of, route
from tests.links.test_faults import REPLIES, TRACE, Scripted, block, fails
from tests.links.vxi11 import vxi11

pytestmark = pytest.mark.windows


def link_to(stack, **address):
    link = Link(Settings(**{"timeout_s": 20, **address}))
    stack.callback(link.close)
    link.identify(read_standard_identity)
    return link


@pytest.mark.parametrize("server", [vxi11, hislip])
@pytest.mark.parametrize("count", [4, 64, 1343, 1344])
def test_a_block_may_end_without_a_line_end(stack, monkeypatch, server, count):
    """After the first read, 1,343 numbers end exactly where a VXI-11 call of 1,024 bytes does."""
    monkeypatch.setitem(REPLIES, "BLOCK?", block(np.ones(count))[:-1])
    options = {"call_size": 1024} if server is vxi11 else {}
    link = link_to(stack, **stack.enter_context(server(Device(Scripted().respond), **options)).address)
    assert np.array_equal(link.query_numbers("BLOCK?"), np.ones(count))


@pytest.mark.parametrize("server", [vxi11, hislip])
def test_a_short_block_is_known_by_its_end_mark(stack, monkeypatch, server):
    monkeypatch.setitem(REPLIES, "BLOCK?", block(TRACE)[:-9])
    link = link_to(stack, **stack.enter_context(server(Device(Scripted().respond))).address)
    with pytest.raises(LinkError, match="ended 8 bytes early"):
        link.query_numbers("BLOCK?")


def test_a_trace_of_many_vxi11_calls_keeps_its_time_out(stack):
    server = stack.enter_context(vxi11(Device(Scripted().respond), call_size=1024, call_s=0.002))
    assert np.array_equal(link_to(stack, **server.address).query_numbers("BLOCK?"), TRACE)


def test_a_dropped_vxi11_link_is_told_from_a_slow_one(stack):
    instrument = Scripted()
    link = link_to(stack, **stack.enter_context(vxi11(Device(instrument.respond))).address)
    instrument.mishap = "disconnect"
    fails(link, "closed by the instrument", lambda: link.query("A?"), timeout_s=20)


def test_a_vxi11_link_is_given_back_but_a_dead_instrument_is_not_waited_for(stack, caplog):
    server = stack.enter_context(vxi11(Device(Scripted().respond)))
    link_to(stack, **server.address).close()
    link = link_to(stack, **server.address)
    assert server.open_links == 1
    server.is_unplugged = True
    link.close()
    assert "Error closing" in caplog.text and "seems to have stopped responding" not in caplog.text


def test_a_hislip_server_that_prefers_overlap_does_not_spoil_standard_output(stack, capsys):
    link_to(stack, **stack.enter_context(hislip(Device(Scripted().respond), prefers_overlap=True)).address)
    assert capsys.readouterr().out == ""


@pytest.fixture(params=ADAPTERS)
def pair(request, stack):
    """Two instruments on one adapter. Each answers a query with its own name."""
    mishaps = {}

    def device(name):
        def respond(message):
            reply = f"Acme,{name},1,1\n" if message == "*IDN?" else f"{name}\n" if "?" in message else ""
            return Response(reply.encode(), mishaps.pop(name, None))

        return Device(respond)

    devices = {"13": device("meter"), "19 98": device("source")}
    adapter = stack.enter_context((prologix.on_socket if "lan" in request.param else prologix.on_terminal)(devices))
    meter = link_to(stack, resource="GPIB0::13::INSTR", adapter=adapter.name)
    source = link_to(stack, resource="GPIB1::19::2::INSTR", adapter=adapter.name.replace("0::", "1::", 1))
    return adapter, meter, source, mishaps


def test_instruments_on_one_adapter_get_their_own_commands(pair):
    adapter, meter, source, _ = pair
    for _ in range(2):
        assert meter.query("READ?") == "meter"
        source.write("OUTP OFF")
    meter.close()
    assert source.query("OUTP?") == "source"
    assert adapter.devices["13"].messages == ["*IDN?", "READ?", "READ?"]
    assert adapter.devices["19 98"].messages == ["*IDN?", "OUTP OFF", "OUTP OFF", "OUTP?"]
    assert (adapter.connections, adapter.eeprom_writes) == (1, 0)


@pytest.mark.parametrize("mishap", ["late", "trickle", "disconnect"])
def test_one_instruments_fault_does_not_answer_for_its_neighbour(pair, mishap):
    _, meter, source, mishaps = pair
    mishaps["meter"] = mishap
    fails(meter, "READ", lambda: meter.query("READ?"))
    assert (source.query("OUTP?"), meter.query("READ?")) == ("source", "meter")


def test_something_that_is_no_adapter_is_explained(stack):
    port = stack.enter_context(scripted()).port
    with pytest.raises(LinkError, match=r"does not answer\. Check that it is a Prologix adapter"):
        link_to(stack, resource="GPIB0::13::INSTR", adapter=f"PRLGX-TCPIP0::127.0.0.1::{port}::INTFC")


@pytest.mark.parametrize(
    "address",
    [
        {"resource": "TCPIP0::127.0.0.1::{}::SOCKET"},
        {"resource": "TCPIP0::127.0.0.1::hislip0,{}::INSTR"},
        {"resource": "GPIB0::13::INSTR", "adapter": "PRLGX-TCPIP0::127.0.0.1::{}::INTFC"},
    ],
    ids=["socket", "hislip", "prologix"],
)
def test_a_closed_port_is_explained(stack, address):
    unheard = stack.enter_context(socket.socket())
    unheard.bind(("127.0.0.1", 0))
    with pytest.raises(LinkError, match="nothing is listening"):
        link_to(stack, timeout_s=4, **{key: name.format(unheard.getsockname()[1]) for key, name in address.items()})


def test_a_missing_serial_package_is_explained(stack, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "serial", None)
    with pytest.raises(InstrumentError, match=r'pip install "labattn\[serial\]"') as raised:
        link_to(stack, resource="GPIB0::13::INSTR", adapter=f"PRLGX-ASRL0::{tmp_path / 'port'}::INTFC")
    assert not isinstance(raised.value, LinkError)


def test_an_alias_of_the_visa_library_is_looked_up(stack, monkeypatch):
    """pyvisa-py has no aliases, so it is given one as a vendor's library would have it."""
    resource, library = stack.enter_context(scripted()).settings().resource, pyvisa.ResourceManager("@py").visalib
    parse = library.parse_resource_extended
    with pytest.raises(InstrumentError, match="'Meter_2' is not a VISA resource name"):
        link_to(stack, resource="Meter_2")
    monkeypatch.setattr(
        library, "parse_resource_extended", lambda session, name: parse(session, name.replace("Meter_2", resource))
    )
    assert link_to(stack, resource="Meter_2").query("*IDN?").startswith("Acme")


@pytest.mark.parametrize(
    ("resource", "adapter", "advice"),
    [
        ("PRLGX-TCPIP0::adapter::1234::INTFC", "", "Give it as `adapter`"),
        ("TCPIP0::meter::inst0::INSTR", "PRLGX-ASRL0::COM3::INTFC", "the resource is a GPIB address"),
        ("GPIB0::13::INSTR", "COM3", "write it like .*PRLGX-ASRL0::COM3::INTFC"),
        ("GPIB0::13::INSTR", "TCPIP0::adapter::1234::SOCKET", "not the address of a Prologix adapter"),
        ("GPIB0::13::x::INSTR", "PRLGX-ASRL0::COM3::INTFC", "secondary GPIB address"),
    ],
)
def test_a_resource_and_adapter_that_do_not_fit_are_explained(resource, adapter, advice):
    with pytest.raises(ValueError, match=advice):
        resolve(resource, adapter=adapter)


def test_a_second_try_at_turning_rf_off_is_mentioned(stack):
    simulator = stack.enter_context(Simulator(setup()))
    source = open_source(Settings(**route(stack, "vxi-11", devices_of(simulator, ["source"]))["source"]))
    stack.callback(source.close)
    source.link.query("OUTP ON;*OPC?")
    drop_link(simulator, 0, carried_out=False)
    source.rf_off()
    assert not simulator.rf_is_on("source")
    assert "the link failed while RF was being turned off" in " ".join(source.take_notes())

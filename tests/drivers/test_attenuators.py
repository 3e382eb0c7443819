"""What every step attenuator's driver must do."""

import socket
import threading
import time
from contextlib import closing

import pytest

from labattn_drivers import InstrumentError, LinkError, Settings, open_attenuator
from labattn_sim import FAMILIES, Simulator, circuits
from labattn_sim.attenuators import Hp11713a
from labattn_sim.physical.bench import Tone
from tests.drivers.benches import drop_link, ignore, listen, setup

every_family = pytest.mark.parametrize("family", FAMILIES["attenuator"])


def step_attenuator(family, model):
    return {"dut": circuits.transparent, "states_db": [0], "attenuator_family": family, "attenuator_model": model}


@pytest.fixture
def bench(start):
    def opened(family, model="8496", fault=None, **settings):
        simulator, attenuator = start(
            "attenuator", {"model": model, **settings}, fault=fault, **step_attenuator(family, model)
        )
        simulator.connect("source-to-dut")
        return simulator, attenuator

    return opened


def fraction_passed(simulator):
    simulator.bench.tone = lambda: Tone(1e9, 30)
    return simulator.bench.at_sensor()[0]


def loss_of(nominal_db):
    return pytest.approx(10 ** (-nominal_db / 10), rel=1e-9, abs=0)


@every_family
@pytest.mark.parametrize("fault", [None, "leftover-settings"])
@pytest.mark.parametrize(
    ("model", "states_db"), [("8494G", range(12)), ("8495", range(0, 80, 10)), ("8496h", range(0, 120, 10))]
)
def test_each_state_gives_its_loss(bench, family, fault, model, states_db):
    simulator, attenuator = bench(family, model, fault)
    assert attenuator.family == family
    for nominal_db in states_db:
        attenuator.set_state(float(nominal_db))
        assert fraction_passed(simulator) == loss_of(nominal_db)
    assert attenuator.take_notes() == []


@every_family
def test_checking_moves_nothing_and_nor_does_a_state_that_it_lacks(bench, family):
    simulator, attenuator = bench(family)
    found = simulator.bench.on_sensor
    attenuator.check_states([0, 10, 110])
    for nominal_db in (-10, 120, 10.01, float("nan")):
        with pytest.raises(InstrumentError, match=r"has no .* state: it has 0 to 110 dB"):
            attenuator.check_states([0, nominal_db])
        with pytest.raises(InstrumentError, match="has no"):
            attenuator.set_state(nominal_db)
    assert simulator.bench.on_sensor is found


@every_family
def test_a_state_that_does_not_take_is_an_error(bench, family):
    simulator, attenuator = bench(family)
    if family == "keysight-11713":
        ignore(simulator.emulators["attenuator"], "ROUTe:OPEN")
    with pytest.raises(InstrumentError, match="did not take"):
        attenuator.set_state(10 if family == "keysight-11713" else 10.1)


@every_family
@pytest.mark.parametrize("carried_out", [False, True])
def test_it_recovers_from_a_link_dropped_at_any_message(bench, family, carried_out):
    simulator, attenuator = bench(family)
    attenuator.set_state(0)
    messages = listen(simulator)
    attenuator.set_state(20)
    for at in range(len(messages)):
        attenuator.set_state(0)
        drop_link(simulator, at, carried_out=carried_out)
        with pytest.raises(LinkError):
            attenuator.set_state(20)
        attenuator.recover()
        attenuator.set_state(20)
        assert fraction_passed(simulator) == loss_of(20)


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"model": ""}, "Set `model`"),
        ({"model": "8496B"}, "G or H"),
        ({"output": "Z"}, "X or Y"),
        ({"channel": 3}, "bank"),
    ],
)
def test_an_11713_must_be_told_what_is_connected_and_where(bench, settings, advice):
    with pytest.raises(InstrumentError, match=advice):
        bench("keysight-11713", **settings)


def test_an_11713c_drives_either_output_of_either_bank_unless_its_supply_is_off(bench):
    simulator, attenuator = bench("keysight-11713", channel=2, output="y")
    emulator = simulator.emulators["attenuator"]
    emulator.bank, emulator.relays.first_line = 2, 5
    attenuator.set_state(50)
    assert (fraction_passed(simulator), attenuator.take_notes()) == (loss_of(50), [])
    assert emulator.relays.closed == {1, 2, 5, 7}  # Output X is as it was, and 40 dB is the third section.
    emulator.supply = "OFF"
    with pytest.raises(InstrumentError, match="supply of bank 2 is off"):
        attenuator.set_state(0)


def test_an_11713a_is_driven_blind_but_only_when_it_is_named(monkeypatch):
    monkeypatch.setitem(FAMILIES["attenuator"], "keysight-11713", Hp11713a)
    with Simulator(setup(**step_attenuator("keysight-11713", "8494"))) as simulator:
        simulator.connect("source-to-dut")
        settings = Settings(simulator.resources["attenuator"], timeout_s=0.1, model="8494", sleep=simulator.sleep)
        with pytest.raises(LinkError):
            open_attenuator(settings)
        with closing(open_attenuator(settings, "keysight-11713")) as attenuator:
            assert "only listens" in attenuator.take_notes()[0]
            messages = listen(simulator)
            for nominal_db in (0, 11, 5):
                attenuator.set_state(nominal_db)
            while simulator.emulators["attenuator"].relays.closed != {1, 3}:  # No reply tells when it has heard.
                time.sleep(0.01)
        assert (messages, fraction_passed(simulator)) == (["B1234", "A1234", "A13B24"], loss_of(5))


def test_an_rc4dat_is_addressed_by_channel(bench, monkeypatch):
    monkeypatch.setattr(FAMILIES["attenuator"]["minicircuits-rcdat"], "model", "RC4DAT-6G-95")
    simulator, attenuator = bench("minicircuits-rcdat")
    attenuator.set_state(10.25)
    assert fraction_passed(simulator) == loss_of(10.25)


def test_an_11713b_is_not_asked_for_a_supply_that_only_the_c_tells(bench, monkeypatch):
    monkeypatch.setattr(FAMILIES["attenuator"]["keysight-11713"], "identity", lambda _: "Agilent,11713B,MY1,1.00")
    simulator, attenuator = bench("keysight-11713")
    messages = listen(simulator)
    attenuator.set_state(30)
    assert fraction_passed(simulator) == loss_of(30) and "CONF" not in str(messages)


def test_an_rcdat_that_waits_for_cr_lf_is_answered():
    replies = {b"MN?\r\n": b"MN=RCDAT-6000-90", b"SN?\r\n": b"SN=1", b"FIRMWARE?\r\n": b"B1"}
    replies |= {b":SETATT=10\r\n": b"1", b":ATT?\r\n": b"10.0"}

    def serve():
        with server.accept()[0] as client, client.makefile("rb") as lines:
            client.sendall(b"\n")
            for line in lines:
                client.sendall(replies.pop(line, b"-99 Unrecognized Command.") + b"\r\n")

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        settings = Settings(f"TCPIP0::127.0.0.1::{server.getsockname()[1]}::SOCKET")
        with closing(open_attenuator(settings, "minicircuits-rcdat")) as attenuator:
            attenuator.set_state(10)
    assert replies == {}

"""What every switch's driver must do."""

import pytest

from labattn_drivers import InstrumentError, LinkError
from labattn_sim import FAMILIES, SwitchSetup, circuits
from tests.drivers.benches import drop_link, ignore, listen

pytestmark = pytest.mark.parametrize("family", FAMILIES["switch"])

CONNECTIONS = "reference-on-analyser", "dut-on-analyser", "source-to-sensor", "source-to-dut"
POSITIONS = {
    "keysight-34980a": (["1101", "2301"], ["1101", "2302"], ["1102", "2301"], ["1102", "2302"]),
    "minicircuits-rc": (["A1", "H1"], ["A1", "H2"], ["A2", "H1"], ["a2", "h2"]),
}
BAD = {
    "keysight-34980a": (["5101"], ["1109"], ["101"], ["1101);*RST;(@1101"], ["1101", "1102"]),
    "minicircuits-rc": (["I1"], ["A3"], ["A"], ["A1\nSETB=1"], ["A1", "A2"]),
}


@pytest.fixture
def wiring(family):
    return dict(zip(CONNECTIONS, POSITIONS[family], strict=True))


@pytest.fixture
def bench(start, family, wiring):
    # A Mini-Circuits box answers *IDN? with 0, so it is found by its own question.
    return lambda **more: start("switch", switch=SwitchSetup(family, wiring, *[circuits.transparent] * 3), **more)


@pytest.mark.parametrize("fault", [None, "leftover-settings"])
def test_each_path_makes_its_connection(bench, family, wiring, fault):
    simulator, switch = bench(fault=fault)
    assert switch.family == family
    for connection in (*reversed(CONNECTIONS), *CONNECTIONS):
        switch.set_positions(wiring[connection])
        assert simulator.bench.on_sensor.name == connection
    assert switch.take_notes() == []


def test_checking_moves_nothing(bench, wiring):
    simulator, switch = bench()
    found = simulator.bench.on_sensor
    for positions in wiring.values():
        switch.check_positions(positions)
    assert simulator.bench.on_sensor is found


def test_positions_that_it_lacks_or_that_clash_move_nothing(bench, family):
    simulator, switch = bench()
    found = simulator.bench.on_sensor
    for positions in BAD[family]:
        with pytest.raises(InstrumentError) as caught:
            switch.set_positions(positions)
        assert not isinstance(caught.value, LinkError)
    assert simulator.bench.on_sensor is found


def test_a_stuck_switch_is_seen(bench, family, wiring):
    simulator, switch = bench()
    emulator = simulator.emulators["switch"]
    if family == "minicircuits-rc":
        answer = emulator.answer
        emulator.answer = lambda message: b"1" if message.startswith("SET") else answer(message)
    else:
        ignore(emulator, "ROUTe:CLOSe")
    with pytest.raises(InstrumentError, match="stuck"):
        switch.set_positions(wiring["source-to-dut"])


@pytest.mark.parametrize("carried_out", [False, True])
def test_it_recovers_from_a_link_dropped_at_any_message(bench, wiring, carried_out):
    simulator, switch = bench()
    switch.set_positions(wiring["source-to-dut"])
    messages = listen(simulator)
    switch.set_positions(wiring["source-to-dut"])
    for at in range(len(messages)):
        switch.set_positions(wiring["reference-on-analyser"])
        drop_link(simulator, at, carried_out=carried_out)
        with pytest.raises(LinkError):
            switch.set_positions(wiring["source-to-dut"])
        switch.recover()
        switch.set_positions(wiring["source-to-dut"])
        assert simulator.bench.on_sensor.name == "source-to-dut"

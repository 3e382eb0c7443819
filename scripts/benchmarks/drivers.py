"""labattn's PNA driver beside other clients of the same emulator."""

import io
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, redirect_stdout
from importlib.util import find_spec
from typing import cast

import numpy as np
import pyvisa
from pyvisa.resources import MessageBasedResource

from labattn_drivers import Settings, open_analyser
from labattn_drivers.link import Link
from labattn_sim import Setup, Simulator, circuits
from labattn_sim.setup import Complexes

from .rows import Row, seconds_each

_Acquire = Callable[[], Complexes]


def rows() -> Iterator[Row]:
    logging.getLogger("skrf").setLevel(logging.ERROR)
    yield from _acquisition()
    yield _long_trace()


def _bench(points: int) -> Simulator:
    frequency_hz = np.linspace(1e9, 17e9, points)
    simulator = Simulator(Setup(circuits.pad(10), circuits.default_source, circuits.default_load, frequency_hz))
    simulator.emulators["analyser"].answer("CALC:PAR:MNUM 1")  # The other clients need a measurement selected.
    return simulator


def _labattn(stack: ExitStack, address: str) -> _Acquire:
    analyser = stack.enter_context(closing(open_analyser(Settings(address, "analyser", visa_library="@py"))))
    return lambda: analyser.acquire().s


def _scikit_rf(stack: ExitStack, address: str) -> _Acquire:
    from skrf.vi.vna.keysight import PNA

    pna = PNA(address)
    stack.callback(pna._resource.close)
    pna.timeout = 10_000
    return lambda: np.asarray(pna.ch1.get_snp_network((1, 2)).s)


def _qcodes(stack: ExitStack, address: str) -> _Acquire:
    from qcodes.instrument_drivers.Keysight import KeysightN5245A

    with redirect_stdout(io.StringIO()):
        trace = stack.enter_context(closing(KeysightN5245A("pna", address, visalib="@py"))).traces[0]

    def read(parameter: str) -> Complexes:
        trace.trace(parameter)
        return np.asarray(trace.polar())

    return lambda: np.stack([read(name) for name in ("S11", "S12", "S21", "S22")], axis=1).reshape(-1, 2, 2)


def _count(simulator: Simulator, acquire: _Acquire) -> tuple[int, int]:
    """Return the messages and the sweeps of one acquisition, once its values are seen to be right."""
    messages: list[str] = []
    simulator.on_message = lambda role, message: messages.append(message)
    before, setup = simulator.bench.sweeps, simulator.bench.setup
    np.testing.assert_allclose(acquire(), setup.dut(setup.calibrated_hz), atol=1e-6)
    return len(messages), simulator.bench.sweeps - before


def _acquisition() -> Iterator[Row]:
    clients = {"labattn": _labattn, "scikit-rf": _scikit_rf, "QCoDeS": _qcodes}
    if not find_spec("qcodes"):
        print("QCoDeS is not installed, so its rows are left out.", file=sys.stderr)
        del clients["QCoDeS"]
    with ExitStack() as stack:
        benches = [stack.enter_context(_bench(1601)) for _ in clients]
        works = [
            start(stack, bench.resources["analyser"]) for start, bench in zip(clients.values(), benches, strict=True)
        ]
        (own_messages, own_sweeps), *counts = map(_count, benches, works)
        own_s, *peers_s = seconds_each(*works, repeats=9)
    yield Row("acquisition of 1,601 points: sweeps", own_sweeps, "", at_least=1, at_most=1)
    for name, (messages, _), peer_s in zip(list(clients)[1:], counts, peers_s, strict=True):
        detail = f"{own_messages} against {messages}"
        yield Row(f"its messages, over {name}'s", own_messages / messages, "x", detail, at_most=0.5)
        detail = f"{own_s * 1e3:.1f} ms against {peer_s * 1e3:.0f} ms"
        yield Row(f"its speed, over {name}'s", peer_s / own_s, "x", detail, at_least=5)


def _long_trace(points: int = 100_001) -> Row:
    query = "CALC:MEAS1:DATA:SDATA?"
    with _bench(points) as bench, ExitStack() as stack:
        address = bench.resources["analyser"]
        link = stack.enter_context(closing(Link(Settings(address, "analyser", visa_library="@py"))))
        plain = pyvisa.ResourceManager("@py").open_resource(address, read_termination="\n", timeout=10_000)
        peer = cast(MessageBasedResource, stack.enter_context(plain))
        link.query("FORM REAL,64;:FORM:BORD SWAP;:SENS:SWE:MODE SING;*OPC?")

        def own() -> object:
            return link.query_numbers(query, count=2 * points)

        def theirs() -> object:
            return peer.query_binary_values(query, datatype="d", container=np.ndarray)

        np.testing.assert_equal(own(), theirs())
        own_s, peer_s = seconds_each(own, theirs, repeats=25)
    detail = f"{own_s * 1e3:.1f} ms against {peer_s * 1e3:.1f} ms"
    return Row("reading a 100,001-point trace: speed, over query_binary_values'", peer_s / own_s, "x", detail, 5)

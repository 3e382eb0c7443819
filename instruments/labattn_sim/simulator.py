"""A whole bench, listening for as long as its `with` block lasts."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Self

from labattn_sim.emulator import Emulator, Response
from labattn_sim.families import FAMILIES
from labattn_sim.front_panels import FrontPanels
from labattn_sim.physical.bench import Bench
from labattn_sim.physical.hookup import Placement
from labattn_sim.server import HOST, Server
from labattn_sim.setup import MANUAL, Connection, Setup


class Simulator:
    def __init__(self, setup: Setup) -> None:
        self.bench = Bench(setup)
        families = {
            "analyser": setup.analyser_family,
            "meter": setup.meter_family,
            "source": setup.source_family,
            "switch": setup.switch.family if setup.switch else None,
            "attenuator": setup.attenuator_family,
        }
        self.emulators = {
            role: FAMILIES[role][family](self.bench) for role, family in families.items() if family and family != MANUAL
        }
        if setup.monitor and setup.monitor.family:
            self.emulators["monitor"] = _second_meter(self.bench, setup.monitor.family, setup.monitor.channel)
        self.front_panels = FrontPanels(self.bench)
        self.on_change: Callable[[], None] = lambda: None
        """Is called whenever the witness may have seen something new."""
        self.resources: dict[str, str] = {}
        """The VISA address of each role, while it listens."""
        self.on_message: Callable[[str, str], bool | None] = lambda role, message: False
        """Sees each message before it is carried out. If it returns true, the link is dropped instead."""
        self._lock = threading.RLock()

    def __enter__(self) -> Self:
        self._server = Server(self.emulators.values(), self._respond)
        self.resources = {role: f"TCPIP0::{HOST}::{port}::SOCKET" for role, port in self._server.ports.items()}
        return self

    def __exit__(self, *_: object) -> None:
        self._server.close()

    def connect(self, connection: Placement | Connection | None) -> None:
        with self._lock:
            self.bench.connect(connection)
            self.on_change()

    def sleep(self, seconds: float) -> None:
        with self._lock:
            self.bench.elapsed_s += seconds
        if self.bench.setup.real_time:
            time.sleep(seconds)

    def rf_is_on(self, role: str) -> bool:
        with self._lock:
            return self.bench.rf_outputs[role]()

    def _respond(self, emulator: Emulator, message: str) -> Response:
        if self.on_message(emulator.role, message):
            return Response(mishap="disconnect")
        with self._lock:
            response = emulator.respond(message)
            if emulator.role in self.bench.rf_outputs:
                self.bench.look_for_harm()
            self.on_change()
            return response


def _second_meter(bench: Bench, family: str, channel: int) -> Emulator:
    """An ordinary meter with a serial number of its own, whose sensor is the monitor."""
    first = bench.setup
    bench.setup = replace(first, bench_seed=(first.bench_seed or 0) + 500, meter_channel=channel, monitor=None)
    try:
        meter: Emulator = type("Monitor", (FAMILIES["meter"][family],), {"role": "monitor"})(bench)
    finally:
        bench.setup = first
    return meter

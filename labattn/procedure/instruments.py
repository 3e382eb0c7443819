"""The instruments of a run, by role. Only the RF guard may turn an output on."""

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from labattn.errors import InputError
from labattn.procedure.manual import ByHand
from labattn.procedure.recovery import Recovery
from labattn_drivers.roles import (
    Analyser,
    Attenuator,
    CanBeSource,
    HasSecondChannel,
    Instrument,
    Meter,
    Source,
    Switch,
)

Transcript = Callable[[str], None]
Opener = Callable[[Transcript], Instrument]
T = TypeVar("T")


class Instruments:
    analyser: Analyser
    meter: Meter
    monitor: Meter
    source: Source
    switch: Switch
    attenuator: Attenuator

    def __init__(
        self,
        openers: Mapping[str, Opener],
        retries: int,
        sleep: Callable[[float], None],
        clock_s: Callable[[], float],
        *,
        shared_adapter: bool = False,
    ) -> None:
        """With no opener for the source, that is the VNA's port 1. `shared_adapter` carries one reply at a time."""
        self._openers, self._shared_adapter = openers, shared_adapter
        self.sleep, self.clock_s = sleep, clock_s
        self.transcript: Transcript = lambda line: None
        self.opened: dict[str, Instrument] = {}
        self._warnings: list[str] = []
        self.warn = self._warnings.append
        self.attempt = Recovery(retries, self.warn).attempt

    @property
    def roles(self) -> list[str]:
        return list(self._openers)

    def open(self, role: str) -> None:
        if role in self._openers and role not in self.opened:
            self._keep(role, self.attempt(None, partial(self._openers[role], self.transcript)))

    def open_source(self) -> None:
        if "source" in self._openers:
            self.open("source")
            return
        self.open("analyser")
        if not isinstance(self.analyser, CanBeSource):
            raise InputError(
                f"source: vna: the {self.analyser.family} driver cannot use its VNA as a source; name a generator"
            )
        self.source = self.analyser.as_source()

    def open_other_channel(self) -> None:
        """The monitor sensor is on the meter's other input."""
        if not isinstance(self.meter, HasSecondChannel):
            raise InputError(
                f"monitor: a {self.meter.family} meter has no second channel. Give the monitor a meter of its own, "
                "with its `resource`."
            )
        self._keep("monitor", self.attempt(self.meter, self.meter.other_channel))

    def _keep(self, role: str, instrument: Instrument) -> None:
        self.opened[role] = instrument
        setattr(self, role, instrument)

    @property
    def by_hand(self) -> list[ByHand]:
        return [instrument for instrument in self.opened.values() if isinstance(instrument, ByHand)]

    @property
    def meters(self) -> list[Meter]:
        return [self.meter, self.monitor] if "monitor" in self.opened else [self.meter]

    def read_w(self, frequency_hz: float, averages: int) -> tuple[float, float | None]:
        """Read the test sensor, and at the same time the monitor if there is one."""
        meter = self.meter
        read = partial(self.attempt, meter, partial(meter.read_power_w, frequency_hz, averages))
        if "monitor" not in self.opened:
            return read(), None
        if "monitor" not in self._openers:
            assert isinstance(meter, HasSecondChannel)
            return self.attempt(meter, partial(meter.read_pair_w, frequency_hz, averages))
        counts = self.monitor.averaging_counts
        count = next((count for count in counts if count >= averages), counts[-1])
        read_monitor = partial(self.monitor.read_power_w, frequency_hz, count)
        if not self._shared_adapter and (both := _together(read, read_monitor)):
            return both
        return read(), self.attempt(self.monitor, read_monitor)

    def take_warnings(self) -> list[str]:
        instruments = {*self.opened.values(), *([self.source] if hasattr(self, "source") else [])}
        found = [*self._warnings, *sorted(note for instrument in instruments for note in instrument.take_notes())]
        self._warnings.clear()
        return found

    def close(self) -> None:
        for instrument in self.opened.values():
            instrument.close()


def _together(here: Callable[[], T], beside: Callable[[], T]) -> tuple[T, T] | None:
    """Return None if `beside` fails, for the caller to meet that failure on its own thread."""
    found: list[Any] = []

    def work() -> None:
        with suppress(Exception):
            found.append(beside())

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    try:
        first = here()
    except Exception:  # an interrupt does not wait: RF must go off first
        thread.join()
        raise
    thread.join()
    return (first, found[0]) if found else None

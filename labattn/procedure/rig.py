"""The open instruments of a run. It alone turns RF on, and it sees that RF goes off."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TypeVar

from labattn.errors import BenchError, InputError
from labattn.procedure.recovery import Recovery
from labattn.procedure.signals import always
from labattn_drivers.roles import Analyser, CanBeSource, Instrument, InstrumentError, Meter, Source, Switch

AnyInstrument = TypeVar("AnyInstrument", bound=Instrument)

RF_MAY_BE_ON = "*** RF MAY STILL BE ON. Turn the {role}'s output off by hand before you touch the bench. ***"


@dataclass(frozen=True)
class Openers:
    analyser: Callable[[], Analyser]
    meter: Callable[[], Meter]
    source: Callable[[], Source] | None
    """None where the analyser is the source."""
    switch: Callable[[], Switch] | None
    sleep: Callable[[float], None]


class Rig:
    analyser: Analyser
    meter: Meter
    source: Source
    switch: Switch

    def __init__(self, openers: Openers, retries: int) -> None:
        self._openers = openers
        self.sleep = openers.sleep
        self.opened: dict[str, Instrument] = {}
        self._warnings: list[str] = []
        self.attempt = Recovery(retries, self._warnings.append).attempt
        self.analyser_rf_at_exit: bool | None = None
        """None until the run has changed anything on the analyser."""
        self._source_rf_is_on = False

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """However the block ends, the source is off afterwards and the analyser is as it was found."""
        with always(self._shut_down, self._last_resort):
            yield

    def open_source(self) -> None:
        """Turn it off before all else: a run that was killed may have left it on."""
        if self._openers.source:
            self.source = self._open("source", self._openers.source)
        else:
            self.open_analyser()
            if not isinstance(self.analyser, CanBeSource):
                raise InputError(
                    f"source: vna: the {self.analyser.family} driver cannot use its analyser as a source; name a "
                    "generator"
                )
            self.source = self.analyser.as_source()
        self.source_off()

    def open_analyser(self) -> None:
        if "analyser" not in self.opened:
            self.analyser = self._open("analyser", self._openers.analyser)

    def open_meter(self) -> None:
        self.meter = self._open("meter", self._openers.meter)

    def open_switch(self) -> None:
        if self._openers.switch:
            self.switch = self._open("switch", self._openers.switch)

    def _open(self, role: str, opener: Callable[[], AnyInstrument]) -> AnyInstrument:
        instrument = self.opened[role] = self.attempt(None, opener)
        return instrument

    def take_warnings(self) -> list[str]:
        instruments = {*self.opened.values(), *([self.source] if hasattr(self, "source") else [])}
        found = [*self._warnings, *sorted(note for instrument in instruments for note in instrument.take_notes())]
        self._warnings.clear()
        return found

    def set_up_source(self, level_dbm: float) -> None:
        def set_up() -> None:
            self.source.prepare()
            self.source.set_level(level_dbm)

        self._source_rf_is_on = False
        self.attempt(self.source, set_up)

    def emit(self, frequency_hz: float) -> None:
        """Tune the source, and have its RF on."""

        def tune() -> None:
            # Recovering a source turns its RF off.
            was_on, self._source_rf_is_on = self._source_rf_is_on, False
            self.source.set_frequency(frequency_hz)
            if not was_on:
                self.source.rf_on()
            self._source_rf_is_on = True

        self.attempt(self.source, tune)

    def source_off(self) -> None:
        self._source_rf_is_on = False
        self.attempt(self.source, self.source.rf_off)

    def all_rf_off(self) -> None:
        self.source_off()
        self.attempt(self.analyser, self.analyser.rf_off)

    def move_switch(self, positions: Sequence[str], settle_s: float) -> None:
        self.attempt(self.switch, lambda: self.switch.set_positions(positions))
        self.sleep(settle_s)

    def _last_resort(self) -> None:
        with suppress(InstrumentError, AttributeError):
            self.source.rf_off()

    def _shut_down(self) -> None:
        try:
            alarms = self._leave_source() + self._leave_analyser()
        finally:
            for instrument in self.opened.values():
                instrument.close()
        if alarms:
            raise RfAlarm("\n".join(alarms))

    def _leave_source(self) -> list[str]:
        if not hasattr(self, "source"):
            return []
        try:
            # No recovery between tries: `rf_off` reopens the link by itself, and is the quickest way there.
            self.attempt(None, self.source.rf_off)
        except BenchError as error:
            _send_off_blind(self.source)
            return [RF_MAY_BE_ON.format(role="source" if self._openers.source else "analyser"), str(error)]
        try:
            self.attempt(self.source, self.source.release)
        except BenchError as error:
            self._warnings.append(f"The source is off, but not all its settings could be put back. {error}")
        return []

    def _leave_analyser(self) -> list[str]:
        if self.analyser_rf_at_exit is None:
            return []
        rf_on = self.analyser_rf_at_exit and self._openers.source is not None
        try:
            self.attempt(self.analyser, lambda: self.analyser.restore(rf_on=rf_on))
        except BenchError as error:
            self._warnings.append(f"The analyser could not be put back as it was found. {error}")
            try:
                self.attempt(None, self.analyser.rf_off)
            except BenchError:
                _send_off_blind(self.analyser)
                return [RF_MAY_BE_ON.format(role="analyser"), str(error)]
        return []


def _send_off_blind(instrument: Instrument) -> None:
    """Commands may still arrive where replies do not. A third party's driver need not have the method."""
    getattr(instrument, "rf_off_blind", lambda: None)()


class RfAlarm(BenchError):
    """RF could not be turned off. It takes the place of whatever else ended the run."""

    def __str__(self) -> str:
        cause = self.__context__
        earlier = f"\nThe run had stopped because: {cause}" if isinstance(cause, BenchError | InputError) else ""
        return super().__str__() + earlier

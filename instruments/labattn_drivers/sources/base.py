"""What every CW source does alike."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from labattn_drivers.changes import Changes
from labattn_drivers.driver import ScpiDriver
from labattn_drivers.link import Link
from labattn_drivers.roles import Identity, Limits
from labattn_drivers.scpi import Near, Values


@dataclass(frozen=True)
class _WithUnit(Near):
    unit: str

    def __str__(self) -> str:
        return f"{super().__str__()} {self.unit}".rstrip()


class ScpiSource(ScpiDriver, ABC):
    output_header: str
    frequency_header: str
    level_header: str
    level_unit = ""
    """Sent after each level."""
    frequency_step_hz = 2.0
    level_step_db = 0.04
    """The coarsest steps to which it may round."""
    settling_queries: tuple[str, ...] = ("*OPC?",)
    fault_queries: tuple[str, ...] = ()
    """Asked whenever RF is on and something has changed; `_describe_fault` gets each reply."""

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._changes = Changes(self.scpi)
        self._prepared = False
        self._rf_is_on = False
        self._level_dbm: float | None = None
        self._frequency_hz: float | None = None

    @abstractmethod
    def _clear_leftovers(self) -> None: ...

    def _describe_fault(self, reply: str) -> str | None:
        return reply

    def _send_level(self, level_dbm: float) -> None:
        self._settle({self.level_header: _WithUnit(level_dbm, self.level_step_db / 2 + 0.001, self.level_unit)})

    def prepare(self) -> None:
        self.rf_off()
        self._clear_leftovers()
        self._prepared = True

    def read_limits(self) -> Limits:
        headers = self.frequency_header, self.level_header
        return Limits(*(self.scpi.number_if_able(f"{header}? {end}") for header in headers for end in ("MIN", "MAX")))

    def set_level(self, level_dbm: float) -> None:
        self._require_prepared()
        self._send_level(level_dbm)
        self._level_dbm = level_dbm

    def set_frequency(self, frequency_hz: float) -> None:
        self._require_prepared()
        self._settle({self.frequency_header: Near(frequency_hz, self.frequency_step_hz / 2 + 1e-9 * frequency_hz)})
        self._frequency_hz = frequency_hz

    def rf_on(self) -> None:
        self._require_prepared()
        if self._level_dbm is None:
            raise self.link.error("RF cannot go on before a level is set")
        # Someone may have turned the knob during a prompt: look before, not after, the sensor is exposed.
        self._send_level(self._level_dbm)
        self._rf_is_on = True
        self._settle({self.output_header: "ON"})

    def rf_off(self) -> None:
        self._switch_off(self.output_header)
        self._rf_is_on = False

    def recover(self) -> None:
        super().recover()
        self.rf_off()
        if self._prepared:
            self._clear_leftovers()
            if self._frequency_hz is not None:
                self.set_frequency(self._frequency_hz)
            if self._level_dbm is not None:
                self.set_level(self._level_dbm)

    def release(self) -> None:
        self._prepared = False
        self.rf_off()
        self._changes.undo()

    def _require_prepared(self) -> None:
        if not self._prepared:
            raise self.link.error("prepare() must come first: an earlier user's offset would change the level")

    def _settle(self, values: Values) -> None:
        queries = self.fault_queries if self._rf_is_on else ()
        replies = self.scpi.apply(values, *self.settling_queries, *queries)[len(self.settling_queries) :]
        for query, reply in zip(queries, replies, strict=True):
            if fault := self._describe_fault(reply):
                raise self.link.error(f"`{query}` reports {fault}. Lower the level or the pad, and check the output")

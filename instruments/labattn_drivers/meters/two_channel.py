"""Meters with two inputs on one link."""

from abc import abstractmethod
from typing import Self

from labattn_drivers.link import Link
from labattn_drivers.meters.base import PowerMeter
from labattn_drivers.roles import Identity


class TwoChannelMeter(PowerMeter):
    """One object for each input. The first owns the link."""

    def __init__(self, link: Link, identity: Identity, first: Self | None = None) -> None:
        super().__init__(link, identity)
        self._owns_link = first is None
        self._other = first
        self._channel: int = link.settings.channel if first is None else 3 - first._channel
        if self._channel not in ((1, 2) if self._has_two_inputs() else (1,)):
            inputs = "inputs 1 and 2" if self._has_two_inputs() else "one input only"
            raise link.error(f"the {identity.model} has {inputs}, so it has no channel {self._channel}")

    @abstractmethod
    def _has_two_inputs(self) -> bool: ...

    @abstractmethod
    def _read_pair_w(self, other: Self, frequency_hz: float, averages: int) -> list[float]: ...

    def _confirm_sensor(self, sensor: str, query: str) -> None:
        if not sensor:
            raise self.link.error(
                f"`{query}` finds no sensor on channel {self._channel}. Check its cable and `channel`"
            )
        if sensor != self.identity.sensor:
            raise self.link.error(f"the sensor is now {sensor}, not {self.identity.sensor or 'absent'}. Start again")

    def other_channel(self) -> Self:
        if self._other is None:
            self._other = type(self)(self.link, self.identity, self)
            self._other.family = self.family
        return self._other

    def read_pair_w(self, frequency_hz: float, averages: int) -> tuple[float, float]:
        other = self.other_channel()
        self._require_ready(averages)
        other._require_ready(averages)
        this_w, other_w = map(self._refuse_marker, self._read_pair_w(other, frequency_hz, averages))
        return this_w, other_w

    def recover(self) -> None:
        super().recover()
        if self._other is not None and self._other._prepared:
            self._other._clear_leftovers()

    def close(self) -> None:
        if self._owns_link:
            super().close()

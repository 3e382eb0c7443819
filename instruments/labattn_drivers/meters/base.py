"""What every power meter does alike."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence

from labattn_drivers.driver import Driver
from labattn_drivers.meters.sensors import sensor_limits
from labattn_drivers.roles import Limits, ReadingError
from labattn_drivers.scpi import MARKER, Near


def powers_of_two(highest: int) -> tuple[int, ...]:
    return tuple(1 << n for n in range(highest.bit_length()))


def near_frequency(frequency_hz: float) -> Near:
    """A meter needs the frequency only to look up a calibration factor, and keeps it coarsely."""
    return Near(frequency_hz, 1e3 + 1e-6 * frequency_hz)


class PowerMeter(Driver, ABC):
    averaging_counts: Sequence[int] = powers_of_two(1024)
    _prepared = False

    @abstractmethod
    def _clear_leftovers(self) -> None: ...

    @abstractmethod
    def _read_w(self, frequency_hz: float, averages: int) -> float: ...

    def prepare(self) -> None:
        self._clear_leftovers()
        self._prepared = True

    def recover(self) -> None:
        super().recover()
        if self._prepared:
            self._clear_leftovers()

    def read_limits(self) -> Limits:
        return sensor_limits(self.identity.sensor or self.identity.model)

    def reading_time_s(self, averages: int) -> float:
        return 0.05 * averages

    def read_power_w(self, frequency_hz: float, averages: int) -> float:
        self._require_ready(averages)
        return self._refuse_marker(self._read_w(frequency_hz, averages))

    def _require_ready(self, averages: int) -> None:
        if not self._prepared:
            raise self.link.error("prepare() must come first: until then a reading may be in any unit")
        if averages not in self.averaging_counts:
            counts = ", ".join(map(str, self.averaging_counts))
            raise self.link.error(f"it cannot average {averages} readings. Choose from {counts}")

    def _refuse_marker(self, power_w: float) -> float:
        if not abs(power_w) < MARKER:
            # SCPI writes infinity as 9.9E37, and "not a number" as 9.91E37.
            raise self._bad_reading(f"it sent the code {power_w:g}", overload=MARKER < power_w < 9.905e37)
        return power_w

    def _require_single_channel(self) -> None:
        if self.link.settings.channel != 1:
            raise self.link.error(f"the {self.identity.model} has one input only. Set `channel: 1`")

    def _parse_reading(self, reply: str, command: str) -> float:
        try:
            return float(re.sub(r"^([+-])\1", r"\1", reply.partition(",")[0]))  # A 437B may double the sign.
        except ValueError:
            raise self.link.damaged(command, f"{reply[:80]!r} is not a reading") from None

    def _parse_integer(self, reply: str, command: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,3}", reply):
            raise self.link.damaged(command, f"{reply[:80]!r} is not a status number")
        return int(reply)

    def _bad_reading(self, cause: str, *, overload: bool) -> ReadingError:
        return ReadingError(self.link.report(f"no reading: {cause}"), overload=overload)

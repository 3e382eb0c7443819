"""The HP 437B, which has two-letter codes in place of SCPI."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from labattn_drivers.meters.base import PowerMeter, powers_of_two
from labattn_drivers.roles import InstrumentError, Limits

_ERRORS = {
    1: "cannot zero; check that no signal reaches the sensor",
    5: "cannot calibrate",
    11: "input overload",
    15: "the sensor needs zeroing",
    17: "the range is too low",
    31: "no sensor; check its cable",
    50: "bad calibration factor",
    80: "the sensor table is empty",
    82: "frequency out of range",
}
_OVERLOADS = (11, 17)
_NO_SENSOR = 31
_EXECUTION_ERROR, _COMMAND_ERROR = 16, 32
_STATUS_TRIES = 4
_EMPTY_TABLE = 80
_ZERO_WAIT_S = 30.0
_POLL_S = 0.5
_ZERO_ENDED = 2 | 8


def _describe(code: int) -> str:
    return f"error {code} ({_ERRORS.get(code, 'see its manual')})"


@dataclass(frozen=True)
class _Status:
    """The reply to `SM`. Reading it clears the entry error."""

    text: str
    measurement_error: int
    entry_error: int
    is_zeroing: bool
    fixed_averages: int | None
    is_plain_watts: bool


class Hp437b(PowerMeter):
    """`ERR?` tells only of the signal. A bad entry shows in `SM` and `*ESR?`, and an unknown code in `*ESR?` alone."""

    models = r"(HP ?)?437B"
    averaging_counts = powers_of_two(512)

    def _clear_leftovers(self) -> None:
        self._require_single_channel()
        self._read_status()  # These two clear an earlier user's errors.
        self._send("CS")
        codes = "RL0", "OF0", "DC0", "LM0", "OC0", "LN", "RA", "TR3"
        events = self._send(*codes)
        for _ in range(_STATUS_TRIES):  # The status follows only with the next measurement.
            status = self._read_status()
            self._check_entries(codes, events, status)
            if status.is_plain_watts:
                break
            self.link.settings.sleep(_POLL_S)
        self._check_mode(status)

    def read_limits(self) -> Limits:
        return Limits(min_hz=100e3)  # The lowest frequency that can be entered. It cannot tell its sensor.

    def reading_time_s(self, averages: int) -> float:
        return 0.1 + super().reading_time_s(averages)

    def zero(self) -> None:
        settings = self.link.settings
        self._send("CS")
        self.link.write("ZE")
        left_s = _ZERO_WAIT_S if settings.zero_wait_s is None else settings.zero_wait_s
        # Any message would abort the zeroing, so without a serial poll all we can do is wait.
        while left_s > 0:
            status_byte = self.link.poll_status()
            if status_byte is not None and status_byte & _ZERO_ENDED:
                break
            step_s = left_s if status_byte is None else _POLL_S
            settings.sleep(step_s)
            left_s -= step_s
        status = self._read_status()
        if status.is_zeroing:
            raise self.link.error("`ZE` has not finished. Raise its `zero_wait`")
        if code := status.measurement_error or self._parse_integer(self.link.query("ERR?"), "ERR?"):
            raise self.link.error(f"`ZE` gave {_describe(code)}")

    def _read_w(self, frequency_hz: float, averages: int) -> float:
        codes = f"FM{averages}EN", f"FR{frequency_hz / 1e9:07.4f}GZ"
        events = self._send(*codes)
        power_w = self._parse_reading(self.link.query("TR2", expected_s=self.reading_time_s(averages)), "TR2")
        status = self._read_status()
        self._check_entries(codes, events, status)
        self._check_mode(status)
        if status.fixed_averages != averages:
            raise self.link.error(f"`{codes[0]}` did not take: `SM` gives {status.text}")
        if 9e40 <= power_w < 1e41:  # 9.00XXE+40 is error XX.
            code = round((power_w / 1e40 - 9) * 1e4)
            if code == _NO_SENSOR:
                raise self.link.error(f"`TR2` gave {_describe(code)}")
            raise self._bad_reading(f"`TR2` gave {_describe(code)}", overload=code in _OVERLOADS)
        return power_w

    def close(self) -> None:
        if self._prepared and self.link.in_step:
            with suppress(InstrumentError):
                self.link.write("TR3")  # Or the display stays frozen on our last reading.
        super().close()

    def _check_entries(self, codes: Sequence[str], events: int, status: _Status) -> None:
        if status.entry_error == _EMPTY_TABLE:
            self.note("its sensor table is empty, so P1 and P2 carry one fixed factor. It cancels in the loss.")
            events &= ~_EXECUTION_ERROR
        elif status.entry_error:
            raise self.link.error(f"`{' '.join(codes)}` gave {_describe(status.entry_error)}")
        if events & (_EXECUTION_ERROR | _COMMAND_ERROR):
            raise self.link.error(f"it refused one of `{' '.join(codes)}`: `*ESR?` gives {events}")

    def _check_mode(self, status: _Status) -> None:
        if status.measurement_error == _NO_SENSOR:
            raise self.link.error(f"`SM` shows {_describe(_NO_SENSOR)}")
        if not status.is_plain_watts:
            raise self.link.error(f"`SM` gives {status.text}: not plain watts. Preset the meter, and try again")

    def _send(self, *codes: str) -> int:
        """Send each code as a message of its own, and return the event status register."""
        for code in codes:
            self.link.write(code)
        return self._parse_integer(self.link.query("*ESR?"), "*ESR?")

    def _read_status(self) -> _Status:
        text = self.link.query("SM")
        if not re.match(r"[0-9]{12}.{14}", text):
            raise self.link.damaged("SM", f"{text[:80]!r} is not a status message")
        fixed_averages = 2 ** int(text[11]) if text[10] == "0" else None
        return _Status(
            text, int(text[:2]), int(text[2:4]), text[4:6] == "06", fixed_averages, text[17] + text[23:26] == "0000"
        )

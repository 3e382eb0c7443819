"""The HP 437B, which has two-letter codes in place of SCPI."""

from contextlib import suppress

from labattn_drivers.meters.base import PowerMeter, powers_of_two
from labattn_drivers.roles import InstrumentError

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
    91: "unknown code",
}
_OVERLOADS = (11, 17)
_NO_SENSOR = 31
_FIRST_ENTRY_ERROR = 50
_EMPTY_TABLE = 80
_ZERO_WAIT_S = 30.0
_POLL_S = 0.5
_ZERO_ENDED = 2 | 8


def _describe(code: int) -> str:
    return f"error {code} ({_ERRORS.get(code, 'see its manual')})"


class Hp437b(PowerMeter):
    models = r"(HP ?)?437B"
    averaging_counts = powers_of_two(512)

    def _clear_leftovers(self) -> None:
        self._require_single_channel()
        self._send("CS")
        self._enter("RL0", "OF0", "DC0", "LM0", "OC0", "LN", "RA")
        state = self.link.query("SM")
        if len(state) < 26:
            raise self.link.damaged("SM", f"{state!r} is not a status message")
        if state[:2] == str(_NO_SENSOR):
            raise self.link.error(f"`SM` shows {_describe(_NO_SENSOR)}")
        if state[17] + state[23:26] != "0000":
            raise self.link.error(f"`SM` gives {state}: not plain watts. Preset the meter, and try again")

    def reading_time_s(self, averages: int) -> float:
        return 0.1 + super().reading_time_s(averages)

    def zero(self) -> None:
        settings = self.link.settings
        self._send("CS")
        self.link.write("ZE")
        left_s = _ZERO_WAIT_S if settings.zero_wait_s is None else settings.zero_wait_s
        # Any message would abort the zeroing, so without a serial poll all we can do is wait.
        while left_s > 0:
            status = self.link.poll_status()
            if status is not None and status & _ZERO_ENDED:
                break
            step_s = left_s if status is None else _POLL_S
            settings.sleep(step_s)
            left_s -= step_s
        state = self.link.query("SM")
        if state[4:6] == "06":
            raise self.link.error("`ZE` has not finished. Raise its `zero_wait`")
        if codes := self._send():
            raise self.link.error(f"`ZE` gave {_describe(codes[0])}")

    def _read_w(self, frequency_hz: float, averages: int) -> float:
        self._enter(f"FR{frequency_hz / 1e9:07.4f}GZ", f"FM{averages}EN")
        power_w = self._parse_reading(self.link.query("TR2", expected_s=self.reading_time_s(averages)), "TR2")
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

    def _enter(self, *codes: str) -> None:
        """Errors about the signal are left to the reading, which carries them too."""
        for code in self._send(*codes):
            if code == _EMPTY_TABLE:
                self.note("its sensor table is empty, so P1 and P2 carry one fixed factor. It cancels in the loss.")
            elif code >= _FIRST_ENTRY_ERROR:
                raise self.link.error(f"`{' '.join(codes)}` gave {_describe(code)}")

    def _send(self, *codes: str) -> list[int]:
        """Send the codes in one write, and return the errors that are waiting."""
        errors: list[int] = []
        message = "\n".join([*codes, "ERR?"])
        while True:
            reply = self.link.query(message)
            if not (reply.isdecimal() and len(reply) <= 3):
                raise self.link.damaged("ERR?", f"{reply[:80]!r} is not an error number")
            if int(reply) in (0, *errors):  # A standing error is repeated for ever.
                return errors
            errors.append(int(reply))
            message = "ERR?"

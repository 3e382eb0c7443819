"""The HP 437B, which has two-letter codes and no SCPI.

On GPIB it talks when it is addressed. A socket has no such thing, so a trigger or an empty line brings the reading.
As on a real one, a bad entry shows once in `SM` and in `*ESR?`, an unknown code only in `*ESR?`, and neither in `ERR?`.
"""

import re
from dataclasses import dataclass

from labattn_sim.emulator import Emulator
from labattn_sim.meters.head import AUTO_AVERAGES, LEFTOVER_OFFSET_DB, LEFTOVER_REFERENCE_W, Head, to_dbm
from labattn_sim.physical.bench import Bench
from labattn_sim.physical.sensor import calibration_factor

_CODE = re.compile(
    r"[\s;,]*(?:(?P<entry>FR|KB|FM|SE|OS)\s*(?P<number>[+-]?[\d.]+(?:E[+-]?\d+)?)\s*(?P<unit>[GMKH]Z|PCT|EN|%)"
    r"|(?P<plain>\*IDN\?|\*RST|\*CLS|\*ESR\?|ERR\?|(?:OF|DC|RL|LM|OC)[01]|TR[0-3]|PR|LG|LN|RA|FA|CS|ZE|SM|ID|OD|EX|FR|KB))"
)
_HERTZ = {"HZ": 1.0, "KZ": 1e3, "MZ": 1e6, "GZ": 1e9}
_STEP_HZ = 100e3
_AVERAGE_S = 0.05
_ZERO_S = 15.0
_CANNOT_ZERO, _OVERLOAD, _ZERO_NEEDED, _BAD_FACTOR, _BAD_FILTER, _BAD_FREQUENCY = 1, 11, 15, 50, 53, 82
_EXECUTION_ERROR, _COMMAND_ERROR = 16, 32


@dataclass
class _State:
    frequency_hz: float = 50e6
    factor: float = 1.0
    averages: int | None = None
    watts: bool = False
    offset_db: float = 0.0
    offset: bool = False
    duty_cycle: bool = False
    relative: bool = False
    limits: bool = False
    oscillator: bool = False
    free_run: bool = True
    reading_w: float = 0.0
    shown_entry: str = ""


_SWITCHES = {"OF": "offset", "DC": "duty_cycle", "RL": "relative", "LM": "limits", "OC": "oscillator"}


class Hp437b(Emulator):
    role = "meter"
    line_end = b"\r\n"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._head, self.state = Head(self), _State()
        self._measurement_error = self._entry_error = self._events = 0
        if self.setup.fault == "leftover-settings":
            self.state = _State(watts=True, offset_db=LEFTOVER_OFFSET_DB, offset=True, duty_cycle=True, relative=True)
            self.refuse(_BAD_FREQUENCY)

    def answer(self, message: str) -> bytes | None:
        if not message:
            return (self._measure(settled=False) if self.state.free_run else self._display()).encode()
        reply, at, message = None, 0, message.upper().rstrip(" ;,")
        while at < len(message):
            if not (found := _CODE.match(message, at)):
                self._events |= _COMMAND_ERROR
                return None
            at = found.end()
            # Each code aborts whatever the one before had ready to send.
            reply = self._carry_out(found["plain"]) if found["plain"] else None
            if found["entry"]:
                self._enter(found["entry"], found["number"], found["unit"])
        return None if reply is None else reply.encode()

    def _carry_out(self, code: str) -> str | None:
        state = self.state
        if code in ("*IDN?", "ID"):
            return "HEWLETT-PACKARD,437B,,1.9"
        if code == "ERR?":
            return f"{self._measurement_error:03d}"
        if code == "*ESR?":
            events, self._events = self._events, 0
            return f"{events:03d}"
        if code == "SM":
            status, self._entry_error = self._status(), 0
            return status
        if code == "OD":
            entries = {"FR": f"FR {state.frequency_hz / 1e9:08.4f}GZ", "KB": f"CALFAC {100 * state.factor:05.1f}%"}
            return entries.get(state.shown_entry) or self._display()
        if code.startswith("TR"):
            state.free_run = code == "TR3"
            return self._measure(settled=code == "TR2") if code in ("TR1", "TR2") else None
        if code[:2] in _SWITCHES:
            setattr(state, _SWITCHES[code[:2]], code[2] == "1")
        elif code in ("PR", "*RST"):
            self.state = _State()
        elif code in ("LG", "LN"):
            state.watts = code == "LN"
        elif code == "FA":
            state.averages = None
        elif code in ("FR", "KB", "EX"):
            state.shown_entry = code
        elif code == "*CLS":
            self._events = 0
        elif code == "ZE":
            self._measurement_error = 0 if self._head.zero(_ZERO_S) else _CANNOT_ZERO
        return None

    def _enter(self, code: str, number: str, unit: str) -> None:
        state = self.state
        try:
            value = float(number)
        except ValueError:
            self._events |= _COMMAND_ERROR
            return
        if code == "FR":
            if unit in _HERTZ and _STEP_HZ <= value * _HERTZ[unit] < 1e12:
                state.frequency_hz = round(value * _HERTZ[unit] / _STEP_HZ) * _STEP_HZ
                state.factor = calibration_factor(state.frequency_hz)
            else:
                self.refuse(_BAD_FREQUENCY)
        elif code == "KB":
            if 1 <= value <= 150:
                state.factor = value / 100
            else:
                self.refuse(_BAD_FACTOR)
        elif code == "FM":
            if value in [2**power for power in range(10)]:
                state.averages = int(value)
            else:
                self.refuse(_BAD_FILTER)
        elif code == "OS":
            state.offset_db, state.offset = max(-99.99, min(value, 99.99)), True

    def refuse(self, code: int) -> None:
        self._entry_error = code
        self._events |= _EXECUTION_ERROR

    def _measure(self, *, settled: bool) -> str:
        state = self.state
        averages = state.averages or AUTO_AVERAGES
        fresh = averages if settled or state.free_run else 1
        power_w = self._head.read_w(state.factor, fresh, fresh * _AVERAGE_S)
        self._measurement_error = _OVERLOAD if power_w is None else 0
        if power_w is not None:
            state.reading_w = power_w + (state.reading_w - power_w) * (1 - fresh / averages)
        return self._display()

    def _display(self) -> str:
        state = self.state
        power_w = state.reading_w * 10 ** ((state.offset_db * state.offset + 20 * state.duty_cycle) / 10)
        if state.relative:
            power_w *= (100 if state.watts else 1e-3) / LEFTOVER_REFERENCE_W
        value = power_w if state.watts else to_dbm(power_w)
        if value is None or self._measurement_error:
            return f"+9.00{self._measurement_error or _ZERO_NEEDED:02d}E+40"
        return f"{value:+.4E}"

    def _status(self) -> str:
        state = self.state
        averages = (state.averages or AUTO_AVERAGES).bit_length() - 1
        unit = 2 * state.relative + (not state.watts)
        return (
            f"{self._measurement_error:02d}{self._entry_error:02d}001100{state.averages is None:d}{averages}00"
            f"{not state.watts:d}A{state.oscillator:d}{state.relative:d}{not state.free_run:d}2{state.limits:d}00"
            f"{state.offset:d}{state.duty_cycle:d}{unit}"
        )

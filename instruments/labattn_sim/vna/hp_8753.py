"""An HP 8753, which speaks mnemonics in place of SCPI.

It starts with the other display channel active, a receiver ratio on the operator's, and a test set that does not switch
on every sweep.
"""

import re
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from labattn_sim.physical.bench import Bench
from labattn_sim.setup import Floats
from labattn_sim.vna.base import Analyser
from labattn_sim.vna.channel import PARAMETERS, Channel, Trace

_POINT_COUNTS = 3, 11, 21, 26, 51, 101, 201, 401, 801, 1601
_MEASUREMENTS = (*PARAMETERS, "AR", "BR", "AB", "MEASA", "MEASB", "MEASR")
_SWEEP_TYPES = {"LINFREQ": "LIN", "LOGFREQ": "LOG", "LISFREQ": "SEGM", "POWS": "POW", "CWTIME": "CW"}
_TRIGGERS = {"EXTTOFF": "IMM", "EXTTON": "EXT", "EXTTPOIN": "POIN"}
_CALIBRATIONS = "CALIRESP", "CALIRAI", "CALIS111", "CALIS221", "CALIFUL2", "CALITRL2"
_NUMBERS = {
    "STAR": "start_hz",
    "STOP": "stop_hz",
    "POIN": "points",
    "IFBW": "if_bandwidth_hz",
    "AVERFACT": "averages",
}
_BINARY = {"FORM2": ">f4", "FORM3": ">f8", "FORM5": "<f4"}
_UNITS = {"": 1.0, "HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "DB": 1.0}
_ENTRY = re.compile(r"([A-Z]+?) *([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?) *([A-Z]*)")
_RAW_MATCH = 0.12
_QUEUE_LENGTH = 20


class Hp8753(Analyser):
    line_end = b""  # Text replies bring their own, and binary data have none.
    model = "8753ES"
    tells_serial = True

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.errors: deque[str] = deque(maxlen=_QUEUE_LENGTH)
        self.commands: dict[str, Callable[[], object]] = {}
        """What a handler returns, if anything, is its reply."""
        self._entries: dict[str, Callable[[float], object]] = {}
        self._format, self._active_function, self._owes_completion = "FORM4", "STAR", False
        self.power_on()
        self._add_settings()
        self._add_actions()
        if self.setup.fault == "leftover-settings":
            self.leave_leftovers()
            self.uncouple_ports()
            self.errors.append('33,"SYNTAX ERROR"')

    def calibration_grid_hz(self) -> Floats:
        wanted_hz = self.setup.calibrated_hz
        return wanted_hz if len(wanted_hz) <= 1601 else np.linspace(wanted_hz[0], wanted_hz[-1], 1601)

    def power_on(self) -> None:
        super().power_on()
        number = self.panel.active
        if (channel := self.panel.channels[number]).points not in _POINT_COUNTS:
            channel.sweep_type, channel.segments_hz = "SEGM", tuple(channel.frequency_hz().tolist())
        self.panel.other |= {f"CHAN{number}": "AR", f"CHAN{3 - number}": "S21", "CSWI": False, "CALI": "CALIFUL2"}
        # No query tells the active channel, so a client cannot put it back, and it is no part of the panel.
        self.active_channel = 3 - number

    @property
    def channel(self) -> Channel:
        """Coupled channels share one stimulus and one calibration."""
        channels = self.panel.channels
        return channels.get(self.active_channel) or next(iter(channels.values()))

    @property
    def _measurement(self) -> str:
        return str(self.panel.other[f"CHAN{self.active_channel}"])

    def _add_choice(self, mnemonic: str, is_chosen: Callable[[], bool], choose: Callable[[], None]) -> None:
        self.commands |= {mnemonic: choose, f"{mnemonic}?": is_chosen}

    def _add_switch(self, mnemonic: str, is_on: Callable[[], object], turn: Callable[[bool], None]) -> None:
        self.commands[f"{mnemonic}?"] = is_on
        for word in ("ON", "OFF", "1", "0"):
            self.commands[mnemonic + word] = partial(turn, word in ("ON", "1"))

    def _add_settings(self) -> None:
        def add_options(options: dict[str, str], read: Callable[[], object], write: Callable[[str], None]) -> None:
            for mnemonic, value in options.items():
                self._add_choice(mnemonic, partial(lambda value: read() == value, value), partial(write, value))

        def set_other(key: str, value: object) -> None:
            self.panel.other[key] = value

        def set_channel(name: str, value: object) -> None:
            setattr(self.channel, name, value)

        def start_calibration(kind: str) -> None:
            self.bench.hazard("a new calibration was started on the analyser")
            self.panel.other["CALI"], self.channel.corrected = kind, False

        add_options(
            {name: name for name in _MEASUREMENTS},
            lambda: self._measurement,
            lambda name: set_other(f"CHAN{self.active_channel}", name),
        )
        add_options(_SWEEP_TYPES, lambda: self.channel.sweep_type, partial(self._set_stimulus, "sweep_type"))
        add_options(
            _TRIGGERS, lambda: self.panel.trigger_source, lambda source: setattr(self.panel, "trigger_source", source)
        )
        add_options({kind: kind for kind in _CALIBRATIONS}, lambda: self.panel.other["CALI"], start_calibration)
        self._add_choice("HOLD", lambda: not self.channel.continuous, partial(set_channel, "continuous", False))
        self._add_choice("CONT", lambda: self.channel.continuous, partial(set_channel, "continuous", True))
        self._add_switch("SOUP", self.rf_is_on, lambda on: setattr(self.panel, "rf_on", on))
        self._add_switch("CSWI", lambda: self.panel.other["CSWI"], partial(set_other, "CSWI"))
        self._add_switch("AVERO", lambda: self.channel.averaging, partial(set_channel, "averaging"))
        self._add_switch("CORI", lambda: self.channel.interpolates, partial(set_channel, "interpolates"))
        self._add_switch("CORR", self._is_corrected, partial(set_channel, "corrected"))
        for mnemonic, name in _NUMBERS.items():
            self._entries[mnemonic] = partial(self._set_stimulus, name)
            self.commands[f"{mnemonic}?"] = partial(lambda name: float(getattr(self.channel, name)), name)
            self.commands[mnemonic] = partial(setattr, self, "_active_function", mnemonic)
        self._entries["POWE"] = partial(set_channel, "level_dbm")

    def _add_actions(self) -> None:
        serial = f"MY00{self.setup.serial(1)}"
        for mnemonic in ("OUTPIDEN", "IDN?", "*IDN?"):
            self.commands[mnemonic] = lambda: f"HEWLETT PACKARD,{self.model},{serial if self.tells_serial else 0},7.74"
        self._entries["NUMG"] = lambda count: self._sweep_and_hold(round(count))
        self.commands |= {form: partial(setattr, self, "_format", form) for form in (*_BINARY, "FORM4")}
        self.commands |= dict.fromkeys(("CLES", "DEBUON", "NOOP"), lambda: None)
        self.commands |= dict.fromkeys(("PRES", "*RST"), self.reset)
        self.commands |= {
            "CHAN1": partial(setattr, self, "active_channel", 1),
            "CHAN2": partial(setattr, self, "active_channel", 2),
            "COUC?": lambda: len(self.panel.channels) == 1,
            "POWE?": lambda: float(self.channel.port_dbm(2 if self._measurement in ("S12", "S22") else 1)),
            "SWET?": lambda: self.channel.sweep_time_s,
            "TRIG?": lambda: not self.channel.continuous,
            "AVERREST": lambda: setattr(self.channel, "averaged", 0),
            "SING": partial(self._sweep_and_hold, 1),
            "OUTPSERN": lambda: serial,
            "OUTPACTI": lambda: self.commands[f"{self._active_function}?"](),
            "OUTPERRO": lambda: self.errors.popleft() if self.errors else '0,"NO ERRORS"',
            "OUTPDATA": self._data,
            "OUTPLIML": lambda: _lines(np.pad(self.channel.frequency_hz()[:, None], ((0, 0), (0, 3)))),
        }

    def answer(self, message: str) -> bytes | None:
        """Its output queue holds one reply, so a second query in a message replaces the reply to the first."""
        reply = None
        for command in filter(None, map(str.strip, message.upper().split(";"))):
            if command == "OPC?":
                self._owes_completion = True
                continue
            if (result := self._carry_out(command)) is not None:
                reply = _encode(result)
            if self._owes_completion:
                self._owes_completion, reply = False, b"1\n"
        return reply

    def _carry_out(self, command: str) -> object:
        if handler := self.commands.get(command.replace(" ", "")):
            return handler()
        entry = _ENTRY.fullmatch(command)
        if entry and entry[1] in self._entries and entry[3] in _UNITS:
            self._entries[entry[1]](float(entry[2]) * _UNITS[entry[3]])
        else:
            self.errors.append('33,"SYNTAX ERROR"')
        return None

    def _set_stimulus(self, name: str, value: float | str) -> None:
        channel = self.channel
        setattr(channel, name, type(getattr(channel, name))(value))
        channel.forget()
        if channel.corrected and not (channel.on_calibration or (channel.interpolates and channel.within_calibration)):
            self.bench.hazard("the analyser's correction was turned off by a change of sweep")
            channel.corrected = False

    def _is_corrected(self) -> bool:
        return self.channel.corrected and self._measurement in PARAMETERS

    def _sweep_and_hold(self, count: int) -> None:
        """Both channels sweep. With an external trigger, neither ever does."""
        self.channel.continuous = False
        if self.panel.trigger_source != "IMM":
            self._owes_completion = False
            return
        for channel in self.panel.channels.values():
            self.sweep(channel, count)

    def _data(self) -> bytes:
        parameter = self._measurement if self._measurement in PARAMETERS else "S11"
        values = self.trace_values(self.channel, Trace(0, "", parameter, swept=True))
        if not self.panel.other["CSWI"]:  # The correction then works with old data of the other direction.
            far_end = "S22" if parameter.endswith("1") else "S11"
            values = values * (1 - _RAW_MATCH * self.channel.values(Trace(0, "", far_end, swept=True)))
        pairs = np.ascontiguousarray(values).view(float)
        if self._format not in _BINARY:
            return _lines(pairs.reshape(-1, 2))
        payload = pairs.astype(_BINARY[self._format]).tobytes()
        return b"#A" + len(payload).to_bytes(2, "big") + payload


def _lines(rows: Floats) -> bytes:
    """Each number takes 24 characters, so a pair makes a line of 50 bytes."""
    return "".join(",".join(f"{value:24.15E}" for value in row) + "\n" for row in rows.tolist()).encode()


def _encode(result: object) -> bytes:
    if isinstance(result, float):
        return _lines(np.array([[result]]))
    return result if isinstance(result, bytes) else f"{int(result) if isinstance(result, bool) else result}\n".encode()

"""An Anritsu ML2438A in its native language. Channels 1 and 2 are displays; the inputs are sensors A and B.

No source shows what it sends over range, so SCPI's code for infinity stands in. Nor does one show the reply for an
input with no sensor.
"""

import re
from dataclasses import dataclass

from labattn_sim.emulator import Emulator
from labattn_sim.meters.head import AUTO_AVERAGES, LEFTOVER_OFFSET_DB, LEFTOVER_REFERENCE_W, heads_by_channel, to_dbm
from labattn_sim.physical.bench import Bench
from labattn_sim.physical.sensor import calibration_factor

_OPERATION_COMPLETE, _EXECUTION_ERROR, _COMMAND_ERROR = 1, 16, 32
_OVER_RANGE = 9.9e37
_AVERAGE_S = 0.04
_ZERO_S = 20.0
_INPUTS = "OFF", "A", "B", "A-B", "B-A", "A/B", "B/A"
_AVERAGING = "OFF", "AUTO", "MOV", "RPT"
_FILTERS = "OFF", "LOW", "MEDIUM", "HIGH"
_MODES = {"DIGIT": "0", "PROFILE": "1", "PWRTIM": "3", "SRCSWP": "5"}


@dataclass
class _Display:
    input: str
    unit: str = "DBM"
    relative: bool = False


@dataclass
class _Sensor:
    frequency_hz: float = 50e6
    factor_source: str = "FREQ"
    offset_type: str = "OFF"
    averaging: str = "AUTO"
    averages: int = AUTO_AVERAGES
    low_level_filter: str = "LOW"
    range_held: bool = False
    zeroed: bool = False
    last_w: float = 0.0


_CHOICES = {
    "CHCFG": ("input", _INPUTS),
    "CHUNIT": ("unit", ("DBM", "W")),
    "CFSRC": ("factor_source", ("FREQ", "MAN")),
    "OFFTYP": ("offset_type", ("OFF", "FIXED", "TABLE")),
    "AVGLL": ("low_level_filter", _FILTERS),
}


class AnritsuMl243x(Emulator):
    """Found with its displays crossed over, and a fixed calibration factor."""

    role = "meter"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._heads = {"AB"[number - 1]: head for number, head in heads_by_channel(self, 2).items()}
        self._events = 0
        self.power_on()
        if self.setup.fault == "leftover-settings":
            self.leave_leftovers()

    def power_on(self) -> None:
        self.mode = "DIGIT"
        self.displays = {"1": _Display("B"), "2": _Display("A")}
        self.sensors = {name: _Sensor(factor_source="MAN") for name in "AB"}

    def leave_leftovers(self) -> None:
        self.mode, self._events = "PWRTIM", _COMMAND_ERROR
        for sensor in self.sensors.values():
            sensor.offset_type, sensor.averaging, sensor.low_level_filter = "FIXED", "MOV", "HIGH"

    def answer(self, message: str) -> bytes | None:
        replies = []
        for command in filter(None, map(str.strip, message.upper().split(";"))):
            header, _, rest = command.partition(" ")
            try:
                replies.append(self._carry_out(header, [word.strip() for word in rest.split(",")]))
            except LookupError:
                self._events |= _COMMAND_ERROR
            except ValueError:
                self._events |= _EXECUTION_ERROR
        return ";".join(filter(None, replies)).encode() or None

    def _carry_out(self, header: str, words: list[str]) -> str | None:
        if header.startswith("*"):
            return self._common(header)
        if header == "STATUS":
            return self._status()
        if header == "OPMD?":
            return f"OPMD {self.mode}"
        if header == "OPMD":
            self.mode = _one_of(tuple(_MODES), words[0])
            return None
        if header in ("TR2", "O", "ON"):
            return self._read(self.displays[words[0]], settled=header == "TR2")
        if header.rstrip("?") in _CHOICES:
            name, choices = _CHOICES[header.rstrip("?")]
            owner = self.displays[words[0]] if header.startswith("CH") else self.sensors[words[0]]
            if header.endswith("?"):
                return f"{header[:-1]} {words[0]},{getattr(owner, name)}"
            setattr(owner, name, _one_of(choices, words[1]))
            return None
        return self._for_sensor(header, words[0], words[1:])

    def _common(self, header: str) -> str | None:
        events = self._events
        self._events = {"*CLS": 0, "*ESR?": 0, "*OPC": events | _OPERATION_COMPLETE}.get(header, events)
        replies = {"*IDN?": f"ANRITSU,ML2438A,{self.setup.serial(2)},4.21", "*ESR?": str(events)}
        return None if header in ("*CLS", "*OPC", "*ESE", "*SRE") else replies[header]

    def _for_sensor(self, header: str, name: str, values: list[str]) -> str | None:
        sensor = self.sensors[name]
        if header == "CFFRQ":
            frequency_hz = float(re.sub("HZ$", "", values[0]))
            if not 9e3 <= frequency_hz <= 122e9:
                raise ValueError
            sensor.frequency_hz = frequency_hz
        elif header == "AVG":
            if not 1 <= int(values[1]) <= 512:
                raise ValueError
            sensor.averaging, sensor.averages = _one_of(_AVERAGING, values[0]), int(values[1])
        elif header == "ZERO":
            sensor.zeroed = name in self._heads and self._heads[name].zero(_ZERO_S)
            if not sensor.zeroed:
                raise ValueError
        else:
            serial = self.setup.serial(5 if name == "A" else 7)
            return {
                "CFFRQ?": f"CFFRQ {name},{sensor.frequency_hz:.6E}",
                "AVG?": f"AVG {name},{sensor.averaging},{sensor.averages}",
                "SENTYP": f"MA2474D,{serial}" if name in self._heads else "NO SENSOR",
            }[header]
        return None

    def _read(self, display: _Display, *, settled: bool) -> str:
        if display.input not in self._heads or self.mode not in ("DIGIT", "PWRTIM"):
            raise ValueError
        sensor = self.sensors[display.input]
        averages = {"OFF": 1, "AUTO": AUTO_AVERAGES}.get(sensor.averaging, sensor.averages)
        fresh = averages if settled else 1
        factor = calibration_factor(sensor.frequency_hz) if sensor.factor_source == "FREQ" else 1.0
        power_w = self._heads[display.input].read_w(factor, fresh, fresh * _AVERAGE_S)
        if power_w is None:
            return f"{_OVER_RANGE:.4E}"
        sensor.last_w = power_w = power_w + (sensor.last_w - power_w) * (1 - fresh / averages)
        power_w *= 10 ** (LEFTOVER_OFFSET_DB / 10) if sensor.offset_type != "OFF" else 1.0
        if display.relative:
            power_w *= (100 if display.unit == "W" else 1e-3) / LEFTOVER_REFERENCE_W
        return f"{power_w:.4E}" if display.unit == "W" else f"{to_dbm(max(power_w, 1e-13)):.3f}"

    def _status(self) -> str:
        displays, sensors = self.displays.values(), self.sensors.values()
        fields = (
            _MODES[self.mode],
            *(_INPUTS.index(display.input) for display in displays),
            *(int(display.unit == "W") for display in displays),
            *(int(display.relative) for display in displays),
            "000000",  # limits and measurement modes
            *("01" if sensor.range_held else "11" for sensor in sensors),
            *(_AVERAGING.index(sensor.averaging) for sensor in sensors),
            *(f"{sensor.averages:04d}" for sensor in sensors),
            *(_FILTERS.index(sensor.low_level_filter) for sensor in sensors),
            *(int(sensor.zeroed) for sensor in sensors),
            "12010",  # free run, group trigger, calibrator, display and fast mode
        )
        return "".join(map(str, fields))


def _one_of(choices: tuple[str, ...], word: str) -> str:
    return choices[choices.index(word)]

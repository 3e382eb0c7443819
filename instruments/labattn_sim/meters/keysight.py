"""Keysight's EPM meters and USB sensors, which share most of a dialect."""

import struct
from dataclasses import dataclass

from labattn_sim.meters.head import (
    AUTO_AVERAGES,
    LEFTOVER_OFFSET_DB,
    LEFTOVER_REFERENCE_W,
    NOT_A_NUMBER,
    Head,
    as_peak_w,
    heads_by_channel,
    to_dbm,
)
from labattn_sim.physical.bench import Bench
from labattn_sim.physical.sensor import calibration_factor
from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.instrument import ScpiEmulator
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import BOOLEAN, DB, HERTZ, Choice, Integer, Number, block, keysight_number

_AVERAGE_S = {"NORM": 0.05, "DOUB": 0.025, "FAST": 0.0025}
_ZERO_S = 12.0
_DUTY_CYCLE = 0.01
_OFFSET = Number(-100, 100, DB)


@dataclass
class _Channel:
    number: int
    frequency_hz: float = 50e6
    averaging: bool = True
    auto_averages: bool = True
    averages: int = AUTO_AVERAGES
    rate: str = "NORM"
    detector: str = "AVER"
    auto_range: bool = True
    offset_db: float = 0.0
    offset_on: bool = False
    duty_cycle_on: bool = False
    offset_table_on: bool = False
    continuous: bool = True
    trigger_source: str = "IMM"
    trigger_count: int = 1
    settles: bool = True
    zero_type: str = "INT"
    zero_failed: bool = False
    has_reading: bool = False
    reading_w: float | None = 0.0
    """None is over range."""


@dataclass
class _Window:
    channel: int
    unit: str = "DBM"
    offset_db: float = 0.0
    offset_on: bool = False
    relative: bool = False
    hold: str = "OFF"
    feed: str = "POW:AVER"
    held_w: float | None = None


class _KeysightMeter(ScpiEmulator):
    role = "meter"
    channel_count = 1

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._heads = heads_by_channel(self, self.channel_count)
        self._overlap_s = 0.0
        """How long the readings started since the last fetch take: the channels measure side by side."""

    def power_on(self) -> None:
        self.channels = {number: _Channel(number) for number in range(1, self.channel_count + 1)}
        self.windows = {number: _Window(number) for number in self.channels}
        self.format = "ASC"

    def reset(self) -> None:
        tables = [channel.offset_table_on for channel in self.channels.values()]
        self.power_on()
        for channel, table_on in zip(self.channels.values(), tables, strict=True):
            channel.continuous, channel.offset_table_on = False, table_on

    def leave_leftovers(self) -> None:
        for channel, window in zip(self.channels.values(), self.windows.values(), strict=True):
            channel.offset_db, channel.offset_on, channel.duty_cycle_on = LEFTOVER_OFFSET_DB, True, True
            channel.trigger_source, channel.settles = "BUS", False
            window.unit, window.relative, window.offset_db, window.offset_on = "W", True, 3.0, True

    def channel(self, call: Call) -> _Channel:
        if call.suffixes[0] not in self.channels:
            raise ScpiError(-114)
        return self.channels[call.suffixes[0]]

    def window(self, call: Call) -> _Window:
        if call.suffixes[0] not in self.windows:
            raise ScpiError(-114)
        return self.windows[call.suffixes[0]]

    def add_commands(self) -> None:
        def stale(channel: _Channel) -> None:
            channel.has_reading = False

        def by_hand(channel: _Channel) -> None:
            channel.averaging, channel.auto_averages, channel.has_reading = True, False, False

        for pattern, name, kind in (
            ("[SENSe#]:FREQuency[:CW]", "frequency_hz", Number(1e3, 1e12, HERTZ)),
            ("[SENSe#]:AVERage[:STATe]", "averaging", BOOLEAN),
            ("[SENSe#]:AVERage:COUNt:AUTO", "auto_averages", BOOLEAN),
            ("[SENSe#]:MRATe", "rate", Choice("NORMal", "DOUBle", "FAST")),
            ("[SENSe#]:CORRection:GAIN2:STATe", "offset_on", BOOLEAN),
            ("[SENSe#]:CORRection:DCYCle:STATe", "duty_cycle_on", BOOLEAN),
            ("INITiate#:CONTinuous", "continuous", BOOLEAN),
            ("TRIGger#[:SEQuence]:SOURce", "trigger_source", Choice("IMMediate", "BUS", "HOLD")),
            ("TRIGger#[:SEQuence]:DELay:AUTO", "settles", BOOLEAN),
        ):
            self.setting(pattern, self.channel, name, kind, stale)
        self.setting("[SENSe#]:AVERage:COUNt", self.channel, "averages", Integer(1, 1024), by_hand)
        self.setting("[SENSe#]:CORRection:GAIN2", self.channel, "offset_db", _OFFSET, _turn_offset_on)
        self.setting("UNIT#:POWer", self.window, "unit", Choice("W", "DBM"))
        self.setting("FORMat[:READings][:DATA]", lambda _: self, "format", Choice("ASCii", "REAL"))
        self.on("SYSTem:PRESet", lambda _: self.power_on())
        self.on("ABORt#", lambda call: stale(self.channel(call)))
        self.on("INITiate#[:IMMediate]", lambda call: self._initiate(self.channel(call)))
        self.on("CONFigure#[:SCALar][:POWer][:AC]", self._configure)
        self.on("FETCh#[:SCALar][:POWer][:AC]?", self._fetch)
        self.on("READ#[:SCALar][:POWer][:AC]?", self._read)
        self.on("MEASure#[:SCALar][:POWer][:AC]?", self._measure)
        self.on("CALibration#:ZERO:AUTO", self._zero)
        self.on("STATus:QUEStionable:CALibration:CONDition?", lambda _: self._bits("zero_failed", True))
        self.on("STATus:QUEStionable:POWer:CONDition?", lambda _: self._bits("reading_w", None))

    def _bits(self, name: str, value: object) -> int:
        return sum(1 << number for number, channel in self.channels.items() if getattr(channel, name) is value)

    def require_sensor(self, channel: _Channel) -> Head:
        if channel.number not in self._heads:
            raise ScpiError(-241)
        return self._heads[channel.number]

    def _source(self, call: Call) -> _Channel:
        """The source list picks the channel that the window shows."""
        window, (*_, last) = self.window(call), ("", *call.arguments)
        if last.startswith("("):
            if last not in [f"(@{number})" for number in self.channels]:
                raise ScpiError(-224)
            window.channel = int(last[2])
        if len(call.arguments) > 1 and call.arguments[1].upper() not in ("DEF", "3"):
            raise ScpiError(-221)
        return self.channels[window.channel]

    def _configure(self, call: Call) -> None:
        channel = self._source(call)
        channel.continuous, channel.trigger_source, channel.settles = False, "IMM", True
        channel.averaging = channel.auto_averages = True

    def _measure(self, call: Call) -> str | bytes:
        self._configure(call)
        return self._read(call)

    def _read(self, call: Call) -> str | bytes:
        channel = self._source(call)
        if not channel.continuous and channel.trigger_source != "IMM":
            raise ScpiError(-214)
        self._initiate(channel)
        return self._fetch(call)

    def _initiate(self, channel: _Channel) -> None:
        if channel.continuous:
            raise ScpiError(-213)
        if channel.trigger_source == "IMM":
            self._take_reading(channel)

    def _take_reading(self, channel: _Channel) -> None:
        head = self.require_sensor(channel)
        averages = (AUTO_AVERAGES if channel.auto_averages else channel.averages) if channel.averaging else 1
        fresh = averages if channel.settles and not channel.continuous else 1
        further_s = max(fresh * _AVERAGE_S[channel.rate] - self._overlap_s, 0.0)
        self._overlap_s += further_s
        power_w = head.read_w(calibration_factor(channel.frequency_hz), fresh, further_s)
        if power_w is None:
            which = " ChA" if channel is self.channels[1] else " ChB"
            self.queue(ScpiError(-231, "Input Overload" + which * (self.channel_count > 1)))
        elif channel.reading_w is not None and not channel.continuous:
            # A filter that has not refilled still holds the last level.
            power_w += (channel.reading_w - power_w) * (1 - fresh / averages)
        channel.reading_w, channel.has_reading = power_w, True

    def _fetch(self, call: Call) -> str | bytes:
        window, channel = self.window(call), self._source(call)
        if channel.continuous:
            self._take_reading(channel)
        self._overlap_s = 0.0
        if not channel.has_reading:
            raise ScpiError(-230)
        value = NOT_A_NUMBER if channel.reading_w is None else self._shown(channel.reading_w, channel, window)
        return block(struct.pack(">d", value)) if self.format == "REAL" else keysight_number(value, 8)

    def _shown(self, power_w: float, channel: _Channel, window: _Window) -> float:
        if channel.detector == "NORM" or window.feed != "POW:AVER":
            power_w = as_peak_w(power_w)
        offset_db = channel.offset_db * channel.offset_on + window.offset_db * window.offset_on
        power_w *= 10 ** ((offset_db + 2 * channel.offset_table_on) / 10) / _DUTY_CYCLE**channel.duty_cycle_on
        if window.hold != "OFF" and window.held_w is not None:
            power_w = (min if window.hold == "MIN" else max)(power_w, window.held_w)
        window.held_w = power_w
        if window.unit == "W":
            return 100 * power_w / LEFTOVER_REFERENCE_W if window.relative else power_w
        if (level := to_dbm(power_w / LEFTOVER_REFERENCE_W / 1000 if window.relative else power_w)) is None:
            self.queue(ScpiError(-231, "Upper window log error"))
        return NOT_A_NUMBER if level is None else level

    def _zero(self, call: Call) -> None:
        channel = self.channel(call)
        Choice("ONCE").parse(call.argument())
        channel.zero_failed = not self.require_sensor(channel).zero(_ZERO_S)
        if channel.zero_failed:
            raise ScpiError(-231, "ZERO ERROR")


def _turn_offset_on(owner: _Channel | _Window) -> None:
    owner.offset_on = True


class KeysightEpm(_KeysightMeter):
    """Two channels, with a sensor on one and perhaps the monitor on the other."""

    channel_count = 2

    def identity(self) -> str:
        return f"Keysight Technologies,N1914A,MY00{self.setup.serial(2)},A2.01.15"

    def leave_leftovers(self) -> None:
        super().leave_leftovers()
        for channel, window in zip(self.channels.values(), self.windows.values(), strict=True):
            channel.offset_table_on, window.hold = True, "MAX"

    def add_commands(self) -> None:
        super().add_commands()
        self.setting("[SENSe#]:CORRection:CSET2:STATe", self.channel, "offset_table_on", BOOLEAN)
        self.setting("[SENSe#]:POWer:AC:RANGe:AUTO", self.channel, "auto_range", BOOLEAN)
        self.setting("CALCulate#:GAIN[:MAGNitude]", self.window, "offset_db", _OFFSET, _turn_offset_on)
        self.setting("CALCulate#:GAIN:STATe", self.window, "offset_on", BOOLEAN)
        self.setting("CALCulate#:RELative:STATe", self.window, "relative", BOOLEAN)
        self.add_model_commands()
        self.on("[SENSe#]:CORRection:CFACtor", self._refuse_factor)
        self.on("SERVice:SENSor#:TYPE?", lambda call: self._of_sensor(call, self.sensor_model()))
        self.on("SERVice:SENSor#:SNUMber?", self._show_sensor_serial)
        self.on("SERVice:SENSor#:CDATe?", lambda call: self._of_sensor(call, "15/01/2026"))

    def add_model_commands(self) -> None:
        self.setting("CALCulate#:HOLD:STATe", self.window, "hold", Choice("OFF", "MIN", "MAX"))

    def sensor_model(self) -> str:
        """No real sensor covers the simulator's whole band, so below 50 MHz a made-up one is fitted."""
        return "E4413A" if self.setup.calibrated_hz[0] >= 50e6 else "WIDEBAND"

    def press_local(self) -> None:
        for channel in self.channels.values():
            channel.continuous = True

    def _refuse_factor(self, _: Call) -> None:
        raise ScpiError(-241)  # this sensor stores its own

    def _show_sensor_serial(self, call: Call) -> str:
        return self._of_sensor(
            call, f"MY00{self.setup.serial(5 if call.suffixes[0] == self.setup.meter_channel else 7)}"
        )

    def _of_sensor(self, call: Call, reply: str) -> str:
        self.require_sensor(self.channel(call))
        return reply


class KeysightPSeries(KeysightEpm):
    """With a peak and average sensor, found in its normal (peak) mode and showing the peak."""

    def identity(self) -> str:
        return f"Agilent Technologies,N1912A,MY00{self.setup.serial(2)},A2.05.04"

    def sensor_model(self) -> str:
        return "E9327A"

    def power_on(self) -> None:
        super().power_on()
        for channel, window in zip(self.channels.values(), self.windows.values(), strict=True):
            channel.detector, window.feed = "NORM", "POW:PEAK"

    def leave_leftovers(self) -> None:
        _KeysightMeter.leave_leftovers(self)

    def add_model_commands(self) -> None:
        self.setting("[SENSe#]:DETector:FUNCtion", self.channel, "detector", Choice("AVERage", "NORMal"))
        self.on("CALCulate#:FEED", self._set_feed)
        self.on("CALCulate#:FEED?", lambda call: f'"{self.window(call).feed} ON SWEEP1"')

    def _set_feed(self, call: Call) -> None:
        self.window(call).feed = Choice("POW:AVER", "POW:PEAK", "POW:PTAV", "POW:MIN").parse(call.text())


class KeysightUsb(_KeysightMeter):
    """Found in its normal (peak) mode, to which a reset also returns it."""

    def power_on(self) -> None:
        super().power_on()
        self.channels[1].detector = "NORM"

    def identity(self) -> str:
        return f"Keysight Technologies,U2063XA,MY00{self.setup.serial(2)},A1.03.05"

    def leave_leftovers(self) -> None:
        super().leave_leftovers()
        self.format = "REAL"

    def add_commands(self) -> None:
        super().add_commands()
        self.setting("[SENSe#]:DETector:FUNCtion", self.channel, "detector", Choice("AVERage", "NORMal"))
        self.setting("TRIGger#[:SEQuence]:COUNt", self.channel, "trigger_count", Integer(1, 200))
        self.setting("CALibration#:ZERO:TYPE", self.channel, "zero_type", Choice("EXTernal", "INTernal"))

"""What the SCPI analysers share: channels, sweep settings, number formats and the RF output."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from labattn_sim.physical.bench import Bench, Tone
from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.instrument import ScpiEmulator
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import BOOLEAN, DBM, HERTZ, Choice, Integer, Number, block
from labattn_sim.setup import RANGE_HZ, Complexes, Floats
from labattn_sim.vna.channel import PARAMETERS, Channel, Trace

FREQUENCY = Number(*RANGE_HZ, HERTZ, clamps=True)
LEVEL = Number(-60, 15, DBM)
PARAMETER = Choice(*PARAMETERS)
FORMATS = Choice("MLOGarithmic", "MLINear", "PHASe", "POLar", "SMITh", "REAL", "IMAGinary", "COMPlex")

_PART_TIME_DB = -3.0


@dataclass
class Panel:
    """Every setting that an operator would find changed. Two are equal where those are."""

    channels: dict[int, Channel] = field(default_factory=dict)
    active: int = 1
    rf_on: bool = True
    number_format: str = "ASC"
    byte_order: str = "NORM"
    trigger_source: str = "IMM"
    trigger_scope: str = "ALL"
    other: dict[str, object] = field(default_factory=dict)


class Analyser(ScpiEmulator):
    role = "analyser"
    max_points: ClassVar[int] = 100_003
    min_points: ClassVar[int] = 1
    unmeasured: ClassVar[complex] = 0
    """What a trace holds before it has been swept."""

    def __init__(self, bench: Bench) -> None:
        self._will_truncate = bench.setup.fault == "truncated-block"
        super().__init__(bench)
        bench.rf_outputs[self.role] = self.rf_is_on
        bench.analyser_drive = self._drive_dbm
        if bench.setup.source_family is None:
            bench.tone = self._tone

    def first_trace(self, channel: int) -> Trace:
        return Trace(1, "Trc1", "S21")

    def calibration_grid_hz(self) -> Floats:
        return self.setup.calibrated_hz

    def power_on(self) -> None:
        number = self.setup.analyser_channel
        channel = Channel.calibrated_on(self.calibration_grid_hz(), self.first_trace(number))
        channel.corrected = self.setup.fault != "uncalibrated"
        channel.level_dbm = self.setup.analyser_level_dbm
        self.panel = Panel({number: channel}, number)

    def reset(self) -> None:
        """The calibration stays in memory, as on the instrument, so that a client that presets can turn it on."""
        self.bench.hazard("the analyser was preset")
        self.power_on()
        channel = Channel(calibrated_hz=self.calibration_grid_hz(), traces=[self.first_trace(1)])
        channel.selected = channel.traces[0]
        self.panel.channels, self.panel.active = {1: channel}, 1

    def leave_leftovers(self) -> None:
        channel = self.panel.channels[self.panel.active]
        channel.averaging, channel.averages, channel.averaged, channel.continuous = True, 4, 4, False

    def snapshot(self) -> Panel:
        return deepcopy(self.panel)

    def rf_is_on(self) -> bool:
        return self.panel.rf_on

    def _drive_dbm(self) -> float | None:
        levels_dbm = [channel.level_dbm for channel in self.panel.channels.values() if self.is_running(channel)]
        return max(levels_dbm) if levels_dbm and self.rf_is_on() else None

    def own(self, _: Call) -> Panel:
        return self.panel

    def channel(self, call: Call) -> Channel:
        if call.suffixes[0] not in self.panel.channels:
            raise ScpiError(-114, "there is no such channel")
        return self.panel.channels[call.suffixes[0]]

    def all_traces(self) -> Iterator[Trace]:
        return (trace for channel in self.panel.channels.values() for trace in channel.traces)

    def selected(self, call: Call) -> Trace:
        if (trace := self.channel(call).selected) is None:
            raise ScpiError(-221, "no trace is selected")
        return trace

    def add_commands(self) -> None:
        def start_set(channel: Channel) -> None:
            channel.stop_hz = max(channel.start_hz, channel.stop_hz)
            self.stimulus_changed(channel)

        def stop_set(channel: Channel) -> None:
            channel.start_hz = min(channel.start_hz, channel.stop_hz)
            self.stimulus_changed(channel)

        points = Integer(self.min_points, self.max_points, clamps=True)
        self.setting("[SENSe#]:FREQuency:STARt", self.channel, "start_hz", FREQUENCY, start_set)
        self.setting("[SENSe#]:FREQuency:STOP", self.channel, "stop_hz", FREQUENCY, stop_set)
        self.setting("[SENSe#]:FREQuency:CW", self.channel, "cw_hz", FREQUENCY, Channel.forget)
        self.setting("[SENSe#]:SWEep:POINts", self.channel, "points", points, self.stimulus_changed)
        self.setting("[SENSe#]:BWIDth[:RESolution]", self.channel, "if_bandwidth_hz", Number(1, 1e6, HERTZ))
        self.setting("[SENSe#]:AVERage[:STATe]", self.channel, "averaging", BOOLEAN)
        self.setting("[SENSe#]:AVERage:COUNt", self.channel, "averages", Integer(1, 65536))
        self.on("[SENSe#]:AVERage:CLEar", lambda call: setattr(self.channel(call), "averaged", 0))
        self.setting("[SENSe#]:CORRection[:STATe]", self.channel, "corrected", BOOLEAN, self._correction_set)
        level = "SOURce#:POWer#[:LEVel][:IMMediate][:AMPLitude]"
        self.setting(level, self.channel, "level_dbm", LEVEL)
        if self.setup.fault == "rejected-setting" and self.setup.source_family is None:
            self.on(level, self._refuse_level)
        self.setting("OUTPut#[:STATe]", self.own, "rf_on", BOOLEAN)
        self.on("SYSTem:PRESet", lambda _: self.reset())

    def add_bandwidth_and_time(self) -> None:
        self.setting("[SENSe#]:BANDwidth[:RESolution]", self.channel, "if_bandwidth_hz", Number(1, 1e6, HERTZ))
        self.on("[SENSe#]:SWEep:TIME?", lambda call: self.channel(call).sweep_time_s)
        self.setting("FORMat:BORDer", self.own, "byte_order", Choice("NORMal", "SWAPped"))

    def add_sized_formats(self) -> None:
        """REAL,32 and REAL,64, as against REAL32 and REAL."""

        def set_format(call: Call) -> None:
            is_text, bits = Choice("ASCii", "REAL").parse(call.argument()) == "ASC", (*call.arguments, "32")[1]
            self.panel.number_format = (
                "ASC" if is_text else "f" + str(int(Choice("32", "64").parse(bits.lstrip("+"))) // 8)
            )

        shown = {"ASC": ("ASC", 0), "f4": ("REAL", 32), "f8": ("REAL", 64)}
        self.on("FORMat[:DATA]", set_format)
        self.on("FORMat[:DATA]?", lambda _: ",".join(map(self.show, shown[self.panel.number_format])))

    def remember(self, pattern: str, first: str) -> None:
        """Add a setting that is kept and changes no measurement."""
        self.on(pattern, lambda call: self.panel.other.update({pattern: call.word().upper()}))
        self.on(f"{pattern}?", lambda _: self.panel.other.get(pattern, first))

    def stimulus_changed(self, channel: Channel) -> None:
        channel.forget()

    def _correction_set(self, channel: Channel) -> None:
        if channel.corrected and not channel.within_calibration:
            channel.corrected = False
            raise ScpiError(-221, "no calibration covers this sweep")

    def _refuse_level(self, _: Call) -> None:
        raise ScpiError(-222, "level is not available with the installed attenuator")

    def is_running(self, channel: Channel) -> bool:
        return channel.continuous and channel.enabled and self.panel.trigger_source == channel.trigger_source == "IMM"

    def sweep(self, channel: Channel, count: int = 1) -> None:
        channel.sweep(self.bench, count, rf_on=self.rf_is_on())

    def trace_values(self, channel: Channel, trace: Trace) -> Complexes:
        """A channel that is left running has swept again by each read."""
        if self.is_running(channel):
            self.sweep(channel)
        if self._will_truncate and self.bench.on_analyser.name == "dut-on-analyser":
            self._will_truncate, self.mishap = False, "truncate"
        return channel.values(trace, self.unmeasured)

    def complex_data(self, channel: Channel, trace: Trace) -> bytes:
        return self.numbers(np.ascontiguousarray(self.trace_values(channel, trace)).view(float))

    def formatted_data(self, channel: Channel, trace: Trace) -> bytes:
        values = np.ascontiguousarray(self.trace_values(channel, trace))
        by_format = {
            "MLOG": 20 * np.log10(np.maximum(np.abs(values), 1e-10)),
            "MLIN": np.abs(values),
            "PHAS": np.angle(values, deg=True),
            "REAL": values.real,
            "IMAG": values.imag,
        }
        return self.numbers(by_format.get(trace.format, values.view(float)))

    def source_match(self, channel: Channel, frequency_hz: Floats | None) -> bytes:
        if channel.calibrated_hz is None or frequency_hz is None:
            raise ScpiError(-221, "the channel has no calibration")
        return self.numbers(self.bench.receivers.source_match_term(frequency_hz).view(float))

    def numbers(self, values: Floats) -> bytes:
        if self.panel.number_format == "ASC":
            return ",".join(map("{:+.11E}".format, values.tolist())).encode()
        order = "<" if self.panel.byte_order == "SWAP" else ">"
        return block(values.astype(order + self.panel.number_format).tobytes())

    def _tone(self) -> Tone | None:
        """Port 1 is steady only with one uncorrected CW channel running, and nothing driving port 2."""
        running = [channel for channel in self.panel.channels.values() if channel.traces and self.is_running(channel)]
        if not (self.rf_is_on() and running):
            return None
        channel = running[-1]
        forward = all(trace.parameter.endswith("1") for trace in channel.traces)
        steady = len(running) == 1 and channel.is_cw and forward and not channel.corrected
        frequency_hz = channel.cw_hz if channel.is_cw else (channel.start_hz + channel.stop_hz) / 2
        return Tone(frequency_hz, channel.level_dbm + _PART_TIME_DB * (not steady))

"""What every emulated VNA is, whatever its command language: channels that sweep, and an RF output."""

from copy import deepcopy
from dataclasses import dataclass, field
from typing import ClassVar

from labattn_sim.emulator import Emulator
from labattn_sim.physical.bench import Bench, Tone
from labattn_sim.setup import Complexes, Floats
from labattn_sim.vna.channel import Channel, Trace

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


class Analyser(Emulator):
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

    def uncouple_ports(self) -> None:
        """Leave the channel's own level below what port 2 drives."""
        channel = self.panel.channels[self.panel.active]
        channel.port_levels_dbm = {1: channel.level_dbm - 3, 2: channel.level_dbm}
        channel.level_dbm -= 10

    def snapshot(self) -> Panel:
        return deepcopy(self.panel)

    def rf_is_on(self) -> bool:
        return self.panel.rf_on

    def _drive_dbm(self) -> float | None:
        levels_dbm = [channel.drive_dbm for channel in self.panel.channels.values() if self.is_running(channel)]
        return max(levels_dbm) if levels_dbm and self.rf_is_on() else None

    def stop_rf(self, panel: Panel) -> Panel:
        """Change `panel` as an operator does to turn the RF off."""
        panel.rf_on = False
        return panel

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

    def _tone(self) -> Tone | None:
        """Port 1 is steady only with one uncorrected CW channel running, and nothing driving port 2."""
        running = [channel for channel in self.panel.channels.values() if channel.traces and self.is_running(channel)]
        if not (self.rf_is_on() and running):
            return None
        channel = running[-1]
        forward = all(trace.parameter.endswith("1") for trace in channel.traces)
        steady = len(running) == 1 and channel.is_cw and forward and not channel.corrected
        frequency_hz = channel.cw_hz if channel.is_cw else (channel.start_hz + channel.stop_hz) / 2
        return Tone(frequency_hz, channel.port_dbm(1) + _PART_TIME_DB * (not steady))

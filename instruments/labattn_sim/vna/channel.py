"""An analyser's channel: its stimulus, traces, calibration and last sweep."""

from dataclasses import dataclass, field

import numpy as np

from labattn_sim.physical.bench import Bench
from labattn_sim.setup import RANGE_HZ, Complexes, Floats

PARAMETERS = {"S11": (0, 0), "S21": (1, 0), "S12": (0, 1), "S22": (1, 1)}

_RETRACE_S = 0.01
_SAME_HZ = 0.01


@dataclass
class Trace:
    number: int
    name: str
    parameter: str
    format: str = "MLOG"
    delay_s: float = 0.0
    """Electrical delay. Only some families put it in a trace's complex data."""
    equation: str | None = None
    """The last parameter that its equation measures, which is what its complex data then hold."""
    stored: complex | None = None
    """A memory trace holds this at every point, whatever is connected."""
    swept: bool = field(default=False, compare=False)


@dataclass
class Channel:
    """Two are equal where their settings are."""

    start_hz: float = RANGE_HZ[0]
    stop_hz: float = RANGE_HZ[1]
    points: int = 201
    sweep_type: str = "LIN"
    segments_hz: tuple[float, ...] = ()
    segment_levels_dbm: tuple[float, ...] = ()
    """One for each segment, where they have levels of their own."""
    segment_bandwidth_hz: float | None = None
    cw_hz: float = 1e9
    level_dbm: float = -10.0
    port_levels_dbm: dict[int, float] = field(default_factory=dict)
    """Of the ports that do not follow the channel's level."""
    port_offsets_db: dict[int, float] = field(default_factory=dict)
    port_mode: str | bool = "AUTO"
    if_bandwidth_hz: float = 1e3
    averaging: bool = False
    averages: int = 1
    average_mode: str = "SWE"
    sweep_count: int = 1
    continuous: bool = True
    trigger_source: str = "IMM"
    enabled: bool = True
    corrected: bool = False
    interpolates: bool = True
    traces: list[Trace] = field(default_factory=list)
    selected: Trace | None = None
    selected_remotely: bool = field(default=False, compare=False)
    """A PNA's screen always has an active trace, but a remote client starts with none selected."""
    calibrated_hz: Floats | None = field(default=None, compare=False)
    armed: bool = field(default=False, compare=False)
    data: Complexes | None = field(default=None, compare=False)
    averaged: int = field(default=0, compare=False)

    @classmethod
    def calibrated_on(cls, frequency_hz: Floats, first_trace: Trace) -> "Channel":
        """As the operator leaves it: sweeping, with the through of the calibration still in its trace."""
        channel = cls(float(frequency_hz[0]), float(frequency_hz[-1]), len(frequency_hz))
        if not _same(channel.frequency_hz(), frequency_hz):
            channel.sweep_type, channel.segments_hz = "SEGM", tuple(frequency_hz.tolist())
        channel.corrected, channel.calibrated_hz = True, frequency_hz
        channel.traces, channel.selected, first_trace.swept = [first_trace], first_trace, True
        channel.data = np.broadcast_to(np.array([[0, 1], [1, 0]], complex), (len(frequency_hz), 2, 2))
        return channel

    @property
    def is_cw(self) -> bool:
        return self.sweep_type in ("CW", "POIN", "POW")

    def port_dbm(self, port: int) -> float:
        level_dbm = max(self.segment_levels_dbm if self.sweep_type == "SEGM" else (), default=self.level_dbm)
        return self.port_levels_dbm.get(port, level_dbm + self.port_offsets_db.get(port, 0.0))

    @property
    def drive_dbm(self) -> float:
        """A channel without correction drives only the ports that its traces need."""
        ports = {1, 2} if self.corrected or not self.traces else {int(trace.parameter[2]) for trace in self.traces}
        return max(map(self.port_dbm, ports))

    def frequency_hz(self) -> Floats:
        if self.sweep_type == "SEGM":
            return np.array(self.segments_hz)
        if self.is_cw:
            return np.full(self.points, self.cw_hz)
        return (np.geomspace if self.sweep_type == "LOG" else np.linspace)(self.start_hz, self.stop_hz, self.points)

    @property
    def on_calibration(self) -> bool:
        return self.calibrated_hz is not None and _same(self.frequency_hz(), self.calibrated_hz)

    @property
    def within_calibration(self) -> bool:
        if self.calibrated_hz is None:
            return False
        swept_hz, low_hz, high_hz = self.frequency_hz(), self.calibrated_hz[0], self.calibrated_hz[-1]
        return bool(low_hz - _SAME_HZ <= swept_hz.min() and swept_hz.max() <= high_hz + _SAME_HZ)

    @property
    def sweep_time_s(self) -> float:
        """Of one direction."""
        if self.sweep_type != "SEGM":
            return self.linear_time_s
        return len(self.segments_hz) * 1.1 / (self.segment_bandwidth_hz or self.if_bandwidth_hz) + _RETRACE_S

    @property
    def linear_time_s(self) -> float:
        return self.points * 1.1 / self.if_bandwidth_hz + _RETRACE_S

    def forget(self) -> None:
        self.data, self.averaged = None, 0

    def sweep(self, bench: Bench, count: int, *, rf_on: bool) -> None:
        """Take `count` sweeps. Averaging mixes them with what went before, unless it was restarted."""
        frequency_hz, averages = self.frequency_hz(), self.averages if self.averaging else 1
        if self.average_mode == "POIN":
            count, self.averaged = count * averages, 0
        if rf_on:
            bench.note_drive(self.drive_dbm)
            s = bench.receivers.sweep(bench.on_analyser, frequency_hz, min(count, averages), corrected=self.corrected)
        else:
            s = bench.receivers.sweep_without_rf(frequency_hz)
        if self.data is not None and self.averaged and averages > 1:
            old_share = max(
                self.averaged / (self.averaged + count) * (self.averaged < averages), (1 - 1 / averages) ** count
            )
            s += (self.data - s) * old_share
        self.data, self.averaged = s, min(self.averaged + count, averages)
        for trace in self.traces:
            trace.swept = True
        bench.sweeps += count
        bench.elapsed_s += count * self.sweep_time_s * (2 if self.corrected else 1)

    def values(self, trace: Trace, unmeasured: complex = 0) -> Complexes:
        if trace.stored is not None:
            return np.full(len(self.frequency_hz()), trace.stored, complex)
        if self.data is None or not trace.swept:
            return np.full(len(self.frequency_hz()), unmeasured, complex)
        row, column = PARAMETERS[trace.equation or trace.parameter]
        return self.data[:, row, column]

    def delayed(self, values: Complexes, trace: Trace) -> Complexes:
        return np.asarray(values * np.exp(2j * np.pi * self.frequency_hz() * trace.delay_s), complex)


def _same(first_hz: Floats, second_hz: Floats) -> bool:
    return len(first_hz) == len(second_hz) and bool(np.abs(first_hz - second_hz).max() <= _SAME_HZ)

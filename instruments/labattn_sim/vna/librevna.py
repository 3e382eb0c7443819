"""The LibreVNA application: one sweep, text only, no error queue, and no reply to a query that fails."""

import numpy as np

from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import Choice, Integer, Number
from labattn_sim.setup import Floats
from labattn_sim.vna.channel import Channel, Trace
from labattn_sim.vna.scpi_analyser import FREQUENCY, PARAMETER, ScpiAnalyser

_LEVEL = Number(-40, 0, clamps=True)
_HIGHEST_LEVELLED_DBM = -1.6
_STATUS_LAG_S = 0.02
_POINTS_A_PASS = 4501
_BOOLEAN = Choice("TRUE", "FALSE", "ON", "OFF", "1", "0", same={"ON": "TRUE", "1": "TRUE"})


class LibreVna(ScpiAnalyser):
    signed = False
    has_error_queue = False
    one_client = True
    max_points = 65_535
    joined_commands = "a line each"
    version = "1.6.5"
    dwell_s = 0.0
    overloaded = de_embeds = False
    _status_due_s = 0.0

    def identity(self) -> str:
        return f"LibreVNA,LibreVNA-GUI,{self._serial()},{self.version}"

    def _serial(self) -> str:
        return f"200000{self.setup.serial(1)}"

    def calibration_grid_hz(self) -> Floats:
        """It has no segments, so the operator takes the least linear sweep that holds the frequencies, if any does."""
        wanted_hz = self.setup.calibrated_hz
        if len(wanted_hz) == 1:
            return np.array([wanted_hz[0] - 1e6, wanted_hz[0]])
        if np.allclose(wanted_hz, np.linspace(wanted_hz[0], wanted_hz[-1], len(wanted_hz)), rtol=1e-12):
            return wanted_hz
        step_hz = max(int(np.gcd.reduce(np.round(wanted_hz - wanted_hz[0]).astype(np.int64))), 1)
        points = min(round((wanted_hz[-1] - wanted_hz[0]) / step_hz) + 1, _POINTS_A_PASS)
        return np.linspace(wanted_hz[0], wanted_hz[-1], points)

    def power_on(self) -> None:
        super().power_on()
        self._set_traces()

    def reset(self) -> None:
        super().reset()
        self._set_traces()

    def _set_traces(self) -> None:
        self.only.traces = [Trace(0, name, name, swept=True) for name in ("S11", "S12", "S21", "S22")]
        self.only.selected, self.only.averaging, self.panel.other["mode"] = None, True, "VNA"

    def leave_leftovers(self) -> None:
        self.only.averages = self.only.averaged = 4
        del self.only.traces[1]

    @property
    def only(self) -> Channel:
        return self.panel.channels[self.panel.active]

    def show(self, value: object) -> str:
        return str(value).upper() if isinstance(value, bool) else super().show(value)

    def queue(self, error: ScpiError) -> None:
        """It takes a bad argument for a command error too."""
        super().queue(ScpiError(-113))

    def add_commands(self) -> None:
        self._add_device_commands()
        self._add_trace_commands()
        for pattern, name, kind in (
            ("VNA:FREQuency:START", "start_hz", FREQUENCY),
            ("VNA:FREQuency:STOP", "stop_hz", FREQUENCY),
            ("VNA:SWEEPTYPE", "sweep_type", Choice("LIN", "LOG")),
            ("VNA:ACQuisition:POINTS", "points", Integer(2, self.max_points, clamps=True)),
            ("VNA:ACQuisition:IFBW", "if_bandwidth_hz", Number(10, 50e3, clamps=True)),
            ("VNA:ACQuisition:AVG", "averages", Integer(1, 1000)),
            ("VNA:STIMulus:LVL", "level_dbm", _LEVEL),
        ):
            self.setting(pattern, lambda _: self.only, name, kind, Channel.forget)
        self.remember("VNA:SWEEP", "FREQUENCY")
        self.on("VNA:ACQuisition:DWELLtime?", lambda _: self.dwell_s)
        self.on("VNA:ACQuisition:SINGLE", self._set_single)
        self.on("VNA:ACQuisition:SINGLE?", lambda _: not self.only.continuous)
        self.on("VNA:ACQuisition:STOP", lambda _: setattr(self.panel, "rf_on", False))
        self.on("VNA:ACQuisition:RUN", lambda _: self._run())
        self.on("VNA:ACQuisition:RUN?", lambda _: self.panel.rf_on)
        self.on("VNA:ACQuisition:FINished?", lambda _: self.only.averaged >= self.only.averages)
        self.on("VNA:CALibration:ACTIVE?", lambda _: "SOLT_12" if self.only.corrected else "None")

    def _add_device_commands(self) -> None:
        self.on("DEVice:CONNect?", lambda _: self._serial())
        self.on("DEVice:MODE", lambda call: self.panel.other.update(mode=Choice("VNA", "GEN", "SA").parse(call.word())))
        self.on("DEVice:MODE?", lambda _: self.panel.other["mode"])
        self.on("DEVice:STAtus:UNLOcked?", lambda _: not self.panel.rf_on)
        self.on("DEVice:STAtus:ADCOVERload?", lambda _: self._has_status() and self.overloaded)
        self.on("DEVice:STAtus:UNLEVel?", lambda _: self._has_status() and self.only.level_dbm > _HIGHEST_LEVELLED_DBM)
        self.on("DEVice:INFo:LIMits:MAXPoints?", lambda _: self.max_points)
        self.on("DEVice:INFo:LIMits:MINFrequency?", lambda _: FREQUENCY.low)
        self.on("DEVice:INFo:LIMits:MAXFrequency?", lambda _: FREQUENCY.high)
        self.on("DEVice:INFo:LIMits:MINPOWer?", lambda _: _LEVEL.low)
        self.on("DEVice:INFo:LIMits:MAXPOWer?", lambda _: _LEVEL.high)

    def _add_trace_commands(self) -> None:
        self.on("VNA:TRACe:LIST?", lambda _: ",".join(trace.name for trace in self.only.traces))
        self.on("VNA:TRACe:NEW", lambda call: self.only.traces.append(Trace(0, call.argument().upper(), "S11")))
        self.on("VNA:TRACe:DELete", lambda call: self.only.traces.remove(self._named(call)))
        self.on("VNA:TRACe:PARAMeter", self._set_parameter)
        self.on("VNA:TRACe:PARAMeter?", lambda call: self._named(call).parameter)
        self.on("VNA:TRACe:PAUSED?", lambda call: self._named(call) and False)
        self.on("VNA:TRACe:TYPE?", lambda call: self._named(call) and "OVERWRITE")
        self.on("VNA:TRACe:DEEMBedding:AVAILable?", lambda call: self._named(call) and self.de_embeds)
        self.on("VNA:TRACe:DATA?", self._data)

    def _has_status(self) -> bool:
        """A sweep's status comes just after its last point, and that of an idle device replaces it."""
        return self.panel.rf_on and self.bench.elapsed_s >= self._status_due_s

    def _named(self, call: Call) -> Trace:
        for trace in self.only.traces:
            if trace.name.upper() == call.argument().split()[0].upper():
                return trace
        raise ScpiError(-224)

    def _set_parameter(self, call: Call) -> None:
        trace = self._named(call)
        trace.parameter, trace.swept = PARAMETER.parse(call.argument().split()[-1]), False

    def is_running(self, channel: Channel) -> bool:
        return channel.continuous and self.panel.rf_on

    def _set_single(self, call: Call) -> None:
        self.only.continuous = _BOOLEAN.parse(call.argument()) != "TRUE"
        if not self.only.continuous:
            self._run()

    def _run(self) -> None:
        """Its RF is on for as long as it sweeps."""
        if self.panel.other["mode"] != "VNA":
            raise ScpiError(-221)
        self.panel.rf_on = True
        self.only.forget()
        self.sweep(self.only, self.only.averages)
        self.take_time(2 * self.only.points * self.only.averages * self.dwell_s)
        self.panel.rf_on, self._status_due_s = self.only.continuous, self.bench.elapsed_s + _STATUS_LAG_S

    def _data(self, call: Call) -> str:
        trace = self._named(call)
        values = self.trace_values(self.only, trace)
        if self.only.data is None or not trace.swept:
            return "EMPTY"
        rows = zip(self.only.frequency_hz().tolist(), values.real.tolist(), values.imag.tolist(), strict=True)
        return ",".join(f"[{frequency_hz:.15g},{real:.6g},{imaginary:.6g}]" for frequency_hz, real, imaginary in rows)

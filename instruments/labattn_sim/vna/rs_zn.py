"""A Rohde & Schwarz ZNB. It starts with a memory trace of S21 at the head of its catalogue."""

from copy import deepcopy
from dataclasses import replace

from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import BOOLEAN, Choice, Integer, quoted_list
from labattn_sim.vna.channel import Channel, Trace
from labattn_sim.vna.named_traces import NamedTraces
from labattn_sim.vna.scpi_analyser import FREQUENCY, LEVEL, PARAMETER

_SWEEP_TYPES = Choice("LINear", "LOGarithmic", "POWer", "CW", "POINt", "SEGMent")
_NUMBER = Integer(1, 1000)


class RsZn(NamedTraces):
    signed = False
    max_points = 100_001
    unmeasured = complex(9.91e37, 9.91e37)
    joined_commands = "queries first"
    model = "ZNB40-2Port"

    def identity(self) -> str:
        return f"Rohde-Schwarz,{self.model},1311601072{self.setup.serial(1)},2.90.1.125"

    def power_on(self) -> None:
        super().power_on()
        self.panel.byte_order = "SWAP"
        self.panel.channels[self.panel.active].traces.insert(0, Trace(2, "Golden", "S21", stored=0.316))
        self.calibrations = [("TOSM", "1,2")]
        """The type and the ports of each one that is active in the channel."""

    def leave_leftovers(self) -> None:
        super().leave_leftovers()
        channel = self.panel.channels[self.panel.active]
        channel.level_dbm -= 10
        channel.port_offsets_db = {1: 7.0, 2: 10.0}

    def add_commands(self) -> None:
        super().add_commands()
        self._add_channel_commands()
        self._add_trace_commands()
        self._add_port_commands()
        self.on("SYSTem:LANGuage?", lambda _: "'SCPI'")
        self.on("SYSTem:FREQuency?", lambda call: FREQUENCY.parse(call.argument()))
        self.on("INSTrument:PORT:COUNt?", lambda _: 2)
        self.on("@LOC", lambda _: None)
        for pattern in ("SYSTem:DISPlay:UPDate", "DISPlay:LAYout:GRID", "DISPlay:TRACe#:Y:SCALe:AUTO"):
            self.on(pattern, lambda call: call.argument())
        self.remember("DISPlay:LAYout", "GRID")
        self.remember("[SENSe#]:SWEep:TIME:AUTO", "1")

    def _add_channel_commands(self) -> None:
        def catalog(_: Call) -> str:
            return quoted_list([item for key in sorted(self.panel.channels) for item in (key, f"Ch{key}")], "'")

        def set_state(call: Call) -> None:
            (self.open_channel if BOOLEAN.parse(call.argument()) else self.delete_channel)(call.suffixes[0])

        def set_all_continuous(call: Call) -> None:
            for channel in self.panel.channels.values():
                channel.continuous = BOOLEAN.parse(call.argument())

        self.on("CONFigure:CHANnel:CATalog?", catalog)
        self.on("CONFigure:CHANnel#[:STATe]", set_state)
        self.on("CONFigure:CHANnel#[:STATe]?", lambda call: call.suffixes[0] in self.panel.channels)
        self.setting("CONFigure:CHANnel#:MEASure[:STATe]", self.channel, "enabled", BOOLEAN)
        self.setting("INSTrument:NSELect", self.own, "active", _NUMBER)
        self.on("[SENSe#]:SWEep:TYPE", lambda call: self.set_sweep_type(call, _SWEEP_TYPES))
        self.on("[SENSe#]:SWEep:TYPE?", lambda call: self.channel(call).sweep_type)
        self.on("[SENSe#]:FREQuency:STARt?", self._show_start)
        self.on("[SENSe#]:SWEep:TIME?", lambda call: self.channel(call).linear_time_s)  # also in a segment sweep
        self.on("[SENSe#]:SEGMent:SWEep:TIME:SUM?", lambda call: self.channel(call).sweep_time_s)
        self.setting("[SENSe#]:SWEep:COUNt", self.channel, "sweep_count", Integer(1, 100_000))
        self.setting("SOURce#:POWer#:PERManent[:STATe]", self.channel, "port_mode", BOOLEAN)
        self.on("SOURce#:POWer#:PERManent[:STATe]?", lambda call: self.channel(call).port_mode is True)
        sources = Choice("IMMediate", "EXTernal", "MANual", "MULTiple")
        self.setting("TRIGger#[:SEQuence]:SOURce", self.channel, "trigger_source", sources)
        self.setting("INITiate#:CONTinuous", self.channel, "continuous", BOOLEAN)
        self.on("INITiate:CONTinuous:ALL", set_all_continuous)
        self.on("INITiate:CONTinuous:ALL?", lambda _: all(one.continuous for one in self.panel.channels.values()))
        self.on("INITiate#[:IMMediate]", self._initiate)

    def _add_port_commands(self) -> None:
        def write(call: Call) -> None:
            channel, port, value = self.channel(call), call.suffixes[1], LEVEL.parse(call.argument())
            is_absolute = Choice("ONLY", "CPADd").parse(call.argument(1)) == "ONLY"
            channel.port_levels_dbm.pop(port, None)
            (channel.port_levels_dbm if is_absolute else channel.port_offsets_db)[port] = value

        def read(call: Call) -> str:
            channel, port = self.channel(call), call.suffixes[1]
            if port in channel.port_levels_dbm:
                return f"{channel.port_levels_dbm[port]:g}, ONLY"
            return f"{channel.port_offsets_db.get(port, 0):g},CPAD"

        self.on("SOURce#:POWer#[:LEVel][:IMMediate]:OFFSet", write)
        self.on("SOURce#:POWer#[:LEVel][:IMMediate]:OFFSet?", read)

    def _add_trace_commands(self) -> None:
        def trace_data(call: Call) -> bytes:
            Choice("SDATa").parse(call.argument(1))
            return self.complex_data(self.channel(call), self.named(call))

        def calibration(call: Call) -> str:
            if not (self.channel(call).corrected and 1 <= call.suffixes[1] <= len(self.calibrations)):
                raise ScpiError(-114, "there is no such calibration")
            kind, ports = self.calibrations[call.suffixes[1] - 1]
            return kind if Choice("TYPE", "PORTs").parse(call.argument()) == "TYPE" else ports

        def catalog(call: Call) -> str:
            return quoted_list([item for one in self.channel(call).traces for item in (one.name, one.parameter)], "'")

        def define(call: Call) -> None:
            trace = self.create(call.suffixes[0], call.text(), call.text(1))
            self.channel(call).selected = trace

        def measure(call: Call) -> None:
            trace = self.named(call)
            trace.parameter, trace.swept = PARAMETER.parse(call.text(1)), False

        def term(call: Call) -> bytes:
            if (call.text(), *call.arguments[1:]) != ("SRCMATCH", "1", "2"):
                raise ScpiError(-224)
            return self.source_match(self.channel(call), self.channel(call).calibrated_hz)

        self.on("CALCulate#:PARameter:CATalog?", catalog)
        self.on("CALCulate#:PARameter:SDEFine", define)
        self.on("CALCulate#:PARameter:SELect?", lambda call: f"'{self.selected(call).name}'")
        self.on("CALCulate#:PARameter:MEASure", measure)
        self.on("CALCulate#:PARameter:MEASure?", lambda call: f"'{self.named(call).parameter}'")
        self.on("CALCulate#:DATA:STIMulus?", lambda call: self.numbers(self.channel(call).frequency_hz()))
        self.on("CALCulate#:DATA:TRACe?", trace_data)
        self.on("[SENSe#]:CORRection:DATA:PARameter#?", calibration)
        self.on("[SENSe#]:CORRection:DATA:PARameter:COUNt?", lambda _: len(self.calibrations))
        self.on("[SENSe#]:CORRection:SSTate?", self._show_correction)
        self.on(
            "[SENSe#]:CORRection:DATE?", lambda call: "'01/15/26,09:30:00'" if self.channel(call).corrected else "''"
        )
        self.on("[SENSe#]:CORRection:STIMulus?", self._show_grid)
        self.on("[SENSe#]:CORRection:CDATa?", term)

    def open_channel(self, number: int) -> Channel:
        """A new channel copies the active one, its calibration and port offsets too, and becomes the active one."""
        channels = self.panel.channels
        if number not in channels:
            model = channels.get(self.panel.active, Channel())
            channels[number] = deepcopy(replace(model, traces=[], selected=None, data=None, averaged=0))
            self.panel.active = number
        return channels[number]

    def _show_start(self, call: Call) -> float:
        if self.channel(call).is_cw:
            raise ScpiError(-221, "the sweep type has no start frequency")
        return self.channel(call).start_hz

    def _initiate(self, call: Call) -> None:
        channel = self.channel(call)
        if channel.continuous:
            raise ScpiError(-213)
        if channel.enabled and channel.trigger_source == "IMM":
            self.sweep(channel, channel.sweep_count)

    def _show_correction(self, call: Call) -> str:
        channel = self.channel(call)
        self.selected(call)
        if not channel.corrected:
            return "'Cal Off'"
        return "'Cal'" if channel.on_calibration else "'Cal int'" if channel.within_calibration else "'Ca?'"

    def _show_grid(self, call: Call) -> bytes:
        if (calibrated_hz := self.channel(call).calibrated_hz) is None:
            raise ScpiError(-221, "the channel has no calibration")
        return self.numbers(calibrated_hz)

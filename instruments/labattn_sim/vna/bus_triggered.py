"""Keysight's ENA and Copper Mountain's VNAs, which share a dialect. Both start with the point trigger on."""

import numpy as np

from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import BOOLEAN, Choice
from labattn_sim.setup import Complexes
from labattn_sim.vna.channel import Channel, Trace
from labattn_sim.vna.numbered_traces import NumberedTraces
from labattn_sim.vna.scpi_analyser import FREQUENCY, PARAMETER

_CHANNELS = 4
_AVERAGING_TRIGGER, _POINT_TRIGGER = "averaging trigger", "point trigger"


class _BusTriggered(NumberedTraces):
    def power_on(self) -> None:
        """Every channel exists; all but the operator's are held."""
        super().power_on()
        self._add_idle_channels()
        self.panel.other[_POINT_TRIGGER] = True

    def leave_leftovers(self) -> None:
        super().leave_leftovers()
        self.uncouple_ports()

    def reset(self) -> None:
        super().reset()
        self._add_idle_channels()

    def _add_idle_channels(self) -> None:
        for number in range(1, _CHANNELS + 1):
            trace = self.first_trace(number)
            self.panel.channels.setdefault(number, Channel(continuous=False, traces=[trace], selected=trace))
        self.panel.other[_AVERAGING_TRIGGER] = self.panel.other[_POINT_TRIGGER] = False

    def add_commands(self) -> None:
        super().add_commands()
        self.add_output_commands()
        self._add_trigger_commands()
        self._add_port_commands()
        self.remember("DISPlay:SPLit", "D1")
        self.on("CALCulate#:TRACe#:DATA:SDATa?", lambda call: self.complex_data(self.channel(call), self.trace(call)))
        self.on("[SENSe#]:SWEep:TYPE", self._set_sweep_type)
        self.on("[SENSe#]:SWEep:TYPE?", lambda call: self.channel(call).sweep_type)
        self.on("[SENSe#]:CORRection:TYPE#?", lambda call: "SOLT2,1,2" if self.channel(call).corrected else "NONE")
        self.on("SERVice:SWEep:POINts?", lambda _: self.max_points)
        self.on("SERVice:CHANnel:COUNt?", lambda _: _CHANNELS)
        self.on("SERVice:CHANnel:TRACe:COUNt?", lambda _: self.max_traces)
        self.on("SERVice:PORT:COUNt?", lambda _: 2)
        self.on("SERVice:CHANnel:ACTive?", lambda _: self.panel.active)
        self.on("SERVice:CHANnel#:TRACe:ACTive?", lambda call: self.selected(call).number)

    def _add_trigger_commands(self) -> None:
        def add_switch(pattern: str, name: str) -> None:
            self.on(pattern, lambda call: self.panel.other.update({name: BOOLEAN.parse(call.argument())}))
            self.on(f"{pattern}?", lambda _: self.panel.other[name])

        sources = Choice("INTernal", "EXTernal", "MANual", "BUS", same={"INT": "IMM"})
        self.setting("TRIGger[:SEQuence]:SOURce", self.own, "trigger_source", sources)
        self.on("TRIGger[:SEQuence]:SOURce?", lambda _: self.panel.trigger_source.replace("IMM", "INT"))
        self.setting("TRIGger[:SEQuence]:SCOPe", self.own, "trigger_scope", Choice("ALL", "ACTive"))
        add_switch("TRIGger[:SEQuence]:AVERage", _AVERAGING_TRIGGER)
        add_switch("TRIGger[:SEQuence]:POINt", _POINT_TRIGGER)
        self.on("TRIGger[:SEQuence]:SINGle", self._trigger)
        self.setting("INITiate#:CONTinuous", self.channel, "continuous", BOOLEAN)
        self.on("INITiate#[:IMMediate]", self._arm)
        self.on("ABORt", self._abort)

    def _add_port_commands(self) -> None:
        def port_level(call: Call) -> float:
            return self.channel(call).port_levels_dbm.get(call.suffixes[1], 0.0)

        def segment_table(call: Call) -> bytes:
            """After the flags, each segment has a start, a stop, a count and, if they have their own, a level."""
            frequency_hz, levels_dbm = self.channel(call).segments_hz, self.channel(call).segment_levels_dbm
            rows = [(at_hz, at_hz, 1, *levels_dbm[index : index + 1]) for index, at_hz in enumerate(frequency_hz)]
            return self.numbers(np.concatenate([(5.0, 0, 0, bool(levels_dbm), 0, 0, len(rows)), *rows]))

        self.on("SOURce#:POWer:PORT:COUPle?", lambda call: not self.channel(call).port_levels_dbm)
        self.on("SOURce#:POWer:PORT#[:LEVel][:IMMediate][:AMPLitude]?", port_level)
        self.on("[SENSe#]:SEGMent:DATA?", segment_table)

    def _set_sweep_type(self, call: Call) -> None:
        channel = self.channel(call)
        sweep_type = Choice("LINear", "LOGarithmic", "SEGMent", "POWer").parse(call.argument())
        if sweep_type == "SEGM" and not channel.segments_hz:
            raise ScpiError(-221, "no segment is defined")
        channel.sweep_type = sweep_type
        self.stimulus_changed(channel)

    def _arm(self, call: Call) -> None:
        channel = self.channel(call)
        if channel.continuous or channel.armed:
            raise ScpiError(-213)
        channel.armed = self.panel.trigger_source != "IMM"
        if not channel.armed:
            self.sweep(channel)

    def _abort(self, _: Call) -> None:
        for channel in self.panel.channels.values():
            channel.armed = False

    def waiting(self) -> list[Channel]:
        panel = self.panel
        in_scope = panel.channels.values() if panel.trigger_scope == "ALL" else [panel.channels[panel.active]]
        return [channel for channel in in_scope if channel.continuous or channel.armed]

    def _trigger(self, _: Call) -> None:
        if self.panel.trigger_source != "BUS" or not self.waiting():
            raise ScpiError(-211)
        for channel in self.waiting():
            channel.armed, before = False, channel.data
            self.sweep(channel, channel.averages if channel.averaging and self.panel.other[_AVERAGING_TRIGGER] else 1)
            if self.panel.other[_POINT_TRIGGER] and channel.data is not None:
                channel.data[1:] = 0 if before is None else before[1:]


class KeysightEna(_BusTriggered):
    max_points = 20_001

    def identity(self) -> str:
        return f"Agilent Technologies,E5071C,MY46{self.setup.serial(1)},A.09.60"

    def add_commands(self) -> None:
        super().add_commands()
        self.add_bandwidth_and_time()
        self.add_plain_formats()
        self.on("[SENSe#]:CORRection:COEFficient[:DATA]?", self._term)

    def _term(self, call: Call) -> bytes:
        if tuple(argument.upper() for argument in call.arguments) != ("ES", "1", "1"):
            raise ScpiError(-224)
        return self.source_match(self.channel(call), self.channel(call).frequency_hz())


class CopperMountain(_BusTriggered):
    """On its socket, data come only as text."""

    signed = False
    max_points = 200_001
    joined_commands = "a line each"  # No source shows how it joins replies, so a client must not depend on it.

    def identity(self) -> str:
        return f"CMT, M5180, 23{self.setup.serial(1)}, 25.3.1/2"

    def add_commands(self) -> None:
        super().add_commands()
        self.setting("FORMat:DATA", self.own, "number_format", Choice("ASCii"))
        self.on("TRIGger[:SEQuence]:STATus?", self._show_trigger)
        self.on("[SENSe#]:DATA:CORRdata?", self._corrected_data)
        self.on("DISPlay:WINDow#:ACTivate", self.activate)
        # The source port matters only to a receiver trace.
        self.on("CALCulate#:PARameter#:SPORt", self.trace)
        self.on("CALCulate#:PARameter#:SPORt?", lambda call: int(self.trace(call).parameter[2]))
        self.on("SERVice:SWEep:FREQuency:MINimum?", lambda _: FREQUENCY.low)
        self.on("SERVice:SWEep:FREQuency:MAXimum?", lambda _: FREQUENCY.high)

    def trace_values(self, channel: Channel, trace: Trace) -> Complexes:
        """A trace's complex data hold every step of its processing but the format."""
        return channel.delayed(super().trace_values(channel, trace), trace)

    def _corrected_data(self, call: Call) -> bytes:
        return self.complex_data(self.channel(call), Trace(0, "", PARAMETER.parse(call.argument()), swept=True))

    def _show_trigger(self, _: Call) -> str:
        return ("MEAS" if self.panel.trigger_source == "IMM" else "WTRG") if self.waiting() else "HOLD"

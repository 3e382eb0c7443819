"""Keysight's ENA and Copper Mountain's analysers, which share a dialect with numbered traces."""

from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import BOOLEAN, Choice, Integer
from labattn_sim.vna.base import FREQUENCY, PARAMETER, Analyser
from labattn_sim.vna.channel import Channel, Trace

_CHANNELS = 4
_TRACES = 16
_AVERAGING_TRIGGER = "averaging trigger"


class _NumberedTraces(Analyser):
    min_points = 2

    def first_trace(self, channel: int) -> Trace:
        return Trace(1, "", "S11")

    def power_on(self) -> None:
        """Every channel exists; all but the operator's are held."""
        super().power_on()
        self._add_idle_channels()

    def reset(self) -> None:
        super().reset()
        self._add_idle_channels()

    def _add_idle_channels(self) -> None:
        for number in range(1, _CHANNELS + 1):
            trace = self.first_trace(number)
            self.panel.channels.setdefault(number, Channel(continuous=False, traces=[trace], selected=trace))
        self.panel.other[_AVERAGING_TRIGGER] = False

    def add_commands(self) -> None:
        super().add_commands()
        self._add_trigger_commands()
        self.on("CALCulate#:PARameter:COUNt", self._set_count)
        self.on("CALCulate#:PARameter:COUNt?", lambda call: len(self.channel(call).traces))
        self.setting("CALCulate#:PARameter#:DEFine", self._trace, "parameter", PARAMETER, _unsweep)
        self.on("CALCulate#:PARameter#:SELect", lambda call: setattr(self.channel(call), "selected", self._trace(call)))
        self.on("CALCulate#[:SELected]:DATA:SDATa?", lambda c: self.complex_data(self.channel(c), self.selected(c)))
        self.on("CALCulate#:TRACe#:DATA:SDATa?", lambda call: self.complex_data(self.channel(call), self._trace(call)))
        self.on("[SENSe#]:FREQuency:DATA?", lambda call: self.numbers(self.channel(call).frequency_hz()))
        self.on("[SENSe#]:SWEep:TYPE", self._set_sweep_type)
        self.on("[SENSe#]:SWEep:TYPE?", lambda call: self.channel(call).sweep_type)
        self.on("[SENSe#]:CORRection:TYPE#?", lambda call: "SOLT2,1,2" if self.channel(call).corrected else "NONE")
        self.on("SERVice:SWEep:POINts?", lambda _: self.max_points)
        self.on("SERVice:CHANnel:COUNt?", lambda _: _CHANNELS)
        self.on("SERVice:CHANnel:TRACe:COUNt?", lambda _: _TRACES)
        self.on("SERVice:PORT:COUNt?", lambda _: 2)
        self.on("SERVice:CHANnel:ACTive?", lambda _: self.panel.active)
        self.on("SERVice:CHANnel#:TRACe:ACTive?", lambda call: self.selected(call).number)

    def _add_trigger_commands(self) -> None:
        def set_averaging(call: Call) -> None:
            self.panel.other[_AVERAGING_TRIGGER] = BOOLEAN.parse(call.argument())

        sources = Choice("INTernal", "EXTernal", "MANual", "BUS", same={"INT": "IMM"})
        self.setting("TRIGger[:SEQuence]:SOURce", self.own, "trigger_source", sources)
        self.on("TRIGger[:SEQuence]:SOURce?", lambda _: self.panel.trigger_source.replace("IMM", "INT"))
        self.setting("TRIGger[:SEQuence]:SCOPe", self.own, "trigger_scope", Choice("ALL", "ACTive"))
        self.on("TRIGger[:SEQuence]:AVERage", set_averaging)
        self.on("TRIGger[:SEQuence]:AVERage?", lambda _: self.panel.other[_AVERAGING_TRIGGER])
        self.on("TRIGger[:SEQuence]:SINGle", self._trigger)
        self.setting("INITiate#:CONTinuous", self.channel, "continuous", BOOLEAN)
        self.on("INITiate#[:IMMediate]", self._arm)
        self.on("ABORt", self._abort)

    def _trace(self, call: Call) -> Trace:
        traces = self.channel(call).traces
        if not 1 <= call.suffixes[1] <= len(traces):
            raise ScpiError(-114, "there is no such trace")
        return traces[call.suffixes[1] - 1]

    def _set_count(self, call: Call) -> None:
        channel, count = self.channel(call), Integer(1, _TRACES).parse(call.argument())
        channel.traces += [Trace(number, "", "S11") for number in range(len(channel.traces) + 1, count + 1)]
        del channel.traces[count:]
        if channel.selected not in channel.traces:
            channel.selected = channel.traces[0]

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
            channel.armed = False
            self.sweep(channel, channel.averages if channel.averaging and self.panel.other[_AVERAGING_TRIGGER] else 1)


def _unsweep(trace: Trace) -> None:
    trace.swept = False


class KeysightEna(_NumberedTraces):
    max_points = 20_001

    def identity(self) -> str:
        return f"Agilent Technologies,E5071C,MY46{self.setup.serial(1)},A.09.60"

    def add_commands(self) -> None:
        super().add_commands()
        self.add_bandwidth_and_time()
        words = {"ASC": "ASC", "REAL": "f8", "REAL32": "f4"}
        self.setting("FORMat:DATA", self.own, "number_format", Choice("ASCii", "REAL", "REAL32", same=words))
        self.on("FORMat:DATA?", lambda _: {kept: word for word, kept in words.items()}[self.panel.number_format])
        self.on("[SENSe#]:CORRection:COEFficient[:DATA]?", self._term)
        self.remember("DISPlay:SPLit", "D1")

    def _term(self, call: Call) -> bytes:
        if tuple(argument.upper() for argument in call.arguments) != ("ES", "1", "1"):
            raise ScpiError(-224)
        return self.source_match(self.channel(call), self.channel(call).frequency_hz())


class CopperMountain(_NumberedTraces):
    """On its socket, data come only as text."""

    signed = False
    max_points = 200_001

    def identity(self) -> str:
        return f"CMT, M5180, 23{self.setup.serial(1)}, 25.3.1/2"

    def add_commands(self) -> None:
        super().add_commands()
        self.setting("FORMat:DATA", self.own, "number_format", Choice("ASCii"))
        self.on("TRIGger[:SEQuence]:STATus?", self._show_trigger)
        self.on("SERVice:SWEep:FREQuency:MINimum?", lambda _: FREQUENCY.low)
        self.on("SERVice:SWEep:FREQuency:MAXimum?", lambda _: FREQUENCY.high)

    def _show_trigger(self, _: Call) -> str:
        return ("MEAS" if self.panel.trigger_source == "IMM" else "WTRG") if self.waiting() else "HOLD"

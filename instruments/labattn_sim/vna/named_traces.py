"""VNAs whose traces have names, and whose channels come and go."""

from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import Choice
from labattn_sim.vna.channel import Channel, Trace
from labattn_sim.vna.scpi_analyser import FORMATS, PARAMETER, ScpiAnalyser


class NamedTraces(ScpiAnalyser):
    def add_commands(self) -> None:
        self.add_sweep_commands()
        self.add_output_commands()
        self.add_bandwidth_and_time()
        self.add_sized_formats()
        self.on("CALCulate#:PARameter:SELect", lambda call: self.select(self.channel(call), self.named(call)))
        self.on("CALCulate#:PARameter:DELete[:NAME]", lambda call: self.delete(self.channel(call), self.named(call)))
        self.on("CALCulate#:PARameter:DELete:ALL", self._delete_all)
        self.setting("CALCulate#:FORMat", self.selected, "format", FORMATS)
        self.on("CALCulate#:DATA?", self._data)
        self.on("[SENSe#]:SEGMent:COUNt?", lambda call: len(self.channel(call).segments_hz))
        self.on("[SENSe#]:SEGMent:POWer[:LEVel]:CONTrol?", lambda call: bool(self.channel(call).segment_levels_dbm))
        self.on("[SENSe#]:SEGMent#:POWer#[:LEVel]?", self._segment_level)

    def select(self, channel: Channel, trace: Trace) -> None:
        channel.selected, channel.selected_remotely = trace, True

    def _segment_level(self, call: Call) -> float:
        levels_dbm = self.channel(call).segment_levels_dbm
        if not 1 <= call.suffixes[1] <= len(levels_dbm):
            raise ScpiError(-114, "there is no such segment")
        return levels_dbm[call.suffixes[1] - 1]

    def named(self, call: Call) -> Trace:
        for trace in self.channel(call).traces:
            if trace.name == call.text():
                return trace
        raise ScpiError(-224, "there is no trace of that name")

    def open_channel(self, number: int) -> Channel:
        return self.panel.channels.setdefault(number, Channel())

    def create(self, channel: int, name: str, parameter: str, number: int | None = None) -> Trace:
        numbers = {trace.number for trace in self.all_traces()}
        if number in numbers or any(trace.name == name for trace in self.all_traces()):
            raise ScpiError(-221, "that trace exists")
        trace = Trace(number or min(set(range(1, len(numbers) + 2)) - numbers), name, PARAMETER.parse(parameter))
        self.open_channel(channel).traces.append(trace)
        return trace

    def delete(self, channel: Channel, trace: Trace) -> None:
        channel.traces.remove(trace)
        if channel.selected is trace:
            channel.selected = None

    def delete_channel(self, number: int) -> None:
        if number not in self.panel.channels:
            raise ScpiError(-222, "there is no such channel")
        if self.panel.channels.pop(number).calibrated_hz is not None and number == self.setup.analyser_channel:
            self.bench.hazard("the analyser's calibrated channel was deleted")
        if self.panel.active == number:
            self.panel.active = min(self.panel.channels, default=0)

    def _delete_all(self, _: Call) -> None:
        self.bench.hazard("all the analyser's traces were deleted")
        for channel in self.panel.channels.values():
            channel.traces, channel.selected = [], None

    def _data(self, call: Call) -> bytes:
        is_complex = Choice("SDATa", "FDATa").parse(call.argument()) == "SDAT"
        return (self.complex_data if is_complex else self.formatted_data)(self.channel(call), self.selected(call))

    def set_sweep_type(self, call: Call, kinds: Choice) -> None:
        channel, sweep_type = self.channel(call), kinds.parse(call.argument())
        if sweep_type == "SEGM" and not channel.segments_hz:
            raise ScpiError(-221, "no segment is defined")
        if sweep_type != channel.sweep_type:
            channel.sweep_type = sweep_type
            self.stimulus_changed(channel)

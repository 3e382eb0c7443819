"""VNAs whose traces are numbered from 1 in each channel."""

from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import Integer
from labattn_sim.vna.channel import Trace
from labattn_sim.vna.scpi_analyser import PARAMETER, ScpiAnalyser


class NumberedTraces(ScpiAnalyser):
    """The operator's first trace has 100 ps of electrical delay."""

    min_points = 2
    max_traces = 16

    def first_trace(self, channel: int) -> Trace:
        return Trace(1, "", "S11", delay_s=100e-12)

    def add_commands(self) -> None:
        self.add_sweep_commands()
        self.on("CALCulate#:PARameter:COUNt", self._set_count)
        self.on("CALCulate#:PARameter:COUNt?", lambda call: len(self.channel(call).traces))
        self.setting("CALCulate#:PARameter#:DEFine", self.trace, "parameter", PARAMETER, _unsweep)
        self.on("CALCulate#:PARameter#:SELect", lambda call: setattr(self.channel(call), "selected", self.trace(call)))
        self.on("CALCulate#[:SELected]:DATA:SDATa?", lambda c: self.complex_data(self.channel(c), self.selected(c)))
        self.on("[SENSe#]:FREQuency:DATA?", lambda call: self.numbers(self.channel(call).frequency_hz()))

    def activate(self, call: Call) -> None:
        self.channel(call)
        self.panel.active = call.suffixes[0]

    def trace(self, call: Call) -> Trace:
        traces = self.channel(call).traces
        if not 1 <= call.suffixes[1] <= len(traces):
            raise ScpiError(-114, "there is no such trace")
        return traces[call.suffixes[1] - 1]

    def _set_count(self, call: Call) -> None:
        channel, count = self.channel(call), Integer(1, self.max_traces).parse(call.argument())
        channel.traces += [Trace(number, "", "S11") for number in range(len(channel.traces) + 1, count + 1)]
        del channel.traces[count:]
        if channel.selected not in channel.traces:
            channel.selected = channel.traces[0]


def _unsweep(trace: Trace) -> None:
    trace.swept = False

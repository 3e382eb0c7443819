"""VNAs whose traces are numbered from 1 in each channel."""

from abc import abstractmethod

from labattn_drivers.link import Link
from labattn_drivers.roles import Identity
from labattn_drivers.scpi import Values, unquote
from labattn_drivers.vna.base import ScpiAnalyser
from labattn_drivers.vna.checks import PARAMETERS


class NumberedTraceAnalyser(ScpiAnalyser):
    correction_node = "CORR:STAT"
    active_trace_query: str

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._calc = f"CALC{self._channel}"
        self._traces: dict[str, int] = {}

    @abstractmethod
    def _most_traces(self) -> int: ...

    def _definition(self, trace: int) -> str:
        return f"{self._calc}:PAR{trace}:DEF"

    def _add_traces(self, values: Values) -> None:
        """Add four traces. Where the channel has no room for that many, make do with some of the operator's."""
        header = f"{self._calc}:PAR:COUN"
        self._changes.read(header)
        count = round(self._changes.number(header))
        new = list(range(count + 1, min(count + len(PARAMETERS), self._most_traces()) + 1))
        self._traces, borrowed = ({}, []) if len(new) == len(PARAMETERS) else self._share_traces(count, len(new))
        missing = dict(zip([p for p in PARAMETERS if p not in self._traces], new + borrowed, strict=False))
        self._traces |= missing
        query = self.active_trace_query.format(c=self._channel)
        if active := self._ask_optional(query, without="another trace may be left as the active one"):
            self._changes.tidy_with(f"{self._calc}:PAR{round(self.scpi.number(active, query))}:SEL")
        self._changes.make({**values, header: max(count, *self._traces.values())})
        if missing:
            self._changes.keep(*map(self._definition, borrowed))
            self.scpi.apply({self._definition(trace): parameter for parameter, trace in missing.items()})

    def _share_traces(self, count: int, room: int) -> tuple[dict[str, int], list[int]]:
        """Return the operator's traces that show what is needed, and those that must be redefined for a while."""
        existing = range(count, 0, -1)
        self._changes.read(*map(self._definition, existing))
        shown = {trace: unquote(self._changes.found[self._definition(trace)]).upper() for trace in existing}
        matched = {parameter: trace for trace, parameter in shown.items() if parameter in PARAMETERS}
        # A receiver trace, which reads back as "A(1)", could not be put back by the same command.
        spare = [trace for trace in existing if trace not in matched.values() and shown[trace].isalnum()]
        short = max(len(PARAMETERS) - len(matched) - room, 0)
        if short > len(spare):
            raise self.link.error(
                f"channel {self._channel} has no room for the four S-parameters. Delete some of its {count} traces, or "
                "allow more traces in the VNA's set-up"
            )
        return matched, spare[:short]

    def _stimulus_commands(self) -> list[str]:
        return [f"{self._sense}:FREQ:DATA?"]

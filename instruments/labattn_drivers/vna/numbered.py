"""The dialect of numbered traces and a bus trigger, which Keysight's ENA and Copper Mountain share."""

from labattn_drivers.link import Link
from labattn_drivers.roles import Identity
from labattn_drivers.scpi import Values, is_on, split_list, unquote
from labattn_drivers.vna.base import ScpiAnalyser
from labattn_drivers.vna.checks import PARAMETERS

_FEWEST_TRACES = 4


class NumberedTraceAnalyser(ScpiAnalyser):
    correction_node = "CORR:STAT"

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._calc = f"CALC{self._channel}"
        self._traces: dict[str, int] = {}

    def _read_capacity(self, query: str, otherwise: int) -> int:
        return round(self.scpi.number(self._ask_once(query) or str(otherwise), query))

    def _survey(self, *headers: str) -> None:
        self._changes.read(*headers, f"{self._calc}:PAR:COUN", "TRIG:SOUR", f"INIT{self._channel}:CONT")

    def _definition(self, trace: int) -> str:
        return f"{self._calc}:PAR{trace}:DEF"

    def _add_traces(self, values: Values) -> None:
        """Add what is missing. In a full channel, borrow traces that show something else."""
        count = round(self._changes.number(f"{self._calc}:PAR:COUN"))
        existing = range(count, 0, -1)
        self._changes.read(*map(self._definition, existing))
        found = self._changes.found
        shown = {unquote(found[self._definition(trace)]).upper(): trace for trace in existing}
        self._traces = {parameter: shown[parameter] for parameter in PARAMETERS if parameter in shown}
        missing = [parameter for parameter in PARAMETERS if parameter not in shown]
        most = self._read_capacity("SERV:CHAN:TRAC:COUN?", _FEWEST_TRACES) if missing else count
        new = list(range(count + 1, min(count + len(missing), most) + 1))
        # A receiver trace, which reads back as "A(1)", could not be put back by the same command.
        spare = [t for t in existing if t not in self._traces.values() and "(" not in found[self._definition(t)]]
        borrowed = spare[: len(missing) - len(new)]
        if len(new + borrowed) < len(missing):
            raise self.link.error(
                f"a channel has room for {most} traces, and four are needed. Allow more in its set-up"
            )
        query = f"SERV:CHAN{self._channel}:TRAC:ACT?"
        if self._ask_once(query):
            self._changes.tidy_with(f"{self._calc}:PAR{round(self.scpi.number(self.scpi.ask(query)[0], query))}:SEL")
        self._traces |= dict(zip(missing, new + borrowed, strict=True))
        self._changes.make({**values, f"{self._calc}:PAR:COUN": count + len(new)} if new else values)
        if missing:
            self._changes.keep(*map(self._definition, borrowed))
            self.scpi.apply({self._definition(self._traces[parameter]): parameter for parameter in missing})

    def _running_elsewhere(self) -> list[str]:
        """One trigger sweeps every running channel, each at its own level."""
        channels = range(1, self._read_capacity("SERV:CHAN:COUN?", 1) + 1)
        headers = [f"INIT{channel}:CONT" for channel in channels if channel != self._channel]
        self._changes.read(*headers)
        return [header for header in headers if is_on(self._changes.found[header])]

    def _hold_values(self) -> Values:
        return {
            "TRIG:SOUR": "BUS",
            # Or the trigger might go to another channel alone, and ours keep its old data.
            **({"TRIG:SCOP": "ALL"} if self._ask_once("TRIG:SCOP?") else {}),
            **dict.fromkeys(self._running_elsewhere(), "OFF"),
            f"INIT{self._channel}:CONT": "ON",
            **({"TRIG:AVER": "ON"} if self._averages() > 1 else {}),
        }

    def _sweep_commands(self) -> list[str]:
        # A channel that was waiting for a trigger when it was held would still take this one.
        disarm = ["ABOR"] if self._running_elsewhere() else []
        restart = [f"{self._sense}:AVER:CLE"] if self._averages() > 1 else []
        return [*disarm, *restart, "TRIG:SING"]

    def _stimulus_commands(self) -> list[str]:
        return [f"{self._sense}:FREQ:DATA?"]

    def _is_two_port_calibration(self) -> bool:
        kind = split_list(self.scpi.ask_if_able(f"{self._sense}:CORR:TYPE{self._traces['S21']}?") or "")
        return not kind or not kind[0].upper().startswith(("NONE", "RESP", "ERES", "SOLT1", "1PATH"))

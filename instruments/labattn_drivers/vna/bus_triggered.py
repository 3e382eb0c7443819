"""The dialect with a bus trigger, which Keysight's ENA and Copper Mountain share."""

from labattn_drivers.link import Link
from labattn_drivers.roles import Identity
from labattn_drivers.scpi import Values, is_on, unquote
from labattn_drivers.vna import checks
from labattn_drivers.vna.numbered_traces import NumberedTraceAnalyser

_FEWEST_TRACES = 4
_FULL_TYPES = {f"{method}{ports}" for method in ("SOLT", "TRL") for ports in (2, 3, 4)}
_TABLE_HEAD = 7


class BusTriggeredAnalyser(NumberedTraceAnalyser):
    active_trace_query = "SERV:CHAN{c}:TRAC:ACT?"

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._capacities: dict[str, int] = {}

    def _read_capacity(self, query: str, otherwise: int, without: str) -> int:
        if query not in self._capacities:
            reply = self._ask_optional(query, without=without)
            self._capacities[query] = otherwise if reply is None else round(self.scpi.number(reply, query))
        return self._capacities[query]

    def _most_traces(self) -> int:
        return self._read_capacity("SERV:CHAN:TRAC:COUN?", _FEWEST_TRACES, "a channel is taken to hold four traces")

    def _survey(self, *headers: str) -> None:
        own = f"SOUR{self._channel}:POW", f"{self._calc}:PAR:COUN", "TRIG:SOUR", f"INIT{self._channel}:CONT"
        self._changes.read(*headers, *own)

    def _level_dbm(self) -> float:
        level = f"SOUR{self._channel}:POW"
        coupled = self._ask_optional(f"{level}:PORT:COUP?", without="both ports are taken to have the channel's level")
        if coupled is None or is_on(coupled):
            levels_dbm = [self._changes.number(level)]
        else:
            levels_dbm = self._ask_numbers(f"{level}:PORT1?", f"{level}:PORT2?")
        return max(levels_dbm + (self._segment_levels_dbm() if self._is_segmented() else []))

    def _segment_levels_dbm(self) -> list[float]:
        """The table is a 5, five flags and a count. Each row then has a range, a count, and the columns flagged."""
        query = f"{self._sense}:SEGM:DATA?"
        table = self._ask_optional_array(query)
        if table is not None and table.size > _TABLE_HEAD and table[0] == 5:
            has_bandwidth, has_level, has_delay, has_time = (bool(flag) for flag in table[2:6])
            width = 3 + has_bandwidth + has_level + has_delay + has_time
            if table.size == _TABLE_HEAD + table[6] * width:
                return list(map(float, table[_TABLE_HEAD + 3 + has_bandwidth :: width])) if has_level else []
        self.note(f"`{query}` gave no table that labattn can read, so {checks.SEGMENT_LEVELS_NOT_CHECKED}.")
        return []

    def _running_elsewhere(self) -> list[str]:
        """One trigger sweeps every running channel, each at its own level."""
        channels = range(1, self._read_capacity("SERV:CHAN:COUN?", 1, "other channels may not have been held") + 1)
        headers = [f"INIT{channel}:CONT" for channel in channels if channel != self._channel]
        self._changes.read(*headers)
        return [header for header in headers if is_on(self._changes.found[header])]

    def _hold_values(self) -> Values:
        has_scope = self._answers("TRIG:SCOP?", without="a trigger is taken to reach every channel")
        has_points = self._answers("TRIG:POIN?", without="a trigger is taken to start a whole sweep")
        return {
            "TRIG:SOUR": "BUS",
            # Or the trigger might go to another channel alone, and ours keep its old data.
            **({"TRIG:SCOP": "ALL"} if has_scope else {}),
            # Or it would measure one point, and the others keep their old data.
            **({"TRIG:POIN": "OFF"} if has_points else {}),
            **dict.fromkeys(self._running_elsewhere(), "OFF"),
            f"INIT{self._channel}:CONT": "ON",
            **({"TRIG:AVER": "ON"} if self._averages() > 1 else {}),
        }

    def _sweep_commands(self) -> list[str]:
        # A channel that was waiting for a trigger when it was held would still take this one.
        disarm = ["ABOR"] if self._running_elsewhere() else []
        restart = [f"{self._sense}:AVER:CLE"] if self._averages() > 1 else []
        return [*disarm, *restart, "TRIG:SING"]

    def _judge_calibration_type(self) -> str:
        query = f"{self._sense}:CORR:TYPE{self._traces['S21']}?"
        reply = self._ask_optional(query, without=checks.KIND_NOT_CHECKED)
        kind, _, ports = unquote(reply or "").partition(",")
        if reply is None or (kind.strip().upper() in _FULL_TYPES and checks.covers_both_ports(ports)):
            return ""
        return checks.not_two_port(query, reply)

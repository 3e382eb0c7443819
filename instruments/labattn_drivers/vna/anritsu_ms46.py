"""Anritsu ShockLine and VectorStar VNAs. They have no output switch: RF is off when every channel is held."""

from contextlib import suppress
from dataclasses import replace
from typing import ClassVar

from labattn_drivers.changes import Changes
from labattn_drivers.link import Link
from labattn_drivers.roles import Identity, InstrumentError
from labattn_drivers.scpi import Values, agrees, error_code, is_on, unquote
from labattn_drivers.vna import checks
from labattn_drivers.vna.numbered_traces import NumberedTraceAnalyser

_MOST_TRACES = 16
_GREETING = "100 Connection accepted "


def _error_code(reply: str) -> int | None:
    """Its entries have no numbers."""
    if unquote(reply).lower() == "no error":
        return 0
    code = error_code(reply)
    return -1 if code is None and any(map(str.isalpha, reply)) else code


class AnritsuMs46(NumberedTraceAnalyser):
    models = r"MS46(122|322|522|524)[AB]|MS464[2457]B"
    data_format: ClassVar[Values] = {"FORM:DATA": "REAL", "FORM:BORD": "SWAP"}
    output_header = "SYST:HOLD:RF"
    rf_off_messages = ("SYST:HOLD:RF OFF", "SENS:HOLD:FUNC HOLD")
    sweep_type_node = "SWE:TYP"
    active_trace_query = "CALC{c}:PAR:SEL?"
    joins_commands = False  # No source shows that it answers several queries in one message.

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, replace(identity, maker=identity.maker.removeprefix(_GREETING)))
        self.scpi.error_code, self.scpi.clear_errors = _error_code, "SYST:ERR:CLE"
        self._is_vector_star = identity.model.upper().startswith("MS464")
        self._holding = Changes(self.scpi)
        """Outlasts an acquisition, since putting it back would turn RF on."""
        self._channels = range(0)

    def _read_channels(self) -> range:
        return range(1, round(self._ask_numbers("DISP:COUN?")[0]) + 1)

    def _survey(self, *headers: str) -> None:
        self._channels = self._read_channels()
        if self._channel not in self._channels:
            raise self.link.error(f"it shows no channel {self._channel}. Set `channel` to the calibrated one")
        self._changes.read(*headers, *(f"{self._sense}:{node}" for node in ("AVER:TYP", "SWE:CW")))
        if is_on(self._changes.found[f"{self._sense}:SWE:CW"]):
            raise self.link.error(f"channel {self._channel} is in CW mode. Go back to the calibrated sweep")
        header = self._is_vector_star and self._ask_optional("FDHX?", without="data are taken to have a block header")
        if header and agrees(2, header):
            self._changes.tidy_with("FDH2")
            self.scpi.ask("FDH1")

    def _most_traces(self) -> int:
        return _MOST_TRACES

    def _share_traces(self, count: int, room: int) -> tuple[dict[str, int], list[int]]:
        """The operator's will not do: a trace's data may hold its own processing."""
        raise self.link.error(
            f"channel {self._channel} has {count} traces of {_MOST_TRACES}, and labattn must add four of its own. "
            "Delete some of them"
        )

    def _rf_is_on(self) -> bool:
        rf_in_hold, *functions = self.scpi.ask(
            f"{self.output_header}?", *(f"SENS{channel}:HOLD:FUNC?" for channel in self._read_channels())
        )
        return is_on(rf_in_hold) or any(agrees("CONT", function) for function in functions)

    def _level_dbm(self) -> float:
        """A trigger may sweep every channel, held or not, so all of them count."""
        types = self.scpi.ask(*(f"SENS{channel}:SWE:TYP?" for channel in self._channels))
        if not all(agrees("LIN|LOG", kind) for kind in types):
            self.note("a channel has a segment or power sweep. The levels in that sweep were not checked.")
        return max(self._ask_numbers(*(f"SOUR{c}:POW:PORT{port}?" for c in self._channels for port in (1, 2))))

    def _judge_calibration_type(self) -> str:
        self.note(f"{checks.KIND_NOT_CHECKED}.")
        return ""

    def _hold_values(self) -> Values:
        has_source = self._answers("TRIG:SOUR?", without="the trigger source is taken to be internal")
        return {"TRIG:SOUR": "AUTO"} if has_source else {}

    def _sweep_commands(self) -> list[str]:
        return ["TRIG:SING"]

    def _trigger(self, values: Values, expected_s: float) -> None:
        if not values:
            return  # A rehearsal: a triggered sweep would turn RF on.
        self._hold()
        if len(self._channels) > 1:  # It may be set to sweep only the active channel.
            self._changes.tidy_with(f"DISP:WIND{round(self._ask_numbers('DISP:WIND:ACT?')[0])}:ACT")
            self.scpi.ask(f"DISP:WIND{self._channel}:ACT")
        self.scpi.apply(values, f"{self._sense}:AVER:CLE")
        sweeps = 1 if agrees("POIN", self._changes.found[f"{self._sense}:AVER:TYP"]) else self._averages()
        for _ in range(sweeps):
            super()._trigger({}, expected_s * len(self._channels))
            if sweeps > 1 and self._ask_numbers(f"{self._sense}:AVER:SWE?")[0] >= sweeps:
                break

    def _data_commands(self, parameter: str) -> list[str]:
        trace = f"{self._calc}:PAR{self._traces[parameter]}"
        return [f"{trace}:SEL", f"{self._calc}:SEL:DATA:SDAT?"] if self._is_vector_star else [f"{trace}:DATA:SDAT?"]

    def _hold(self) -> None:
        self.scpi.forget_errors()
        functions = [f"SENS{channel}:HOLD:FUNC" for channel in self._read_channels()]
        self._holding.keep(self.output_header, *functions)
        for header in functions:
            if agrees("SING", self._holding.found[header]):  # Putting that back would start a sweep.
                self._holding.end_with(header, "HOLD")
        self.scpi.apply({self.output_header: "OFF", **dict.fromkeys(functions, "HOLD")})

    def _turn_rf_off(self) -> None:
        self._insist_on_off(self._hold)

    def _resume_rf(self) -> None:
        self._holding.undo()
        if not self._rf_is_on():
            self.scpi.apply({f"{self._sense}:HOLD:FUNC": "CONT"})

    def close(self) -> None:
        if self.link.in_step:
            with suppress(InstrumentError):
                self.link.write("RTL")  # Or the front panel stays locked.
        super().close()

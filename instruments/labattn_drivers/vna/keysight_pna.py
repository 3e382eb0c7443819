"""Keysight PNA, PNA-L, PNA-X, E5080 and Streamline analysers."""

import re
from collections.abc import Sequence

from labattn_drivers.link import Link
from labattn_drivers.roles import Identity, LinearSweep
from labattn_drivers.scpi import Near, Values, agrees, is_on, split_list, unquote
from labattn_drivers.vna import checks
from labattn_drivers.vna.base import Correction
from labattn_drivers.vna.channels import Dialect
from labattn_drivers.vna.checks import PARAMETERS
from labattn_drivers.vna.named import NamedTraceAnalyser

# Old firmware lacks the commands that take a measurement's number; newer models lack those for the selected one.
_SELECTING_MODELS = r"N52\d\d[ABC]|E836\d[ABC]|[MP]937\dA"


class KeysightPna(NamedTraceAnalyser):
    models = rf"{_SELECTING_MODELS}|E508[01][AB]|P50\d\d[AB]|P93[78]\dB|M98[03]\dA"
    calibration_grid = "CORR:CSET:STIM"
    reusable_names = r"CH\d+_S\d\d_\d+"  # Any other may be a title, which the catalogue gives in place of the name.
    dialect = Dialect(
        channels="SYST:CHAN:CAT",
        items_per_channel=1,
        catalogue="CALC{c}:PAR:CAT:EXT",
        create_trace="CALC{c}:PAR:EXT",
        delete_channel="SYST:CHAN:DEL {c}",
        hold={"SENS{c}:SWE:MODE": "HOLD"},
        cw={"SENS{c}:CORR": "OFF", "SENS{c}:SWE:TYPE": "CW", "SENS{c}:SWE:MODE": "CONT"},
        keep_port_on={"SOUR{c}:POW1:MODE": "ON"},
        cw_level="SOUR{c}:POW1",
        limits=("SYST:CAP:FREQ:MIN?", "SYST:CAP:FREQ:MAX?", None, "SOUR{c}:POW? MAX"),
        shared={"TRIG:SOUR": "IMM"},
        source_match='SENS{c}:CORR:CSET:ETER? "SourceMatch(1,1)"',
    )

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self.selects_traces = re.fullmatch(_SELECTING_MODELS, identity.model, re.IGNORECASE) is not None
        self._numbers: dict[str, str] = {}

    def _survey(self, *headers: str) -> None:
        nodes = "CORR:INT", "AVER:MODE", "SWE:GRO:COUN"
        super()._survey(*headers, *(f"{self._sense}:{node}" for node in nodes))

    def _add_traces(self, values: Values) -> None:
        super()._add_traces(values)
        if not self.selects_traces:
            numbers = [number.lstrip("+") for number in split_list(self.scpi.ask(f"SYST:MEAS:CAT? {self._channel}")[0])]
            replies = self.scpi.ask(*(f"{self._calc}:MEAS{number}:PAR?" for number in numbers))
            self._numbers = {unquote(reply).upper(): number for number, reply in zip(numbers, replies, strict=True)}
            if missing := [parameter for parameter in PARAMETERS if parameter not in self._numbers]:
                raise self.link.error(f"`SYST:MEAS:CAT?` lists no {', '.join(missing)}. Add them to the channel")

    def _ask_of(self, parameter: str, node: str, selected_node: str | None = None) -> list[str]:
        if self.selects_traces:
            return self._about(parameter, f"{self._calc}:{selected_node or node}")
        return [f"{self._calc}:MEAS{self._numbers[parameter]}:{node}"]

    def _sweeps(self) -> int:
        """Point averaging is done within one sweep."""
        return 1 if agrees("POIN", self._changes.found[f"{self._sense}:AVER:MODE"]) else self._averages()

    def _hold_values(self) -> Values:
        group = {f"{self._sense}:SWE:GRO:COUN": self._sweeps()} if self._sweeps() > 1 else {}
        return {**super()._hold_values(), **group}

    def _sweep_commands(self) -> list[str]:
        restart = [f"{self._sense}:AVER:CLE"] if self._averages() > 1 else []
        return [*restart, f"{self._sense}:SWE:MODE {'GRO' if self._sweeps() > 1 else 'SING'}"]

    def _stimulus_commands(self) -> list[str]:
        return self._ask_of("S11", "X?")

    def _data_commands(self, parameter: str) -> list[str]:
        return self._ask_of(parameter, "DATA:SDATA?", "DATA? SDATA")

    def _correction_commands(self) -> list[str]:
        return [command for parameter in PARAMETERS for command in self._ask_of(parameter, "CORR:IND?")]

    def _judge_correction(self, replies: Sequence[str]) -> Correction:
        return Correction(
            valid=all(agrees("MAST|INT|DELT", reply) for reply in replies),
            interpolated=any(agrees("INT", reply) for reply in replies),
        )

    def _is_two_port_calibration(self) -> bool:
        kind = self.scpi.ask_if_able(*self._ask_of("S21", "CORR:TYPE?")) or ""
        return re.search(r"resp|\b1[ -]?P", kind, re.IGNORECASE) is None

    def _level_dbm(self) -> float:
        port_1_dbm = super()._level_dbm()
        port_2_dbm = self.scpi.number_if_able(f"SOUR{self._channel}:POW2?")
        return port_1_dbm if port_2_dbm is None else max(port_1_dbm, port_2_dbm)

    def _will_interpolate(self) -> bool:
        """A change of sweep type would turn correction off."""
        found = self._changes.found
        return is_on(found[f"{self._sense}:CORR:INT"]) and agrees("LIN", found[f"{self._sense}:SWE:TYPE"])

    def _sweep_values(self, sweep: LinearSweep) -> Values:
        if not self._will_interpolate():
            raise checks.cannot_change_sweep(self.link)
        start, stop = f"{self._sense}:FREQ:STAR", f"{self._sense}:FREQ:STOP"
        self._changes.read(start, stop)
        # Widening the range would turn correction off.
        if not self._changes.number(start) - 1 <= sweep.start_hz < sweep.stop_hz <= self._changes.number(stop) + 1:
            raise checks.cannot_change_sweep(self.link)
        return {start: Near(sweep.start_hz, 1), stop: Near(sweep.stop_hz, 1), f"{self._sense}:SWE:POIN": sweep.points}

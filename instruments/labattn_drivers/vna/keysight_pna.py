"""Keysight PNA, PNA-L, PNA-X, E5080 and Streamline VNAs."""

import re
from collections.abc import Sequence

from labattn_drivers.link import Link
from labattn_drivers.roles import Identity, LinearSweep, Source
from labattn_drivers.scpi import Near, Values, agrees, is_on, split_list, unquote
from labattn_drivers.vna import checks
from labattn_drivers.vna.base import Correction
from labattn_drivers.vna.channels import Dialect, is_own, own_name
from labattn_drivers.vna.checks import PARAMETERS
from labattn_drivers.vna.named_traces import NamedTraceAnalyser
from labattn_drivers.vna.pna_source import PnaSource

# Old firmware lacks the commands that take a measurement's number; newer models lack those for the selected one.
_BENCH_MODELS = r"N52\d\d[ABC]|E836\d[ABC]"
_SELECTING_MODELS = rf"{_BENCH_MODELS}|[MP]937\dA"
_OLDEST = (9, 0)  # which brought `CALC:X?`
_OLDEST_AS_SOURCE = (9, 30)  # which brought `SYST:CHAN:DEL`


class KeysightPna(NamedTraceAnalyser):
    models = rf"{_SELECTING_MODELS}|E508[01][AB]|P50\d\d[AB]|P93[78]\dB|M98[03]\dA|M9485A|NA520\dA"
    calibration_grid = "CORR:CSET:STIM"
    source_class = PnaSource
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
        self._require_firmware(_OLDEST, "labattn")
        self._selects_traces = re.fullmatch(_SELECTING_MODELS, identity.model, re.IGNORECASE) is not None
        self._numbers: dict[str, str] = {}

    def _require_firmware(self, oldest: tuple[int, int], purpose: str) -> None:
        """The modular and USB models number their firmware apart, so only the others are checked."""
        model, firmware = self.identity.model, self.identity.firmware
        found = re.match(r"A\.(\d+)\.(\d+)", firmware)
        if re.fullmatch(_BENCH_MODELS, model, re.IGNORECASE) and found and (int(found[1]), int(found[2])) < oldest:
            raise self.link.error(
                f"this {model} has firmware {firmware}, and {purpose} needs A.{oldest[0]:02d}.{oldest[1]:02d} or later"
            )

    def as_source(self) -> Source:
        self._require_firmware(_OLDEST_AS_SOURCE, "`source: vna`")
        return super().as_source()

    def _survey(self, *headers: str) -> None:
        nodes = "CORR:INT", "AVER:MODE", "SWE:GRO:COUN"
        super()._survey(*headers, *(f"{self._sense}:{node}" for node in nodes))

    def _read_numbers(self) -> str:
        """Learn each measurement's number by its name, and return the name of the one that is active on the screen."""
        catalogue, active = self.scpi.ask(f"SYST:MEAS:CAT? {self._channel}", "SYST:ACT:MEAS?")
        numbers = [number.lstrip("+") for number in split_list(catalogue)]
        if not (numbers and all(map(str.isdecimal, numbers))):
            raise self.link.error(f"channel {self._channel} has no measurement. Set `channel` to the calibrated one")
        names = self.scpi.ask(*(f"SYST:MEAS{number}:NAME?" for number in numbers))
        self._numbers = dict(zip(map(unquote, names), numbers, strict=True))
        return unquote(active)

    def _find_selection(self) -> str:
        """A new connection may have none, and then even `SENS:CORR?` is refused."""
        active = self._read_numbers()
        name = min(self._numbers, key=lambda name: (is_own(name), name != active))
        return f"{self._calc}:PAR:MNUM {self._numbers[name]}"

    def _add_traces(self, values: Values) -> None:
        super()._add_traces(values)
        if not self._selects_traces:
            self._read_numbers()
            if missing := [p for p in PARAMETERS if own_name(self._channel, p) not in self._numbers]:
                raise self.link.error(f"`SYST:MEAS:CAT?` does not list the {', '.join(missing)} that labattn added")

    def _ask_of(self, parameter: str, node: str, selected_node: str | None = None) -> list[str]:
        if self._selects_traces:
            return self._about(parameter, f"{self._calc}:{selected_node or node}")
        return [f"{self._calc}:MEAS{self._numbers[own_name(self._channel, parameter)]}:{node}"]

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

    def _has_indicator(self) -> bool:
        without = "it is not known whether the correction is interpolated"
        return self._answers(*self._ask_of("S11", "CORR:IND?"), without=without)

    def _correction_commands(self) -> list[str]:
        node = "CORR:IND?" if self._has_indicator() else "CORR?"
        return [command for parameter in PARAMETERS for command in self._ask_of(parameter, node)]

    def _judge_correction(self, replies: Sequence[str]) -> Correction:
        if not self._has_indicator():
            return Correction("" if all(map(is_on, replies)) else checks.correction_is_off(f"{self._calc}:CORR?"))
        for parameter, reply in zip(PARAMETERS, replies, strict=True):
            if unquote(reply).upper() not in ("MAST", "INT", "DELT"):
                return Correction(f"`CORR:IND?` gives {reply} for {parameter}, which does not mean corrected.")
        if any(agrees("DELT", reply) for reply in replies):
            self.note(
                "`CORR:IND?` gives DELT. That is either a delta-match calibration, or CΔ on the screen, which means "
                "that a setting has changed since the calibration. If it was the step attenuator, calibrate again."
            )
        return Correction(interpolated=any(agrees("INT", reply) for reply in replies))

    def _judge_calibration_type(self) -> str:
        commands = self._ask_of("S21", "CORR:TYPE?")
        reply = self._ask_optional(*commands, without=checks.KIND_NOT_CHECKED)
        if reply is None:
            return ""
        # An S21 trace whose calibration is a full one has both ports in it, even where they are not listed.
        kind, _, ports = unquote(reply).partition("(")
        is_full = re.match(r"Full (?!1 ?P)", kind, re.IGNORECASE) and (not ports or checks.covers_both_ports(ports))
        return "" if is_full else checks.not_two_port(commands[-1], reply)

    def _level_dbm(self) -> float:
        if segments_dbm := self._segment_levels_dbm("POW1", "POW2"):
            return max(segments_dbm)
        port_1_dbm, query = self._changes.number(f"SOUR{self._channel}:POW"), f"SOUR{self._channel}:POW2?"
        reply = self._ask_optional(query, without="port 2 is taken to have the level of port 1")
        return port_1_dbm if reply is None else max(port_1_dbm, self.scpi.number(reply, query))

    def _will_interpolate(self) -> bool:
        """A change of sweep type would turn correction off."""
        return is_on(self._changes.found[f"{self._sense}:CORR:INT"]) and agrees("LIN", self._sweep_type())

    def _sweep_values(self, sweep: LinearSweep) -> Values:
        if not self._will_interpolate():
            raise checks.cannot_change_sweep(self.link)
        start, stop = f"{self._sense}:FREQ:STAR", f"{self._sense}:FREQ:STOP"
        self._changes.read(start, stop)
        # Widening the range would turn correction off.
        if not self._changes.number(start) - 1 <= sweep.start_hz < sweep.stop_hz <= self._changes.number(stop) + 1:
            raise checks.cannot_change_sweep(self.link)
        return {start: Near(sweep.start_hz, 1), stop: Near(sweep.stop_hz, 1), f"{self._sense}:SWE:POIN": sweep.points}

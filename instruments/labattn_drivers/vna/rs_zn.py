"""Rohde & Schwarz ZNA, ZNB, ZNC, ZND, ZNL and ZVA VNAs."""

from collections.abc import Sequence
from contextlib import suppress

from labattn_drivers.link import Link
from labattn_drivers.roles import AnalyserSetup, Identity, InstrumentError, Source
from labattn_drivers.scpi import Values, agrees, split_list, unquote
from labattn_drivers.vna import checks
from labattn_drivers.vna.base import Correction
from labattn_drivers.vna.channels import Dialect, is_own, own_name
from labattn_drivers.vna.checks import PARAMETERS
from labattn_drivers.vna.named_traces import NamedTraceAnalyser

_INTERPOLATED = {"cal": False, "cai": True, "cal int": True}
_MEANINGS = {
    "ca?": "a setting such as the level, the IF bandwidth or the point delay has been changed since the calibration",
    "cav": "the trace combines different calibrations",
    "cal off": "the calibration is off, or does not cover this parameter",
}
_TWO_PORT_TYPES = {"TOSM", "UOSM", "TOM", "TSM", "TRM", "TRL", "TNA", "ETOM", "ETSM", "TPOR", "TPORT"}


class RsZn(NamedTraceAnalyser):
    models = r"(ZN[ABCDL]|ZNBT|ZNLE|ZV[ABT])\d*(-\d+Port)?"
    calibration_grid = "CORR:STIM"
    joins_commands = False  # Its manual lets a query overtake a setting in the same message.
    dialect = Dialect(
        channels="CONF:CHAN:CAT",
        items_per_channel=2,
        catalogue="CALC{c}:PAR:CAT",
        create_trace="CALC{c}:PAR:SDEF",
        delete_channel="CONF:CHAN{c} OFF",
        hold={"INIT{c}:CONT": "OFF"},
        cw={
            "SENS{c}:CORR": "OFF",
            "SENS{c}:SWE:TYPE": "POIN",
            "SOUR{c}:POW1:OFFS": "0,CPAD",  # A new channel copies the active one's offset.
            "TRIG{c}:SOUR": "IMM",
            "INIT{c}:CONT": "ON",
        },
        keep_port_on={"SOUR{c}:POW1:PERM": "ON"},
        cw_level="SOUR{c}:POW",
        limits=("SYST:FREQ? MIN", "SYST:FREQ? MAX", None, None),
        shared={},
        source_match="SENS{c}:CORR:CDAT? 'SRCMATCH',1,2",
        active_channel="INST:NSEL",
    )

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._is_zv = identity.model.upper().startswith("ZV")

    def read_setup(self) -> AnalyserSetup:
        self.scpi.forget_errors()
        language = self._ask_optional("SYST:LANG?", without="its remote language is taken to be the default")
        if language and not agrees("SCPI|DEFAULT", language):
            raise self.link.error(
                f"`SYST:LANG?` gives {language}, so it is imitating another model. Set its remote language to Default"
            )
        return super().read_setup()

    def _find_selection(self) -> str:
        names = [unquote(self.scpi.ask_if_able(f"{self._calc}:PAR:SEL?") or ""), *self._traces()]
        if not any(names):
            raise self.link.error(f"channel {self._channel} has no trace. Set `channel` to the calibrated one")
        return f"{self._calc}:PAR:SEL '{min(filter(None, names), key=is_own)}'"

    def _level_dbm(self) -> float:
        """A port has either an offset from the channel's level, or a level of its own."""
        base_dbm = max(self._segment_levels_dbm("POW"), default=self._changes.number(f"SOUR{self._channel}:POW"))
        levels_dbm = []
        for port in (1, 2):
            query = f"SOUR{self._channel}:POW{port}:OFFS?"
            reply = self._ask_optional(query, without=f"port {port} is taken to have the channel's level") or "0,CPAD"
            value, *kind = split_list(reply) or [""]
            if not agrees("ONLY|CPAD", "".join(kind)):
                raise self.link.damaged(query, repr(reply))
            levels_dbm.append(self.scpi.number(value, query) + (0 if agrees("ONLY", kind[0]) else base_dbm))
        return max(levels_dbm)

    def _one_way_s(self) -> float:
        """In a segment sweep, `SWE:TIME?` does not give the time of the segments."""
        query, without = f"{self._sense}:SEGM:SWE:TIME:SUM?", "a slow segment sweep may need a longer `timeout`"
        reply = self._ask_optional(query, without=without) if self._is_segmented() else None
        return super()._one_way_s() if reply is None else self.scpi.number(reply, query)

    def _hold_values(self) -> Values:
        enabled = f"CONF:CHAN{self._channel}:MEAS"
        can_be_left_out = not self._is_zv and self._answers(f"{enabled}?", without="the channel is taken to be enabled")
        return {
            **super()._hold_values(),
            # A channel that is left out of the sweep would keep its old data, without an error.
            **({enabled: "ON"} if can_be_left_out else {}),
            **({"INIT:SCOP": "SING"} if self._is_zv else {}),
            f"TRIG{self._channel}:SOUR": "IMM",
            f"{self._sense}:SWE:COUN": self._averages(),
        }

    def _sweep_commands(self) -> list[str]:
        return [f"{self._sense}:AVER:CLE", f"INIT{self._channel}:IMM"]

    def _stimulus_commands(self) -> list[str]:
        return self._about("S11", f"{self._calc}:DATA:STIM?")

    def _data_commands(self, parameter: str) -> list[str]:
        if self._is_zv:
            return self._about(parameter, f"{self._calc}:DATA? SDAT")
        return [f"{self._calc}:DATA:TRAC? '{own_name(self._channel, parameter)}',SDAT"]

    def _correction_commands(self) -> list[str]:
        return [command for parameter in PARAMETERS for command in self._about(parameter, f"{self._sense}:CORR:SST?")]

    def _judge_correction(self, replies: Sequence[str]) -> Correction:
        labels = [unquote(reply).lower() for reply in replies]
        for parameter, label, reply in zip(PARAMETERS, labels, replies, strict=True):
            if label not in _INTERPOLATED:
                meaning = _MEANINGS.get(label.rstrip("!"))
                verdict = f"which means that {meaning}" if meaning else "which is not known to mean corrected"
                return Correction(f"`CORR:SST?` gives the label {reply} for {parameter}, {verdict}.")
        return Correction(interpolated=any(_INTERPOLATED[label] for label in labels))

    def _judge_calibration_type(self) -> str:
        """A channel can have several calibrations. Two one-port ones and a through label all four traces `Cal` too."""
        node = f"{self._sense}:CORR:DATA:PAR"
        count = self._ask_optional(f"{node}:COUN?", without=checks.KIND_NOT_CHECKED)
        if count is None:
            return ""
        found = []
        for number in range(1, round(self.scpi.number(count, f"{node}:COUN?")) + 1):
            kind = self._ask_optional(f"{node}{number}? TYPE", without=checks.KIND_NOT_CHECKED)
            if kind is None:
                return ""
            ports = self._ask_optional(f"{node}{number}? PORT", without="the calibration's ports were not checked")
            if unquote(kind).upper() in _TWO_PORT_TYPES and (ports is None or checks.covers_both_ports(ports)):
                return ""
            found.append(f"{kind} on port {ports}" if ports else kind)
        return checks.not_two_port(f"{node}? TYPE", " and ".join(found) or "no calibration")

    def as_source(self) -> Source:
        if self._is_zv:
            raise self.link.error(f"the {self.identity.model} cannot hold its channels one by one. Use a generator")
        return super().as_source()

    def close(self) -> None:
        if self.link.in_step:
            with suppress(InstrumentError):
                self.link.write("@LOC")  # Or the screen stays blank.
        super().close()

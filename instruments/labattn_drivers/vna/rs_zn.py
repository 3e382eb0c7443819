"""Rohde & Schwarz ZNA, ZNB, ZND, ZNL and ZVA analysers."""

from collections.abc import Sequence
from contextlib import suppress

from labattn_drivers.link import Link
from labattn_drivers.roles import AnalyserSetup, Identity, InstrumentError, Source
from labattn_drivers.scpi import Values, agrees, unquote
from labattn_drivers.vna.base import Correction
from labattn_drivers.vna.channels import Dialect
from labattn_drivers.vna.checks import PARAMETERS
from labattn_drivers.vna.named import NamedTraceAnalyser

_INTERPOLATED = {"cal": False, "cai": True, "cal int": True}
_NOT_CORRECTED = ("", "cal off", "ca?", "cav")


class RsZn(NamedTraceAnalyser):
    models = r"(ZN[ABDL]|ZNBT|ZNLE|ZV[ABT])\d*(-\d+Port)?"
    calibration_grid = "CORR:STIM"
    reusable_names = r"[A-Za-z0-9_]+"
    dialect = Dialect(
        channels="CONF:CHAN:CAT",
        items_per_channel=2,
        catalogue="CALC{c}:PAR:CAT",
        create_trace="CALC{c}:PAR:SDEF",
        delete_channel="CONF:CHAN{c} OFF",
        hold={"INIT{c}:CONT": "OFF"},
        cw={"SENS{c}:CORR": "OFF", "SENS{c}:SWE:TYPE": "POIN", "TRIG{c}:SOUR": "IMM", "INIT{c}:CONT": "ON"},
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
        language = self.scpi.ask_if_able("SYST:LANG?")
        if language and not agrees("SCPI|DEFAULT", language):
            raise self.link.error(
                f"`SYST:LANG?` gives {language}: it is imitating another. Set its remote language back"
            )
        return super().read_setup()

    def _hold_values(self) -> Values:
        enabled = f"CONF:CHAN{self._channel}:MEAS"
        return {
            **super()._hold_values(),
            # A channel that is left out of the sweep would keep its old data, without an error.
            **({enabled: "ON"} if not self._is_zv and self._ask_once(f"{enabled}?") else {}),
            **({"INIT:SCOP": "SING"} if self._is_zv else {}),
            f"TRIG{self._channel}:SOUR": "IMM",
            f"{self._sense}:SWE:COUN": self._averages(),
        }

    def _sweep_commands(self) -> list[str]:
        return [f"{self._sense}:AVER:CLE", f"INIT{self._channel}:IMM"]

    def _stimulus_commands(self) -> list[str]:
        return self._about("S11", f"{self._calc}:DATA:STIM?")

    def _data_commands(self, parameter: str) -> list[str]:
        return self._about(parameter, f"{self._calc}:DATA? SDAT")

    def _correction_commands(self) -> list[str]:
        return [command for parameter in PARAMETERS for command in self._about(parameter, f"{self._sense}:CORR:SST?")]

    def _judge_correction(self, replies: Sequence[str]) -> Correction:
        labels = [unquote(reply).lower() for reply in replies]
        interpolated = {_INTERPOLATED.get(label) for label in labels}
        return Correction(
            valid=not any(label in _NOT_CORRECTED for label in labels),
            interpolated=True if True in interpolated else None if None in interpolated else False,
        )

    def as_source(self) -> Source:
        if self._is_zv:
            raise self.link.error(f"the {self.identity.model} cannot hold its channels one by one. Use a generator")
        return super().as_source()

    def close(self) -> None:
        if self.link.in_step:
            with suppress(InstrumentError):
                self.link.write("@LOC")  # Or the screen stays blank.
        super().close()

"""Copper Mountain analysers, through the S2VNA or S4VNA application."""

from typing import ClassVar

from labattn_drivers.scpi import Values
from labattn_drivers.vna.numbered import NumberedTraceAnalyser

_RETUNING_S = 200e-6


class CopperMountain(NumberedTraceAnalyser):
    models = r"(M|SC?)[57]\d{3}B?|C[1-4][24]\d\d|(Planar ?)?(304|80[48]|814)(/1)?"
    data_format: ClassVar[Values] = {"FORM:DATA": "ASC"}  # Its socket carries no binary data.

    def _survey(self, *headers: str) -> None:
        super()._survey(*headers, f"{self._sense}:BWID")

    def _one_way_s(self) -> float:
        """A generous estimate, since it cannot be asked."""
        return self._points() * (1.5 / self._changes.number(f"{self._sense}:BWID") + _RETUNING_S)

    def _data_commands(self, parameter: str) -> list[str]:
        return [f"{self._calc}:TRAC{self._traces[parameter]}:DATA:SDAT?"]

"""Copper Mountain VNAs, through the S2VNA or S4VNA application."""

from typing import ClassVar

from labattn_drivers.scpi import Values
from labattn_drivers.vna.bus_triggered import BusTriggeredAnalyser


class CopperMountain(BusTriggeredAnalyser):
    models = r"(M|SC?)[57]\d{3}B?|C[1-4][24]\d\d|(Planar ?)?(304|80[48]|814)(/1)?"
    data_format: ClassVar[Values] = {"FORM:DATA": "ASC"}  # Its socket carries no binary data.
    joins_commands = False  # No source shows that it answers several queries in one message.

    def _data_commands(self, parameter: str) -> list[str]:
        """The channel's corrected data: a trace's own would hold its electrical delay, maths and conversion too."""
        return [f"{self._sense}:DATA:CORR? {parameter}"]

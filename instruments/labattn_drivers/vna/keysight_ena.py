"""Keysight E5061B, E5063A and E5071C VNAs. The E5080 is sold as an ENA, but speaks as a PNA."""

from typing import ClassVar

from labattn_drivers.scpi import Values
from labattn_drivers.vna.bus_triggered import BusTriggeredAnalyser


class KeysightEna(BusTriggeredAnalyser):
    models = r"E506[1-3][AB]|E507[0-2][ABC]"
    data_format: ClassVar[Values] = {"FORM:DATA": "REAL", "FORM:BORD": "SWAP"}

    def _survey(self, *headers: str) -> None:
        super()._survey(*headers, f"{self._sense}:SWE:TIME")

    def _data_commands(self, parameter: str) -> list[str]:
        return [f"{self._calc}:PAR{self._traces[parameter]}:SEL", f"{self._calc}:DATA:SDAT?"]

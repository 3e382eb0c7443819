"""Port 1 of a PNA as a CW source."""

import math

from labattn_drivers.scpi import is_on, split_list
from labattn_drivers.vna.cw_source import CwSource


class PnaSource(CwSource):
    """The spare channel ranges its own step attenuator, which need not end up where the calibration had it."""

    _highest_dbm = -math.inf
    _attenuator_note = ""

    def _select_commands(self, channel: int) -> list[str]:
        numbers = split_list(self.scpi.ask(f"SYST:MEAS:CAT? {channel}")[0])
        return [f"CALC{channel}:PAR:MNUM {number.lstrip('+')}" for number in numbers[:1]]

    def set_level(self, level_dbm: float) -> None:
        super().set_level(level_dbm)
        if level_dbm > self._highest_dbm:  # Readings at a lower level only check the connection.
            self._attenuator_note = self._compare_attenuators()
            self._highest_dbm = level_dbm

    def _compare_attenuators(self) -> str:
        queries = [f"SOUR{channel}:POW1:ATT?" for channel in (self.link.settings.channel, self.channel)]
        calibrated_db, spare_db = map(self.scpi.number_if_able, queries)
        if calibrated_db is None or spare_db is None:
            return "`SOUR:POW1:ATT?` was refused, so port 1's step attenuator was not compared with the calibration's."
        if calibrated_db == spare_db:
            return ""
        query = f"SENS{self.channel}:SWE:BLOC?"
        if is_on(self.scpi.ask_if_able(query) or ""):
            raise self.link.error(
                f"`{query}` shows that the CW channel cannot run, because it needs another step attenuator setting "
                "than the calibrated channel. Calibrate at a level near the plan's"
            )
        return (
            f"port 1's step attenuator is at {spare_db:g} dB as the source, but at {calibrated_db:g} dB in the "
            "calibrated channel. Its source match then differs from the calibration's, so ΓG and the mismatch are "
            "less certain than stated. Calibrate at a level near the plan's."
        )

    def release(self) -> None:
        if self._attenuator_note:
            self.note(self._attenuator_note)
        super().release()

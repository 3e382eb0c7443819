"""Keysight U2000, U8480 and X-series sensors."""

from labattn_drivers.meters.base import near_frequency
from labattn_drivers.meters.keysight import KeysightMeter


class KeysightUsb(KeysightMeter):
    models = r"U200\d[ABH]|[UL]20[2-6]\dX[AT]|U848[15]A"

    def prepare(self) -> None:
        self._require_single_channel()
        # Only a reset is known to clear relative mode, offset tables, and gamma and S-parameter corrections.
        # It might also clear the zero, and a sensor has no keys to press at a prompt, so once is enough.
        if not self._prepared:
            self.scpi.forget_errors()
            self.scpi.ask("*RST", "*OPC?", expected_s=5)
        super().prepare()

    def _clear_leftovers(self) -> None:
        self.scpi.forget_errors()
        if not self.identity.model.upper().startswith(("U2004", "U848")):  # These have no peak mode.
            self._apply_or_note({"DET:FUNC": "AVER"}, "check that it is in average mode")
        self.scpi.apply(
            {
                "INIT:CONT": "OFF",
                "TRIG:SOUR": "IMM",
                "SENS:MRAT": "NORM",
                "FORM": "ASC",
                "UNIT:POW": "W",
                "SENS:CORR:GAIN2:STAT": "OFF",
            }
        )
        self._apply_or_note({"SENS:CORR:DCYC:STAT": "OFF"}, "check that duty-cycle correction is off")
        self._apply_or_note({"TRIG:DEL:AUTO": "ON"}, "a reading may start before the sensor has settled")

    def zero(self) -> None:
        self.scpi.apply_if_able({"CAL:ZERO:TYPE": "EXT"})  # With RF off, either type gives a true zero.
        self._zero("CAL:ZERO:AUTO ONCE")

    def _read_w(self, frequency_hz: float, averages: int) -> float:
        return self._measure_w(
            {"SENS:FREQ": near_frequency(frequency_hz), "SENS:AVER:COUN": averages},
            "INIT:IMM",
            "FETC?",
            averages=averages,
        )[0]

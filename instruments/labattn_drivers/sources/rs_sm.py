"""Rohde & Schwarz SMA, SMB and SGS generators."""

from labattn_drivers.scpi import error_code
from labattn_drivers.sources.generator import Generator


class RsSm(Generator):
    models = r"(SM[AB]|SGS)100[AB]"
    output_header = "OUTP:STAT"
    frequency_header = "SOUR:FREQ"
    level_header = "SOUR:POW"
    limit_header = "SOUR:POW:LIM"
    fault_queries = ("SYST:SERR?",)

    def _clear_leftovers(self) -> None:
        self.scpi.apply({"SOUR:POW:OFFS": 0})
        if self.identity.model.upper().startswith("SGS"):
            self._apply_or_note({"SOUR:PULM:STAT": "OFF", "IQ:STAT": "OFF"}, "check that modulation is off")
        else:
            self.scpi.apply({"SOUR:FREQ:MODE": "CW|FIX", "SOUR:POW:MODE": "CW|FIX"})
            self._apply_or_note({"SOUR:MOD:ALL:STAT": "OFF"}, "check that modulation is off")
            self._apply_or_note({"SOUR:POW:ALC": "AUTO"}, "check that levelling is on")
        self._apply_or_note({"SOUR:FREQ:OFFS": 0}, "check that no frequency offset is set")
        self._find_limit()

    def _describe_fault(self, reply: str) -> str | None:
        return None if error_code(reply) == 0 or reply == "0" else f"the standing fault {reply}"

"""Rohde & Schwarz SMA, SMB, SMC, SMF and SGS generators."""

from labattn_drivers.link import Link
from labattn_drivers.roles import Identity
from labattn_drivers.scpi import error_code
from labattn_drivers.sources.generator import Generator


class RsSm(Generator):
    models = r"(SM[ABCF]|SGS)100[AB]"
    output_header = "OUTP:STAT"
    frequency_header = "SOUR:FREQ"
    level_header = "SOUR:POW"
    level_unit = "dBm"
    limit_header = "SOUR:POW:LIM"
    fault_queries = ("SYST:SERR?",)

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self.scpi.one_command_per_message = True  # In one message, the manuals let a query overtake a setting.

    def _clear_leftovers(self) -> None:
        self._apply_or_note({"UNIT:POW": "DBM"}, "check that levels are shown in dBm")
        self.scpi.apply({"SOUR:POW:OFFS": 0})
        if self.identity.model.upper().startswith("SGS"):
            self._apply_or_note({"SOUR:PULM:STAT": "OFF", "IQ:STAT": "OFF"}, "check that modulation is off")
        else:
            self.scpi.apply({"SOUR:FREQ:MODE": "CW|FIX", "SOUR:POW:MODE": "CW|FIX"})
            self._apply_or_note({"SOUR:MOD:ALL:STAT": "OFF"}, "check that modulation is off")
            self._apply_or_note({"SOUR:POW:ALC": "AUTO"}, "check that levelling is on")
        self._apply_or_note(
            {"SOUR:FREQ:OFFS": 0, "SOUR:FREQ:MULT": 1}, "check that no frequency offset or multiplier is set"
        )
        self._apply_or_note({"SOUR:CORR:STAT": "OFF"}, "check that user correction is off")
        self._apply_optional({"OUTP:AMOD": "AUTO"})  # Only a model with a step attenuator has it.
        self._find_limit()

    def _describe_fault(self, reply: str) -> str | None:
        return None if error_code(reply) == 0 or reply == "0" else f"the standing fault {reply}"

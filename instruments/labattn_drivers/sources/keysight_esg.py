"""HP and Agilent ESG, 8648 and 8360-series generators. None has a level limit."""

from labattn_drivers.link import Link
from labattn_drivers.roles import Identity, Limits
from labattn_drivers.sources.keysight_mxg import KeysightGenerator

_POWER_SUMMARY = 8  # The bit that SCPI gives to power in the questionable register.


class KeysightEsg(KeysightGenerator):
    models = r"ESG-[A-Z]*\d+[AB]|E44(00|2[0-6]|3[0-7])[AB]|E44[23]8C|8648[A-D]|836[2-5]\d[ABL]"

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._is_8648, self._is_8360 = (identity.model.startswith(series) for series in ("8648", "836"))
        if self._is_8648:
            self.output_header, self.level_header, self.level_unit = "OUTP:STAT", "POW:AMPL", "DBM"
            self.frequency_step_hz, self.level_step_db = 10.0, 0.1
        elif self._is_8360:
            self.output_header, self.fault_queries = "POW:STAT", ("STAT:QUES:COND?",)
            self.frequency_step_hz = 1e3
        if self._is_8648 or self._is_8360:
            self.frequency_header = "FREQ:CW"
            self.scpi.one_command_per_message = True

    def _clear_leftovers(self) -> None:
        if self._is_8648:
            headers = "FREQ:REF", "POW:REF", "AM", "FM", "PM"
            self.scpi.apply({**{f"{header}:STAT": "OFF" for header in headers}, "POW:ATT:AUTO": "ON"})
            self._apply_optional({"PULM:STAT": "OFF"})  # It is an option.
        elif self._is_8360:
            headers = "FREQ:OFFS", "FREQ:MULT", "POW:OFFS", "AM", "FM"
            self.scpi.apply({"UNIT:POW": "DBM", "FREQ:MODE": "CW|FIX", "POW:MODE": "FIX"})
            self.scpi.apply({f"{header}:STAT": "OFF" for header in headers})
            self._apply_or_note({"PULM:STAT": "OFF"}, "check that pulse modulation is off")
            self._apply_or_note({"POW:SLOP:STAT": "OFF", "CORR": "OFF"}, "check that slope and flatness are off")
            self._apply_or_note({"POW:ALC:SOUR": "INT", "POW:ALC": "ON"}, "check that internal levelling is on")
            self._apply_optional({"POW:ATT:AUTO": "ON"})  # The step attenuator is an option.
        else:
            super()._clear_leftovers()

    def read_limits(self) -> Limits:
        return Limits() if self._is_8648 else super().read_limits()  # No source shows that an 8648 tells them.

    def _describe_fault(self, reply: str) -> str | None:
        condition = int(self.scpi.number(reply, self.fault_queries[0]))
        if self._is_8360:
            return "that the output is unlevelled" if condition & _POWER_SUMMARY else None
        if self._is_8648 and condition & 3 == 2:
            self.note("the level is above the range in which it is specified, and may not be levelled.")
            return None
        return super()._describe_fault(reply)

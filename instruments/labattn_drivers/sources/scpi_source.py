"""Generators that share little more than a frequency, a level and an output switch."""

import re
from dataclasses import dataclass, field

from labattn_drivers.changes import Changes
from labattn_drivers.link import Link
from labattn_drivers.read_back import ReadBackScpi
from labattn_drivers.roles import Identity, Limits
from labattn_drivers.scpi import Values
from labattn_drivers.sources.generator import Generator

_RIGOL_CONDITION = "STAT:QUES:POW:COND?"


@dataclass(frozen=True)
class _Dialect:
    frequency: str = "FREQ"
    level: str = "POW"
    output: str = "OUTP"
    level_unit: str = ""
    leftovers: Values = field(default_factory=dict)
    unchecked: str = "offsets, modulation and sweeps"
    """What `leftovers` does not clear."""


_DIALECTS = {
    r"DSG\d+\S*": _Dialect(
        level="LEV", leftovers={"UNIT:POW": "DBM", "LEV:OFFS": 0, "SWE:STAT": "OFF", "MOD:STAT": "OFF"}, unchecked=""
    ),
    r"SSG[35]0\d\dX\S*": _Dialect(leftovers={"POW:OFFS": 0, "MOD": "OFF", "POW:ALC": "ON"}, unchecked="sweeps"),
    r"MG369\dC": _Dialect("FREQ:CW", level_unit="dBm"),
    r"APS[IY]N\w+": _Dialect("SOUR:FREQ:CW", "SOUR:POW", "OUTP:STAT"),
}


class PlainScpiSource(Generator):
    """No source shows that all of these have an error queue or `*OPC?`, so it relies on reading back."""

    models = "|".join(_DIALECTS)
    settling_queries = ()

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self.scpi = ReadBackScpi(link)
        self._changes = Changes(self.scpi)
        matching = (one for models, one in _DIALECTS.items() if re.fullmatch(models, identity.model, re.IGNORECASE))
        dialect = self._dialect = next(matching, _Dialect())
        self.frequency_header, self.level_header = dialect.frequency, dialect.level
        self.output_header, self.level_unit = dialect.output, dialect.level_unit
        self._is_rigol = dialect.level == "LEV"
        self.limit_header = "LEV:LIM" if self._is_rigol else ""

    def _clear_leftovers(self) -> None:
        self._apply_or_note(self._dialect.leftovers, "check that setting on the generator")
        if self._dialect.unchecked:
            self.note(f"labattn knows no commands to turn off its {self._dialect.unchecked}. Preset it before a run.")
        if self._is_rigol and self.scpi.ask_if_able(_RIGOL_CONDITION) is not None:
            self.fault_queries = (_RIGOL_CONDITION,)
        else:
            self.note("labattn cannot ask it whether its output is levelled.")
        self._find_limit()

    def read_limits(self) -> Limits:
        """Only the level's range is asked for: a probe needs it, and each unknown query costs a time-out."""
        low_dbm = None if self._is_rigol else self.scpi.number_if_able(f"{self.level_header}? MIN")
        high_dbm = None if low_dbm is None else self.scpi.number_if_able(f"{self.level_header}? MAX")
        # A generator that ignores MIN and MAX gives its present level twice.
        return Limits() if low_dbm == high_dbm else Limits(min_dbm=low_dbm, max_dbm=high_dbm)

    def _describe_fault(self, reply: str) -> str | None:
        condition = int(self.scpi.number(reply, _RIGOL_CONDITION))
        if condition & 2:
            return "that its protection has tripped the output"
        return "that the output is unlevelled" if condition & 1 else None

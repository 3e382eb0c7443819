"""Mini-Circuits RCDAT and RC4DAT programmable attenuators. They are not SCPI, and answer every command."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from labattn_drivers.link import Link
from labattn_drivers.minicircuits import MiniCircuits
from labattn_drivers.roles import Identity
from labattn_drivers.scpi import parse_number

_FINEST_STEP_DB = 0.05
_SETTLING_S = 0.01


class MiniCircuitsRcdat(MiniCircuits):
    models = r"RC4?DAT-\S+"

    @staticmethod
    def read_identity(link: Link) -> Identity:
        """Unlike the switches, these are known to take CR LF, and may not take LF alone."""
        given = link.settings
        link.settings = replace(given, write_termination=given.write_termination or "\r\n")
        try:
            return MiniCircuits.read_identity(link)
        except BaseException:
            link.settings = given  # Another family may be tried next.
            raise

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        channel = link.settings.channel
        has_four = identity.model.upper().startswith("RC4")
        if not 1 <= channel <= (4 if has_four else 1):
            raise link.error(f"the {identity.model} has no channel {channel}. Check `channel`")
        self._set, self._query = (
            (f":CHAN:{channel}:SETATT:", f":CHAN:{channel}:ATT?") if has_four else (":SETATT=", ":ATT?")
        )

    def check_states(self, states_db: Sequence[float]) -> None:
        """The model's name tells its range but not its step, so a state between two steps shows on reading back."""
        found = re.search(r"-(\d+)[A-Z]*$", self.identity.model.upper())
        top_db = int(found[1]) if found else math.inf
        for nominal_db in states_db:
            if not 0 <= nominal_db <= top_db or abs(math.remainder(nominal_db, _FINEST_STEP_DB)) > 1e-6:
                raise self.link.error(
                    f"the {self.identity.model} has no {nominal_db:g} dB state: it has 0 to {top_db} dB, on most "
                    "models in steps of 0.25 dB. Check `states`"
                )

    def set_state(self, nominal_db: float) -> None:
        self.check_states([nominal_db])
        command = f"{self._set}{abs(nominal_db):g}"
        if (reply := self.link.query(command)) != "1":
            raise self.link.error(f"`{command}` gave {reply[:80]!r}, not 1. Check that the unit has that state")
        found_db = parse_number(self.link, self.link.query(self._query), self._query)
        if abs(found_db - nominal_db) > 1e-6:
            raise self.link.error(f"`{command}` did not take: it reads back as {found_db:g} dB. Check its step size")
        self.link.settings.sleep(_SETTLING_S)

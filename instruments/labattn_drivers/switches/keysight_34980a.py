"""The Keysight 34980A with its RF and microwave switch modules."""

import re
from collections.abc import Sequence

from labattn_drivers.driver import ScpiDriver
from labattn_drivers.link import Link
from labattn_drivers.roles import Identity
from labattn_drivers.scpi import is_on, split_list

# On these, closing a channel opens the rest of its bank; they refuse ROUT:OPEN.
_MODULES = ("34941A", "34942A", "34946A", "34947A")
_SENSING_MODULES = ("34946A", "34947A")


class Keysight34980a(ScpiDriver):
    models = r"34980A"

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._modules: dict[str, str] = {}

    def check_positions(self, positions: Sequence[str]) -> None:
        banks: dict[str, str] = {}
        for position in positions:
            if not re.fullmatch(r"[1-8][0-9]{3}", position):
                raise self.link.error(f"{position!r} is not a channel. Write the slot and three digits, such as 1101")
            if banks.setdefault(position[:2], position) != position:
                raise self.link.error(f"{banks[position[:2]]} and {position} are two ways of one switch. Keep one")
        for position in positions:
            module = self._read_module(position[0])
            if module not in _MODULES:
                raise self.link.error(
                    f"channel {position} is in slot {position[0]}, which holds none of {', '.join(_MODULES)} "
                    f"(`SYST:CTYP?` gives {module}). Check the slot"
                )
            if self.scpi.ask_if_able(f"ROUT:CLOS? (@{position})") is None:
                raise self.link.error(f"the {module} in slot {position[0]} has no channel {position}. Check the paths")

    def set_positions(self, positions: Sequence[str]) -> None:
        self.check_positions(positions)
        if not positions:
            return
        # Without verification the read-back only repeats the command.
        sensed = ",".join(position for position in positions if self._modules[position[0]] in _SENSING_MODULES)
        if sensed and not self.scpi.apply_if_able({}, first=[f"ROUT:CHAN:VER:ENAB ON,(@{sensed})"]):
            self.note("it cannot sense its switches' positions, so a stuck one would go unseen.")
        channels = f"(@{','.join(positions)})"
        _, reply = self.scpi.ask(f"ROUT:CLOS {channels}", "*OPC?", f"ROUT:CLOS? {channels}", expected_s=1)
        states = split_list(reply)
        if len(states) != len(positions) or not all(map(is_on, states)):
            raise self.link.error(f"after `ROUT:CLOS {channels}` the channels read {reply}. A switch may be stuck")

    def _read_module(self, slot: str) -> str:
        if slot not in self._modules:
            [reply] = self.scpi.ask(f"SYST:CTYP? {slot}")
            match = re.search(r"349\d\dA", reply)
            self._modules[slot] = match[0] if match else reply
        return self._modules[slot]

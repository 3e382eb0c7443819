"""Mini-Circuits RC-xSPDT switch boxes. They are not SCPI, and answer every command."""

import re
from collections.abc import Sequence

from labattn_drivers.minicircuits import MiniCircuits

_LETTERS = "ABCDEFGH"


class MiniCircuitsRc(MiniCircuits):
    models = r"RC-[1-8]SPDT-\S+"

    def check_positions(self, positions: Sequence[str]) -> None:
        count = re.search(r"([1-8])SPDT", self.identity.model)
        letters = _LETTERS[: int(count[1])] if count else _LETTERS
        ports: dict[str, str] = {}
        for position in map(str.upper, positions):
            if not re.fullmatch(f"[{letters}][12]", position):
                raise self.link.error(
                    f"the {self.identity.model} has no position {position!r}. Write a switch from A to {letters[-1]} "
                    "and port 1 or 2, such as A2"
                )
            if ports.setdefault(position[0], position) != position:
                raise self.link.error(f"{ports[position[0]]} and {position} are two ways of one switch. Keep one")

    def set_positions(self, positions: Sequence[str]) -> None:
        self.check_positions(positions)
        states = {position[0].upper(): int(position[1]) - 1 for position in positions}
        for letter, state in states.items():
            command = f"SET{letter}={state}"
            if (reply := self.link.query(command)) != "1":
                raise self.link.error(f"`{command}` gave {reply!r}, not 1. Check the unit's 24 V supply")
        mask = self.link.query("SWPORT?")
        if not mask.isdecimal():
            raise self.link.damaged("SWPORT?", f"{mask[:80]!r} is not a number")
        for letter, state in states.items():
            if int(mask) >> _LETTERS.index(letter) & 1 != state:
                raise self.link.error(
                    f"`SWPORT?` gives {mask}: switch {letter} is not at port {state + 1}. It may be stuck"
                )

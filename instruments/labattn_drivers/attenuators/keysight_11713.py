"""The HP/Keysight 11713A, B and C, driving an 8494, 8495 or 8496 step attenuator."""

import re
from collections.abc import Sequence
from itertools import combinations

from labattn_drivers.driver import ScpiDriver
from labattn_drivers.link import Link
from labattn_drivers.roles import Identity
from labattn_drivers.scpi import is_on, split_list, unquote

_SECTIONS_DB = {"8494": (1, 2, 4, 4), "8495": (10, 20, 40), "8496": (10, 20, 40, 40)}
_DRIVE_LINES = {"X": (1, 2, 3, 4), "Y": (5, 6, 7, 8)}
_SETTLING_S = 0.1  # The relays are specified at 20 ms.


class Keysight11713(ScpiDriver):
    models = r"11713[ABC]"
    identity_if_silent = Identity("HP", "11713A", "", "")

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        settings = link.settings
        found = re.fullmatch(r"(?:HP|AG)? ?(849[456])[GH]?", settings.model.strip().upper())
        if not found:
            given = f"it cannot drive the model {settings.model!r}" if settings.model else "no `model` is given"
            raise link.error(f"{given}. Set `model` to the attenuator that is connected: 8494, 8495 or 8496 (G or H)")
        self._model, self._output, self._bank = found[1], settings.output.upper(), settings.channel
        if self._output not in _DRIVE_LINES:
            raise link.error(f"it has no output {settings.output!r}. Set `output` to X or Y")
        self._is_model_c = identity.model.upper() == "11713C"
        """Only the C has a second bank, and a supply that can be asked for."""
        if self._bank not in ((1, 2) if self._is_model_c else (1,)):
            raise link.error(f"the {identity.model} has no bank {self._bank}. Check `channel`")
        self.scpi.one_command_per_message = True  # No source shows that it takes joined ones.
        self._listens_only = identity == self.identity_if_silent
        if self._listens_only:
            self.note(
                "nothing answered `*IDN?`, so this is taken to be an 11713A, which only listens. Its states cannot "
                "be read back: only the measured steps show that it moved."
            )

    def check_states(self, states_db: Sequence[float]) -> None:
        for nominal_db in states_db:
            self._lines_for(nominal_db)

    def set_state(self, nominal_db: float) -> None:
        inserted = self._lines_for(nominal_db)
        bypassed = [line for line in _DRIVE_LINES[self._output] if line not in inserted]
        if self._listens_only:
            lists = {"A": inserted, "B": bypassed}  # Inserting first keeps the loss from passing through 0 dB.
            self.link.write("".join(code + "".join(map(str, lines)) for code, lines in lists.items() if lines))
        else:
            self._switch_and_confirm(inserted, bypassed)
        self.link.settings.sleep(_SETTLING_S)

    def _lines_for(self, nominal_db: float) -> list[int]:
        """Of two equal sections this takes the third, as calibration guides that use these attenuators ask."""
        sections = dict(zip(_DRIVE_LINES[self._output], _SECTIONS_DB[self._model], strict=False))
        for count in range(len(sections) + 1):
            for lines in combinations(sections, count):
                if abs(sum(sections[line] for line in lines) - nominal_db) < 1e-6:
                    return list(lines)
        sizes_db = _SECTIONS_DB[self._model]
        raise self.link.error(
            f"an {self._model} has no {nominal_db:g} dB state: it has 0 to {sum(sizes_db)} dB in steps of "
            f"{sizes_db[0]} dB. Check `states` and `model`"
        )

    def _switch_and_confirm(self, inserted: list[int], bypassed: list[int]) -> None:
        """Sections are switched one by one: given a value, the unit would choose between equal sections itself."""

        def channels(lines: list[int]) -> str:
            return f"(@{','.join(str(100 * self._bank + line) for line in lines)})"

        self.scpi.forget_errors()
        if self._is_model_c and unquote(self.scpi.ask(f"CONF:BANK{self._bank}?")[0]).upper() == "OFF":
            raise self.link.error(f"the supply of bank {self._bank} is off, so no relay would move. Set it on the unit")
        moves = [f"ROUT:{verb} {channels(lines)}" for verb, lines in (("CLOS", inserted), ("OPEN", bypassed)) if lines]
        query = f"ROUT:CLOS? {channels(inserted + bypassed)}"
        _, reply = self.scpi.ask(*moves, "*OPC?", query)
        if list(map(is_on, split_list(reply))) != [True] * len(inserted) + [False] * len(bypassed):
            raise self.link.error(f"`{'; '.join(moves)}` did not take: `{query}` gives {reply[:80]}")

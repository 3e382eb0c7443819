"""SCPI for an instrument that may have no error queue: one command a message, and each setting read back."""

import re
from collections.abc import Sequence

from labattn_drivers.link import Link, NoReplyError
from labattn_drivers.scpi import RefusalError, Scpi, Values, agrees

_WITH_UNIT = re.compile(r"([-+]?[\d.]+(?:E[-+]?\d+)?)\s*([KMG]?HZ|DBM?)", re.IGNORECASE)
_SCALES = {"KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}


def _without_unit(reply: str) -> str:
    found = _WITH_UNIT.fullmatch(reply)
    try:
        return f"{float(found[1]) * _SCALES.get(found[2].upper(), 1):.15g}" if found else reply
    except ValueError:
        return reply


class ReadBackScpi(Scpi):
    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self.one_command_per_message = True
        self._unanswered: set[str] = set()

    def ask(self, *commands: str, expected_s: float = 0.0) -> list[str]:
        replies = []
        for command in commands:
            if "?" in command:
                replies.append(_without_unit(self.link.query(f":{command}", expected_s=expected_s)))
            else:
                self.link.write(f":{command}")
        return replies

    def apply(self, values: Values, *then: str, first: Sequence[str] = (), expected_s: float = 0.0) -> list[str]:
        self.ask(*first)
        for header, value in values.items():
            setting = f"{header} {str(value).partition('|')[0]}"
            [reply] = self.ask(setting, f"{header}?", expected_s=expected_s)
            if not agrees(value, reply):
                problem = f"`{setting}` did not take: it reads back as {reply}"
                raise RefusalError(self.link.report(f"{problem}. Check the instrument's range and options"))
        return self.ask(*then, expected_s=expected_s)

    def ask_if_able(self, *commands: str) -> str | None:
        """Silence is the only refusal. It is believed once it has come twice from an instrument that is still there."""
        for _ in range(0 if commands[-1] in self._unanswered else 2):
            try:
                return self.ask(*commands)[-1]
            except NoReplyError:
                self.link.reopen()
        self._unanswered.add(commands[-1])
        return None

    def apply_if_able(self, values: Values, *, first: Sequence[str] = ()) -> bool:
        is_known = all(self.ask_if_able(f"{header}?") is not None for header in values)
        return is_known and super().apply_if_able(values, first=first)

"""The language of HP's 8753 and 8720: mnemonics that end in a semicolon, and one query to a message."""

import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from labattn_drivers.link import Link, NoReplyError, shorten
from labattn_drivers.scpi import parse_number

_QUEUE_LENGTH = 32


class Mnemonics:
    def __init__(self, link: Link) -> None:
        self.link = link
        self._is_answered: dict[str, bool] = {}

    def number(self, mnemonic: str) -> float:
        return parse_number(self.link, self.link.query(f"{mnemonic}?;"), f"{mnemonic}?;")

    def is_on(self, mnemonic: str) -> bool:
        return self._flag(f"{mnemonic}?;", self.link.query(f"{mnemonic}?;"))

    def is_on_if_able(self, mnemonic: str) -> bool | None:
        reply = self.ask_if_able(f"{mnemonic}?;")
        return None if reply is None else self._flag(f"{mnemonic}?;", reply)

    def ask_if_able(self, query: str) -> str | None:
        """It refuses by silence. Two silences, with its identity read after each, are no fault of the link."""
        if query in self._is_answered:
            return self.link.query(query) if self._is_answered[query] else None
        for _ in range(2):
            self.link.ensure_open()
            with suppress(NoReplyError):
                reply = self.link.query(query)
                self._is_answered[query] = True
                return reply
        self.link.ensure_open()
        self._is_answered[query] = False
        return None

    def find(self, *mnemonics: str) -> str | None:
        """Return the one that is chosen."""
        return next(filter(self.is_on, mnemonics), None)

    def choose(self, mnemonic: str) -> None:
        self._set(mnemonic, mnemonic, wanted=True)

    def switch(self, mnemonic: str, word: str) -> None:
        self._set(mnemonic + word, mnemonic, wanted=word in ("ON", "1"))

    def wait_for(self, command: str, expected_s: float) -> None:
        """`OPC?` comes before the command that it waits for."""
        message = f"OPC?;{command};"
        if not self._flag(message, self.link.query(message, expected_s=expected_s)):
            raise self.link.damaged(message, "it has not finished")

    def take_errors(self) -> list[str]:
        errors = []
        for _ in range(_QUEUE_LENGTH):
            reply = self.link.query("OUTPERRO;")
            if not (found := re.match(r"([+-]?\d+)\s*,", reply)):
                raise self.link.damaged("OUTPERRO;", repr(shorten(reply)))
            if int(found[1]) == 0:
                break
            errors.append(reply)
        return list(dict.fromkeys(errors))

    def read_stimulus(self, points: int) -> NDArray[np.float64]:
        """The list of limit-test results has a line for each point, which starts with its stimulus."""
        lines = self.link.query_lines("OUTPLIML;", count=points)
        return np.array([parse_number(self.link, line.partition(",")[0], "OUTPLIML;") for line in lines])

    def read_pairs(self, points: int) -> NDArray[np.float64]:
        """The corrected data, and not those of the display: `#A`, a byte count, and big-endian doubles."""
        message, size = "FORM3;OUTPDATA;", 16 * points
        data = self.link.query_bytes(message, count=4 + size)
        if data[:2] != b"#A" or int.from_bytes(data[2:4], "big") != size:
            raise self.link.damaged(message, f"{data[:4]!r} is not the header of {points} points")
        return np.frombuffer(data, dtype=">f8", offset=4).astype(np.float64)

    def _set(self, command: str, mnemonic: str, *, wanted: bool) -> None:
        message = f"{command};{mnemonic}?;"
        if self._flag(message, reply := self.link.query(message)) != wanted:
            raise self.link.error(f"`{command}` did not take: `{mnemonic}?` gives {reply}")

    def _flag(self, message: str, reply: str) -> bool:
        value = parse_number(self.link, reply, message)
        if value not in (0, 1):
            raise self.link.damaged(message, f"{reply!r} is neither 0 nor 1")
        return value == 1

"""Splits a message into commands, and matches a header to its pattern."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from labattn_sim.scpi.errors import ScpiError

_QUOTED = r""""[^"]*"|'[^']*'"""
_COMMAND = re.compile(rf"""(?:{_QUOTED}|[^;])+""")
_ARGUMENT = re.compile(rf"""(?:{_QUOTED}|\([^)]*\)|[^,])+""")
_NODE = re.compile(r"(\[)?:?([*@A-Za-z0-9]+)(#)?\]?")


@dataclass(frozen=True)
class Call:
    suffixes: tuple[int, ...]
    """One for each # of the pattern; 1 where the header has none."""
    arguments: tuple[str, ...]

    def argument(self, index: int = 0) -> str:
        if index >= len(self.arguments):
            raise ScpiError(-109)
        return self.arguments[index]

    def text(self, index: int = 0) -> str:
        """An argument that must be in quotes."""
        quoted = self.argument(index)
        if not re.fullmatch(_QUOTED, quoted):
            raise ScpiError(-151)
        return quoted[1:-1]

    def word(self, index: int = 0) -> str:
        """An argument with or without quotes."""
        return self.argument(index).strip("'\"")


def split_message(message: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Yield each command's whole header, in capitals and from the root, and its arguments."""
    parent = ""
    for command in _COMMAND.findall(message):
        if not command.strip():
            continue
        header, *rest = command.split(maxsplit=1)
        header = header.upper()
        if not header.startswith(("*", "@")):
            header = header if header.startswith(":") else f"{parent}:{header}"
            parent = header.rpartition(":")[0]
        yield header, tuple(argument.strip() for argument in _ARGUMENT.findall("".join(rest)))


def spellings(word: str) -> tuple[str, str]:
    """The short and the long form of a word such as FREQuency."""
    return "".join(letter for letter in word if not letter.islower()), word.upper()


@cache
def compile_pattern(pattern: str) -> re.Pattern[str]:
    """`pattern` is as manuals write it, with # for a numeric suffix: [SENSe#]:FREQuency[:CW]?"""
    parts = []
    for optional, word, suffix in _NODE.findall(pattern):
        node = ":" * word[0].isalpha() + f"(?:{'|'.join(map(re.escape, spellings(word)))})" + r"(\d*)" * bool(suffix)
        parts.append(f"(?:{node})?" if optional else node)
    return re.compile("".join(parts) + r"\?" * pattern.endswith("?"))

"""SCPI over a link. Each setting is read back, and the error queue is read every time."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from labattn_drivers.link import Link, NoReplyError, shorten
from labattn_drivers.roles import InstrumentError, LinkError

MARKER = 9e37
"""From here up a reply is a code, such as 9.91E37 for "not a number"."""

JOINING_FAULT = (
    "it does not answer properly when several commands are sent in one message. Add `one_command_per_message: true` to "
    "its section of the bench file"
)
_MAY_NOT_JOIN = (
    "It has not yet answered a message of several commands: `labattn doctor` tells whether it needs "
    "`one_command_per_message`."
)

_FIELD = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")
_ERROR = re.compile(r"""([+-]?\d+)\s*,\s*["']?[A-Za-z].*""", re.S)
_BOOLEANS = {"ON": "1", "TRUE": "1", "OFF": "0", "FALSE": "0"}
_QUEUE_LENGTH = 32
_PROBE_QUERIES = 32  # About as long as the longest message that a driver sends.
_AFTER_TIME_OUT = (-410, -420)  # "Query interrupted" and "unterminated" follow from a time-out and explain nothing.

Reply = TypeVar("Reply")


class RefusalError(InstrumentError):
    """The instrument reported errors, or kept another value than the one sent."""

    def __init__(self, message: str, errors: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.errors = errors


@dataclass(frozen=True)
class Near:
    """A number that the instrument may round by up to `tolerance`."""

    value: float
    tolerance: float

    def __str__(self) -> str:
        return f"{self.value:.15g}"


Values = Mapping[str, str | int | Near]
"""Headers and what to set them to. "CW|FIX" sends CW, and accepts either when reading back."""


def unquote(reply: str) -> str:
    return reply.strip().strip("\"'").strip()


def split_list(reply: str) -> list[str]:
    return [item.strip() for item in unquote(reply).split(",") if item.strip()]


def is_on(reply: str) -> bool:
    return agrees("ON", reply)


def agrees(wanted: str | int | Near, reply: str) -> bool:
    """Whether `reply` is one of the ways in which instruments spell `wanted`."""
    found = _normalise(reply)
    if isinstance(wanted, Near):
        return abs(_to_float(found) - wanted.value) <= wanted.tolerance
    return any(
        found == choice
        or found.startswith(choice + ",")
        or (found.isalpha() and choice.isalpha() and found.startswith(choice))
        or math.isclose(_to_float(found), _to_float(choice), rel_tol=1e-9)
        for choice in map(_normalise, str(wanted).split("|"))
    )


def _normalise(text: str) -> str:
    word = re.sub(r"[+\s]", "", unquote(text).upper())
    return _BOOLEANS.get(word, word)


def _to_float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def parse_number(link: Link, reply: str, command: str) -> float:
    value = _to_float(reply)
    if not abs(value) < MARKER:
        raise link.damaged(command, f"{shorten(reply)!r} is not a number")
    return value


def error_code(reply: str) -> int | None:
    """The number of an error-queue entry; None if `reply` is not one."""
    match = _ERROR.fullmatch(reply)
    return int(match[1]) if match else None


def join(commands: Iterable[str]) -> str:
    """Make one message, which costs one round trip however many commands it holds."""
    return ";".join(command if command[0] == "*" else ":" + command for command in commands).removeprefix(":")


def _is_query(command: str) -> bool:
    return "?" in command.split()[0]


def _fields(reply: str) -> list[str]:
    return [field.strip() for field in _FIELD.findall(reply)]


class Scpi:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.one_command_per_message = link.settings.one_command_per_message
        """A driver sets this where its maker advises against joined commands, or no source shows that they work."""
        self.error_code: Callable[[str], int | None] = error_code
        """A driver replaces this where the error queue's replies are not the standard's."""
        self.clear_errors = "*CLS"
        self._errors_are_ours = self._has_answered = False

    def forget_errors(self) -> None:
        """Empty the error queue with the next message: what it holds now is not about that message."""
        self._errors_are_ours = False

    def ask(self, *commands: str, expected_s: float = 0.0) -> list[str]:
        """Send the commands and read the error queue. Return the replies of those that are queries."""
        try:
            replies = self._ask(commands, expected_s)
        except LinkError as error:
            if not (self._has_answered or self.one_command_per_message):
                error.args = (f"{error} {_MAY_NOT_JOIN}",)
            raise
        self._has_answered = True
        return replies

    def _ask(self, commands: Sequence[str], expected_s: float) -> list[str]:
        clear = [] if self._errors_are_ours and self.link.in_step else [self.clear_errors]
        sent = [*clear, *commands, "SYST:ERR?"]
        self._errors_are_ours = False
        replies = self._or_refusal(commands, lambda: self._exchange(sent, expected_s))
        code = self.error_code(replies[-1]) if replies else None
        if code != 0:
            # Some instruments drop the rest of a message after an error, our question about errors included.
            errors = ([] if code is None else replies[-1:]) + self._read_errors()
            if errors:
                raise self._refusal(commands, errors)
        if code is None or len(replies) != sum(map(_is_query, sent)):
            raise self.link.damaged(join(sent), repr(shorten(";".join(replies))))
        self._errors_are_ours = True
        return replies[:-1]

    def apply(self, values: Values, *then: str, first: Sequence[str] = (), expected_s: float = 0.0) -> list[str]:
        """Send `first`, set and read back `values`, send `then`, and return the replies to `then`.

        `then` is sent a second time if the settings turn out to have come into force only after it.
        """
        settings = [f"{header} {str(value).partition('|')[0]}" for header, value in values.items()]
        queries = [f"{header}?" for header in values]
        together = not (self.one_command_per_message and values)
        replies = self.ask(*first, *settings, *queries, *(then if together else ()), expected_s=expected_s)
        if not all(map(agrees, values.values(), replies)):
            # An instrument may answer a query before it has carried out a setting that came just ahead of it.
            self.ask("*OPC?", expected_s=expected_s)
            for setting, value, reply in zip(settings, values.values(), self.ask(*queries), strict=True):
                if not agrees(value, reply):
                    problem = f"`{setting}` did not take: it reads back as {reply}"
                    raise RefusalError(self.link.report(f"{problem}. Check the instrument's range and options"))
            self.one_command_per_message, together = True, False
        if together:
            return replies[len(values) :]
        return self.ask(*then, expected_s=expected_s) if then else []

    def takes_joined_commands(self) -> bool:
        """Try one long message of harmless queries. False if that fails where the same queries work one by one."""
        probe = ["*CLS", "*OPC?", *["SYST:ERR?"] * _PROBE_QUERIES]
        for _ in range(2):  # One failure may be the link's.
            with suppress(LinkError):
                replies = _fields(self.link.query(join(probe)))
                if [self.error_code(reply) for reply in replies[1:]] == [0] * _PROBE_QUERIES:
                    return True
            self.link.reopen()
        self.link.query("*OPC?")
        self._read_errors()
        return False

    def ask_if_able(self, *commands: str) -> str | None:
        """Return the last reply, or None from a model that refuses."""
        for _ in range(2):
            try:
                return self.ask(*commands)[-1]
            except RefusalError:
                break
            except NoReplyError:
                # A query on its own is refused by silence, and a new connection may have an error queue of its own.
                # So an instrument that answers all else, and twice not this, has refused it.
                if not (self.one_command_per_message and self.link.in_step):
                    raise
        return None

    def apply_if_able(self, values: Values, *, first: Sequence[str] = ()) -> bool:
        try:
            self.apply(values, first=first)
        except RefusalError:
            return False
        return True

    def ask_numbers(self, *commands: str, count: int | None = None) -> NDArray[np.float64]:
        """Read an array. Any error that it leaves is raised by the next `ask`."""

        def exchange() -> NDArray[np.float64]:
            *writes, query = commands if self.one_command_per_message else [join(commands)]
            for command in writes:
                self.link.write(command)
            return self.link.query_numbers(query, count=count)

        return self._or_refusal(commands, exchange)

    def number(self, reply: str, command: str) -> float:
        return parse_number(self.link, reply, command)

    def number_if_able(self, query: str) -> float | None:
        value = _to_float(self.ask_if_able(query) or "")
        return value if abs(value) < MARKER else None

    def _exchange(self, commands: Sequence[str], expected_s: float) -> list[str]:
        if not self.one_command_per_message:
            return _fields(self.link.query(join(commands), expected_s=expected_s))
        replies = []
        for command in commands:
            if _is_query(command):
                replies.append(self.link.query(command, expected_s=expected_s))
            else:
                self.link.write(command)
        return replies

    def _or_refusal(self, commands: Sequence[str], exchange: Callable[[], Reply]) -> Reply:
        """A refused query gets no reply, so after silence look for the reason in the error queue."""
        self.link.ensure_open()
        try:
            return exchange()
        except NoReplyError:
            errors = []
            with suppress(LinkError):
                errors = [error for error in self._read_errors() if self.error_code(error) not in _AFTER_TIME_OUT]
            if errors:
                raise self._refusal(commands, errors) from None
            raise

    def _read_errors(self) -> list[str]:
        errors = []
        for _ in range(_QUEUE_LENGTH):
            reply = self.link.query("SYST:ERR?")
            code = self.error_code(reply)
            if code is None:
                raise self.link.damaged("SYST:ERR?", repr(shorten(reply)))
            if code == 0:
                break
            errors.append(reply)
        return errors

    def _refusal(self, commands: Sequence[str], errors: Sequence[str]) -> RefusalError:
        apart = self.one_command_per_message and len(commands) > 1
        sent = f"one of `{shorten(' | '.join(commands))}`" if apart else f"`{shorten(join(commands))}`"
        problem = (
            f"{sent} gave {'; '.join(dict.fromkeys(errors))}. Check that the plan suits this "
            "model and its options; `labattn doctor` saves every command and reply"
        )
        return RefusalError(self.link.report(problem), errors)

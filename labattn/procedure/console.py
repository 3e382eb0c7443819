"""The prompt that asks a person at the terminal."""

import sys
from contextlib import suppress

from labattn.errors import InputError
from labattn.procedure.operator import Request, show, without_a_person

_MEANINGS = {
    "back": "back (to the connection before)",
    "accept": "accept (to go on as it is)",
    "skip": "skip (this DUT)",
    "stop": "stop",
}
_SHORT = {"": "done", "b": "back", "q": "stop", "quit": "stop", "y": "done", "yes": "done", "ok": "done"}


def ask_console(request: Request) -> str:
    _drop_typed_ahead()
    show(describe(request))
    others = [_MEANINGS[word] for word in request.answers if word != "done"]
    if request.asks == "reading":
        lead = "Type it with its unit, such as -10.02 dBm, or over or under if the meter shows that"
    else:
        lead = "Press Enter to try again" if request.problem else "Press Enter when that is done"
    while True:
        show(f"{lead}. Or type {', '.join(others[:-1])}{' or ' if others[:-1] else ''}{others[-1]}.")
        try:
            typed = input().strip()
        except (EOFError, OSError, RuntimeError, UnicodeError):
            if request.problem and request.asks == "connection":
                return without_a_person(request)
            raise InputError(
                "this bench needs a person to make each connection, but there is no terminal to answer the prompt. "
                "Run it from a terminal, or give the bench a `switch`."
            ) from None
        if (word := _SHORT.get(typed.lower(), typed.lower())) in request.answers:
            return word
        if request.asks == "reading" and typed:
            return typed
        if typed:
            show("That cannot be accepted here." if word == "accept" else f"{typed!r} is not one of the answers.")


def describe(request: Request) -> str:
    lines = [f"Problem: {request.problem}"] if request.problem else []
    if request.asks == "connection":
        lines = [f"\n[step {request.step} of {request.steps}]", *lines, f"RF is off. {request.instruction}"]
    else:
        lines.append(request.instruction)
    return "\n".join(lines)


def _drop_typed_ahead() -> None:
    """An Enter pressed twice must not turn RF on under the operator's hands."""
    if not (sys.stdin and sys.stdin.isatty()):
        return
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        with suppress(termios.error):
            termios.tcflush(sys.stdin, termios.TCIFLUSH)

"""Who makes the connections and hears how the run goes."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Literal

from labattn.errors import InputError

Connection = Literal[
    "sensor-on-analyser",
    "source-on-analyser",
    "dut-on-analyser",
    "reference-on-analyser",
    "source-to-sensor",
    "source-to-dut",
]


class Operator:
    """A person at the console. Everything goes to standard error, and a closed console stops nothing."""

    def __init__(self, *, quiet: bool = False) -> None:
        self._quiet = quiet

    def say(self, text: str) -> None:
        if not self._quiet:
            self.alarm(text)

    def alarm(self, text: str) -> None:
        """Say it even when quiet."""
        encoding = getattr(sys.stderr, "encoding", None) or "ascii"
        shown = "".join(char if char.isprintable() or char == "\n" else repr(char)[1:-1] for char in text)
        with suppress(OSError, ValueError):
            print(shown.encode(encoding, "backslashreplace").decode(encoding), file=sys.stderr, flush=True)

    def connect(self, connection: Connection, instruction: str) -> None:
        """Return once the connection is made. RF is off throughout."""
        _drop_typed_ahead()
        self.alarm(f"\nRF is off. {instruction}\nPress Enter when that is done, or Ctrl-C to stop.")
        try:
            input()
        except (EOFError, OSError, RuntimeError):
            raise InputError(
                "this bench needs a person to make each connection, but there is no terminal to answer the prompt. "
                "Run it from a terminal, or give the bench a `switch`."
            ) from None

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[], None]]:
        """Yield a function to call after each of `total` readings."""
        if self._quiet or not (sys.stderr and sys.stderr.isatty()):
            self.say(f"{label} at {total} {'frequency' if total == 1 else 'frequencies'}.")
            yield lambda: None
            return
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

        bar = Progress(label, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), console=Console(stderr=True))
        task = bar.add_task(label, total=total)
        try:
            with suppress(OSError):
                bar.start()
            yield lambda: bar.advance(task)
        finally:
            with suppress(OSError):
                bar.stop()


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

"""Who makes the connections and hears how the run goes."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from shutil import get_terminal_size
from textwrap import TextWrapper
from typing import Literal

from labattn.errors import BenchError, InputError, LabattnError

Connection = Literal[
    "sensor-on-analyser",
    "source-on-analyser",
    "dut-on-analyser",
    "reference-on-analyser",
    "source-to-sensor",
    "source-to-dut",
]

_UPDATES = 4  # of the running residual, where there is no terminal to redraw


@dataclass(frozen=True)
class Request:
    """What a run asks of its operator. docs/python.md says how to answer."""

    connection: Connection | None
    item: int | None
    instruction: str
    problem: str | None = None
    answers: tuple[str, ...] = ("done", "back", "stop")
    step: int = 0
    steps: int = 0
    asks: Literal["connection", "rf-on", "rf-off", "zero", "reading"] = "connection"
    frequency_hz: float | None = None
    level_dbm: float | None = None


Prompt = Callable[[Request], str]


class Stopped(KeyboardInterrupt, LabattnError):
    """The operator answered "stop"."""

    exit_code = 130


class GoBack(Exception):
    """The operator answered "back"."""


def without_a_person(request: Request) -> str:
    """Answer a problem where nobody can: go on from what is merely surprising, and stop at what is unsafe."""
    if "accept" not in request.answers:
        raise BenchError(request.problem or request.instruction)
    return "accept"


class Operator:
    """Everything that it says goes to standard error, and a closed console stops nothing."""

    def __init__(self, prompt: Prompt, *, quiet: bool = False) -> None:
        self._prompt, self._quiet = prompt, quiet

    def ask(self, request: Request) -> str:
        """Return "done", "accept" or "skip", or the text of a reading. "back" and "stop" are raised."""
        answer = self._prompt(request)
        word = answer.strip().lower() if isinstance(answer, str) else answer
        if word == "stop":
            raise Stopped("The operator stopped the run.")
        if word == "back":
            raise GoBack
        if request.asks == "reading" and isinstance(answer, str):
            return answer
        if word not in ("done", "accept", *request.answers):
            raise InputError(f"prompt: it returned {answer!r}, but the answers are {', '.join(request.answers)}")
        return word

    def say(self, text: str) -> None:
        if not self._quiet:
            show(text)

    @contextmanager
    def progress(self, label: str, total: int, *, prompts: bool) -> Iterator[Callable[[str], None]]:
        """Yield a function to call after each of `total` readings, with a few words on how they are going.

        Where the readings have `prompts`, there is no bar: it would erase what the operator types.
        """
        if self._quiet or prompts or not (sys.stderr and sys.stderr.isatty()):
            self.say(f"{label} at {total} {'frequency' if total == 1 else 'frequencies'}.")
            counts = iter(range(1, total + 1))

            def advance(news: str) -> None:
                count = next(counts)
                if news and (count == 1 or count * _UPDATES // total > (count - 1) * _UPDATES // total):
                    self.say(f"  {count} of {total}: {news}")

            yield advance
            return
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

        columns = TextColumn("{task.description}", markup=False), BarColumn(20), MofNCompleteColumn()
        bar = Progress(*columns, TimeRemainingColumn(), "{task.fields[news]}", console=Console(stderr=True))
        task = bar.add_task(_printable(label), total=total, news="")
        try:
            with suppress(OSError):
                bar.start()
            yield lambda news: bar.update(task, advance=1, news=news)
        finally:
            with suppress(OSError):
                bar.stop()


def show(text: str) -> None:
    if sys.stderr is None:  # print would fall back on standard output, and spoil --json
        return
    encoding, text = getattr(sys.stderr, "encoding", None) or "ascii", _printable(text)
    with suppress(OSError, ValueError):
        if sys.stderr.isatty():
            wrapper = TextWrapper(get_terminal_size().columns - 1, break_long_words=False, break_on_hyphens=False)
            text = "\n".join(map(wrapper.fill, text.split("\n")))
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() or char == "\n" else repr(char)[1:-1] for char in text)

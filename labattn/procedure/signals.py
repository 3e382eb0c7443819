"""Turns every way of stopping the process into one KeyboardInterrupt, and keeps it out of the shutdown."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, NoReturn

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_FATAL_UNLESS_HANDLED = ("SIGUSR1", "SIGUSR2", "SIGALRM", "SIGXCPU")
_GRACE_S = 2.0  # Windows ends the process 5 s after its console is closed


@dataclass
class _Block:
    closing: bool = False
    signalled: bool = False


_blocks: list[_Block] = []
"""Those of `always` that the main thread is in, the innermost last."""


@contextmanager
def always(
    shut_down: Callable[[], None] = lambda: None,
    last_resort: Callable[[], None] = lambda: None,
    *,
    suspends: bool = True,
    ends_process: bool = False,
) -> Iterator[None]:
    """Run `shut_down` however the block ends. After one signal, no other disturbs this block or those around it.

    `last_resort` runs on another thread if Windows is about to end a process that is stuck in a read. Unless the block
    `suspends`, Ctrl-Z stops it as Ctrl-C does. If it `ends_process`, signals stay ignored once one has stopped it.
    """
    block, finished = _Block(), threading.Event()

    def on_signal(*_: object) -> None:
        block.signalled = True
        if not block.closing:
            _interrupt()

    def put_back(number: signal.Signals, handler: Any) -> None:
        signal.signal(number, signal.SIG_IGN if ends_process and block.signalled else handler)

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            _blocks.append(block)
            stack.callback(_blocks.pop)
            for number in _catchable(suspends):
                stack.callback(put_back, number, signal.signal(number, on_signal))
            if sys.platform == "win32":
                from labattn.procedure.windows_endings import on_ending

                stack.enter_context(on_ending(lambda: on_console_closed(finished, last_resort)))
        stack.callback(finished.set)
        try:
            try:
                yield
            finally:
                block.closing = True
        finally:
            shut_down()
    if block.signalled:
        _interrupt()


def _interrupt() -> NoReturn:
    for block in _blocks:
        block.closing = block.signalled = True
    raise KeyboardInterrupt


def on_console_closed(finished: threading.Event, last_resort: Callable[[], None]) -> None:
    signal.raise_signal(signal.SIGINT)  # Unlike `interrupt_main`, this also ends a sleep.
    if not finished.wait(_GRACE_S):
        last_resort()


def _catchable(suspends: bool) -> list[signal.Signals]:
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    # A suspended run would leave RF on. These may be another part of the program's, and are then left to it.
    others = [
        getattr(signal, name)
        for name in (*_FATAL_UNLESS_HANDLED, *(() if suspends else ("SIGTSTP",)))
        if hasattr(signal, name)
    ]
    numbers += [number for number in others if signal.getsignal(number) == signal.SIG_DFL or _is_ours(number)]
    # A handler that Python did not install cannot be put back, and nohup asks for the run to outlive its console.
    return [
        number
        for number in numbers
        if (handler := signal.getsignal(number)) is not None and (number.name, handler) != ("SIGHUP", signal.SIG_IGN)
    ]


def _is_ours(number: signal.Signals) -> bool:
    return getattr(signal.getsignal(number), "__module__", None) == __name__

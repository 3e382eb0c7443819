"""Turns every way of stopping the process into one KeyboardInterrupt, and keeps it out of the shutdown."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_CONSOLE_CLOSING = (2, 5, 6)  # Windows: close, log off, shut down
_GRACE_S = 2.0  # Windows ends the process 5 s after its console is closed


@contextmanager
def always(
    shut_down: Callable[[], None] = lambda: None, last_resort: Callable[[], None] = lambda: None
) -> Iterator[None]:
    """Run `shut_down` however the block ends, undisturbed by further signals.

    `last_resort` runs on another thread if Windows is about to end a process that is stuck in a read.
    """
    closing, signalled, finished = False, False, threading.Event()

    def on_signal(*_: object) -> None:
        nonlocal closing, signalled
        signalled = True
        if not closing:
            closing = True
            raise KeyboardInterrupt

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in _catchable():
                stack.callback(signal.signal, number, signal.signal(number, on_signal))
            _watch_console(stack, lambda: on_console_closed(finished, last_resort))
        stack.callback(finished.set)
        try:
            try:
                yield
            finally:
                closing = True
        finally:
            shut_down()
    if signalled:
        raise KeyboardInterrupt


def on_console_closed(finished: threading.Event, last_resort: Callable[[], None]) -> None:
    _thread.interrupt_main()
    if not finished.wait(_GRACE_S):
        last_resort()


def _catchable() -> list[signal.Signals]:
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    # A handler that Python did not install cannot be put back, and nohup asks for the run to outlive its console.
    return [
        number
        for number in numbers
        if (handler := signal.getsignal(number)) is not None and (number.name, handler) != ("SIGHUP", signal.SIG_IGN)
    ]


def _watch_console(stack: ExitStack, on_closed: Callable[[], None]) -> None:
    if sys.platform == "win32":
        import ctypes

        def on_event(event: int) -> bool:
            if event in _CONSOLE_CLOSING:
                on_closed()
            return False

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        stack.callback(ctypes.windll.kernel32.SetConsoleCtrlHandler, handler, False)

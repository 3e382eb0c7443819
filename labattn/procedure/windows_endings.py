"""Hears of the ways in which Windows ends a process without a signal: a closed console, log-off and shutdown.

A process that has loaded user32, as any that imports ctypes has, is told of log-off and shutdown only through a window.
"""

import ctypes
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import wintypes
from functools import cache

assert sys.platform == "win32"

_CONSOLE_ENDINGS = (2, 5, 6)  # CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT and CTRL_SHUTDOWN_EVENT
_WM_CLOSE, _WM_ENDSESSION = 0x10, 0x16
_ALLOWED_S = 4.5  # Windows waits 5 s for a handler, and ends the process as soon as it returns.

_MESSAGE = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)
_WindowProcedure = ctypes.WINFUNCTYPE(wintypes.LPARAM, *_MESSAGE)
_stops: list[Callable[[], None]] = []


class _WindowClass(ctypes.Structure):
    _fields_ = (
        ("style", wintypes.UINT),
        ("procedure", _WindowProcedure),
        ("extra_bytes", ctypes.c_int * 2),
        ("handles", wintypes.HANDLE * 4),
        ("menu", wintypes.LPCWSTR),
        ("name", wintypes.LPCWSTR),
    )


@contextmanager
def on_ending(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` on another thread if Windows is about to end the process. Of nested blocks, the innermost is told."""
    _listen()
    _stops.append(stop)
    try:
        yield
    finally:
        _stops.remove(stop)


def _end() -> None:
    deadline = time.monotonic() + _ALLOWED_S
    for stop in _stops[-1:]:
        stop()
        # Leave the main thread time to record why the run stopped. It ends the process itself when it is done.
        time.sleep(max(deadline - time.monotonic(), 0.0))


def _on_console_event(event: int) -> bool:
    if event in _CONSOLE_ENDINGS:
        _end()
    return False


_console_handler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(_on_console_event)


@cache
def _listen() -> None:
    """Once for the process: removing a console handler would wait for a running one."""
    ctypes.WinDLL("kernel32").SetConsoleCtrlHandler(_console_handler, True)
    threading.Thread(target=_keep_hidden_window, daemon=True).start()


def _keep_hidden_window() -> None:
    user32 = ctypes.WinDLL("user32")
    user32.DefWindowProcW.argtypes, user32.DefWindowProcW.restype = _MESSAGE, wintypes.LPARAM

    def on_message(window: int, message: int, first: int, second: int) -> int:
        # `taskkill` without /F asks a program's windows to close.
        if message == _WM_CLOSE or (message == _WM_ENDSESSION and first):
            _end()
            return 0
        return int(user32.DefWindowProcW(window, message, first, second))

    name = f"labattn {os.getpid()}"
    window_class = _WindowClass(procedure=_WindowProcedure(on_message), name=name)
    user32.RegisterClassW(ctypes.byref(window_class))
    if user32.CreateWindowExW(0, name, name, 0, 0, 0, 0, 0, None, None, None, None):
        message = wintypes.MSG()
        while user32.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
            user32.DispatchMessageW(ctypes.byref(message))

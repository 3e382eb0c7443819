"""What pyvisa-py cannot do on a LAN: keep a deadline, and tell a closed connection from a slow instrument.

This is the only module that reaches into pyvisa-py. With another VISA library, or if its insides change, nothing is
found and the connection works through the VISA calls alone.
"""

import math
import socket
import time
from typing import Any

from pyvisa.resources import Resource

from labattn_drivers.transports.streams import await_input

_FAREWELL_S = 0.25


def _session(resource: Resource) -> Any:
    return getattr(resource.visalib, "sessions", {}).get(resource.session)


def find_raw_socket(resource: Resource) -> socket.socket | None:
    """Return the socket of a SOCKET resource. Raise if its connection was refused, which opening does not notice."""
    found = getattr(_session(resource), "interface", None)
    if not isinstance(found, socket.socket):
        return None
    if code := found.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
        raise OSError(code, "the connection failed")
    return found


def vxi11_call_size(resource: Resource) -> int | None:
    """The most that one VXI-11 call carries. A read of several calls loses its time-out in pyvisa-py 0.8."""
    return getattr(_session(resource), "max_recv_size", None)


class WatchedSocket(socket.socket):
    """Takes the place of the socket under a VXI-11 or HiSLIP resource."""

    deadline = math.inf
    is_closing = False

    def sendall(self, *arguments: Any) -> None:
        super().sendall(*arguments)
        if self.is_closing:  # pyvisa-py would wait 5 s for a dead instrument to acknowledge the end of the link.
            await_input(self, time.monotonic() + _FAREWELL_S)

    def recv(self, *arguments: Any) -> bytes:
        if not (data := super().recv(*arguments)):
            raise ConnectionResetError("closed by the instrument")
        return data

    def recv_into(self, *arguments: Any, **options: Any) -> int:
        await_input(self, self.deadline)
        return super().recv_into(*arguments, **options)


def watch_socket(resource: Resource) -> WatchedSocket | None:
    client = getattr(_session(resource), "interface", None)
    for name in ("sock", "_sync"):
        if isinstance(found := getattr(client, name, None), socket.socket):
            timeout_s = found.gettimeout()
            watched = WatchedSocket(found.family, found.type, found.proto, found.detach())
            watched.settimeout(timeout_s)
            setattr(client, name, watched)
            return watched
    return None

"""Connections that carry plain bytes, with nothing to mark the end of a message."""

import select
import socket
import time
from collections.abc import Callable

from labattn_drivers.transports.base import Transport, time_left_s

_SLICE_S = 0.1  # Windows does not deliver Ctrl-C during a wait.
_LARGEST_READ = 1 << 18


def await_input(peer: socket.socket, deadline: float) -> None:
    while not select.select([peer], [], [], min(_SLICE_S, time_left_s(deadline)))[0]:
        pass


class SocketStream(Transport):
    holds_replies = False

    def __init__(self, peer: socket.socket, close: Callable[[], None]) -> None:
        self._peer, self._close = peer, close
        # Otherwise a query that follows a command is held back for 40 ms.
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data: bytes, deadline: float) -> None:
        self._peer.settimeout(time_left_s(deadline))
        self._peer.sendall(data)

    def read(self, deadline: float, count: int | None = None) -> tuple[bytes, bool]:
        await_input(self._peer, deadline)
        return self._receive(), False

    def take_unread(self) -> bytes:
        return self._receive() if select.select([self._peer], [], [], 0)[0] else b""

    def close(self) -> None:
        self._close()

    def _receive(self) -> bytes:
        if not (data := self._peer.recv(_LARGEST_READ)):
            raise ConnectionResetError("closed by the instrument")
        return data


class SerialStream(Transport):
    def __init__(self, port: str, write_timeout_s: float) -> None:
        import serial

        self._port = serial.Serial(port, baudrate=115200, timeout=_SLICE_S, write_timeout=write_timeout_s)

    def write(self, data: bytes, deadline: float) -> None:
        self._port.write(data)

    def read(self, deadline: float, count: int | None = None) -> tuple[bytes, bool]:
        while time.monotonic() < deadline:
            if data := self._port.read(max(self._port.in_waiting, 1)):
                return data, False
        raise TimeoutError

    def take_unread(self) -> bytes:
        return bytes(self._port.read(self._port.in_waiting))

    def close(self) -> None:
        self._port.close()

"""What pyvisa-py cannot do for a TCP socket: tell a closed peer from a slow one, and read it quickly.

This reaches into pyvisa-py. With another VISA library, or if its insides change, `find` gives None and the link
works without it.
"""

import select
import socket
import time
from typing import Any

from pyvisa.resources import Resource

_SLICE_S = 0.2  # Windows does not deliver Ctrl-C during a select.


def _session(resource: Resource) -> Any:
    return getattr(resource.visalib, "sessions", {}).get(resource.session)


def find(resource: Resource, receive_bytes: int) -> socket.socket | None:
    """Return the resource's own socket, tuned for speed. Raise if its connection was refused."""
    session = _session(resource)
    found = getattr(session, "interface", None)
    if session is None or not isinstance(found, socket.socket):
        return None
    if code := found.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
        raise OSError(code, "the connection failed")
    found.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    session.max_recv_size = receive_bytes
    return found


def has_input(peer: socket.socket, wait_s: float = 0.0) -> bool:
    """Wait for input without taking it. Raise at once if the peer has closed."""
    deadline = time.monotonic() + wait_s
    while not select.select([peer], [], [], min(_SLICE_S, max(deadline - time.monotonic(), 0.0)))[0]:
        if time.monotonic() >= deadline:
            return False
    if not peer.recv(1, socket.MSG_PEEK):
        raise ConnectionResetError("closed by the instrument")
    return True


def has_unread(resource: Resource, peer: socket.socket) -> bool:
    """Whether anything but line ends is waiting, which would be taken for the next reply."""
    waiting = bytes(getattr(_session(resource), "_pending_buffer", b""))
    return bool((waiting + (peer.recv(64, socket.MSG_PEEK) if has_input(peer) else b"")).strip())


def await_bytes(resource: Resource, peer: socket.socket, deadline: float) -> int:
    """Return how many bytes can be read without waiting, once there are any."""
    if waiting := len(getattr(_session(resource), "_pending_buffer", b"")):
        return waiting
    if not has_input(peer, deadline - time.monotonic()):
        raise TimeoutError
    return len(peer.recv(1 << 16, socket.MSG_PEEK))

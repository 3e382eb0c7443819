"""An emulator as an instrument on a bus, and a loopback server to put a protocol in front of it."""

import math
import socket
import socketserver
import threading
import time
from contextlib import contextmanager, suppress

TRICKLE_S = 0.02


class Device:
    """It keeps a reply until that is read, or until a device clear: a new connection does not remove it."""

    def __init__(self, respond):
        self._respond = respond
        self.messages = []
        self.clear()

    def clear(self):
        self._output, self._ready_at, self._mishap = b"", 0.0, None

    @property
    def is_late(self):
        return self._mishap == "late"

    @property
    def has_output(self):
        return bool(self._output)

    def write(self, data):
        if self.is_late:  # Late for any time-out: the reply is ready only when the next message comes.
            self._mishap, self._ready_at = None, 0.0
        for line in data.decode("latin-1").strip().split("\n"):
            self.messages.append(line.strip())
            response = self._respond(line.strip())
            if response.mishap == "disconnect":
                raise ConnectionAbortedError
            if response.data:
                self._output += response.data[: len(response.data) // 2 if response.mishap == "truncate" else None]
                self._mishap = response.mishap
                self._ready_at = math.inf if self.is_late else time.monotonic() + response.takes_s

    def take_late_reply(self):
        reply = self._output
        self.clear()
        return reply

    def read(self, size, wait_s, stop=None):
        """Return up to `size` bytes and whether END came with them, or None after `wait_s` of silence."""
        if self._mishap == "flood":
            return b"1" * min(size, 1 << 18), False
        if self._mishap == "trickle":
            time.sleep(min(TRICKLE_S, wait_s))
            return (b"1", False) if wait_s >= TRICKLE_S else None
        due_s = max(self._ready_at - time.monotonic(), 0) if self._output else math.inf
        if due_s:
            time.sleep(min(due_s, wait_s))
        if due_s > wait_s:
            return None
        if stop is not None and stop in self._output[:size]:
            size = self._output.index(stop) + 1
        data, self._output = self._output[:size], self._output[size:]
        return data, not self._output


def receive(connection, count):
    data = b""
    while len(data) < count:
        if not (more := connection.recv(count - len(data))):
            raise ConnectionResetError
        data += more
    return data


@contextmanager
def listening(serve):
    """Call `serve(connection)` for each client of a new loopback port, and yield the port."""
    clients = []

    def handle(connection, *_):
        clients.append(connection)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(OSError):
            serve(connection)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), handle) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()
            for client in clients:
                with suppress(OSError):
                    client.shutdown(socket.SHUT_RDWR)

"""Serves emulators on loopback sockets, each to any number of clients."""

import select
import socket
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress

from labattn_sim.emulator import Emulator, Response

HOST = "127.0.0.1"

_LONGEST_MESSAGE = 1 << 22
_LATEST_REPLY_S = 120.0


class Server:
    def __init__(self, emulators: Iterable[Emulator], respond: Callable[[Emulator, str], Response]) -> None:
        self._respond = respond
        self._listeners = {socket.create_server((HOST, 0)): emulator for emulator in emulators}
        self.ports = {emulator.role: int(listener.getsockname()[1]) for listener, emulator in self._listeners.items()}
        self._clients: dict[socket.socket, tuple[Emulator, threading.Thread]] = {}
        self._stopping = threading.Event()
        self._wake, self._woken = socket.socketpair()
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()

    def close(self) -> None:
        self._stopping.set()
        self._wake.close()
        self._acceptor.join()
        for client, (_, thread) in list(self._clients.items()):
            _hang_up(client)
            thread.join(5)
        for listener in (*self._listeners, self._woken):
            listener.close()

    def _accept(self) -> None:
        while self._woken not in (ready := select.select([*self._listeners, self._woken], [], [])[0]):
            for listener in ready:
                with suppress(OSError):
                    self._welcome(listener.accept()[0], self._listeners[listener])

    def _welcome(self, client: socket.socket, emulator: Emulator) -> None:
        for other, (served, _) in list(self._clients.items()):
            if served is emulator and emulator.one_client:
                _hang_up(other)
        thread = threading.Thread(target=self._serve, args=(client, emulator), daemon=True)
        self._clients[client] = emulator, thread
        thread.start()

    def _serve(self, client: socket.socket, emulator: Emulator) -> None:
        try:
            with client, client.makefile("rb") as lines, suppress(OSError):
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                client.sendall(emulator.greeting)
                while (line := lines.readline(_LONGEST_MESSAGE)).endswith(b"\n"):
                    response = self._respond(emulator, line.decode("latin-1").strip())
                    if response.mishap == "disconnect" or self._stopping.wait(response.takes_s):
                        break
                    _send(client, response)
        finally:
            del self._clients[client]


def _send(client: socket.socket, response: Response) -> None:
    data = response.data
    if response.mishap == "late":
        # Late for any time-out: it goes only when the client has given up, and speaks again or closes.
        select.select([client], [], [], _LATEST_REPLY_S)
    elif response.mishap in ("trickle", "flood"):
        piece, pause_s = (b"1", 0.02) if response.mishap == "trickle" else (b"1" * 65536, 0.0)
        while not select.select([client], [], [], pause_s)[0]:
            client.sendall(piece)
        return
    elif response.mishap == "truncate":
        is_block = data.startswith(b"#") or b";#" in data
        data = data[: len(data) // 2] + (b"" if is_block else b"\n")
    if data:
        client.sendall(data)


def _hang_up(client: socket.socket) -> None:
    with suppress(OSError):
        client.shutdown(socket.SHUT_RDWR)

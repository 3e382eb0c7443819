"""A far end that misbehaves to order, for what no emulator does."""

import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

from labattn_drivers import Settings

IDENTITY = b"Acme,X1,0001,1.0\n"


class Peer(socketserver.ThreadingTCPServer):
    """`replies` maps a message to bytes, to a function of the socket, or to a list of those to use in turn."""

    daemon_threads = True

    def __init__(self, replies, greeting):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.replies = {"*IDN?": IDENTITY, **replies}
        self.greeting = greeting
        self.messages = []
        self.connections = 0
        self.port = self.server_address[1]

    def settings(self, **changes):
        return Settings(**{"resource": f"TCPIP0::127.0.0.1::{self.port}::SOCKET", "timeout_s": 5.0, **changes})


class _Handler(socketserver.StreamRequestHandler):
    def handle(self):
        peer = self.server
        peer.connections += 1
        with suppress(OSError):
            self.request.sendall(peer.greeting)
            for line in self.rfile:
                message = line.decode("latin-1").strip()
                peer.messages.append(message)
                reply = peer.replies.get(message, b"")
                if isinstance(reply, list):
                    reply = reply.pop(0) if len(reply) > 1 else reply[0]
                if callable(reply):
                    reply(self.request)
                else:
                    self.request.sendall(reply)


def hang_up(connection):
    connection.shutdown(socket.SHUT_RDWR)


@contextmanager
def scripted(replies=None, greeting=b""):
    with Peer(replies or {}, greeting) as peer:
        threading.Thread(target=peer.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield peer
        finally:
            peer.shutdown()

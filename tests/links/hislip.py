"""A HiSLIP server (IVI-6.1): a synchronous and an asynchronous connection for each client."""

import select
import struct
from contextlib import contextmanager

from tests.links.device import TRICKLE_S, listening, receive

INITIALIZE, DATA, DATA_END, CLEAR_COMPLETE, ASYNC_MAX_SIZE, ASYNC_INITIALIZE, ASYNC_CLEAR = 0, 6, 7, 8, 15, 17, 19
_ACKNOWLEDGEMENTS = {INITIALIZE: 1, CLEAR_COMPLETE: 9, ASYNC_MAX_SIZE: 16, ASYNC_INITIALIZE: 18, ASYNC_CLEAR: 23}
_HEADER = struct.Struct(">2sBBIQ")
_VERSION_AND_SESSION = 0x0100_0001


def _send(connection, kind, control=0, parameter=0, payload=b""):
    connection.sendall(_HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload)


class Hislip:
    def __init__(self, device, prefers_overlap=False):
        self.device, self.prefers_overlap = device, prefers_overlap

    def serve(self, connection):
        message = b""
        while True:
            _, kind, _, parameter, length = _HEADER.unpack(receive(connection, _HEADER.size))
            payload = receive(connection, length)
            if kind == DATA:
                message += payload
            elif kind == DATA_END:
                self.device.write(message + payload)
                message = b""
                self._reply(connection, parameter)
            elif kind == INITIALIZE:
                _send(connection, _ACKNOWLEDGEMENTS[kind], self.prefers_overlap, _VERSION_AND_SESSION)
            else:
                if kind == CLEAR_COMPLETE:
                    self.device.clear()
                _send(connection, _ACKNOWLEDGEMENTS[kind], payload=payload if kind == ASYNC_MAX_SIZE else b"")

    def _reply(self, connection, message_id):
        """Send the reply as it comes, until the client speaks again."""
        wait_s = 0.0
        while not select.select([connection], [], [], 0)[0] and self.device.has_output:
            if found := self.device.read(1 << 16, wait_s):
                _send(connection, DATA_END if found[1] else DATA, 0, message_id, found[0])
            wait_s = TRICKLE_S


@contextmanager
def hislip(device, **options):
    server = Hislip(device, **options)
    with listening(server.serve) as port:
        server.address = {"resource": f"TCPIP0::127.0.0.1::hislip0,{port}::INSTR"}
        yield server

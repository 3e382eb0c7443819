"""The core channel of a VXI-11 server, over ONC RPC (RFC 5531), with no port mapper."""

import struct
import time
from contextlib import contextmanager

from tests.links.device import listening, receive

CREATE_LINK, WRITE, READ, CLEAR, DESTROY_LINK = 10, 11, 12, 15, 23
_LAST_FRAGMENT = 1 << 31
_END_FLAG, _TERMINATOR_FLAG = 8, 128
_COUNT_REACHED, _TERMINATOR_READ, _END_READ = 1, 2, 4
_NOT_SUPPORTED, _TIMED_OUT = 8, 15


def _words(*values):
    return struct.pack(f">{len(values)}I", *values)


def _opaque(data):
    return _words(len(data)) + data + bytes(-len(data) % 4)


class Vxi11:
    def __init__(self, device, call_size=1 << 16, call_s=0.0):
        self.device, self.call_size, self.call_s = device, call_size, call_s
        self.is_unplugged = False
        self.open_links = 0
        self._message = b""

    def serve(self, connection):
        while True:
            (mark,) = struct.unpack(">I", receive(connection, 4))
            call = receive(connection, mark & ~_LAST_FRAGMENT)
            if self.is_unplugged:
                continue
            # The call's number, its kind, three versions and the procedure; then two empty credentials.
            number, procedure = struct.unpack_from(">I16xI", call)
            reply = _words(number, 1, 0, 0, 0, 0) + self._call(procedure, call[40:])
            connection.sendall(_words(len(reply) | _LAST_FRAGMENT) + reply)

    def _call(self, procedure, arguments):
        if procedure == CREATE_LINK:
            self.open_links += 1
            return _words(0, 1, 0, self.call_size)
        if procedure == WRITE:
            flags, length = struct.unpack_from(">12x2I", arguments)
            self._message += arguments[20 : 20 + length]
            if flags & _END_FLAG:
                message, self._message = self._message, b""
                self.device.write(message)
            return _words(0, length)
        if procedure == READ:
            return self._read(*struct.unpack(">4x2I4x2I", arguments))
        if procedure == CLEAR:
            self.device.clear()
        elif procedure == DESTROY_LINK:
            self.open_links -= 1
        else:
            return _words(_NOT_SUPPORTED)
        return _words(0)

    def _read(self, size, timeout_ms, flags, terminator):
        time.sleep(self.call_s)
        stop = bytes([terminator]) if flags & _TERMINATOR_FLAG else None
        # Some instruments take a time-out of 0 to mean "fail now".
        found = self.device.read(min(size, self.call_size), timeout_ms / 1000, stop) if timeout_ms else None
        if found is None:
            return _words(_TIMED_OUT, 0) + _opaque(b"")
        data, has_ended = found
        reasons = {_COUNT_REACHED: len(data) == size, _TERMINATOR_READ: data[-1:] == stop, _END_READ: has_ended}
        return _words(0, sum(reason for reason, holds in reasons.items() if holds)) + _opaque(data)


@contextmanager
def vxi11(device, **options):
    server = Vxi11(device, **options)
    with listening(server.serve) as port:
        server.address = {"resource": f"TCPIP0::127.0.0.1,{port}::inst0::INSTR"}
        yield server

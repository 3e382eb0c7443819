"""Reads the parts of one reply from a connection, within a deadline and a limit on its size."""

import time

from labattn_drivers.transports.base import Transport

_LONGEST_REPLY = 1 << 25  # Three times a 200,001-point trace in text.


class Reply:
    """A reply that makes no sense raises `ValueError`, and one that is late `TimeoutError`."""

    def __init__(self, transport: Transport, timeout_s: float, read_termination: str) -> None:
        self._transport = transport
        self._timeout_s = timeout_s
        self._deadline = time.monotonic() + timeout_s
        self._line_end = read_termination[-1].encode("ascii")
        self._received = 0
        self._has_ended = False
        self.unread = bytearray()

    def starts_with(self, start: bytes) -> bool:
        while not self.unread and not self._has_ended:
            self._receive()
        return self.unread.startswith(start)

    def line(self) -> str:
        searched = 0
        while (end := self.unread.find(self._line_end, searched)) < 0 and not self._has_ended:
            searched = len(self.unread)
            self._receive()
        return self._take(end + 1 or len(self.unread)).decode("latin-1").strip()

    def exactly(self, count: int) -> bytearray:
        while (due := count - len(self.unread)) > 0:
            if self._has_ended:
                raise ValueError(f"it ended {due} bytes early")
            self._receive(due)
        return self._take(count)

    def block(self) -> bytearray:
        """Read an IEEE 488.2 block of stated length, and what ends it."""
        digits = int(self.exactly(2)[1:])
        if digits == 0:
            raise ValueError("a block of unstated length")
        length = int(self.exactly(digits))
        if not 0 <= length <= _LONGEST_REPLY:
            raise ValueError(f"no trace is {length} bytes long")
        data = self.exactly(length)
        if self.line():
            raise ValueError("the block is longer than it says")
        return data

    def _take(self, count: int) -> bytearray:
        """Copy the smaller part only, since a trace can be megabytes long."""
        if 2 * count < len(self.unread):
            taken = self.unread[:count]
            del self.unread[:count]
        else:
            taken, self.unread = self.unread, self.unread[count:]
            del taken[count:]
        return taken

    def _receive(self, count: int | None = None) -> None:
        data, self._has_ended = self._transport.read(self._deadline, count)
        if data and not self._received:  # The instrument may have used most of the time before it began.
            self._deadline = time.monotonic() + self._timeout_s
        self._received += len(data)
        if self._received > _LONGEST_REPLY:
            raise ValueError(f"it had not ended after {_LONGEST_REPLY >> 20} MiB")
        self.unread += data

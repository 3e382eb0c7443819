"""What a link asks of a connection."""

import time
from abc import ABC, abstractmethod


class Transport(ABC):
    """An open connection. A deadline is a time of `time.monotonic`, and missing one raises `TimeoutError`."""

    holds_replies = True
    """Whether a late reply can outlive the connection, as it does on a bus. A socket takes it away when it closes."""

    @abstractmethod
    def write(self, data: bytes, deadline: float) -> None: ...

    @abstractmethod
    def read(self, deadline: float, count: int | None = None) -> tuple[bytes, bool]:
        """Return the next part of the reply, and whether the connection marked it as the last.

        `count` is the number of binary bytes still due, or None for text. More or fewer may be returned.
        """

    def take_unread(self) -> bytes:
        """Return whatever has come unasked, without waiting."""
        return b""

    def finish_exchange(self) -> None:  # noqa: B027
        """Note that the whole reply to the last message has been read."""

    def clear(self, deadline: float) -> None:  # noqa: B027
        """Send a device clear, where the connection has one."""

    def poll_status(self) -> int | None:
        """Read the status byte by serial poll, where the connection has one."""
        return None

    @abstractmethod
    def close(self) -> None:
        """Return promptly, even if the instrument has gone."""


def time_left_s(deadline: float) -> float:
    if (left_s := deadline - time.monotonic()) <= 0:
        raise TimeoutError
    return left_s

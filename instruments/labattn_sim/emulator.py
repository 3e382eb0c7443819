"""What every emulator is to the server: a message in, a response out."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from labattn_sim.physical.bench import Bench

Mishap = Literal["late", "disconnect", "silence", "truncate", "replies-lost", "trickle", "flood"]
"""With "silence" nothing is carried out; with "replies-lost" everything is. "trickle" and "flood" never end a reply."""

_LASTING = ("silence", "replies-lost")


@dataclass(frozen=True)
class Response:
    data: bytes = b""
    mishap: Mishap | None = None
    takes_s: float = 0.0
    """Of real time, before it is sent."""


class Emulator:
    role: ClassVar[str]
    line_end: ClassVar[bytes] = b"\n"
    greeting: ClassVar[bytes] = b""
    one_client: ClassVar[bool] = False
    """A second client closes the first."""

    def __init__(self, bench: Bench) -> None:
        self.bench, self.setup = bench, bench.setup
        self.mishap: Mishap | None = None
        """Of the message in hand. Only silence and lost replies outlast it."""

    def answer(self, message: str) -> bytes | None:
        """Carry out one message, and return its reply without the line end."""
        raise NotImplementedError

    def respond(self, message: str) -> Response:
        began_s = self.bench.elapsed_s
        reply = None if self.mishap == "silence" else self.answer(message)
        if reply is None and self.mishap == "late":  # It befalls the next reply.
            return Response(takes_s=(self.bench.elapsed_s - began_s) * self.setup.real_time)
        mishap, self.mishap = self.mishap, self.mishap if self.mishap in _LASTING else None
        data = b"" if reply is None or mishap in _LASTING else reply + self.line_end
        return Response(data, mishap, (self.bench.elapsed_s - began_s) * self.setup.real_time)

    def take_time(self, seconds: float) -> None:
        self.bench.elapsed_s += seconds

"""The link to one instrument: messages out, replies in, and a fresh connection whenever the two may be out of step."""

import base64
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np
from numpy.typing import NDArray

from labattn_drivers import resources
from labattn_drivers.recording import FullTranscript
from labattn_drivers.reply import Reply
from labattn_drivers.roles import Identity, InstrumentError, LinkError, Settings
from labattn_drivers.transports.base import Transport
from labattn_drivers.transports.prologix import AdapterSilentError, PrologixTransport
from labattn_drivers.transports.visa import open_visa

_LINGER_S = 0.25
_LAN_BYTES_PER_S = 1e6
_GPIB_BYTES_PER_S = 2e4  # An old instrument behind a USB adapter.
_BYTES_PER_NUMBER = 25


class NoReplyError(LinkError):
    """Silence, which is also how an instrument refuses a query."""


def read_standard_identity(link: "Link") -> Identity:
    reply = link.query("*IDN?", after_greeting=True)
    fields = [field.strip() for field in reply.split(",")]
    if len(fields) < 4:
        raise link.damaged("*IDN?", f"{shorten(reply)!r} is not an instrument's identity; check the address and port")
    return Identity(*fields[:4])


def shorten(text: str, length: int = 200) -> str:
    return text if len(text) <= length else f"{text[:length]}... ({len(text)} characters)"


class Link:
    """Connects on first use. After any exchange that did not finish, the next one reopens and checks the identity."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._transport: Transport | None = None
        self._read_termination = settings.read_termination or "\n"
        self._known: tuple[Identity, Callable[[Link], Identity]] | None = None
        self._unconfirmed = False
        self._stranger_answers = False
        self._unread = b""
        self._busy_s = 0.0
        self.in_step = False

    def identify(self, read_identity: Callable[["Link"], Identity]) -> Identity:
        """Read who is there, and from now on accept nobody else."""
        identity = read_identity(self)
        self._known = identity, read_identity
        return identity

    def ensure_open(self) -> None:
        if not self.in_step:
            self.reopen()

    def reopen(self) -> None:
        """Start afresh: a late reply on the old connection would answer the next query."""
        self.close()
        transport = self._connect()
        if self._known is None:
            self.in_step = True
            return
        expected, read_identity = self._known
        self._unconfirmed = True
        try:
            with self._explaining("device clear", self._timeout_s(0.0)):
                transport.clear(self._deadline())
            found = read_identity(self)
            self._stranger_answers = found != expected
            if self._stranger_answers:
                raise self.error(
                    f"{found.model} {found.serial} now answers in place of {expected.model} {expected.serial}. "
                    "Check that no two instruments share the address"
                )
        finally:
            self._unconfirmed = False
        self.in_step = True

    def close(self) -> None:
        """Close our own connection only: the resource manager is shared with other libraries."""
        transport, self._transport = self._transport, None
        self.in_step, self._unread = False, b""
        if transport is not None:
            with suppress(Exception):
                transport.close()

    def write(self, message: str) -> None:
        """Send a message that has no reply. Prefer `query`: nothing shows that this one arrived."""
        with self._exchange(message, 0.0):
            pass

    def write_blind(self, *messages: str) -> None:
        """Connect afresh and send, reading nothing, not even the identity. Never raises, and proves nothing.

        Nothing is sent if another instrument was last seen at the address.
        """
        if self._stranger_answers:
            return
        self.close()
        with suppress(Exception):
            transport = self._connect()
            for message in messages:
                self._record(f"> {message}")
                transport.write(self._encode(message), self._deadline())
            time.sleep(_LINGER_S)  # Closing a socket with unread input resets it, and can take the command along.
        self.close()

    def query(self, message: str, *, expected_s: float = 0.0, after_greeting: bool = False) -> str:
        """Send one message and return its reply. `after_greeting` skips an empty line sent on connecting."""
        with self._exchange(message, expected_s) as reply:
            text = reply.line()
            if after_greeting and not text:
                text = reply.line()
            self._record_reply([text])
            return text

    def query_lines(self, message: str, *, count: int, expected_s: float = 0.0) -> list[str]:
        """Read one reply that is made of `count` lines."""
        with self._exchange(message, expected_s + self._transfer_s(4 * _BYTES_PER_NUMBER * count)) as reply:
            lines = [reply.line() for _ in range(count)]
            if "" in lines:
                raise ValueError(f"{lines.index('')} lines came where {count} were due")
            self._record_reply(lines)
            return lines

    def query_bytes(self, message: str, *, count: int, expected_s: float = 0.0) -> bytes:
        """Read a reply of exactly `count` bytes, with no terminator after it."""
        with self._exchange(message, expected_s + self._transfer_s(count)) as reply:
            data = bytes(reply.exactly(count))
            if reply.unread.strip():
                raise ValueError(f"more than {count} bytes came")
            self._record_binary(f"{count} bytes, starting {data[:20].hex()}", data)
            return data

    def query_numbers(self, message: str, *, count: int | None = None) -> NDArray[np.float64]:
        """Read a block of little-endian doubles, or a list in text."""
        with self._exchange(message, self._transfer_s(_BYTES_PER_NUMBER * (count or 0))) as reply:
            if reply.starts_with(b"#"):
                numbers = np.frombuffer(reply.block(), dtype="<f8")
            else:
                numbers = np.array(reply.line().split(","), dtype=np.float64)
            self._record_binary(f"{numbers.size} numbers, starting {numbers[:2].tolist()}", numbers)
            if count is not None and numbers.size != count:
                raise ValueError(f"{numbers.size} numbers came where {count} were due")
            return numbers

    def poll_status(self) -> int | None:
        """Read the status byte by serial poll. None where the connection has no such thing."""
        try:
            return self._transport.poll_status() if self._transport else None
        except Exception as error:
            raise self.damaged("serial poll", str(error)) from error

    def error(self, problem: str) -> InstrumentError:
        return InstrumentError(self.report(problem))

    def damaged(self, message: str, problem: str) -> LinkError:
        """An error for a reply that makes no sense. The next exchange reopens the link."""
        self.in_step = False
        return LinkError(self.report(f"bad reply to `{shorten(message)}`: {problem}"))

    def report(self, problem: str) -> str:
        """Put a problem in the transcript, and return it as a message that names the instrument."""
        self._record(f"! {problem}")
        return f"{self.settings.label} ({self.settings.resource}): {problem}."

    def _record(self, line: str) -> None:
        if self.settings.transcript is not None:
            self.settings.transcript(f"{self.settings.label} {line}".replace("\n", "\\n"))

    def _record_reply(self, lines: list[str]) -> None:
        if isinstance(self.settings.transcript, FullTranscript):
            for line in lines:
                self._record(f"< {line}")
        else:
            self._record("< " + shorten("\n".join(lines)))

    def _record_binary(self, summary: str, data: bytes | NDArray[np.float64]) -> None:
        self._record(f"< {summary}")
        if isinstance(self.settings.transcript, FullTranscript):
            whole = data if isinstance(data, bytes) else b"#9%09d%b\n" % (data.nbytes, data.astype("<f8").tobytes())
            self._record(f"# {base64.b64encode(whole).decode('ascii')}")

    def _connect(self) -> Transport:
        settings = self.settings
        try:
            name = resources.resolve(settings.resource, settings.visa_library, settings.adapter)
            manager = None if settings.adapter else resources.load_library(settings.visa_library)
        except ValueError as error:
            raise self.error(str(error)) from error
        try:
            if manager is None:
                self._transport = PrologixTransport(settings.adapter, name, self._timeout_s(0.0))
            else:
                self._transport = open_visa(manager, name, self._timeout_s(0.0), self._read_termination)
        except Exception as error:
            where = f"adapter {settings.adapter}: " if settings.adapter else ""
            kind = InstrumentError if resources.is_package_missing(error) else LinkError
            raise kind(self.report(where + resources.explain_opening(error, settings.adapter or name))) from error
        return self._transport

    def _encode(self, message: str) -> bytes:
        return (message + (self.settings.write_termination or "\n")).encode("latin-1", "replace")

    def _transfer_s(self, byte_count: int) -> float:
        is_gpib = "GPIB" in self.settings.resource.upper()
        return byte_count / (_GPIB_BYTES_PER_S if is_gpib else _LAN_BYTES_PER_S)

    def _timeout_s(self, expected_s: float) -> float:
        wanted_s = self.settings.timeout_s + 2 * expected_s
        return min(wanted_s, self.settings.max_timeout_s or wanted_s)

    def _deadline(self, expected_s: float = 0.0) -> float:
        return time.monotonic() + self._timeout_s(expected_s)

    @contextmanager
    def _exchange(self, message: str, expected_s: float) -> Iterator[Reply]:
        """Send `message`. The link counts as out of step until the body has finished, whatever stops it."""
        if self._unconfirmed:
            expected_s = self._busy_s  # An interrupted sweep or reading may still be running.
        else:
            self.ensure_open()
        transport = self._transport
        assert transport is not None
        timeout_s = self._timeout_s(expected_s)
        self._record(f"> {message}")
        expects_silence = self._known is not None and not self._unconfirmed  # Some greet a new connection.
        self.in_step, self._busy_s = False, expected_s
        with self._explaining(message, timeout_s):
            if (self._unread + transport.take_unread()).strip() and expects_silence:
                raise ValueError("it sent something that was not asked for")
            transport.write(self._encode(message), self._deadline(expected_s))
            reply = Reply(transport, timeout_s, self._read_termination)
            yield reply
        transport.finish_exchange()
        self.in_step, self._busy_s, self._unread = not self._unconfirmed, 0.0, bytes(reply.unread)

    @contextmanager
    def _explaining(self, message: str, timeout_s: float) -> Iterator[None]:
        try:
            yield
        except InstrumentError:
            raise
        except Exception as error:  # pyvisa-py raises plain Exception too.
            self._busy_s = 0.0
            raise self._explain(error, shorten(message), timeout_s) from error

    def _explain(self, error: Exception, message: str, timeout_s: float) -> LinkError:
        if isinstance(error, AdapterSilentError):
            return LinkError(
                self.report(
                    f"the adapter {self.settings.adapter} does not answer. Check that it is a Prologix adapter and "
                    "that no other program is using it, or unplug it for a moment"
                )
            )
        if resources.is_time_out(error):
            advice = "Check the cable and that the instrument is not busy, or raise its `timeout`"
            if self._known is None:
                advice = "Check the address and port, the terminations, and that no other program is using it"
            return NoReplyError(self.report(f"no complete reply to `{message}` within {timeout_s:.3g} s. {advice}"))
        if isinstance(error, ValueError):
            return self.damaged(message, shorten(str(error)))
        if isinstance(error, ConnectionRefusedError):
            return LinkError(self.report(resources.explain_opening(error, self.settings.resource)))
        return LinkError(
            self.report(
                f"the link dropped during `{message}` ({error}). Check the cable, and that no other program has "
                "taken the instrument"
            )
        )

"""The one VISA link: messages out, replies in, and a fresh connection whenever the two may be out of step."""

import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import cast

import numpy as np
import pyvisa
from numpy.typing import NDArray
from pyvisa.constants import StatusCode
from pyvisa.resources import MessageBasedResource

from labattn_drivers import raw_socket, resources
from labattn_drivers.roles import Identity, InstrumentError, LinkError, Settings

_BLOCK_CHUNK = 1 << 20
_FIRST_CHUNK = 512
_LONGEST_REPLY = 1 << 25  # Twice a 200,001-point trace in text.
_LINGER_S = 0.25
_PROLOGIX_WAIT_MS = 3000  # The longest that the adapter listens for a reply.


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
        self._device: MessageBasedResource | None = None
        self._adapter: MessageBasedResource | None = None
        self._socket: socket.socket | None = None
        self._read_termination = settings.read_termination or "\n"
        self._known: tuple[Identity, Callable[[Link], Identity]] | None = None
        self._unconfirmed = False
        self._stranger = False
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
        self._connect()
        if self._known is None:
            self.in_step = True
            return
        expected, read_identity = self._known
        self._unconfirmed = True
        try:
            if self._socket is None or self._adapter is not None:
                self._clear_device()
            found = read_identity(self)
            self._stranger = found != expected
            if self._stranger:
                raise self.error(
                    f"{found.model} {found.serial} now answers in place of {expected.model} {expected.serial}. "
                    "Check that no two instruments share the address"
                )
        finally:
            self._unconfirmed = False
        self.in_step = True

    def close(self) -> None:
        """Close our own resources only: the resource manager is shared with other libraries."""
        self.in_step = False
        for resource in (self._device, self._adapter):
            if resource is not None:
                with suppress(Exception):
                    resource.close()
        self._device = self._adapter = self._socket = None

    def write(self, message: str) -> None:
        """Send a message that has no reply. Prefer `query`: nothing shows that this one arrived."""
        with self._exchange(message, 0.0):
            pass

    def write_blind(self, *messages: str) -> None:
        """Connect afresh and send, reading nothing, not even the identity. Never raises, and proves nothing.

        Nothing is sent if another instrument was last seen at the address.
        """
        if self._stranger:
            return
        with suppress(Exception):
            self.close()
            self._connect()
            self._clear_device()
            assert self._device is not None
            for message in messages:
                self._record(f"> {message}")
                self._device.write_raw(self._encode(message))
            time.sleep(_LINGER_S)  # Some instruments drop a command if the connection closes straight after it.
        self.close()

    def query(self, message: str, *, expected_s: float = 0.0, after_greeting: bool = False) -> str:
        """Send one message and return its reply. `after_greeting` skips an empty line sent on connecting."""
        with self._exchange(message, expected_s) as (device, timeout_s):
            reply = self._read_line(device, timeout_s, self._await_reply(device, timeout_s))
            if after_greeting and not reply:
                reply = self._read_line(device, timeout_s, b"")
            self._record(f"< {shorten(reply)}")
            return reply

    def query_numbers(self, message: str, *, count: int | None = None) -> NDArray[np.float64]:
        """Read a block of little-endian doubles, or a list in text."""
        transfer_s = (count or 0) * 25 / 1e6
        with self._exchange(message, transfer_s) as (device, timeout_s):
            first = self._await_reply(device, timeout_s) or device.read_bytes(1)
            if first == b"#":
                numbers = self._read_block(device, timeout_s)
            else:
                numbers = np.array(self._read_line(device, timeout_s, first).split(","), dtype=np.float64)
            self._record(f"< {numbers.size} numbers, starting {numbers[:2].tolist()}")
            if count is not None and numbers.size != count:
                raise ValueError(f"{numbers.size} numbers came where {count} were due")
            return numbers

    def poll_status(self) -> int | None:
        """Read the status byte by serial poll. None where the connection has no such thing."""
        if not self.settings.resource.upper().startswith("GPIB") or self._adapter is not None:
            return None
        try:
            return self._device.read_stb() if self._device else None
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

    def _connect(self) -> None:
        settings = self.settings
        try:
            for name in (settings.resource, settings.adapter) if settings.adapter else (settings.resource,):
                resources.check_resource(name)
        except ValueError as error:
            raise self.error(str(error)) from None
        library = "@py" if settings.adapter else settings.visa_library
        try:
            manager = pyvisa.ResourceManager(library)
        except Exception as error:
            raise self.error(resources.explain_backend(error, library)) from error
        name = settings.adapter or settings.resource
        open_ms = _milliseconds(self._timeout_s(0.0))
        try:
            first = cast(MessageBasedResource, manager.open_resource(name, open_timeout=open_ms))
            if settings.adapter:
                self._adapter = first
            else:
                self._device = first
            self._socket = raw_socket.find(first, _BLOCK_CHUNK)
            if settings.adapter:
                name = settings.resource
                self._device = cast(MessageBasedResource, manager.open_resource(name, open_timeout=open_ms))
            else:
                first.read_termination = self._read_termination
        except Exception as error:
            self.close()
            where = f"adapter {name}: " if name == settings.adapter else ""
            kind = InstrumentError if resources.is_package_missing(error) else LinkError
            raise kind(self.report(where + resources.explain_opening(error, name))) from error

    def _clear_device(self) -> None:
        """On a bus the instrument itself holds the late reply. On a socket, `clear` can spin for ever."""
        if self._device is not None and not self.settings.resource.upper().endswith("SOCKET"):
            with suppress(Exception):  # USB and serial ports do not have it.
                self._device.clear()

    def _encode(self, message: str) -> bytes:
        return (message + (self.settings.write_termination or "\n")).encode("latin-1", "replace")

    def _timeout_s(self, expected_s: float) -> float:
        wanted_s = self.settings.timeout_s + 2 * expected_s
        return min(wanted_s, self.settings.max_timeout_s or wanted_s)

    @contextmanager
    def _exchange(self, message: str, expected_s: float) -> Iterator[tuple[MessageBasedResource, float]]:
        """Send `message`. The link counts as out of step until the body has finished, whatever stops it."""
        if self._unconfirmed:
            expected_s = self._busy_s  # An interrupted sweep or reading may still be running.
        else:
            self.ensure_open()
        device = self._device
        assert device is not None
        timeout_s = self._timeout_s(expected_s)
        self._record(f"> {message}")
        expects_silence = self._known is not None and not self._unconfirmed  # Some greet a new connection.
        self.in_step, self._busy_s = False, expected_s
        try:
            (self._adapter or device).timeout = _milliseconds(timeout_s)
            if self._adapter is not None and self._socket is not None:
                raw_socket.has_input(self._socket)  # pyvisa-py would spin for ever writing to a closed adapter.
            elif expects_silence and self._socket is not None and raw_socket.has_unread(device, self._socket):
                raise ValueError("it sent something that was not asked for")
            device.write_raw(self._encode(message))
            yield device, timeout_s
        except InstrumentError:
            raise
        except Exception as error:  # pyvisa-py raises plain Exception too.
            self._busy_s = 0.0
            raise self._explain(error, shorten(message), timeout_s) from error
        self.in_step, self._busy_s = not self._unconfirmed, 0.0

    def _explain(self, error: Exception, message: str, timeout_s: float) -> LinkError:
        if resources.is_time_out(error):
            advice = "Check the cable and that it is not busy, or raise its `timeout`"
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

    def _await_reply(self, device: MessageBasedResource, timeout_s: float) -> bytes:
        """Wait for the reply to start, and return any of it that had to be read to find out."""
        if self._adapter is not None:
            return self._await_through_adapter(self._adapter, device, timeout_s)
        if self._socket is not None and not raw_socket.has_input(self._socket, timeout_s):
            raise TimeoutError
        return b""

    def _await_through_adapter(
        self, adapter: MessageBasedResource, device: MessageBasedResource, timeout_s: float
    ) -> bytes:
        """A Prologix adapter gives up long before a slow meter answers, so keep asking it to listen."""
        deadline = time.monotonic() + timeout_s
        adapter.timeout = min(_milliseconds(timeout_s), _PROLOGIX_WAIT_MS + 200)
        while True:
            # Any write makes pyvisa-py ask for the reply again, but also discards what has already come.
            if self._socket is None or not raw_socket.has_input(self._socket):
                adapter.write_raw(f"++read_tmo_ms {_PROLOGIX_WAIT_MS}\n".encode("ascii"))
            try:
                return device.read_bytes(1)
            except pyvisa.VisaIOError as error:
                if error.error_code != StatusCode.error_timeout or time.monotonic() >= deadline:
                    raise

    def _read_line(self, device: MessageBasedResource, timeout_s: float, start: bytes) -> str:
        deadline = time.monotonic() + timeout_s
        end = self._read_termination[-1].encode("ascii")
        line = bytearray(start)
        while not line.endswith(end):
            # A VISA time-out restarts while bytes trickle in, so read little at first and watch the clock.
            size = max(_FIRST_CHUNK, 3 * len(line))
            if self._socket is not None:
                size = raw_socket.await_bytes(self._adapter or device, self._socket, deadline)
            chunk = device.read_bytes(size, chunk_size=size, break_on_termchar=True)
            line += chunk
            if len(line) > _LONGEST_REPLY:
                raise ValueError(f"it had not ended after {_LONGEST_REPLY >> 20} MiB")
            if len(chunk) < size and self._socket is None:
                break  # A bus marks the end of a message itself.
            if time.monotonic() > deadline and not line.endswith(end):
                raise TimeoutError
        return line.decode("latin-1").strip()

    def _read_block(self, device: MessageBasedResource, timeout_s: float) -> NDArray[np.float64]:
        digits = int(device.read_bytes(1))
        if digits == 0:
            raise ValueError("a block of unstated length")
        length = int(device.read_bytes(digits))
        if length > _LONGEST_REPLY:
            raise ValueError(f"a block of {length} bytes is longer than any trace")
        # With termination on, every LF byte in the data would end a low-level read. After a failure the link is
        # reopened, which sets it again.
        if self._adapter is None:
            device.read_termination = None
        data = device.read_bytes(length, chunk_size=_BLOCK_CHUNK)
        if self._adapter is None:
            device.read_termination = self._read_termination
        if self._read_line(device, timeout_s, b""):
            raise ValueError("the block is longer than it says")
        return np.frombuffer(data, dtype="<f8")


def _milliseconds(seconds: float) -> int:
    return max(round(seconds * 1000), 1)

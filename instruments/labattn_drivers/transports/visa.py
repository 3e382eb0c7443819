"""A resource opened by a VISA library, a vendor's or pyvisa-py."""

import math
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout, suppress
from typing import cast

import pyvisa
from pyvisa import rname
from pyvisa.constants import StatusCode
from pyvisa.resources import MessageBasedResource

from labattn_drivers.transports import pyvisa_py
from labattn_drivers.transports.base import Transport, time_left_s
from labattn_drivers.transports.streams import SocketStream

# A VISA time-out can start again with each byte, so ask for little until the reply has proved to be long. The size is
# odd, so that it does not end where a block of doubles does: pyvisa-py would then lose the end mark.
_FIRST_READ = 511
_LARGEST_READ = 1 << 20
_LONGEST_TERMINATOR = 2
_REFUSAL_S = 3.0  # Windows tries a refused connection for 2 s before it says so.
_stdout_lock = threading.Lock()


def open_visa(manager: pyvisa.ResourceManager, name: str, timeout_s: float, read_termination: str) -> Transport:
    try:
        with _keeping_stdout_clean() if "hislip" in name.lower() else nullcontext():
            resource = cast(MessageBasedResource, manager.open_resource(name, open_timeout=_milliseconds(timeout_s)))
    except Exception:
        if sys.platform == "win32":
            _raise_if_refused(name)
        raise
    try:
        if peer := pyvisa_py.find_raw_socket(resource):
            return SocketStream(peer, resource.close)
        return VisaTransport(resource, name, read_termination)
    except BaseException:
        resource.close()
        raise


@contextmanager
def _keeping_stdout_clean() -> Iterator[None]:
    """pyvisa-py prints a remark about some HiSLIP servers. Two threads that overlapped here would not put it back."""
    with _stdout_lock, redirect_stdout(sys.stderr):
        yield


def _raise_if_refused(name: str) -> None:
    """On Windows, pyvisa-py takes a refused port for an address at which nothing answers."""
    address = rname.parse_resource_name(name)
    if isinstance(address, rname.TCPIPSocket):
        try:
            socket.create_connection((address.host_address, int(address.port)), _REFUSAL_S).close()
        except ConnectionRefusedError:
            raise
        except OSError:
            pass


class VisaTransport(Transport):
    def __init__(self, resource: MessageBasedResource, name: str, read_termination: str) -> None:
        self._resource, self._name = resource, name.upper()
        self._termination = resource.read_termination = read_termination
        self._is_binary = False
        self._received = 0
        self.holds_replies = not self._name.endswith("SOCKET")
        self._marks_end = self.holds_replies and not self._name.startswith("ASRL")
        self._socket = pyvisa_py.watch_socket(resource)
        self._largest_read = min(pyvisa_py.vxi11_call_size(resource) or _LARGEST_READ, _LARGEST_READ)

    def write(self, data: bytes, deadline: float) -> None:
        self._finish_by(deadline)
        self._received = 0
        self._resource.write_raw(data)

    def read(self, deadline: float, count: int | None = None) -> tuple[bytes, bool]:
        resource = self._resource
        self._finish_by(deadline)
        if self._is_binary != (count is not None):
            # With termination on, every LF byte in binary data would end a read.
            self._is_binary = count is not None
            resource.read_termination = None if self._is_binary else self._termination
        with resource.ignore_warning(StatusCode.success_device_not_present, StatusCode.success_max_count_read):
            data, status = resource.visalib.read(resource.session, self._read_size(count))
        self._received += len(data)
        if not self._marks_end or status == StatusCode.success_max_count_read:
            return bytes(data), False
        # The status does not always tell the end of a line from the end of the message.
        return bytes(data), self._is_binary or not data.endswith(self._termination[-1].encode("ascii"))

    def clear(self, deadline: float) -> None:
        if self.holds_replies:
            with suppress(Exception):  # pyvisa-py has none for USB or serial ports.
                self._finish_by(deadline)
                self._resource.clear()

    def poll_status(self) -> int | None:
        return self._resource.read_stb() if self._name.startswith("GPIB") else None

    def close(self) -> None:
        if self._socket:
            self._socket.is_closing = True
        self._resource.close()

    def _read_size(self, count: int | None) -> int:
        if count is None:
            return min(max(_FIRST_READ, 3 * self._received), self._largest_read)
        if not self._marks_end:
            return min(count, self._largest_read)
        # Ask for more than is due, or for less: a read that is filled exactly does not report the end mark.
        size = min(count + _LONGEST_TERMINATOR + 1, self._largest_read)
        return size - 1 if size == count else size

    def _finish_by(self, deadline: float) -> None:
        self._resource.timeout = _milliseconds(time_left_s(deadline))
        if self._socket:
            self._socket.deadline = deadline


def _milliseconds(seconds: float) -> int:
    return max(math.ceil(seconds * 1000), 1)

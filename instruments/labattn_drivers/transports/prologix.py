"""GPIB through a Prologix adapter, on a LAN or a USB serial port. Commands are from the adapter's user manual.

pyvisa-py can drive one too, but each of its connections assumes that the adapter still has the address that it last
set. With two instruments on one adapter, a command then goes to the wrong one.
"""

import os
import random
import re
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pyvisa import rname

from labattn_drivers.transports.base import Transport, time_left_s
from labattn_drivers.transports.streams import SerialStream, SocketStream

LISTEN_S = 3.0
"""The longest that the adapter can be told to wait for a reply."""

_MARGIN_S = 0.2
_FIRST_SECONDARY_ADDRESS = 96
# Saving goes off first: otherwise each setting, and each change of address, wears the adapter's EEPROM.
_SET_UP = ("savecfg 0", "mode 1", "auto 0", "eos 3", "eoi 1", "eot_enable 0")

Place = tuple[str, int] | str
"""A host and port, or a serial port."""


class AdapterSilentError(TimeoutError):
    """The adapter itself did not answer."""


class _Adapter:
    """One connection to an adapter, shared by every instrument behind it."""

    def __init__(self, place: Place) -> None:
        self.place = place
        self.users = 0
        self.may_owe_reply = True
        """Whether something that an instrument said may still be on its way."""
        self._stream: Transport | None = None
        self._address = ""
        self._marker = random.randrange(100)

    @contextmanager
    def connected(self, deadline: float) -> Iterator[Transport]:
        try:
            yield self._stream or self._connect(deadline)
        except OSError as error:
            if not isinstance(error, TimeoutError) or isinstance(error, AdapterSilentError):
                self.disconnect()
            raise

    def disconnect(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            with suppress(OSError):
                stream.close()

    def send(self, address: str, data: bytes, deadline: float) -> None:
        with self.connected(deadline) as stream:
            # Forget the address until the write is through, in case it is interrupted.
            change, self._address = address != self._address, ""
            stream.write(_commands(f"addr {address}") + data if change else data, deadline)
            self._address = address

    def catch_up(self, deadline: float) -> None:
        """Drop late replies, which could pass for another instrument's, by reading up to a number of our own.

        The number is stored as the end-of-transmission character, which is not in use, and asked for again.
        """
        with self.connected(deadline) as stream:
            self._marker = (self._marker + 1) % 100
            marker = 150 + self._marker
            stream.write(_commands(f"eot_char {marker}", "eot_char"), deadline)
            tail = b""
            try:
                while not re.search(rb"%d\r?\n\Z" % marker, tail):
                    tail = (tail + stream.read(deadline)[0])[-8:]
            except TimeoutError:
                raise AdapterSilentError from None
        self.may_owe_reply = False

    def _connect(self, deadline: float) -> Transport:
        self.may_owe_reply, self._address = True, ""
        if isinstance(self.place, str):
            self._stream = SerialStream(self.place, time_left_s(deadline))
        else:
            peer = socket.create_connection(self.place, time_left_s(deadline))
            self._stream = SocketStream(peer, peer.close)
        self._stream.write(_commands(*_SET_UP, f"read_tmo_ms {round(LISTEN_S * 1000)}"), deadline)
        return self._stream


_adapters: dict[Place, _Adapter] = {}


class PrologixTransport(Transport):
    def __init__(self, adapter: str, resource: str, timeout_s: float) -> None:
        place = _find_place(adapter)
        self._address = _gpib_address(resource)
        self._reply_has_begun, self._requests = False, 0
        self._adapter = _adapters.get(place) or _Adapter(place)
        with self._adapter.connected(time.monotonic() + timeout_s):
            _adapters[place] = self._adapter
            self._adapter.users += 1

    def take_unread(self) -> bytes:
        """What is left over may be any instrument's, so it is dropped and not blamed on this one."""
        deadline = time.monotonic() + 2 * LISTEN_S + 1
        with self._adapter.connected(deadline) as stream:
            is_behind = self._adapter.may_owe_reply or stream.take_unread().strip()
        if is_behind:
            self._adapter.catch_up(deadline)
        return b""

    def write(self, data: bytes, deadline: float) -> None:
        self._reply_has_begun, self._requests = False, 0
        escaped = re.sub(rb"[\x1b\r\n+]", b"\x1b\\g<0>", data.rstrip(b"\r\n"))
        self._adapter.send(self._address, escaped + b"\n", deadline)

    def read(self, deadline: float, count: int | None = None) -> tuple[bytes, bool]:
        """The adapter gives up long before a slow meter answers, so keep asking it to listen."""
        adapter = self._adapter
        while not self._reply_has_begun:
            adapter.may_owe_reply = True
            self._requests += 1
            adapter.send(self._address, _commands("read eoi"), deadline)
            with suppress(TimeoutError), adapter.connected(deadline) as stream:
                data, _ = stream.read(min(deadline, time.monotonic() + LISTEN_S + _MARGIN_S))
                self._reply_has_begun = True
                return data, False
            time_left_s(deadline)
        with adapter.connected(deadline) as stream:
            return stream.read(deadline)

    def finish_exchange(self) -> None:
        # If the reply crossed with a repeated request, the adapter is listening again.
        self._adapter.may_owe_reply = self._requests > 1

    def clear(self, deadline: float) -> None:
        self._adapter.send(self._address, _commands("clr"), deadline)

    def close(self) -> None:
        adapter = self._adapter
        adapter.may_owe_reply = True
        adapter.users -= 1
        if not adapter.users:
            del _adapters[adapter.place]
            adapter.disconnect()


def _commands(*commands: str) -> bytes:
    return "".join(f"++{command}\n" for command in commands).encode("ascii")


def _find_place(adapter: str) -> Place:
    """Two spellings of one adapter's address give the same place."""
    parsed = rname.parse_resource_name(adapter)
    if isinstance(parsed, rname.PrlgxTCPIPIntfc):
        return socket.gethostbyname(parsed.host_address), int(parsed.port)
    assert isinstance(parsed, rname.PrlgxASRLIntfc)
    if number := re.fullmatch(r"(?:COM)?(\d+)", parsed.serial_device, re.IGNORECASE):
        return f"COM{number[1]}"
    return os.path.realpath(parsed.serial_device)


def _gpib_address(resource: str) -> str:
    parsed = rname.parse_resource_name(resource)
    assert isinstance(parsed, rname.GPIBInstr)
    primary = str(int(parsed.primary_address))
    if not parsed.secondary_address:
        return primary
    secondary = int(parsed.secondary_address)
    return f"{primary} {secondary % _FIRST_SECONDARY_ADDRESS + _FIRST_SECONDARY_ADDRESS}"

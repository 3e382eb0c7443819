"""A Prologix adapter with instruments behind it, on a socket or a pseudo-terminal."""

import os
import re
import select
import threading
from contextlib import contextmanager, suppress

from tests.links.device import listening

_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.DOTALL)
# As another program may have left it. Saving is on after every power-up.
_AS_FOUND = {"savecfg": "1", "mode": "0", "auto": "1", "addr": "5", "eos": "0", "eoi": "0", "eot_enable": "1"}


class Prologix:
    """All clients share one address and one set of settings."""

    def __init__(self, devices):
        self.devices = devices
        self.settings = {**_AS_FOUND, "eot_char": "42", "read_tmo_ms": "1"}
        self.eeprom_writes = self.connections = 0
        self._in_flight = None

    def serve(self, receive, send, host_speaks):
        self.connections += 1
        pending = b""
        while data := receive():
            pending += data
            while found := _LINE.match(pending):
                pending = pending[found.end() :]
                if found[1]:
                    self._obey(found[1], send, lambda waiting=pending: waiting or host_speaks())

    def _obey(self, line, send, is_interrupted):
        if self._in_flight and line != b"++read eoi":  # The reply came just as the host gave up.
            send(self._in_flight.take_late_reply())
            self._in_flight = None
        device = self.devices.get(self.settings["addr"]) if self.settings["mode"] == "1" else None
        name, _, value = line[2:].decode("latin-1").partition(" ")
        if not line.startswith(b"++"):
            if device:
                device.write(re.sub(rb"\x1b(.)|\+", rb"\1", line, flags=re.DOTALL))
                if self.settings["auto"] == "1":
                    self._listen(device, send, is_interrupted)
        elif name in self.settings and value:
            self.settings[name] = value
            self.eeprom_writes += self.settings["savecfg"] == "1"
        elif name in self.settings:
            send(self.settings[name].encode() + b"\r\n")
        elif name not in ("read", "clr"):
            send(b"Unrecognized command\r\n")
        elif device and name == "clr":
            device.clear()
        elif device:
            self._listen(device, send, is_interrupted)

    def _listen(self, device, send, is_interrupted):
        self._in_flight = device if device.is_late else None
        while found := device.read(4096, int(self.settings["read_tmo_ms"]) / 1000):
            send(found[0])
            if found[1] and self.settings["eot_enable"] == "1":
                send(bytes([int(self.settings["eot_char"])]))
            if found[1] or is_interrupted():
                break


def _has_input(source):
    return bool(select.select([source], [], [], 0)[0])


@contextmanager
def on_socket(devices):
    adapter = Prologix(devices)

    def serve(connection):
        adapter.serve(lambda: connection.recv(4096), connection.sendall, lambda: _has_input(connection))

    with listening(serve) as port:
        adapter.name = f"PRLGX-TCPIP0::127.0.0.1::{port}::INTFC"
        yield adapter


@contextmanager
def on_terminal(devices):
    """A cable cannot be pulled from a pseudo-terminal, so a dropped link only loses what was being sent."""
    import tty

    adapter, stopping = Prologix(devices), threading.Event()
    near, far = os.openpty()
    tty.setraw(far)
    os.set_blocking(near, False)

    def receive():
        while not stopping.is_set():
            if select.select([near], [], [], 0.005)[0]:
                return os.read(near, 4096)
        return b""

    def send(data):
        while data and not stopping.is_set():
            if select.select([], [near], [], 0.005)[1]:
                data = data[os.write(near, data) :]

    def serve():
        while not stopping.is_set():
            with suppress(ConnectionAbortedError):
                adapter.serve(receive, send, lambda: stopping.is_set() or _has_input(near))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    adapter.name = f"PRLGX-ASRL0::{os.ttyname(far)}::INTFC"
    try:
        yield adapter
    finally:
        stopping.set()
        thread.join()
        os.close(near)
        os.close(far)

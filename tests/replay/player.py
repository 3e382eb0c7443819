"""Plays the instruments' side of a transcript on a socket, and makes the recorded calls of today's drivers."""

import base64
import json
from collections import deque
from contextlib import ExitStack
from dataclasses import dataclass, field
from operator import attrgetter

import numpy as np
import pytest

import labattn_drivers
from labattn_drivers.recording import HEADING, as_json
from tests.links.device import listening

NOT_RECORDED = object()


@dataclass
class Exchange:
    message: str
    reply: bytes = b""
    drops_link: bool = False


@dataclass
class Call:
    name: str
    arguments: list
    options: dict
    result: object = NOT_RECORDED


@dataclass
class Session:
    """One instrument, from the call that opens it."""

    label: str
    calls: list = field(default_factory=list)
    exchanges: deque = field(default_factory=deque)
    surprises: list = field(default_factory=list)

    def add(self, mark, text):
        if mark == "@":
            name, _, given = text.partition(" ")
            self.calls.append(Call(name, *json.loads(given)))
        elif mark == "=":
            self.calls[-1].result = json.loads(text)
        elif mark == ">":
            # A message of several lines is answered after the last.
            self.exchanges += map(Exchange, text.split("\\n"))
        elif mark == "<":
            self.exchanges[-1].reply += text.encode("latin-1") + b"\n"
        elif mark == "#":
            self.exchanges[-1].reply = base64.b64decode(text)
        elif text == "the link dropped":
            self.exchanges[-1].drops_link = True

    def serve(self, connection):
        with connection.makefile("rb") as lines:
            for line in lines:
                message = line.decode("latin-1").strip()
                due = self.exchanges.popleft() if self.exchanges else Exchange("nothing more")
                if message != due.message.strip():
                    self.surprises.append(f"the driver sent `{message}`, where the instrument got `{due.message}`")
                if self.surprises or due.drops_link:
                    return
                connection.sendall(due.reply)


def read_sessions(transcript):
    heading, *lines = transcript.rstrip("\n").split("\n")
    assert heading == HEADING
    sessions, latest = [], {}
    for line in lines:
        at = min(index for mark in "<>#!@=" if (index := f"{line} ".find(f" {mark} ")) >= 0)
        label, mark, text = line[:at], line[at + 1], line[at + 3 :]
        if mark == "@" and text.startswith("open "):
            latest[label] = Session(label)
            sessions.append(latest[label])
        latest[label].add(mark, text)
    return [session for session in sessions if session.exchanges]  # The others could not be reached.


def replay(transcript):
    """Fail unless each driver sends what it sent then, and makes the same of the replies. Return the calls made."""
    sessions = read_sessions(transcript)
    for session in sessions:
        with ExitStack() as stack:
            _replay_session(session, stack)
    return [(session.label, call.name) for session in sessions for call in session.calls]


def _replay_session(session, stack):
    port = stack.enter_context(listening(session.serve))
    opened = []

    def open_driver(role, name, **choices):
        choices |= {"read_termination": None, "write_termination": None, "max_timeout_s": 3, "sleep": lambda _: None}
        settings = labattn_drivers.Settings(f"TCPIP0::127.0.0.1::{port}::SOCKET", **choices)
        opened.append(getattr(labattn_drivers, f"open_{role}")(settings, name))
        stack.callback(opened[0].close)
        return opened[0].identity

    for call in session.calls:
        if call.name == "open":
            method = open_driver
        else:
            owner = opened[-1] if call.name.startswith("as_source.") else opened[0]
            method = attrgetter(call.name.removeprefix("as_source."))(owner)
        try:
            result = method(*map(_argument, call.arguments), **call.options)
        except labattn_drivers.InstrumentError as error:
            result = {"raised": type(error).__name__}
            if call.result is not NOT_RECORDED and call.result != result and not session.surprises:
                raise
        if call.name == "as_source":
            opened.append(result)
        assert not session.surprises, f"{session.label}, in {call.name}: {session.surprises[0]}"
        if call.result is not NOT_RECORDED:
            _assert_same(as_json(result), call.result, f"{session.label}, {call.name}")
    unsent = [exchange.message for exchange in list(session.exchanges) if exchange.reply]
    assert not unsent, f"{session.label}: the driver no longer sends {unsent}"


def _argument(value):
    return np.array(value) if isinstance(value, list) and value and isinstance(value[0], float) else value


def _assert_same(found, recorded, where):
    """A result may have gained fields since."""
    if isinstance(recorded, dict):
        for key, value in recorded.items():
            assert isinstance(found, dict) and key in found, f"{where} gave {found}, not {recorded}"
            _assert_same(found[key], value, f"{where}, {key}")
    elif isinstance(recorded, list):
        assert len(found) == len(recorded), f"{where} gave {len(found)} values, not {len(recorded)}"
        for pair in zip(found, recorded, strict=True):
            _assert_same(*pair, where)
    else:
        expected = pytest.approx(recorded, rel=1e-9, abs=0, nan_ok=True) if isinstance(recorded, float) else recorded
        assert found == expected, f"{where} gave {found}, not {recorded}"

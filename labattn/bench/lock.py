"""One run at a time on an instrument, whoever on this PC starts it."""

import getpass
import hashlib
import ipaddress
import os
import re
import socket
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from labattn.errors import BenchError
from labattn.records.disk import write_file

_RESOURCE_CLASSES = ("instr", "socket", "intfc", "raw")
_LAN_INTERFACES = ("tcpip", "prlgx-tcpip", "vicp")


@contextmanager
def hold_bench(resources: Iterable[str], wait_s: float = 0.0) -> Iterator[None]:
    """Hold each instrument's lock, waiting up to `wait_s` in all. The system frees them however the process ends."""
    by_key = {key: resource for resource in resources if resource.strip() for key in instrument_keys(resource)}
    deadline = time.monotonic() + wait_s
    with ExitStack() as stack:
        # In one order for everyone, so that two runs never each hold what the other waits for.
        for key in sorted(by_key):
            _take(stack, key, by_key[key], deadline, wait_s)
        yield


def _take(stack: ExitStack, key: str, resource: str, deadline: float, wait_s: float) -> None:
    path = _lock_folder() / f"{hashlib.sha256(key.encode(errors='replace')).hexdigest()[:24]}.lock"
    note = path.with_suffix(".holder")
    try:
        with suppress(FileExistsError):
            path.parent.mkdir()
            path.parent.chmod(0o777)
        lock = FileLock(path, mode=0o666)
        stack.enter_context(lock.acquire(timeout=max(0.0, deadline - time.monotonic())))
    except Timeout:
        waited = f" after {wait_s:g} s" if wait_s else ""
        raise BenchError(
            f"{resource} is in use by another labattn run{waited} ({_read_holder(note)}); "
            "let that run finish, or give --wait to queue behind it"
        ) from None
    except OSError as error:
        raise BenchError(
            f"{resource}: cannot take its lock, {path} ({error.strerror or error}); "
            "everyone who uses the bench must be able to write in that folder"
        ) from error
    # The note only improves the other run's message.
    with suppress(BenchError, OSError):
        write_file(note, _holder())
        note.chmod(0o644)


def _lock_folder() -> Path:
    # Not the temporary folder of `tempfile`, which differs from user to user.
    shared = os.environ.get("PUBLIC", r"C:\Users\Public") if sys.platform == "win32" else "/tmp"
    return Path(shared) / "labattn-locks"


def _holder() -> str:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):
        user = "a user without a name"
    return f"process {os.getpid()} of {user}, since {datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC"


def _read_holder(note: Path) -> str:
    try:
        return note.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return "it has not said whose"


def instrument_keys(resource: str) -> set[str]:
    """Return names that every spelling of one instrument's VISA address shares at least one of."""
    head, *fields = (field.strip() for field in re.split(r"::(?![^\[]*\])", resource.strip().lower()))
    if fields and fields[-1] in _RESOURCE_CLASSES:
        fields.pop()
    if serial := re.fullmatch(r"prlgx-asrl\d*|asrl(?:com)?(.*)|com(\d+)", head):
        port = serial[1] or serial[2] or "".join(fields[:1]).removeprefix("com")
        if port.startswith("/"):
            port = os.path.realpath(resource[resource.index("/") :].split("::")[0].strip())
        return {f"serial {port}"}
    interface = head.rstrip("0123456789")
    if interface in _LAN_INTERFACES and fields:
        return _lan_keys(fields[0], "".join(fields[1:2]))
    if interface == "usb":
        return {" ".join(["usb", *map(_number, fields[:2]), *fields[2:3]])}
    board = head.removeprefix(interface) or "0"
    return {" ".join([interface, _number(board), *map(_number, fields[:1]), *(set(map(_number, fields[1:2])) - {"0"})])}


def _number(text: str) -> str:
    try:
        return str(int(text, 16 if text.startswith("0x") else 10))
    except ValueError:
        return text


def _lan_keys(host: str, device: str) -> set[str]:
    host, _, mapper_port = host.partition(",")
    host = host.strip("[]").rstrip(".")
    addresses = _addresses(host)
    if any(address.is_loopback for address in addresses):
        # Programs on this PC, told apart by their ports.
        return {f"loopback {_number(mapper_port or device.rpartition(',')[2]) or 'inst0'}"}
    # One instrument answers on several ports and protocols; a GPIB gateway stands for several instruments.
    behind_gateway = f" {device}" if device.startswith("gpib") else ""
    return {f"lan {name}{behind_gateway}" for name in (host, *addresses)}


def _addresses(host: str) -> list[ipaddress.IPv4Address | ipaddress.IPv6Address]:
    with suppress(ValueError):
        return [ipaddress.ip_address(host)]
    try:
        return [ipaddress.ip_address(found[4][0]) for found in socket.getaddrinfo(host, None)]
    except (OSError, ValueError):
        return []  # opening the instrument will say what is wrong with the name

"""Folders and files that a crash, a full disk or a second process cannot leave half made."""

import os
import random
import re
import secrets
import shlex
import stat
import time
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from labattn.errors import BenchError, InputError, from_os_error

WINDOWS = os.name == "nt"
PATIENCE_S = 3.0
_OPEN_FILES = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]|^(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$)', re.IGNORECASE)


def create_folder(out: Path | None, parent: Path = Path("runs")) -> Path:
    """Return an empty run folder: `out` itself, or a new one under `parent` that is named for the UTC time."""
    folder = make_folder(parent if out is None else out)
    try:
        if out is None:
            return _dated_folder(parent)
        if any(out.iterdir()):
            is_stopped = (out / "journal.jsonl").exists() and not (out / "SHA256SUMS").exists()
            raise InputError(
                f"{out}: the folder is not empty, and a run never overwrites another; name a new one"
                + (", or add --resume to carry on a run that stopped there" if is_stopped else "")
            )
    except OSError as error:
        raise from_os_error(error, folder, "written") from error
    return out


def make_folder(folder: Path) -> Path:
    """Make the folder and those above it, unless it is there."""
    _check_name(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(f"{folder}: a file is in the way of this folder; name another") from error
    except OSError as error:
        raise from_os_error(error, folder, "written") from error
    return folder


def _dated_folder(parent: Path) -> Path:
    stamp = f"{datetime.now(UTC):%Y-%m-%dT%H%M%SZ}"
    numbers = count(2)
    folder = parent / stamp
    while True:
        try:
            folder.mkdir()  # only one of several processes can succeed
        except FileExistsError:
            folder = parent / f"{stamp}-{next(numbers)}"
        else:
            return folder


def write_file(path: Path, content: str | bytes | Iterable[bytes]) -> None:
    """Replace `path` whole or not at all. Text is written as UTF-8, with its line ends as they are.

    A symbolic link is followed, and a pipe or a device is written to, so that each stays what it is.
    """
    if isinstance(content, str):
        content = encode(content)
    pieces = [content] if isinstance(content, bytes) else content
    try:
        if is_stream(path):
            _write_stream(path, pieces)
        else:
            _write_whole(Path(os.path.realpath(path)) if path.is_symlink() else path, pieces)
    except OSError as error:
        raise from_os_error(error, path, "written") from error


def is_stream(path: Path) -> bool:
    """Whether the path is a pipe, a device, or a name such as /dev/stdout for a file that is open already."""
    try:
        mode = path.stat().st_mode
    except OSError:
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode)) or path.as_posix().startswith(_OPEN_FILES)


def _write_stream(path: Path, pieces: Iterable[bytes]) -> None:
    # A pipe that nothing reads is an error, where a plain open would wait for ever.
    at_once = getattr(os, "O_NONBLOCK", 0)
    with open(path, "ab", opener=lambda name, flags: os.open(name, flags | at_once)) as file:
        if at_once:
            os.set_blocking(file.fileno(), True)
        file.writelines(pieces)


def _write_whole(path: Path, pieces: Iterable[bytes]) -> None:
    _check_name(path)
    temporary = path.parent / f".{secrets.token_hex(8)}.tmp"
    try:
        with temporary.open("xb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        move(temporary, path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def move(source: Path, target: Path) -> None:
    """Rename a file or a folder. Windows refuses while anyone has it open, even to read, so wait for a while."""
    deadline_s = time.monotonic() + PATIENCE_S
    while True:
        try:
            source.replace(target)
        except PermissionError as error:
            if not WINDOWS:
                raise
            if time.monotonic() > deadline_s:
                raise BenchError(
                    f"{target}: cannot be replaced, because another program has it open or it is read-only. "
                    "Close it there, and try again."
                ) from error
            time.sleep(random.uniform(0.005, 0.05))  # uneven, so as not to keep step with a reader that polls
        else:
            return


def _check_name(path: Path) -> None:
    for part in path.parts[bool(path.anchor) :] if WINDOWS else ():
        if _NOT_ON_WINDOWS.search(part):
            raise InputError(
                f'{path}: Windows does not allow the name {part!r}. Leave out < > : " | ? and *, and the names of '
                "devices, such as CON, NUL and COM1."
            )


def shell_word(path: Path) -> str:
    """Return the path as it must be typed in a command."""
    if not WINDOWS:
        return shlex.quote(str(path))
    return str(path) if re.fullmatch(r"[\w.:/\\-]+", str(path)) else f'"{path}"'


def encode(text: str) -> bytes:
    # A path from a locale that is not UTF-8 may hold lone surrogates.
    return text.encode("utf-8", "backslashreplace")

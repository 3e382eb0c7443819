"""Folders and files that a crash, a full disk or a second process cannot leave half made."""

import os
import secrets
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from labattn.errors import BenchError, InputError


def create_folder(out: Path | None, parent: Path = Path("runs")) -> Path:
    """Return an empty run folder: `out` itself, or a new one under `parent` that is named for the UTC time."""
    folder = make_folder(parent if out is None else out)
    try:
        if out is None:
            return _dated_folder(parent)
        if any(out.iterdir()):
            raise InputError(f"{out}: the folder is not empty, and a run never overwrites another; name a new one")
    except OSError as error:
        raise _disk_trouble(folder, error) from error
    return out


def make_folder(folder: Path) -> Path:
    """Make the folder and those above it, unless it is there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(f"{folder}: a file is in the way of this folder; name another") from error
    except OSError as error:
        raise _disk_trouble(folder, error) from error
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
    """Replace `path` whole or not at all. Text is written as UTF-8, with its line ends as they are."""
    if isinstance(content, str):
        content = encode(content)
    temporary = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.writelines([content] if isinstance(content, bytes) else content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise _disk_trouble(path, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def encode(text: str) -> bytes:
    # A path from a locale that is not UTF-8 may hold lone surrogates.
    return text.encode("utf-8", "backslashreplace")


def _disk_trouble(path: Path, error: OSError) -> BenchError:
    return BenchError(
        f"{path}: cannot be written ({error.strerror or error}); check the free space and the folder's permissions"
    )

"""The store's index: a cache of its run folders, so that only those that are new or changed are opened.

SQLite's locks cannot be trusted on a shared disk, so the file is never opened there. Each process works on a copy of
its own and replaces the file whole. Whose copy stays does not matter: every row is checked against its folder on use.
"""

import os
import shutil
import sqlite3
import tempfile
import zlib
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from labattn.checks.entry import Entry, read_entry
from labattn.errors import InputError, LabattnError, from_os_error
from labattn.records.disk import write_file

RUNS = "runs"
INDEX = "index.sqlite"
_VERSION = 2
_COLUMNS = ("checksum", "stamp", *Entry._fields)

Row = tuple[Any, ...]


def read_runs(store: Path) -> tuple[list[Entry], list[str]]:
    """Return the store's runs, oldest first, and a message for each folder that is altered or cannot be read."""
    known = _load(store / INDEX)
    rows, damaged = {}, []
    for name, stamp in _stamps(store / RUNS).items():
        row = known.get(name)
        if row is None or row[1] != stamp or row[0] != _checksum(row[1:]):
            folder = store / RUNS / name
            if _being_made(folder):
                continue
            try:
                row = _row(stamp, read_entry(folder))
            except (InputError, OSError) as error:
                damaged.append(str(from_os_error(error, verb="read") if isinstance(error, OSError) else error))
                continue
        rows[name] = row
    if rows != known:
        # A store that is read-only to this user is read all the same.
        with suppress(LabattnError, OSError, sqlite3.Error):
            _save(store / INDEX, rows)
    return sorted((Entry._make(row[2:]) for row in rows.values()), key=lambda entry: entry.order), sorted(damaged)


def _stamps(runs: Path) -> dict[str, str]:
    try:
        with os.scandir(runs) as found:
            return {item.name: _stamp(item.path) for item in found if _may_be_a_run(item)}
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise from_os_error(error, runs, "read") from error


def _may_be_a_run(item: os.DirEntry[str]) -> bool:
    try:
        return not item.name.startswith(".") and item.is_dir()
    except OSError:  # a link that cannot be followed, which is then named as unreadable
        return True


def _stamp(folder: str) -> str:
    """Return a mark that changes when any file of the run does, so that its seal is checked again."""
    try:
        with os.scandir(folder) as found:
            marks = [
                (item.name, _stamp(item.path)) if item.is_dir(follow_symlinks=False) else (item.name, _times(item))
                for item in found
            ]
    except OSError as error:
        return f"unread: {error.errno}"
    return f"{zlib.crc32(ascii(sorted(marks)).encode()):x}"


def _times(item: os.DirEntry[str]) -> str:
    status = item.stat(follow_symlinks=False)
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _being_made(folder: Path) -> bool:
    """Another process has made the folder and not yet written its record."""
    try:
        return all(path.name.startswith(".") for path in folder.iterdir())
    except OSError as error:
        return isinstance(error, FileNotFoundError)


def _row(stamp: str, entry: Entry) -> Row:
    values = (stamp, *(int(value) if isinstance(value, bool) else _storable(value) for value in entry))
    return (_checksum(values), *values)


def _storable(value: Any) -> Any:
    return value.encode("utf-8", "backslashreplace").decode() if isinstance(value, str) else value


def _checksum(values: Row) -> int:
    """SQLite does not notice a changed byte inside a value."""
    return zlib.crc32(ascii(values).encode())


def _load(index: Path) -> dict[str, Row]:
    try:
        with (
            tempfile.TemporaryDirectory() as own,
            closing(sqlite3.connect(shutil.copyfile(index, Path(own, INDEX)))) as db,
        ):
            if db.execute("PRAGMA user_version").fetchone() == (_VERSION,):
                return {row[2]: row for row in db.execute(f"SELECT {', '.join(_COLUMNS)} FROM runs")}
    except (OSError, ValueError, sqlite3.Error):
        pass
    return {}


def _save(index: Path, rows: Mapping[str, Row]) -> None:
    with tempfile.TemporaryDirectory() as own:
        with closing(sqlite3.connect(Path(own, INDEX))) as db, db:
            db.execute("PRAGMA synchronous = OFF")
            db.execute(f"PRAGMA user_version = {_VERSION}")
            db.execute(f"CREATE TABLE runs ({', '.join(_COLUMNS)})")
            db.executemany(f"INSERT INTO runs VALUES ({', '.join('?' * len(_COLUMNS))})", rows.values())
        write_file(index, Path(own, INDEX).read_bytes())

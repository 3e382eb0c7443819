"""The seal of a run folder: a list of checksums that `sha256sum -c` accepts.

It shows accidents and casual edits. It is no signature: whoever can edit a file can also write a new list.
"""

import hashlib
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path, PurePosixPath

from labattn.errors import BenchError, InputError
from labattn.records.disk import write_file

SEAL = "SHA256SUMS"

_LINE = re.compile(r"([0-9a-fA-F]{64}) [ *](.+)")
_MOST_NAMED = 5


def write_seal(folder: Path, paths: Iterable[Path], pending: Mapping[str, bytes]) -> None:
    """Seal these files, and those of `pending`, which are named with what they are about to hold."""
    digests = _digests(folder, paths) | {name: hashlib.sha256(data).hexdigest() for name, data in pending.items()}
    _write(folder, digests)


def add_to_seal(folder: Path, paths: Iterable[Path]) -> None:
    """Seal these files as they are now. Every other line stays as it was, so no other edit is covered up."""
    _write(folder, read_seal(folder) | _digests(folder, paths))


def read_seal(folder: Path) -> dict[str, str]:
    """Return the SHA-256 of each sealed file, by its path within the folder."""
    path = folder / SEAL
    try:
        lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error})") from error
    digests = {}
    for number, line in enumerate(lines, 1):
        match = _LINE.fullmatch(line)
        if match and _is_inside(match[2]):
            digests[match[2]] = match[1].lower()
        elif line.strip():
            raise InputError(f"{path}, line {number}: damaged: expected a checksum and the name of a file of this run")
    return digests


def check_seal(folder: Path, required: Collection[str], *, optional: Collection[str], skip: Collection[str]) -> None:
    """Raise an error that names the files that differ from the seal.

    The seal must list the paths in `required`. Files with a name in `optional` may have been deleted, and those with a
    name in `skip` are not looked at.
    """
    digests = read_seal(folder)
    troubles = [f"{name} is not listed in {SEAL}" for name in required if name not in digests]
    for name, digest in digests.items():
        last = PurePosixPath(name).name
        try:
            if last not in skip and _digest(folder / name) != digest:
                troubles.append(f"{name} has been changed")
        except FileNotFoundError:
            if last not in optional:
                troubles.append(f"{name} is missing")
        except OSError as error:
            troubles.append(f"{name} cannot be read ({error.strerror or error})")
    if not troubles:
        return
    more = f"; and {len(troubles) - _MOST_NAMED} more" if len(troubles) > _MOST_NAMED else ""
    raise InputError(
        f"{folder}: the run is not as it was sealed: {'; '.join(troubles[:_MOST_NAMED])}{more}. Nothing is issued from "
        "an altered run. Restore it from a backup. To correct a name or a serial number, use `labattn amend`; to "
        "replace an altered report, use `labattn report`."
    )


def _is_inside(name: str) -> bool:
    return not (name.startswith("/") or ".." in name.split("/") or any(character in name for character in "\\:\0"))


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _digests(folder: Path, paths: Iterable[Path]) -> dict[str, str]:
    try:
        return {path.relative_to(folder).as_posix(): _digest(path) for path in paths}
    except OSError as error:
        raise BenchError(f"{error.filename}: cannot be read to seal it ({error.strerror or error})") from error


def _write(folder: Path, digests: Mapping[str, str]) -> None:
    write_file(folder / SEAL, "".join(f"{digest}  {name}\n" for name, digest in sorted(digests.items())))

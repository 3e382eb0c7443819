"""Files that the user names for output. A slip of the hand must not destroy a plan or a record."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from labattn.checks.baselines import BASELINES
from labattn.checks.index import INDEX, RUNS
from labattn.errors import InputError, from_os_error
from labattn.records.run import RECORD

_DATA = re.compile(r"\.(ya?ml|jsonl?|csv|xlsx|ts|s[0-9]+p)", re.IGNORECASE)


def real(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.realpath(path))


def check_output(option: str, path: Path, store: Path, others: Iterable[Path | None] = (), suffix: str = "") -> None:
    """Raise `InputError` unless the path may be written. `others` are in use, and `suffix` suits this output."""
    target, store = real(path), real(store)
    try:
        is_folder, is_file, in_a_run = path.is_dir(), path.is_file(), (target.parent / RECORD).exists()
    except OSError as error:
        raise from_os_error(error, path) from error
    if is_folder or target == store:
        trouble = "is a folder"
    elif any(target.is_relative_to(store / name) for name in (RUNS, BASELINES, INDEX)) or (is_file and in_a_run):
        trouble = "is among the stored records"
    elif target in (real(other) for other in others if other) and (is_file or not path.exists()):
        trouble = "is used for something else in this command"
    elif is_file and _DATA.fullmatch(target.suffix) and target.suffix.lower() != suffix:
        trouble = "looks like a plan or a data file, and would be overwritten"
    else:
        return
    raise InputError(f"{option}: {path} {trouble}; name another file")

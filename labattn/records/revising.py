"""Changing a finished run without losing what was issued from it."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from labattn.comparison.outcome import About
from labattn.errors import BenchError
from labattn.records.amendments import AMENDABLE, AMENDMENTS, amended, renumbered, revision, with_text
from labattn.records.results import BUDGET, RESULTS
from labattn.records.run import ITEMS, REBUILT, RECORD, SUPERSEDED, RunRecord, read_record, verify, write_record
from labattn.records.seal import SEAL, add_to_seal, read_seal


def reopen(folder: Path, reason: str) -> RunRecord:
    """Make a finished run unfinished, so that part of it can be measured again, and return its new record.

    The run as it was is kept whole under superseded/. The next result gets a new report number, which names the old one
    and gives `reason`, a whole sentence.
    """
    verify(folder)
    record = read_record(folder)
    parts = [".", *(record.batch.folders if record.batch else ())]
    first = {part: read_record(folder / part).summary.about for part in parts}
    last = {part: amended(about, folder / part) for part, about in first.items()}
    new_revision = 1 + max(map(revision, last.values()))
    carried = {
        part: {**record.carried.get(part, {}), **_changed(first[part], about)} | renumbered(about, new_revision, reason)
        for part, about in last.items()
    }
    about = with_text(first["."], carried["."], folder / RECORD)
    summary = replace(record.summary, about=about)
    reopened = replace(record, status="running", summary=summary, batch=None, carried=carried)
    _keep(folder, folder / SUPERSEDED / f"r{new_revision - 1}")
    write_record(folder, reopened)
    clear_results(folder)
    return reopened


def reseal(folder: Path, names: Sequence[str]) -> None:
    """Bring the seal up to date for these files alone, and that of the run which this one is an item of."""
    if not (folder / SEAL).exists():
        return
    add_to_seal(folder, [folder / name for name in names])
    if whole := batch_around(folder):
        add_to_seal(whole, [folder.resolve() / name for name in (*names, SEAL)])


def batch_around(folder: Path) -> Path | None:
    """Return the folder of the tray or step attenuator that this folder is an item of."""
    folder = folder.resolve()
    whole = folder.parent.parent
    sealed = folder.parent.name == ITEMS and (whole / SEAL).exists()
    return whole if sealed and f"{ITEMS}/{folder.name}/{RECORD}" in read_seal(whole) else None


def clear_results(folder: Path) -> None:
    """Remove what an earlier result left in an unfinished run's folder."""
    try:
        for name in (SEAL, RESULTS, BUDGET, *REBUILT):
            (folder / name).unlink(missing_ok=True)
        for name in (AMENDMENTS, ITEMS):
            if (folder / name).exists():
                shutil.rmtree(folder / name)
    except OSError as error:
        raise BenchError(f"{error.filename}: cannot be removed ({error.strerror or error})") from error


def _changed(first: About, last: About) -> dict[str, str]:
    return {key: getattr(last, key) for key in AMENDABLE if getattr(last, key) != getattr(first, key)}


def _keep(folder: Path, kept: Path) -> None:
    """Copy the run, with its own seal, but without the issues before it."""
    try:
        shutil.rmtree(kept, ignore_errors=True)  # what an attempt that was cut short left
        shutil.copytree(folder, kept, ignore=shutil.ignore_patterns(SUPERSEDED), copy_function=shutil.copyfile)
    except OSError as error:
        raise BenchError(f"{kept}: the finished run cannot be copied there ({error.strerror or error})") from error

"""Putting into a store the checks that did not write their own folder there."""

import secrets
import shutil
import time
from dataclasses import replace
from pathlib import Path

from labattn.checks.baselines import BASELINES
from labattn.checks.index import RUNS
from labattn.checks.outputs import real
from labattn.checks.series import read_history
from labattn.errors import BenchError, InputError, LabattnError
from labattn.records.disk import create_folder, make_folder, move, shell_word
from labattn.records.run import RECORD, CheckRecord, RunRecord, read_record, verify, write_record


def is_in(store: Path, folder: Path) -> bool:
    return real(folder).parent == real(store / RUNS) and not folder.name.startswith(".")


def check_out(store: Path, out: Path) -> None:
    """Refuse a run folder that would hold the store, or be mistaken for a part of it."""
    among_records = any(real(out).is_relative_to(real(store / name)) for name in (RUNS, BASELINES))
    if real(store).is_relative_to(real(out)) or (among_records and not is_in(store, out)):
        raise InputError(
            f"--out {out} overlaps the store, {store}. Leave out --out to make the run in the store, or name a folder "
            "outside it."
        )


def folder_in(store: Path, folder: Path, run_id: str) -> Path:
    """Return the folder that the run has in the store, or that its copy will have."""
    return folder if is_in(store, folder) else store / RUNS / run_id


def file_copy(store: Path, folder: Path, run_id: str) -> None:
    """Copy a finished run into the store, once, with its seal. No reader sees part of it."""
    runs, copy = make_folder(store / RUNS), folder_in(store, folder, run_id)
    if copy.exists():
        return
    partial = runs / f".{secrets.token_hex(8)}.tmp"
    try:
        shutil.copytree(folder, partial, copy_function=shutil.copyfile)
        verify(partial)
        move(partial, copy)
    except (OSError, LabattnError) as error:
        shutil.rmtree(partial, ignore_errors=True)
        # copytree lists a source, a target and a cause for every file that failed.
        cause = error.args[0][0][2] if isinstance(error, shutil.Error) else getattr(error, "strerror", None) or error
        raise BenchError(
            f"{runs}: the run cannot be copied there ({cause}). When the store's disk works again, give "
            f"--resume --out {shell_word(folder)}"
        ) from error


def file_stop(store: Path, folder: Path | None, record: RunRecord) -> Path:
    """See that the store knows of a check that gave no result, as its newest. Return the folder that says so."""
    if folder is None or not is_in(store, folder) or not folder.is_dir():
        folder = create_folder(None, store / RUNS)
    if (folder / RECORD).exists():
        record = read_record(folder)
    if record.status != "complete":
        write_record(folder, replace(record, check=CheckRecord(read_history(store).next_order_s(time.time()))))
    return folder

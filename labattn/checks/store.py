"""Putting into a store the checks that did not write their own folder there."""

import secrets
import shutil
from pathlib import Path

from labattn.checks.index import RUNS
from labattn.errors import BenchError
from labattn.records.disk import create_folder, make_folder
from labattn.records.run import RECORD, RunRecord, write_record


def is_in(store: Path, folder: Path) -> bool:
    return folder.resolve().parent == (store / RUNS).resolve() and not folder.name.startswith(".")


def file_copy(store: Path, folder: Path, run_id: str) -> None:
    """Copy a finished run into the store, once. No reader sees part of it."""
    runs = make_folder(store / RUNS)
    if is_in(store, folder) or (runs / run_id).exists():
        return
    partial = runs / f".{secrets.token_hex(8)}.tmp"
    try:
        shutil.copytree(folder, partial, copy_function=shutil.copyfile)
        partial.rename(runs / run_id)
    except OSError as error:
        shutil.rmtree(partial, ignore_errors=True)
        raise BenchError(
            f"{runs}: the run cannot be copied there ({error.strerror or error}). Mend the store's disk, then give "
            f"--resume --out {folder}"
        ) from error


def file_stop(store: Path, folder: Path | None, record: RunRecord) -> Path:
    """See that the store knows of a check that gave no result, and return the folder that says so."""
    if folder is None or not is_in(store, folder) or not folder.is_dir():
        folder = create_folder(None, store / RUNS)
    if not (folder / RECORD).exists():
        write_record(folder, record)
    return folder

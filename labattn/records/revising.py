"""Changing a finished run without losing what was issued from it."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from labattn.comparison.batch import Batch, about_of
from labattn.comparison.outcome import About, Outcome
from labattn.errors import BenchError, InputError
from labattn.records.amendments import (
    AMENDABLE,
    AMENDMENTS,
    Amendment,
    amended,
    describe_changes,
    renumbered,
    report_number,
    revision,
    with_text,
    write_amendment,
)
from labattn.records.budget_inputs import BUDGET_INPUTS
from labattn.records.disk import write_file
from labattn.records.results import BUDGET, RESULTS
from labattn.records.run import (
    ITEMS,
    REBUILT,
    RECORD,
    REPORT,
    SUPERSEDED,
    RunRecord,
    item_folder,
    own_files,
    read_record,
    read_run,
    verify,
    write_record,
)
from labattn.records.seal import SEAL, add_to_seal, read_seal, write_seal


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


def amend_run(folder: Path, reason: str, changes: Mapping[str, str], number: str = "") -> Path:
    """Seal an amendment to a run and to all its items, or to one device of a tray. Return the whole run's folder."""
    whole = batch_around(folder) or folder
    run = read_run(whole)
    parts = {whole: about_of(run)}
    if isinstance(run, Batch):
        parts |= {whole / item_folder(n): item.summary.about for n, item in enumerate(run.outcomes, not run.datum)}
    target = whole if whole is folder else folder.resolve()
    _check_amendment(run, changes, folder, is_item=target is not whole)
    new_revision = 1 + max(map(revision, parts.values()))

    def edits(about: About) -> dict[str, str]:
        return {key: value for key, value in changes.items() if getattr(about, key) != value}

    chosen = parts if target is whole else {target: parts[target]}
    if not any(map(edits, chosen.values())) and number in ("", report_number(parts[target])):
        raise InputError(
            f"{folder}: nothing to amend: the run reads so already"
            if changes or number
            else "nothing to amend: give the corrected text, with an option such as --serial or --customer"
        )
    if number and number == report_number(parts[target]):
        raise InputError(f"--number: an amended report needs a new number, and {number!r} is the present one")
    for part, about in chosen.items():
        own_number = number and (number if part == target else f"{number}.{part.name}")
        what = f"{describe_changes(about, edits(about))} Reason: {reason}".strip()
        fields = edits(about) | renumbered(about, new_revision, what) | ({"number": own_number} if number else {})
        _seal_amendment(part, reason, fields)
    if target is not whole:  # the tray's summary lists the device
        what = f"Item {int(target.name)} was amended. Reason: {reason}"
        _seal_amendment(whole, reason, renumbered(parts[whole], new_revision, what))
    return whole


def _check_amendment(run: Outcome | Batch, changes: Mapping[str, str], folder: Path, *, is_item: bool) -> None:
    if changes.get("measured_on") and about_of(run).command in ("measure", "check"):
        raise InputError("--measured-on: labattn took these readings itself, so their date is on record")
    if not isinstance(run, Batch):
        return
    if run.kind == "states" and is_item:
        raise InputError(f"{folder}: this is one state of a step attenuator; amend the whole run, two folders up")
    if run.kind == "tray" and not is_item and any(key.startswith("device_") for key in changes):
        raise InputError(
            f"{folder}: this run is a tray. To amend one device, name its folder, such as {folder / item_folder(1)}"
        )


def _seal_amendment(folder: Path, reason: str, fields: Mapping[str, str]) -> None:
    if not (folder / SEAL).exists():  # a run of format 1
        write_seal(folder, [*own_files(folder), folder / RECORD], {})
    path = write_amendment(folder, Amendment(datetime.now(UTC).isoformat(timespec="seconds"), reason, fields))
    reseal(folder, [f"{AMENDMENTS}/{path.name}"])
    if (folder / REPORT).exists():  # what was issued stays on record
        kept = path.with_name(f"replaced-by-{path.stem}.html")
        write_file(kept, (folder / REPORT).read_bytes())
        reseal(folder, [f"{AMENDMENTS}/{kept.name}"])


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
        for name in (SEAL, RESULTS, BUDGET, BUDGET_INPUTS, *REBUILT):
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

"""A run folder: its record, and opening it once it is finished."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import FiniteFloat

from labattn.comparison.batch import Batch, BatchKind
from labattn.comparison.outcome import Outcome, Summary, Verdict
from labattn.errors import InputError
from labattn.records.amendments import AMENDMENTS, amended, amendment_paths
from labattn.records.budget_inputs import BUDGET_INPUTS
from labattn.records.disk import create_folder, write_file
from labattn.records.documents import document_bytes, model_of, read_document
from labattn.records.results import BUDGET, READINGS, RESULTS, read_arrays, read_results, write_outcome, write_readings
from labattn.records.seal import SEAL, check_seal, write_seal

__all__ = [
    "RESULTS",
    "RunRecord",
    "Status",
    "create_folder",
    "read_outcome",
    "read_record",
    "read_results",
    "read_run",
    "verify",
    "write_file",
    "write_outcome",
    "write_readings",
    "write_record",
]

FORMAT = 2
RECORD = "run.json"
REPORT = "report.html"
SUMMARY = "summary.csv"
ITEMS = "items"
SUPERSEDED = "superseded"
REBUILT = (REPORT, SUMMARY)
"""The files that `labattn report` makes again from the rest."""

UNSEALED = "This run is unsealed. It was stored before labattn sealed its runs, so edits to it cannot be detected."

Status = Literal["running", "complete", "error", "interrupted"]

# What labattn writes. A file that a person or a file manager leaves in the folder is not sealed.
_OWN_FILES = (
    "*.s[12]p",
    "*.jsonl",
    "transcript.log",
    READINGS,
    RESULTS,
    BUDGET,
    BUDGET_INPUTS,
    "logo.*",
    *REBUILT,
)
_OWN_FOLDERS = (ITEMS, AMENDMENTS)  # a superseded run has a seal of its own


def item_folder(number: int) -> str:
    """The datum of a step attenuator is item 0, and all other items count from 1."""
    return f"{ITEMS}/{number:02d}"


@dataclass(frozen=True)
class BatchRecord:
    kind: BatchKind
    verdict: Verdict | None
    count: int
    """The number of items, without the datum."""
    has_datum: bool = False

    @property
    def folders(self) -> list[str]:
        return [item_folder(number) for number in range(0 if self.has_datum else 1, self.count + 1)]


@dataclass(frozen=True)
class CheckRecord:
    order_s: FiniteFloat
    """The check's place in its store: its start, in seconds since 1970, but later than all that the store held."""
    calibration: str = ""
    """Names the VNA calibration in force. Empty where none was recorded."""
    recalibration_db: FiniteFloat | None = None
    seasons_db: FiniteFloat | None = None
    """These two are as the bench file's `history` section declared them."""
    rehearsed: bool = False
    """A simulated check whose date was chosen."""


@dataclass(frozen=True)
class RunRecord:
    status: Status
    summary: Summary
    plan: Mapping[str, Any] = field(default_factory=dict)
    """The resolved plan as JSON data; empty where there was none."""
    fingerprint: str = ""
    simulation: Mapping[str, Any] | None = None
    series: str = ""
    """The key of the check's series; empty for other runs."""
    error: str = ""
    resolution_db: float = 0.0
    """A check's resolution term, below which no baseline's s is taken."""
    moved: str = ""
    """What a check that failed against its history found to have moved."""
    check: CheckRecord | None = None
    batch: BatchRecord | None = None
    carried: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """In a reopened run, the new numbers and amended text that the run (".") and each item's folder will take."""
    format: int = FORMAT

    @property
    def verdict(self) -> Verdict | None:
        if self.status != "complete":
            return None
        return self.batch.verdict if self.batch else self.summary.verdict


def write_record(folder: Path, record: RunRecord) -> None:
    """Write run.json. A complete record seals the folder, so write it last, when every other file is closed."""
    headline = {"verdict": record.verdict, "simulated": record.summary.about.simulated}
    data = document_bytes(headline | _strict(model_of(RunRecord).dump_python(record, exclude={"format"})), FORMAT)
    if record.status == "complete":
        # The seal goes first, so that no crash leaves a finished run without one.
        write_seal(folder, own_files(folder), {RECORD: data})
    write_file(folder / RECORD, data)


def own_files(folder: Path) -> list[Path]:
    patterns = (*_OWN_FILES, *(f"{name}/**/*" for name in _OWN_FOLDERS))
    found = (path for pattern in patterns for path in folder.glob(pattern))
    return [path for path in found if path.is_file() and not path.name.startswith(".")]


def _strict(value: Any) -> Any:
    """Spell out the numbers that JSON lacks; the model reads them back."""
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return str(value) if isinstance(value, float) and not np.isfinite(value) else value


def read_record(folder: Path) -> RunRecord:
    """Return run.json as it stands, without looking at the seal or at any amendment."""
    try:
        (folder / RECORD).stat()
    except (FileNotFoundError, NotADirectoryError, ValueError) as error:
        cause = f"not a run folder: it has no {RECORD}" if os.path.isdir(folder) else "there is no such run folder"  # noqa: PTH112
        raise InputError(f"{folder}: {cause}") from error
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror or error})") from error
    record: RunRecord = read_document(folder / RECORD, model_of(RunRecord), FORMAT)
    return record


def verify(folder: Path, *, skip: Collection[str] = ()) -> bool:
    """Raise `InputError`, naming the files, if a finished run differs from its seal. Return whether it has a seal.

    An unfinished run has none. Nor has one of format 1, though it is sealed from its first amendment on. Files with a
    name in `skip` are not looked at.
    """
    record = read_record(folder)
    if record.status != "complete":
        return False
    if not (folder / SEAL).exists():
        if record.format == 1:
            return False
        raise InputError(
            f"{folder}: the run is not as it was sealed: {SEAL} is missing. Nothing is issued from an altered run. "
            "Restore it from a backup."
        )
    required = [RECORD] if record.batch else []
    for part in record.batch.folders if record.batch else ["."]:
        required += [Path(part, name).as_posix() for name in (RECORD, RESULTS, BUDGET)]
    for part in [".", *(record.batch.folders if record.batch else ())]:
        required += [path.relative_to(folder).as_posix() for path in amendment_paths(folder / part)]
    check_seal(folder, required, optional=REBUILT, skip=skip)
    return record.format > 1


def read_run(folder: Path, *, skip: Collection[str] = ()) -> Outcome | Batch:
    """Return a finished run as it was stored, with its amendments. Its seal is checked, and nothing is computed."""
    record = read_record(folder)
    if record.status != "complete":
        cause = f": {record.error}" if record.error else ""
        earlier = f" Its earlier result is in {folder / SUPERSEDED}." if (folder / SUPERSEDED).is_dir() else ""
        raise InputError(
            f"{folder}: the run did not finish, so it has no result (its status is {record.status}{cause}). "
            f"A measurement can be carried on with --resume.{earlier}"
        )
    sealed = verify(folder, skip=skip)
    summary = _summary(folder, record)
    if not sealed:
        summary = replace(summary, warnings=(*summary.warnings, UNSEALED))
    if record.batch is None:
        return read_arrays(folder, summary)
    parts = [folder / name for name in record.batch.folders]
    outcomes = [read_arrays(part, _summary(part, read_record(part))) for part in parts]
    datum = outcomes.pop(0) if record.batch.has_datum else None
    return Batch(record.batch.kind, summary.about, tuple(outcomes), datum, summary.warnings, summary.effort)


def read_outcome(folder: Path) -> Outcome:
    """As `read_run`, where only a run of one item will do."""
    result = read_run(folder)
    if isinstance(result, Batch):
        raise InputError(f"{folder}: this run has several items; name one of the folders in {folder / ITEMS}")
    return result


def _summary(folder: Path, record: RunRecord) -> Summary:
    return replace(record.summary, about=amended(record.summary.about, folder))

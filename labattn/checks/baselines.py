"""The store's baselines folder: decisions to start a baseline, VNA calibrations, and limits once they are frozen."""

import os
import re
import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import FiniteFloat, TypeAdapter

from labattn.checks.control_limits import FROZEN_RUNS, QUANTITIES, Baseline, Spread
from labattn.checks.entry import Entry, Subject
from labattn.errors import InputError, from_os_error
from labattn.records.disk import make_folder
from labattn.records.documents import read_document, write_document

BASELINES = "baselines"
FIRST = "first"
_FORMAT = 2
_NAME = re.compile(r"(?P<series>[0-9a-f]{12})-(?P<name>.+)\.(?P<kind>start|frozen|judging)\.json")
_CALIBRATION = ".calibration.json"

T = TypeVar("T")


@dataclass(frozen=True)
class Start:
    """A person's decision that the runs from here on form a new baseline."""

    series: str
    name: str
    reason: str
    by: str
    created_utc: str
    after: tuple[FiniteFloat, int, str]
    """Its place among the runs, as `Entry.order` gives theirs."""
    passes_over: tuple[str, ...] = ()
    """The names of earlier decisions that could not be read when this one was made."""


@dataclass(frozen=True)
class Calibration:
    """A note that a bench's VNA was calibrated."""

    bench: str
    name: str
    note: str
    by: str
    created_utc: str
    order_s: FiniteFloat


@dataclass(frozen=True)
class _Judging:
    """Says that a baseline has had enough runs to judge by, so that their loss is noticed."""

    subject: Subject


@dataclass(frozen=True)
class Frozen:
    runs: list[str]
    resolution_db: FiniteFloat
    mean_db: dict[str, list[FiniteFloat]]
    s_db: dict[str, list[FiniteFloat]]
    """By quantity: the band mean's, then each frequency's."""
    calibrations: list[str] = field(default_factory=lambda: [""] * FROZEN_RUNS)
    subject: Subject | None = None
    """Format 1 has neither of these two."""

    def __post_init__(self) -> None:
        lengths = {len(part.get(key, [])) for part in (self.mean_db, self.s_db) for key in QUANTITIES}
        if {len(self.runs), len(self.calibrations)} != {FROZEN_RUNS} or len(lengths) > 1 or min(lengths) < 2:
            raise ValueError(f"it does not hold {FROZEN_RUNS} runs of one sweep")

    @property
    def points(self) -> int:
        return len(self.mean_db["alpha_db"]) - 1

    def baseline(self) -> Baseline:
        mean_db, s_db = (np.array([part[key] for key in QUANTITIES]) for part in (self.mean_db, self.s_db))
        return Baseline(
            *(Spread(FROZEN_RUNS, mean_db[:, at], s_db[:, at], self.resolution_db) for at in (slice(1, None), 0))
        )


_START, _CALIBRATED = TypeAdapter(Start), TypeAdapter(Calibration)
_JUDGING, _FROZEN = TypeAdapter(_Judging), TypeAdapter(Frozen)


@dataclass
class Kept:
    """What the folder holds for one series. Baselines go by their names."""

    starts: list[Start] = field(default_factory=list)
    frozen: dict[str, Frozen] = field(default_factory=dict)
    judging: set[str] = field(default_factory=set)
    unread_starts: set[str] = field(default_factory=set)
    unread_frozen: set[str] = field(default_factory=set)
    subject: Subject | None = None


def read_baselines(store: Path) -> tuple[dict[str, Kept], list[Calibration], list[str]]:
    """Return what is kept for each series, the calibrations in order, and a message for each unreadable file."""
    kept: dict[str, Kept] = {}
    calibrations, damaged = [], []
    for path in _files(store / BASELINES):
        try:
            if match := _NAME.fullmatch(path.name):
                _take(path, match["kind"], match["name"], kept.setdefault(match["series"], Kept()))
            elif path.name.endswith(_CALIBRATION):
                calibrations.append(_read(path, _CALIBRATED))
        except InputError as error:
            damaged.append(str(error))
    for own in kept.values():
        own.starts.sort(key=lambda start: (start.after, start.created_utc))
    return kept, sorted(calibrations, key=lambda calibration: calibration.order_s), damaged


def _files(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except FileNotFoundError:
        return []
    except OSError as error:
        raise from_os_error(error, folder, "read") from error


def _take(path: Path, kind: str, name: str, kept: Kept) -> None:
    if kind == "judging":
        kept.judging.add(name)
        with suppress(InputError):  # It has done its job by being there.
            kept.subject = _read(path, _JUDGING).subject
        return
    try:
        if kind == "start":
            kept.starts.append(_read(path, _START))
        else:
            kept.frozen[name] = _read(path, _FROZEN)
            kept.subject = kept.frozen[name].subject or kept.subject
    except InputError:
        (kept.unread_starts if kind == "start" else kept.unread_frozen).add(name)
        raise


def _read(path: Path, model: TypeAdapter[T]) -> T:
    return read_document(path, model, _FORMAT)


def write_start(store: Path, series: str, order_s: float, reason: str, by: str, passes_over: Sequence[str]) -> None:
    name, created_utc = _name_and_time()
    start = Start(series, name, reason, by, created_utc, (order_s, 0, ""), tuple(passes_over))
    _write_once(store, f"{series}-{name}.start.json", start)


def write_calibration(store: Path, bench: str, order_s: float, note: str, by: str) -> None:
    name, created_utc = _name_and_time()
    _write_once(store, name + _CALIBRATION, Calibration(bench, name, note, by, created_utc, order_s))


def write_judging(store: Path, name: str, member: Entry) -> None:
    _write_once(store, f"{member.series}-{name}.judging.json", _Judging(member.subject))


def write_frozen(store: Path, name: str, members: Sequence[Entry], baseline: Baseline) -> None:
    """Keep the limits, so that they stay even when the baseline's own runs are archived."""
    band, points = baseline.band, baseline.points
    mean_db = dict(zip(QUANTITIES, np.column_stack([band.mean_db, points.mean_db]).tolist(), strict=True))
    s_db = dict(zip(QUANTITIES, np.column_stack([band.observed_s_db, points.observed_s_db]).tolist(), strict=True))
    runs, calibrations = [run.folder for run in members], [run.calibration for run in members]
    frozen = Frozen(runs, band.resolution_db, mean_db, s_db, calibrations, members[0].subject)
    _write_once(store, f"{members[0].series}-{name}.frozen.json", frozen)


def _name_and_time() -> tuple[str, str]:
    now = datetime.now(UTC)
    return f"{now:%Y-%m-%dT%H%M%SZ}-{secrets.token_hex(2)}", now.isoformat()


def _write_once(store: Path, name: str, content: Any) -> None:
    """A file that is there stays, even if it cannot be read: a newer release may have written it."""
    path = make_folder(store / BASELINES) / name
    if not os.path.lexists(path):
        write_document(path, asdict(content), _FORMAT)

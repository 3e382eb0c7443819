"""The store's baselines folder: each decision to start a baseline, and each baseline's limits once it is frozen."""

import secrets
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from pydantic import FiniteFloat, TypeAdapter

from labattn.checks.control_limits import FROZEN_RUNS, QUANTITIES, Baseline, Spread
from labattn.checks.entry import Entry
from labattn.errors import InputError
from labattn.records.disk import make_folder
from labattn.records.documents import read_document, write_document

BASELINES = "baselines"
FIRST = "first"


@dataclass(frozen=True)
class Start:
    """A person's decision that the runs from here on form a new baseline."""

    series: str
    name: str
    reason: str
    by: str
    created_utc: str
    after: tuple[FiniteFloat, int, str]
    """`Entry.order` of the newest run at the time. Unlike a time of day, it needs no two PCs' clocks to agree."""


@dataclass(frozen=True)
class _Frozen:
    runs: list[str]
    resolution_db: FiniteFloat
    mean_db: dict[str, list[FiniteFloat]]
    s_db: dict[str, list[FiniteFloat]]
    """By quantity: the band mean's, then each frequency's."""


_START_MODEL = TypeAdapter(Start)
_FROZEN_MODEL = TypeAdapter(_Frozen)


def write_start(store: Path, newest: Entry, reason: str, by: str) -> None:
    now = datetime.now(UTC)
    name = f"{now:%Y-%m-%dT%H%M%SZ}-{secrets.token_hex(2)}"
    start = Start(newest.series, name, reason, by, now.isoformat(), newest.order)
    write_document(make_folder(store / BASELINES) / f"{start.series}-{name}.start.json", vars(start))


def read_starts(store: Path) -> tuple[list[Start], list[str]]:
    """Return the decisions in order, and a message for each that cannot be read."""
    starts, damaged = [], []
    for path in sorted((store / BASELINES).glob("[!.]*.start.json")):
        try:
            starts.append(read_document(path, _START_MODEL))
        except InputError as error:
            damaged.append(str(error))
    return sorted(starts, key=lambda start: (start.after, start.created_utc)), damaged


def _frozen_path(store: Path, series: str, name: str) -> Path:
    return store / BASELINES / f"{series}-{name}.frozen.json"


def write_frozen(store: Path, series: str, name: str, runs: list[str], baseline: Baseline) -> None:
    """Keep the limits, so that they stay even when the baseline's own runs are archived."""
    band, points = baseline.band, baseline.points
    mean_db = dict(zip(QUANTITIES, np.column_stack([band.mean_db, points.mean_db]).tolist(), strict=True))
    s_db = dict(zip(QUANTITIES, np.column_stack([band.observed_s_db, points.observed_s_db]).tolist(), strict=True))
    make_folder(store / BASELINES)
    write_document(_frozen_path(store, series, name), vars(_Frozen(runs, band.resolution_db, mean_db, s_db)))


def read_frozen(store: Path, series: str, name: str, points: int) -> tuple[list[str], Baseline] | None:
    """Return the folders of the baseline's runs and its statistics; None if it is not frozen yet."""
    path = _frozen_path(store, series, name)
    if not path.exists():
        return None
    frozen = read_document(path, _FROZEN_MODEL)
    rows = [part.get(key, []) for part in (frozen.mean_db, frozen.s_db) for key in QUANTITIES]
    if len(frozen.runs) != FROZEN_RUNS or any(len(row) != points + 1 for row in rows):
        raise InputError(f"{path}: damaged: it does not hold {FROZEN_RUNS} runs of {points} points")
    mean_db, s_db = np.split(np.array(rows), 2)
    each, band = (Spread(FROZEN_RUNS, mean_db[:, at], s_db[:, at], frozen.resolution_db) for at in (slice(1, None), 0))
    return frozen.runs, Baseline(each, band)

"""What a store's index knows of one run: enough to list, group and chart it without opening its folder."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from labattn.checks.control_limits import QUANTITIES, charted
from labattn.comparison.outcome import Judgement, Summary
from labattn.errors import InputError
from labattn.physics.arrays import Floats
from labattn.records.run import RECORD, RESULTS, CheckRecord, RunRecord, read_record, read_results, verify

_MEANS = (*QUANTITIES, "mismatch_db")


@dataclass(frozen=True)
class Subject:
    """What a series watches."""

    device: str = ""
    serial: str = ""
    bench: str = ""
    simulated: bool = False
    points: int = 0
    start_hz: float | None = None
    stop_hz: float | None = None
    level_dbm: float | None = None


class Entry(NamedTuple):
    folder: str
    run_id: str
    command: str
    status: str
    started_utc: str
    started_s: float
    """Since 1970."""
    series: str
    fingerprint: str
    simulated: bool
    device: str
    serial: str
    bench: str
    calibration_due: str
    """The earliest of the instruments'."""
    verdict: str | None
    agreement: str | None
    conformity: str | None
    history: str | None
    reason: str
    """Why the run is not a pass."""
    moved: str
    resolution_db: float
    level_dbm: float | None
    order_s: float
    calibration: str
    recalibration_db: float | None
    seasons_db: float | None
    rehearsed: bool
    """These five are those of `CheckRecord`."""
    points: int = 0
    start_hz: float | None = None
    stop_hz: float | None = None
    measured_db: float | None = None
    alpha_db: float | None = None
    residual_db: float | None = None
    mismatch_db: float | None = None
    """These four are band means; None where a point is missing."""

    @property
    def order(self) -> tuple[float, int, str]:
        # Folders made in one second end in -2 ... -10.
        return self.order_s, len(self.folder), self.folder

    @property
    def subject(self) -> Subject:
        sweep = self.points, self.start_hz, self.stop_hz
        return Subject(self.device, self.serial, self.bench, bool(self.simulated), *sweep, self.level_dbm)

    @property
    def sound(self) -> bool:
        """The measurement itself can be trusted, whatever it says of the DUT."""
        return self.agreement == "pass" and self.residual_db is not None

    @property
    def band_db(self) -> tuple[float | None, ...]:
        return self.measured_db, self.alpha_db, self.residual_db


def band_means(entries: list[Entry]) -> Floats:
    """Return a row a run, with NaN where it has no band mean."""
    return np.array([entry.band_db for entry in entries], dtype=np.float64).reshape(-1, len(QUANTITIES))


def read_charted(folder: Path) -> tuple[Floats, Floats]:
    """Return a finished check's frequencies, and its charted quantities at each."""
    columns = _read_columns(folder)
    return columns["frequency_hz"], charted(columns)


def _read_columns(folder: Path) -> Mapping[str, Floats]:
    columns = read_results(folder)[0]
    if lacking := [key for key in _MEANS if key not in columns]:
        raise InputError(f"{folder / RESULTS}: damaged: it has no column {lacking[0]}")
    return columns


def read_entry(folder: Path) -> Entry:
    verify(folder)
    record = read_record(folder)
    try:
        entry = describe(folder, record)
    except ValueError as error:
        raise InputError(f"{folder / RECORD}: damaged: {error}") from error
    if record.status != "complete" or not record.series:
        return entry
    columns = _read_columns(folder)
    if series_key(record.summary, columns["frequency_hz"]) != record.series:
        raise InputError(f"{folder}: damaged: its sweep, DUT or instruments are not those that it was stored with")
    return with_values(entry, columns)


def describe(folder: Path, record: RunRecord) -> Entry:
    summary, about = record.summary, record.summary.about
    started = datetime.fromisoformat(about.started_utc)
    started_s = started.replace(tzinfo=started.tzinfo or UTC).timestamp()
    parts = (summary.agreement, summary.conformity, summary.history) if record.verdict else (None, None, None)
    dues = [date.fromisoformat(item.calibration_due).isoformat() for item in about.instruments if item.calibration_due]
    agreement, conformity, history = (part.verdict if part else None for part in parts)
    return Entry(
        folder=folder.name,
        run_id=about.run_id,
        command=about.command,
        status=record.status,
        started_utc=about.started_utc,
        started_s=started_s,
        series=record.series,
        fingerprint=record.fingerprint,
        simulated=about.simulated,
        device=about.device_name,
        serial=about.device_serial,
        bench=about.bench_name,
        calibration_due=min(dues, default=""),
        verdict=record.verdict,
        agreement=agreement,
        conformity=conformity,
        history=history,
        reason=record.error or _deciding_reason(parts, record.verdict),
        moved=record.moved,
        resolution_db=record.resolution_db,
        level_dbm=about.level_dbm,
        **vars(record.check or CheckRecord(started_s)),
    )


def _deciding_reason(parts: tuple[Judgement | None, ...], verdict: str | None) -> str:
    deciding = (reason for part in parts if part and part.verdict == verdict != "pass" for reason in part.reasons)
    return next(deciding, "")


def with_values(entry: Entry, columns: Mapping[str, Floats]) -> Entry:
    frequency_hz, values_db = columns["frequency_hz"], np.array([columns[key] for key in _MEANS])
    entry = entry._replace(points=len(frequency_hz), start_hz=float(frequency_hz[0]), stop_hz=float(frequency_hz[-1]))
    if not np.isfinite(values_db).all():
        return entry
    return entry._replace(**dict(zip(_MEANS, values_db.mean(axis=1).tolist(), strict=True)))


def series_key(summary: Summary, frequency_hz: Floats) -> str:
    """Return the name that all checks of one device, on one bench and sweep, share. Stores keep it: never change it."""
    about = summary.about
    instruments = sorted([item.role, item.model, item.serial, item.sensor] for item in about.instruments)
    identity = json.dumps([about.simulated, about.device_name, about.device_serial, about.bench_name, instruments])
    return hashlib.sha256(identity.encode() + np.rint(frequency_hz).astype("<f8").tobytes()).hexdigest()[:12]

"""A store's checks, grouped into series and their baselines."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from labattn.checks.baselines import FIRST, Start, read_frozen, read_starts
from labattn.checks.control_limits import (
    FROZEN_RUNS,
    MOVED_SENTENCES,
    PROVISIONAL_RUNS,
    QUANTITIES,
    Baseline,
    Moved,
    Spread,
)
from labattn.checks.entry import Entry, band_means, read_charted
from labattn.checks.index import RUNS, read_runs
from labattn.checks.trends import Drift, fit_drift
from labattn.errors import InputError

YEAR_S = 365.25 * 86400


@dataclass(frozen=True, eq=False)
class Period:
    """The finished runs of a series that one baseline governs."""

    start: Start | None
    runs: list[Entry]
    frozen: tuple[list[str], Baseline] | None = None

    @property
    def name(self) -> str:
        return self.start.name if self.start else FIRST

    @cached_property
    def sound(self) -> list[Entry]:
        """The runs that say something of the device. A copy of a run's folder is not another run."""
        first: dict[str, Entry] = {}
        for run in self.runs:
            if run.sound:
                first.setdefault(run.run_id or run.folder, run)
        return list(first.values())

    @cached_property
    def trend(self) -> list[Entry]:
        """The sound runs but for lone alarms: one bad connection is no drift, and would swamp a real one."""
        alarms = [False, *(run.history == "fail" for run in self.sound), False]
        return [run for at, run in enumerate(self.sound) if alarms[at : at + 3] != [False, True, False]]

    @cached_property
    def members(self) -> list[Entry]:
        """The baseline's runs that are in the store."""
        if self.frozen:
            folders = set(self.frozen[0])
            return [run for run in self.runs if run.folder in folders]
        return [run for run in self.sound if run.verdict != "fail"][:FROZEN_RUNS]

    @property
    def size(self) -> int:
        return FROZEN_RUNS if self.frozen else len(self.members)

    @property
    def state(self) -> str:
        return "frozen" if self.size == FROZEN_RUNS else "provisional" if self.size >= PROVISIONAL_RUNS else "forming"

    @property
    def resolution_db(self) -> float:
        return max(run.resolution_db for run in self.members)

    @cached_property
    def band(self) -> Spread | None:
        if self.frozen:
            return self.frozen[1].band
        return None if self.state == "forming" else Spread.of(band_means(self.members), self.resolution_db)

    def read_baseline(self, store: Path) -> Baseline:
        """Return the statistics at each frequency too, which the index does not hold."""
        if self.frozen:
            return self.frozen[1]
        values_db = [read_charted(store / RUNS / run.folder)[1] for run in self.members]
        return Baseline.of(np.array(values_db), self.resolution_db)

    @cached_property
    def drift(self) -> tuple[dict[str, Drift], Moved | None]:
        if self.band is None or not self.trend:
            return {}, None
        years = np.array([run.started_s for run in self.trend]) / YEAR_S
        due = self.runs[-1].calibration_due
        # With no due date stated, the usual interval.
        left = datetime.fromisoformat(due).replace(tzinfo=UTC).timestamp() / YEAR_S - years[-1] if due else 1.0
        return fit_drift(years, band_means(self.trend), self.band, max(left, 0.0))

    def drift_warnings(self) -> list[str]:
        drifts, moved = self.drift
        warnings = [
            f"Drift: {QUANTITIES[key]} moves by {drift.per_year_db:+.3g} dB a year (u = {drift.u_per_year_db:.2g} dB), "
            f"and its line is at the alarm limit by {self.limit_date(drift)}."
            for key, drift in drifts.items()
            if drift.flagged
        ]
        return [*warnings, f"Drift: {MOVED_SENTENCES[moved]}"] if moved else warnings

    def limit_date(self, drift: Drift) -> str | None:
        """Return the day on which the line reaches the alarm limit; None if not in any lifetime."""
        if drift.years_to_limit is None or drift.years_to_limit > 100:
            return None
        return f"{datetime.fromtimestamp(self.trend[-1].started_s + drift.years_to_limit * YEAR_S, UTC):%Y-%m-%d}"

    def baseline_sentence(self) -> str:
        has = f"The baseline has {self.size} good run{'s' * (self.size != 1)}"
        if self.state == "forming":
            needed = PROVISIONAL_RUNS - self.size
            return f"{has}; {needed} more needed before checks are judged against it, and it freezes at {FROZEN_RUNS}."
        if self.state == "provisional":
            return f"{has} and is provisional; {FROZEN_RUNS - self.size} more needed to freeze it."
        return f"{has} and is frozen."

    def same_day_sentence(self) -> str:
        """Return a caution if the baseline's runs share days; else nothing."""
        days = len({run.started_s // 86400 for run in self.members})
        if self.state == "forming" or days == len(self.members):
            return ""
        return (
            f"The baseline's runs are from only {days} day{'s' * (days != 1)}: "
            "its limits may be too tight for the change from day to day."
        )


@dataclass(frozen=True, eq=False)
class Series:
    key: str
    periods: list[Period]
    """Oldest first; the last is the current one, and may have no run yet."""

    @cached_property
    def runs(self) -> list[Entry]:
        return [run for period in self.periods for run in period.runs]

    @property
    def moved(self) -> str | None:
        """What the newest run's alarm, or else the drift, points to."""
        current = self.periods[-1]
        return (current.runs[-1].moved or current.drift[1]) if current.runs else None


@dataclass(frozen=True, eq=False)
class History:
    """All that a store holds."""

    store: Path
    runs: list[Entry]
    """Every check, oldest first, those that could not be made included."""
    series: list[Series]
    """The one checked most lately comes last."""
    starts: list[Start]
    damaged: list[str]
    """A message for each folder or file that cannot be read."""


def read_history(store: Path) -> History:
    entries, damaged = read_runs(store)
    starts, damaged_starts = read_starts(store)
    damaged += damaged_starts
    runs = [entry for entry in entries if entry.command == "check"]
    grouped = defaultdict(list)
    for run in runs:
        if run.points:
            grouped[run.series].append(run)
    series = [
        Series(key, split_periods(store, key, own, own[0].points, starts, damaged)) for key, own in grouped.items()
    ]
    return History(store, runs, sorted(series, key=lambda one: one.runs[-1].order), starts, damaged)


def split_periods(
    store: Path, series: str, runs: list[Entry], points: int, starts: list[Start], damaged: list[str]
) -> list[Period]:
    """Cut a series' runs at each new baseline. Frozen limits that cannot be read are added to `damaged`."""
    own = [start for start in starts if start.series == series]
    cuts = [0, *(bisect_right(runs, start.after, key=lambda run: run.order) for start in own), len(runs)]
    periods = []
    for start, (first, last) in zip([None, *own], pairwise(cuts), strict=True):
        period = Period(start, runs[first:last])
        try:
            period = Period(start, period.runs, read_frozen(store, series, period.name, points))
        except InputError as error:
            damaged.append(f"{error}; the limits are taken from the run folders instead")
        periods.append(period)
    return periods

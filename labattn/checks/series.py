"""A store's checks, grouped into series and their baselines."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from labattn.checks.baselines import Calibration, Kept, read_baselines
from labattn.checks.dates import future_warnings
from labattn.checks.entry import Entry, Subject
from labattn.checks.index import read_runs
from labattn.checks.period import Period

_NEXT_S = 0.001


@dataclass(frozen=True, eq=False)
class Series:
    key: str
    runs: list[Entry]
    """The finished ones. There are none if all have been archived."""
    kept: Kept

    @cached_property
    def periods(self) -> list[Period]:
        """Oldest first; the last is the current one, and may have no run yet."""
        starts = self.kept.starts
        cuts = [0, *(bisect_right(self.runs, start.after, key=lambda run: run.order) for start in starts), None]
        return [
            Period(start, self.runs[first:last], self.kept)
            for start, (first, last) in zip([None, *starts], pairwise(cuts), strict=True)
        ]

    @property
    def subject(self) -> Subject:
        if self.runs:
            return self.runs[-1].subject
        points = max((frozen.points for frozen in self.kept.frozen.values()), default=0)
        return self.kept.subject or replace(Subject(), points=points)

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
    calibrations: list[Calibration]
    damaged: list[str]
    """A message for each folder or file that has been altered or cannot be read."""

    @property
    def clock_warnings(self) -> list[str]:
        return future_warnings(self.runs)

    def next_order_s(self, time_s: float) -> float:
        """Return the place of something new: its time, but after all that the store holds, whatever any clock said."""
        taken_s = [
            *(run.order_s for run in self.runs[-1:]),
            *(start.after[0] for series in self.series for start in series.kept.starts),
            *(calibration.order_s for calibration in self.calibrations),
        ]
        return max([time_s, *(order_s + _NEXT_S for order_s in taken_s)])

    def calibration(self, bench: str, stated: str) -> str:
        """Name the VNA calibration in force, from the bench file's `vna.calibrated` and the newest recorded one."""
        recorded = [calibration.name for calibration in self.calibrations if calibration.bench == bench]
        return "; ".join(filter(None, (stated.strip(), *recorded[-1:])))


def read_history(store: Path) -> History:
    entries, damaged = read_runs(store)
    kept, calibrations, unread = read_baselines(store)
    runs = [entry for entry in entries if entry.command == "check"]
    grouped: dict[str, list[Entry]] = defaultdict(list, {key: [] for key in kept})
    for run in runs:
        if run.points:
            grouped[run.series].append(run)
    series = [Series(key, own, kept.get(key, Kept())) for key, own in grouped.items()]
    series.sort(key=lambda one: [run.order for run in one.runs[-1:]])
    return History(store, runs, series, calibrations, damaged + unread)

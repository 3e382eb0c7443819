"""The checks that one baseline governs: which of them form it, and what limits and drift follow."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property

import numpy as np

from labattn.checks.allowance import (
    DEFAULT_RECALIBRATION_DB,
    DEFAULT_SEASONS_DB,
    Allowance,
    observed_recalibration_db,
)
from labattn.checks.baselines import FIRST, Frozen, Kept, Start
from labattn.checks.control_limits import (
    FROZEN_RUNS,
    MOVED_SENTENCES,
    PROVISIONAL_RUNS,
    QUANTITIES,
    Baseline,
    Moved,
    Spread,
)
from labattn.checks.dates import DAY_S, YEAR_S, well_dated
from labattn.checks.entry import Entry, band_means
from labattn.checks.trends import Drift, fit_drift
from labattn.physics.arrays import Floats

RESTORE = "Restore the store from a backup, or start a new baseline with `labattn baseline`."


@dataclass(frozen=True, eq=False)
class Period:
    start: Start | None
    runs: list[Entry]
    """The finished ones."""
    kept: Kept = field(default_factory=Kept)

    @property
    def name(self) -> str:
        return self.start.name if self.start else FIRST

    @property
    def frozen(self) -> Frozen | None:
        return self.kept.frozen.get(self.name)

    @cached_property
    def sound(self) -> list[Entry]:
        """The runs that say something of the DUT. A copy of a run's folder is not another run."""
        first: dict[str, Entry] = {}
        for run in self.runs:
            if run.sound:
                first.setdefault(run.run_id or run.folder, run)
        return list(first.values())

    @cached_property
    def good(self) -> list[Entry]:
        return [run for run in self.sound if run.verdict != "fail" and run.history != "inconclusive"]

    @cached_property
    def trend(self) -> list[Entry]:
        """The sound runs but for lone alarms: one bad connection is no drift, and would swamp a real one."""
        alarms = [False, *(run.history == "fail" for run in self.sound), False]
        return [run for at, run in enumerate(self.sound) if alarms[at : at + 3] != [False, True, False]]

    @cached_property
    def dated(self) -> list[Entry]:
        """The runs to which the drift is fitted."""
        return well_dated(self.trend)

    @cached_property
    def members(self) -> list[Entry]:
        """The baseline's runs that are in the store."""
        if self.frozen:
            folders = set(self.frozen.runs)
            return [run for run in self.runs if run.folder in folders]
        return self.good[:FROZEN_RUNS]

    @property
    def size(self) -> int:
        return FROZEN_RUNS if self.frozen else len(self.members)

    @cached_property
    def loss(self) -> str:
        """Why checks can no longer be judged; empty if they can, or if the baseline is still forming."""
        known = set(self.start.passes_over if self.start else ())
        is_current = not self.kept.starts or self.start is self.kept.starts[-1]
        if is_current and self.kept.unread_starts - known:
            return "A decision to start a new baseline cannot be read, so it is not known which baseline is in force."
        if self.frozen:
            return ""
        # Only the first runs of a baseline were not judged. Without them, later runs would pass for the baseline.
        first = sum(run.history is None for run in self.members)
        if self.name in self.kept.unread_frozen:
            whole = self.size == FROZEN_RUNS and first >= PROVISIONAL_RUNS
            return "" if whole else "The frozen limits cannot be read, and the runs that gave them are not all here."
        has_judged = self.name in self.kept.judging or any(run.history in ("pass", "fail") for run in self.runs)
        if has_judged and (self.size < PROVISIONAL_RUNS or not first):
            return "Runs of the baseline are missing or cannot be read, and too few of them are left."
        return ""

    @property
    def state(self) -> str:
        if self.loss:
            return "lost"
        return "frozen" if self.size == FROZEN_RUNS else "provisional" if self.size >= PROVISIONAL_RUNS else "forming"

    @property
    def level_dbm(self) -> float | None:
        """The level at which the baseline was measured."""
        if self.frozen and self.frozen.subject:
            return self.frozen.subject.level_dbm
        return self.members[0].level_dbm if self.members else None

    @cached_property
    def observed_recalibration_db(self) -> float | None:
        return observed_recalibration_db([run.calibration for run in self.good], band_means(self.good)[:, -1])

    def allowance(self, run: Entry | None) -> Allowance:
        """Return what applies to a run, by its bench file. With no run, the defaults apply."""
        recalibration_db, seasons_db = (run.recalibration_db, run.seasons_db) if run else (None, None)
        asked = recalibration_db is not None or seasons_db is not None or (run and run.calibration)
        if self.frozen and self.frozen.subject is None and not asked:
            return Allowance()  # Limits that format 1 froze stay as they were, until the user says otherwise.
        floor_db = DEFAULT_RECALIBRATION_DB if recalibration_db is None else recalibration_db
        return Allowance(
            max(floor_db, self.observed_recalibration_db or 0.0),
            DEFAULT_SEASONS_DB if seasons_db is None else seasons_db,
        )

    @property
    def newest(self) -> Entry | None:
        return self.runs[-1] if self.runs else None

    def between_db(self, run: Entry | None) -> Floats:
        calibrations = self.frozen.calibrations if self.frozen else [member.calibration for member in self.members]
        return self.allowance(run).between_db(run.calibration if run else "", calibrations)

    @cached_property
    def band(self) -> Spread | None:
        """The limits of the band means, as they apply to the newest run."""
        if self.state in ("forming", "lost"):
            return None
        band = self.frozen.baseline().band if self.frozen else Spread.of(band_means(self.members), self._resolution_db)
        return replace(band, between_db=self.between_db(self.newest))

    def baseline(self, values_db: Callable[[Entry], Floats]) -> Baseline:
        """Return the statistics at each frequency too, which the index does not hold."""
        if self.frozen:
            return self.frozen.baseline()
        return Baseline.of(np.array([values_db(run) for run in self.members]), self._resolution_db)

    @property
    def _resolution_db(self) -> float:
        return max(run.resolution_db for run in self.members)

    @cached_property
    def drift(self) -> tuple[dict[str, Drift], Moved | None]:
        if self.band is None or not self.dated:
            return {}, None
        years = np.array([run.started_s for run in self.dated]) / YEAR_S
        due = self.runs[-1].calibration_due
        # With no due date stated, the usual interval.
        left = datetime.fromisoformat(due).replace(tzinfo=UTC).timestamp() / YEAR_S - years[-1] if due else 1.0
        calibrations, allowance = [run.calibration for run in self.dated], self.allowance(self.newest)
        return fit_drift(years, band_means(self.dated), self.band, max(left, 0.0), allowance, calibrations)

    def drift_warnings(self) -> list[str]:
        drifts, moved = self.drift
        warnings = [
            f"Drift: {QUANTITIES[key]} moves by {drift.per_year_db:+.3g} dB a year (u = {drift.u_per_year_db:.2g} dB). "
            f"At that rate it is at the control limit by {self.limit_date(drift)}."
            for key, drift in drifts.items()
            if drift.flagged
        ]
        return [*warnings, f"Drift: {MOVED_SENTENCES[moved]}"] if moved else warnings

    def limit_date(self, drift: Drift) -> str | None:
        """Return the day on which the line reaches the control limit; None if not in any lifetime."""
        if drift.years_to_limit is None or drift.years_to_limit > 100:
            return None
        return f"{datetime.fromtimestamp(self.dated[-1].started_s + drift.years_to_limit * YEAR_S, UTC):%Y-%m-%d}"

    def baseline_sentence(self) -> str:
        if self.loss:
            return f"Checks can no longer be judged against their history. {self.loss} {RESTORE}"
        has = f"The baseline has {self.size} good run{'s' * (self.size != 1)}"
        if self.state == "forming":
            needed = PROVISIONAL_RUNS - self.size
            return f"{has}; {needed} more needed before checks are judged against it, and it freezes at {FROZEN_RUNS}."
        if self.state == "provisional":
            return f"{has} and is provisional; {FROZEN_RUNS - self.size} more needed to freeze it."
        return f"{has} and is frozen."

    def same_day_sentence(self) -> str:
        """Return a caution if the baseline's runs share days; else nothing."""
        days = len({run.started_s // DAY_S for run in self.members})
        if self.band is None or days == len(self.members):
            return ""
        return (
            f"The baseline's runs are from only {days} day{'s' * (days != 1)}, "
            "so its limits may be too tight for the change from day to day."
        )

"""A check against its own baseline: whether anything has moved, and whether it is the DUT or the bench."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtri, stdtrit

from labattn.physics.arrays import Floats

# Arrays here have one row, or one value, for each of these columns of an outcome, in this order.
QUANTITIES: Mapping[str, str] = {
    "measured_db": "the meter's loss",
    "alpha_db": "the VNA's α",
    "residual_db": "the residual",
}
PROVISIONAL_RUNS = 10
FROZEN_RUNS = 20
# Three quantities, two tests and two sides make 0.84% of good runs at most. With the 1% of the agreement rule and the
# 0.1% of the source's recheck, that stays under 2%.
TAIL = 0.0007
# Where no resolution is declared, identical runs must still not make an alarm of a rounding error.
LEAST_S_DB = 1e-5

RULE = (
    "The meter's loss, the VNA's α and the residual are each compared with the mean of the baseline, which is "
    f"provisional from {PROVISIONAL_RUNS} runs and frozen at {FROZEN_RUNS}. The check fails if the mean over the band, "
    "or the value at any one frequency, is outside its control limit. The limits combine the baseline's scatter with "
    "an allowance for recalibration of the VNA and for the seasons. If the bench keeps within that allowance, fewer "
    "than 1% of good checks fail this rule."
)

Moved = Literal["device", "meter", "analyser", "both", "unclear"]
MOVED_SENTENCES: Mapping[str, str] = {
    "device": "The DUT has moved: the meter and the VNA moved together.",
    "meter": "The bench has moved: the meter's reading changed, and the VNA's did not.",
    "analyser": "The bench has moved: the VNA's reading changed, and the meter's did not.",
    "both": "Both the DUT and the bench seem to have moved: each method moved, but not by the same amount.",
    "unclear": "The change is too small to tell whether the DUT or the bench has moved.",
}


@dataclass(frozen=True, eq=False)
class Spread:
    """How values scatter over a baseline's runs."""

    runs: int
    mean_db: Floats
    observed_s_db: Floats
    resolution_db: float
    between_db: Floats | float = 0.0
    """The standard deviation that is allowed for changes which the baseline is too short to show."""

    @classmethod
    def of(cls, values_db: Floats, resolution_db: float) -> "Spread":
        """The first axis of `values_db` counts runs."""
        return cls(len(values_db), values_db.mean(axis=0), values_db.std(axis=0, ddof=1), resolution_db)

    @property
    def floor_db(self) -> float:
        return max(self.resolution_db, LEAST_S_DB)

    @property
    def s_db(self) -> Floats:
        return np.maximum(self.observed_s_db, self.floor_db)

    @property
    def within_db(self) -> Floats:
        return self.s_db * float(np.sqrt(1 + 1 / self.runs))

    @property
    def u_db(self) -> Floats:
        """The standard uncertainty of a new run's distance from the mean."""
        return np.hypot(self.within_db, self.between_db)

    def limit_db(self, tests: int = 1) -> Floats:
        """Return the distance from the mean that raises the alarm, where so many values are tested."""
        tail = TAIL / tests
        return np.hypot(self.within_db * float(stdtrit(self.runs - 1, tail)), self.between_db * float(ndtri(tail)))


@dataclass(frozen=True, eq=False)
class Baseline:
    points: Spread
    band: Spread

    @classmethod
    def of(cls, values_db: Floats, resolution_db: float) -> "Baseline":
        """`values_db` has the shape (runs, quantities, frequencies)."""
        return cls(Spread.of(values_db, resolution_db), Spread.of(values_db.mean(axis=2), resolution_db))

    def allowing(self, between_db: Floats) -> "Baseline":
        return Baseline(replace(self.points, between_db=between_db[:, None]), replace(self.band, between_db=between_db))


@dataclass(frozen=True)
class Alarm:
    quantity: str
    point: int | None
    """The frequency's index; None for the band mean."""
    shift_db: float
    limit_db: float


def charted(columns: Mapping[str, Floats]) -> Floats:
    return np.array([columns[key] for key in QUANTITIES])


def find_alarms(values_db: Floats, baseline: Baseline) -> tuple[list[Alarm], Moved | None]:
    """Return each quantity's worst alarm, the worst first, and what moved. A missing value raises none."""
    values_db = np.where(np.isfinite(values_db), values_db, np.nan)
    points, band = baseline.points, baseline.band
    # The band mean is the first column, and the frequencies follow.
    shift_db = np.column_stack([values_db.mean(axis=1) - band.mean_db, values_db - points.mean_db])
    limit_db = np.column_stack([band.limit_db(), points.limit_db(values_db.shape[1])])
    u_db = np.column_stack([band.u_db, points.u_db])
    excess = np.nan_to_num(np.abs(shift_db) / limit_db)
    worst = excess.max(axis=1)
    if worst.max() <= 1:
        return [], None
    # A shift of the whole band is told as that, unless one frequency stands well clear of it.
    places = np.where((excess[:, 0] > 1) & (2 * excess[:, 0] > worst), 0, excess.argmax(axis=1)).tolist()
    rows = [row for row in np.argsort(-worst).tolist() if worst[row] > 1]
    keys = list(QUANTITIES)
    alarms = [
        Alarm(keys[row], place - 1 if place else None, float(shift_db[row, place]), float(limit_db[row, place]))
        for row, place in ((row, places[row]) for row in rows)
    ]
    place = places[rows[0]]
    return alarms, which_moved(shift_db[:, place], u_db[:, place], limit_db[:, place])


def which_moved(shift_db: Floats, u_db: Floats, limit_db: Floats) -> Moved:
    """Any one cause moves two of the three quantities; the one that stood still names it."""
    size_db = np.abs(shift_db)
    still, middle, most = np.argsort(size_db)
    if not (np.isfinite(size_db).all() and size_db[middle] > 2 * u_db[middle]):
        return "unclear"
    if size_db[still] > max(limit_db[still], size_db[most] / 4):
        return "both"
    if size_db[middle] - size_db[still] < u_db[middle]:
        return "unclear"  # either of the two may be the one that stood still
    causes: tuple[Moved, ...] = ("analyser", "meter", "device")
    return causes[int(still)]

"""What a baseline of 20 nights cannot see: the change between VNA calibrations, and between seasons."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from labattn.physics.arrays import Floats

DEFAULT_RECALIBRATION_DB = 0.02
DEFAULT_SEASONS_DB = 0.02
LEAST_CALIBRATIONS = 6
_MOST_CALIBRATIONS = 12  # later ones are left out, so that a wearing cal kit cannot keep widening the limits
FOLLOWS_VNA = np.array([0.0, 1.0, 1.0])
"""For the meter's loss, α and the residual: whether a VNA calibration moves it."""


@dataclass(frozen=True)
class Allowance:
    recalibration_db: float = 0.0
    """The standard deviation of α from one VNA calibration to another."""
    seasons_db: float = 0.0
    """How far each quantity swings either side of its mean in a year."""

    def between_db(self, calibration: str, baseline_calibrations: Sequence[str]) -> Floats:
        """Return, for each quantity, the standard deviation that this adds to a check's distance from the baseline.

        A calibration is named by any text. With none recorded, the check is taken to have another than the baseline.
        """
        shares = {name: count / len(baseline_calibrations) for name, count in Counter(baseline_calibrations).items()}
        own = shares.get(calibration, 0.0) if calibration else 0.0
        calibrations = max(1 - 2 * own + sum(share**2 for share in shares.values()), 0.0)
        # A sine of amplitude a has a variance of a²/2, and the check and the baseline each have their season.
        return np.asarray(np.sqrt(FOLLOWS_VNA * calibrations * self.recalibration_db**2 + self.seasons_db**2))

    def sentence(self) -> str:
        if self == Allowance():
            return "The limits allow nothing for recalibration of the VNA or for the seasons."
        return (
            f"The limits allow for a standard deviation of {self.recalibration_db:.2g} dB between VNA calibrations, "
            f"and for ±{self.seasons_db:.2g} dB between seasons."
        )


def observed_recalibration_db(calibrations: Sequence[str], residual_db: Floats) -> float | None:
    """Return the standard deviation between recorded calibrations, or None while there are too few.

    It is taken from the steps of the residual between one calibration and the next, which a slow change hardly moves.
    """
    groups = groupby(zip(calibrations, residual_db.tolist(), strict=True), key=lambda pair: pair[0])
    means_db = [np.mean([value for _, value in group]) for name, group in groups if name][:_MOST_CALIBRATIONS]
    if len(means_db) < LEAST_CALIBRATIONS:
        return None
    return float(np.sqrt(np.mean(np.diff(means_db) ** 2) / 2))

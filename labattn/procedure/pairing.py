"""From the journal's readings to one P1 and one P2 at each frequency, across any stops and resumes.

A P2 goes with the P1 that was read before it in the same sitting. It stands after a resume only if P1 has not moved
since; otherwise nobody can say which level it was read at.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from labattn.comparison.run_rule import DRIFT_TAIL, apply_rule, ratio
from labattn.physics.arrays import Floats, Mask
from labattn.physics.loss import insertion_loss_db
from labattn.procedure.job import Job
from labattn.records.journal import Journal, Reading, Start, Step
from labattn.uncertainty.model import Powers
from labattn.uncertainty.power_terms import recheck_u_db
from labattn.uncertainty.terms import FigureReader

_POWER, _AVERAGES, _OVERLOAD = range(3)

_Taken = dict[Step, Floats]
"""Each step's power, averages and overload mark at each frequency: shape (3, points), NaN where not read."""


@dataclass(frozen=True, eq=False)
class Paired:
    powers: Powers
    drift_db: Floats | None
    overload: Mask
    set_aside: int
    """Readings of P2 that no longer count, because P1 has moved."""


def pair_readings(job: Job, journal: Journal, frequency_hz: Floats) -> Paired:
    *earlier, latest = sittings = _sittings(journal, frequency_hz)
    figure = FigureReader(job.figures, frequency_hz)
    before, p2, after = (latest[step].copy() for step in ("p1", "p2", "recheck"))
    set_aside = 0
    for sitting in reversed(earlier):
        wanted = np.isfinite(sitting["p2"][_POWER] + sitting["p1"][_POWER]) & np.isnan(p2[_AVERAGES])
        if _has_moved(sitting["p1"], latest["p1"], job.has_reference, figure):
            set_aside += int(wanted.sum())
            continue
        again = np.where(np.isnan(sitting["recheck"][_POWER]), latest["p1"], sitting["recheck"])
        before[:, wanted], p2[:, wanted], after[:, wanted] = (
            step[:, wanted] for step in (sitting["p1"], sitting["p2"], again)
        )
    for sitting in reversed(sittings):
        # A run that stopped early still shows the P1 that it has.
        before = np.where(np.isnan(before[_AVERAGES]), sitting["p1"], before)

    if not job.plan.recheck:
        after = np.full_like(after, np.nan)
    overload = (before[_OVERLOAD] == 1) | (p2[_OVERLOAD] == 1) | (after[_OVERLOAD] == 1)
    twice = np.isfinite(after[_POWER])
    p1_w = np.where(twice, (before[_POWER] + after[_POWER]) / 2, before[_POWER])
    p1_averages = before[_AVERAGES] + np.where(twice, after[_AVERAGES], 0)
    p1_w[after[_OVERLOAD] == 1] = np.nan
    powers = Powers(p1_w, p2[_POWER], p1_averages, p2[_AVERAGES], job.p1_passes)
    drift_db = insertion_loss_db(after[_POWER], before[_POWER]) if job.plan.recheck else None
    return Paired(powers, drift_db, overload, set_aside)


def _sittings(journal: Journal, frequency_hz: Floats) -> list[_Taken]:
    index = {value: at for at, value in enumerate(frequency_hz.tolist())}
    sittings: list[_Taken] = []
    for entry in journal.entries:
        if isinstance(entry, Start):
            sittings.append(defaultdict(lambda: np.full((3, len(index)), np.nan)))
        elif isinstance(entry, Reading):
            power_w = np.nan if entry.power_w is None or entry.overload else entry.power_w
            sittings[-1][entry.step][:, index[entry.frequency_hz]] = power_w, entry.averages, entry.overload
    return sittings


def _has_moved(then: Floats, now: Floats, has_reference: bool, figure: FigureReader) -> bool:
    u_db = recheck_u_db(Powers(then[_POWER], now[_POWER], then[_AVERAGES], now[_AVERAGES]), has_reference, figure)
    return not apply_rule(ratio(insertion_loss_db(now[_POWER], then[_POWER]), u_db), DRIFT_TAIL).holds

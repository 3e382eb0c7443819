"""What the passes should give, once S is known: their levels, their averaging, and what the sensor cannot reach."""

from collections.abc import Sequence

import numpy as np

from labattn.comparison.alignment import where
from labattn.comparison.validity import FLOOR_SHARE
from labattn.physics.arrays import Floats, Mask
from labattn.physics.conversions import power_db, watts_from_dbm
from labattn.procedure.averaging import Averaging, Counts, Pace, choose_averaging
from labattn.procedure.circuits import Networks, Path, paths_of
from labattn.procedure.items import Item
from labattn.procedure.job import Job
from labattn.procedure.steps import Step
from labattn.uncertainty.power_terms import floor_w
from labattn.uncertainty.terms import FigureReader

_COMFORT_DB = 6.0  # above the floor, where noise no longer leaves the two methods too vague to compare


class Outlook:
    def __init__(self, job: Job, steps: Sequence[Step], networks: Networks, pace: Pace, frequency_hz: Floats) -> None:
        self._job, self._steps, self._pace, self._frequency_hz = job, steps, pace, frequency_hz
        self.figure = FigureReader(job.figures, frequency_hz)
        self.paths = [paths_of(job, networks, item, frequency_hz) for item in job.items]
        """For each item, the path for P1 and its own."""
        self.averaging = [self._choose_averaging(item) for item in job.items]

    def path(self, item: int | None) -> Path:
        return self.paths[0][0] if item is None else self.paths[item][1]

    def level_dbm(self, item: int | None) -> Floats:
        """At the sensor, through an item or with none."""
        return np.asarray(np.maximum(self._job.plan.level_dbm + self.path(item).gain_db, -200))

    def _choose_averaging(self, item: Item) -> Averaging:
        plan = self._job.plan
        levels_dbm = self.level_dbm(0 if item.state and item.index else None), self.level_dbm(item.index)
        return choose_averaging(plan.averaging, self._pace, levels_dbm, 2 if plan.recheck else 1, self.figure)

    def counts(self, step: Step) -> Counts:
        """A pass that others are compared with gets the most that any of them needs."""
        served = {other.item for other in self._steps if step.name in (other.before, other.after)}
        wanted = [self.averaging[item].p1 for item in served if item is not None]
        if step.before and step.item is not None:
            wanted.append(self.averaging[step.item].p2)
        return np.asarray(np.max(wanted, axis=0))

    def shortfall_db(self, item: int) -> Floats:
        """By how much P2 is too weak to be told from the sensor's noise and zero offset."""
        power_w = watts_from_dbm(self.level_dbm(item))
        counts = self.averaging[item].p2.astype(float) * self._job.plan.repeats
        return power_db(floor_w(power_w, counts, self.figure) / FLOOR_SHARE / power_w)

    def points(self, step: Step) -> Mask:
        """Those at which a pass is read."""
        left_to_vna = self._job.plan.below_floor == "analyser" and step.before and step.item is not None
        serves_others = any(step.name == other.before for other in self._steps)
        if left_to_vna and step.item is not None and not serves_others and not self._job.items[step.item].device.vswr:
            return ~(self.shortfall_db(step.item) > 0)
        return np.ones(self._frequency_hz.shape, bool)

    def reach_warning(self, item: Item, headroom_db: float) -> str | None:
        """`headroom_db` is how much higher the level could be."""
        plan, shortfall_db = self._job.plan, np.nan_to_num(self.shortfall_db(item.index))
        if not (beyond := shortfall_db > 0).any():
            return None
        left_to_vna = plan.below_floor == "analyser" and not item.device.vswr
        outcome = "The VNA's value will be given there, not cross-checked" if left_to_vna else "That is inconclusive"
        needed_db = float(shortfall_db.max())
        if needed_db + _COMFORT_DB <= np.floor(headroom_db):
            advice = f"A `level` of {plan.level_dbm + np.ceil(needed_db + _COMFORT_DB):g} dBm would do."
        elif needed_db <= np.floor(headroom_db):
            highest_dbm = plan.level_dbm + np.floor(headroom_db)
            advice = f"The highest `level` that this bench allows, {highest_dbm:g} dBm, just reaches it."
        else:
            advice = (
                f"It needs a `level` of {np.ceil(plan.level_dbm + needed_db):g} dBm, but this bench allows only "
                f"{np.floor(plan.level_dbm + headroom_db):g} dBm. More `averaging` gains a few dB"
                + ("." if left_to_vna or item.device.vswr else ", and `below_floor: analyser` gives the VNA's value.")
            )
        return (
            f"P2 of {item.short_label} is expected to be too weak for the sensor {where(self._frequency_hz, beyond)}. "
            f"{outcome}. {advice}"
        )

    def time_s(self, steps: Sequence[Step]) -> float:
        """Of these steps' readings, each pass with its trial at a lower level."""
        passes = [np.append(self.counts(step)[self.points(step)], 1) for step in steps if step.action == "read"]
        return sum(self._pace.total_s(counts, self._job.dwell_s) for counts in passes if len(counts) > 1)

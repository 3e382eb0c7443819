"""What the sensor should read in a pass, and what each slip of the operator's would give instead."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labattn.physics.arrays import Floats, Mask
from labattn.physics.conversions import dbm_from_watts, watts_from_dbm
from labattn.procedure.connection_checks import Expectation
from labattn.procedure.job import Job
from labattn.procedure.outlook import Outlook
from labattn.procedure.passes import Pass
from labattn.procedure.steps import Step
from labattn.records.journal import Reading
from labattn.uncertainty.power_terms import floor_w

NOISE_SIGMAS = 5.0

# Against the planned level: a generator's accuracy, its pad's tolerance, and the loss of its cable.
_LEVEL_HIGH_DB = 3.0
_LEVEL_LOW_DB = 4.0
_CABLE_DB_AT_18_GHZ = 3.0
# Against an earlier reading: connectors, drift, and the errors of both methods, which grow with the loss.
_RATIO_DB = 0.7
_RATIO_PER_DB = 0.01
_LEAKY_ABOVE_DB = 50.0
_RESUMED_DB = 1.0
_TELLING_LOSS_DB = 3.0


@dataclass(frozen=True, eq=False)
class Expectations:
    job: Job
    step: Step
    outlook: Outlook
    passes: Sequence[Pass]
    sitting: int

    @cached_property
    def _base(self) -> Pass | None:
        """The latest pass that shows the level: of the datum for a state, and otherwise of P1."""
        follows_datum = self.job.has_states and self.step.item is not None and self.step.before != "p1"
        place = ("source-to-dut", 0) if follows_datum else ("source-to-sensor", None)
        found = [one for one in self.passes if one.step and one.step.place == place and one.read.all()]
        trusted = [one for one in found if not one.accepted]
        if self.step.before and not any(one.sitting == self.sitting for one in trusted):
            trusted = found  # P2 is compared with a pass of its own sitting, whatever that is worth.
        return (trusted or found)[-1] if found else None

    def level_dbm(self, item: int | None) -> Floats:
        """Through an item or with none, going by the level that was found where there is one."""
        planned_dbm = self.outlook.level_dbm(item)
        if not (self._base and self._base.step):
            return planned_dbm
        offset_db = dbm_from_watts(self._base.power_w) - self.outlook.level_dbm(self._base.step.item)
        return np.asarray(planned_dbm + np.nan_to_num(offset_db))

    def levelled(self, reading: Reading, point: int) -> Reading:
        """With a monitor, take out what it shows the source to have done since the level was found."""
        if not (self._base and reading.power_w and reading.monitor_w and reading.monitor_w > 0):
            return reading
        change = np.nan_to_num(self._base.monitor_w[point] / reading.monitor_w, nan=1.0)
        return reading.model_copy(update={"power_w": reading.power_w * float(change)})

    def first_point(self, wanted: Mask) -> int:
        """Return where to read first: at the least loss that still tells the DUT plainly from no DUT."""
        items = range(len(self.job.items)) if self.step.item is None else [self.step.item]
        loss_db = np.min(
            [np.abs(self.outlook.level_dbm(None) - self.outlook.level_dbm(item)) for item in items], axis=0
        )
        telling = wanted & (loss_db >= min(_TELLING_LOSS_DB, 0.8 * loss_db[wanted].max()))
        return int(np.argmax(telling & (loss_db <= loss_db[telling].min() + _TELLING_LOSS_DB)))

    def at(self, point: int, averages: int) -> Expectation:
        outlook, base, item = self.outlook, self._base, self.step.item
        power_w = watts_from_dbm(self.level_dbm(item))
        floor = NOISE_SIGMAS * float(floor_w(power_w, np.full(power_w.shape, float(averages)), outlook.figure)[point])
        vague_db = float(outlook.path(item).vague_db[point])
        if base is None or base.step is None or not base.power_w[point] > floor:
            cable_db = _CABLE_DB_AT_18_GHZ * np.sqrt(outlook.figure.frequency_hz[point] / 18e9)
            below_db, above_db = vague_db + _LEVEL_LOW_DB + cable_db, vague_db + _LEVEL_HIGH_DB
            return Expectation(float(power_w[point]), below_db, above_db, floor, vague_db=np.inf)
        loss_db = float(abs(outlook.level_dbm(item) - outlook.level_dbm(base.step.item))[point])
        if base.step.item == item:
            vague_db = 0.0
        elif base.step.item is not None and np.isfinite(vague_db):
            vague_db = min(vague_db, 1.0 + 0.05 * loss_db)  # two states share what the attenuator adds to both
        vague_db += _RATIO_PER_DB * loss_db + 0.1 * max(loss_db - _LEAKY_ABOVE_DB, 0)
        vague_db += _RESUMED_DB if base.sitting != self.sitting else 0.0
        return Expectation(float(power_w[point]), _RATIO_DB + vague_db, _RATIO_DB + vague_db, floor, vague_db)

    def slips(self, point: int) -> dict[str, float]:
        """The power that each would give, by the words that ask about it."""
        job, item, levels_dbm = self.job, self.step.item, {}
        own_dbm = self.level_dbm(item)[point]
        if item is not None:
            first = " If it is, it may have been in for P1 too: go back." if self.step.before == "p1" else ""
            levels_dbm[f"This reads like P1. Is the DUT in?{first}"] = self.level_dbm(None)[point]
            path = self.outlook.path(item)
            if abs(turned_db := (path.reverse_db - path.forward_db)[point]) > 1:
                levels_dbm["This reads like the DUT backwards. Is it the right way round?"] = own_dbm + turned_db
        for other in job.items:
            if other.index == item or not np.isfinite(self.outlook.path(other.index).vague_db[point]):
                continue
            if item is None:
                words = f"This reads like P2{f' of {other.short_label}' if other.suffix else ''}. Is the DUT still in?"
            else:
                words = f"This reads like {other.short_label}. " + (
                    "Is the setting right?" if other.state else "Are they swapped?"
                )
            levels_dbm[words] = self.level_dbm(other.index)[point]
        if job.pad_db >= _TELLING_LOSS_DB:
            levels_dbm[f"That is {job.pad_db:g} dB too much. Is the pad on the source?"] = own_dbm + job.pad_db
        return {words: float(watts_from_dbm(level_dbm)) for words, level_dbm in levels_dbm.items()}

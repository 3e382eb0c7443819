"""The journal's readings as arrays, and each P2 with the passes that it is compared with."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labattn.comparison.run_rule import DRIFT_TAIL, apply_rule, ratio
from labattn.physics.arrays import Floats, Mask
from labattn.physics.conversions import power_db
from labattn.procedure.steps import Step
from labattn.records.journal import Journal, Reading, Remark, Start
from labattn.uncertainty.model import Monitor, Powers
from labattn.uncertainty.power_terms import recheck_u_db
from labattn.uncertainty.terms import FigureReader

_ARRAYS = ("power_w", "monitor_w", "averages", "time_s", "overload", "resolution_db")


@dataclass(eq=False)
class Pass:
    """One step's readings in one sitting. Each array is NaN where nothing was read."""

    power_w: Floats
    """NaN too where the meter gave no number, or was over range."""
    monitor_w: Floats
    averages: Floats
    time_s: Floats
    overload: Floats
    resolution_db: Floats
    step: Step | None = None
    sitting: int = 0
    accepted: bool = False
    """It failed its check."""

    @classmethod
    def empty(cls, points: int) -> "Pass":
        power_w, monitor_w, averages, time_s, overload, resolution_db = np.full((len(_ARRAYS), points), np.nan)
        return cls(power_w, monitor_w, averages, time_s, overload, resolution_db)

    @property
    def read(self) -> Mask:
        return ~np.isnan(self.averages)

    @property
    def level_db(self) -> Floats:
        """Against the monitor, where there is one."""
        return power_db(self.power_w) - np.where(np.isnan(self.monitor_w), 0, power_db(self.monitor_w))

    def take(self, other: "Pass", points: Mask) -> None:
        for name in _ARRAYS:
            getattr(self, name)[points] = getattr(other, name)[points]


def passes_in(journal: Journal, steps: Sequence[Step], frequency_hz: Floats) -> list[Pass]:
    """Those that stand, in the order in which they were read."""
    by_name, index = {step.name: step for step in steps}, {hz: at for at, hz in enumerate(frequency_hz.tolist())}
    found: list[Pass] = []
    sitting, accepted = -1, set[str]()
    for entry in journal.standing:
        if isinstance(entry, Start):
            sitting, accepted = sitting + 1, set()
        elif isinstance(entry, Remark) and entry.accepted:
            accepted.add(entry.step)
        elif isinstance(entry, Reading) and entry.step in by_name:
            at = index[entry.frequency_hz]
            same = found and found[-1].step is by_name[entry.step] and found[-1].sitting == sitting
            if not (same and np.isnan(found[-1].averages[at])):
                found.append(Pass.empty(len(index)))
                found[-1].step, found[-1].sitting = by_name[entry.step], sitting
            found[-1].accepted |= entry.step in accepted
            for name in _ARRAYS:
                value = None if entry.overload and name == "power_w" else getattr(entry, name)
                getattr(found[-1], name)[at] = np.nan if value is None else value
    return found


@dataclass(frozen=True, eq=False)
class Bracket:
    """At each frequency, a step's P2 and the readings of P1 before and after it."""

    before: Pass
    p2: Pass
    after: Pass
    distrusted: Mask
    """The later P1 failed its check."""
    sitting: Floats
    """In which P2 was read."""
    set_aside: int
    """Readings of P2 that no longer count, because P1 had moved by the time that the run was resumed."""


def bracket(step: Step, steps: Sequence[Step], passes: Sequence[Pass], figure: FigureReader, joints: int) -> Bracket:
    """`joints` is how many the connection for P1 has. A later reading of P2 replaces an earlier one."""
    points = len(figure.frequency_hz)
    place = next(other.place for other in steps if other.name == step.before)
    references = [(at, one) for at, one in enumerate(passes) if one.step and one.step.place == place]
    before, p2, after = (Pass.empty(points) for _ in range(3))
    distrusted, sitting, set_aside = np.zeros(points, bool), np.full(points, np.nan), 0
    for at, own in enumerate(passes):
        openings = [one for order, one in references if order < at and one.sitting == own.sitting]
        if own.step is not step or not openings:
            continue
        # One that failed its check serves only if there is no other.
        openings = [one for one in openings if not one.accepted] or openings
        closing, refused, usable = Pass.empty(points), np.zeros(points, bool), own.read
        for later in (one for order, one in references if order > at and step.after):
            closes = usable & later.read & ~closing.read
            if later.sitting != own.sitting and closes.any() and _has_moved(openings[-1], later, joints, figure):
                set_aside, usable = set_aside + int((usable & ~closing.read).sum()), usable & closing.read
                break
            closing.take(later, closes)
            refused |= closes & later.accepted
            if later.sitting != own.sitting:
                closing.time_s[closes] = np.nan  # nobody knows when, between the sittings, the level changed
        for whole, part in ((before, openings[-1]), (p2, own), (after, closing)):
            whole.take(part, usable)
        distrusted[usable], sitting[usable] = refused[usable], own.sitting
    for _, reference in reversed(references):
        # A point with no P2 still shows the P1 that it has.
        before.take(reference, reference.read & ~before.read)
    return Bracket(before, p2, after, distrusted, sitting, set_aside)


def _has_moved(then: Pass, now: Pass, joints: int, figure: FigureReader) -> bool:
    monitor = Monitor(then.monitor_w, now.monitor_w) if np.isfinite(then.monitor_w).any() else None
    typed_db = float(np.nan_to_num(np.fmin.reduce(now.resolution_db)))
    powers = Powers(then.power_w, now.power_w, then.averages, now.averages, monitor=monitor, resolution_db=typed_db)
    z = ratio(now.level_db - then.level_db, recheck_u_db(powers, joints > 1, figure))
    return now.accepted or not apply_rule(z, DRIFT_TAIL).holds

"""Which step is due, from the journal alone. So a fresh run, a resume, `back` and `--redo` are all the same thing."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from labattn.physics.arrays import Mask
from labattn.procedure.job import Job
from labattn.procedure.outlook import Outlook
from labattn.procedure.passes import Bracket, Pass, bracket
from labattn.procedure.steps import Step
from labattn.records.journal import Journal
from labattn.uncertainty.terms import FigureReader


def next_trace(steps: Sequence[Step], journal: Journal) -> Step | None:
    traces, skipped = journal.traces, journal.skipped
    return next(
        (step for step in steps if step.action != "read" and step.name not in traces and step.item not in skipped), None
    )


def bracket_of(job: Job, step: Step, steps: Sequence[Step], passes: Sequence[Pass], figure: FigureReader) -> Bracket:
    through_two_port = job.has_reference or (job.has_states and step.item != 0)
    return bracket(step, steps, passes, figure, 2 if through_two_port else 1)


def passes_due(
    job: Job, steps: Sequence[Step], journal: Journal, passes: Sequence[Pass], outlook: Outlook
) -> list[tuple[Step, Mask]]:
    """Return the passes that must still be read, in order, each with its points."""
    sitting, skipped = len(journal.starts) - 1, journal.skipped
    live = [step for step in steps if step.action == "read" and step.item not in skipped]
    brackets = {step: bracket_of(job, step, steps, passes, outlook.figure) for step in live if step.before}

    @cache
    def points_due(step: Step) -> Mask:
        points = outlook.points(step)
        # A P2 needs a pass before it in its own sitting, and one after it in any.
        is_fresh = any(one.step is step and one.sitting == sitting and one.read.all() for one in passes)
        if not is_fresh and any(points_due(other).any() for other in brackets if other.before == step.name):
            return points
        for other, found in brackets.items():
            if other.after == step.name and (points_due(other) | (found.p2.read & ~found.after.read)).any():
                return points
        if own := brackets.get(step):
            # A reading that gave no number is tried again, but only once in a sitting.
            return np.asarray(points & np.isnan(own.p2.power_w) & (own.sitting != sitting))
        return np.zeros_like(points)

    return [(step, points_due(step)) for step in live if points_due(step).any()]

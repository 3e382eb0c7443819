"""Carries out whichever steps the journal lacks, and asks the operator where a connection is in doubt."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

import numpy as np

from labattn.errors import BenchError, LabattnError
from labattn.physics.arrays import Floats
from labattn.procedure import levels, preflight
from labattn.procedure.averaging import Pace, format_duration
from labattn.procedure.circuits import networks_of
from labattn.procedure.connecting import Connector, SkipItem
from labattn.procedure.connection_checks import Question
from labattn.procedure.expectations import Expectations
from labattn.procedure.guard import RfGuard, most_gain_db
from labattn.procedure.instruments import Instruments
from labattn.procedure.job import Job
from labattn.procedure.operator import GoBack, Operator
from labattn.procedure.outlook import Outlook
from labattn.procedure.passes import passes_in
from labattn.procedure.pending import next_trace, passes_due
from labattn.procedure.powers import PassReader
from labattn.procedure.prompts import purpose
from labattn.procedure.steps import Step, steps_of, with_dependents
from labattn.procedure.sweeps import Sweeper
from labattn.records.journal import Journal, Origin, Questioned, Remark, Skip, Start, StepEnd, StepStart, Trace, Void
from labattn.records.reflections import KeptReflections

_MOST_TRIES = 8  # so that a program which answers "done" to everything comes to an end


def run_procedure(
    job: Job,
    instruments: Instruments,
    operator: Operator,
    journal: Journal,
    *,
    origin: Origin,
    kept: KeptReflections | None = None,
) -> None:
    """Afterwards the journal holds a whole measurement, and the source is off however this ends."""
    guard = RfGuard(job, instruments)
    try:
        with guard.in_charge():
            job, frequency_hz = _begin_sitting(job, instruments, guard, operator, journal, origin)
            _Runner(job, instruments, guard, operator, journal, frequency_hz, kept).run()
    except BaseException:
        for warning in instruments.take_warnings():
            operator.say(f"Warning: {warning}")
        raise
    finally:
        if guard.vna_is_on_again and not job.switched:
            operator.say("The VNA's RF is on again, as it was found.")
    for warning in instruments.take_warnings():
        journal.append(Remark(text=warning))


def _begin_sitting(
    job: Job, instruments: Instruments, guard: RfGuard, operator: Operator, journal: Journal, origin: Origin
) -> tuple[Job, Floats]:
    """Open and try the instruments. Return the job with the figures that suit them, and the frequencies."""
    guard.take_over_source()
    preflight.open_the_rest(job, instruments)
    found, first = preflight.describe_instruments(instruments), next(iter(journal.starts), None)
    if first:
        preflight.require_same(first.instruments, found)
    for one in found:
        name = preflight.role_name(one.role)
        operator.say(f"{name[0].upper()}{name[1:]}: {' '.join(filter(None, (one.maker, one.model, one.serial)))}")
    if origin == "measured" and not (first or job.switched):
        operator.say("The uncertainty holds only if the instruments have warmed up for as long as their manuals ask.")
    job = replace(job, figures=job.plan.bench.figures(found))

    frequency_hz, setup = np.array(first.frequency_hz) if first else job.planned_hz, None
    if job.plan.bench.has_vna:
        setup = instruments.attempt(instruments.analyser, instruments.analyser.read_setup)
        guard.vna_was_on, guard.drive_dbm = setup.rf_is_on, setup.level_dbm
        found = preflight.with_vna_settings(found, setup)
        if frequency_hz is None:
            frequency_hz = setup.frequency_hz
            job.check_files_cover(frequency_hz)
    assert frequency_hz is not None
    sweeps = setup and any(step.action == "sweep" for step in steps_of(job))
    if setup and sweeps:
        preflight.choose_sweep(setup, frequency_hz)
    guard.sensors = preflight.check_meters(job, instruments, frequency_hz)
    guard.seen_gain_db = _gain_seen_db(journal)
    if (
        setup
        and sweeps
        and (problem := levels.drive_problem(job, setup.level_dbm, guard.sensors[0], guard.seen_gain_db))
    ):
        raise BenchError(problem)
    guard.lowest_dbm, guard.highest_dbm = preflight.check_source(job, instruments, frequency_hz)
    preflight.check_switching(job, instruments)

    rf_was_on = guard.vna_was_on
    journal.append(
        Start(origin=origin, instruments=found, analyser_rf_was_on=rf_was_on, frequency_hz=frequency_hz.tolist())
    )
    if first:
        journal.append(Remark(text="The run was resumed, so its readings were not all taken in one sitting."))
    return job, frequency_hz


def _gain_seen_db(journal: Journal) -> float:
    taken = (entry.taken if isinstance(entry, Questioned) else entry for entry in journal.entries)
    return max([0.0, *(most_gain_db(one.data().s) for one in taken if isinstance(one, Trace) and one.ports == 2)])


class _Runner:
    def __init__(
        self,
        job: Job,
        instruments: Instruments,
        guard: RfGuard,
        operator: Operator,
        journal: Journal,
        frequency_hz: Floats,
        kept: KeptReflections | None,
    ) -> None:
        self._job, self._instruments, self._guard, self._operator = job, instruments, guard, operator
        self._journal, self._frequency_hz, self._kept = journal, frequency_hz, kept
        self._steps = steps_of(job)
        self._connector = Connector(job, self._steps, instruments, guard, operator)
        self._sweeper = Sweeper(job, instruments, guard, journal, frequency_hz)
        origin_s = instruments.clock_s() - _seconds_so_far(journal)
        self._reader = PassReader(
            job, instruments, guard, operator, journal, frequency_hz, lambda: instruments.clock_s() - origin_s
        )
        self._outlook: Outlook | None = None
        self._done: list[list[Step]] = []
        """This sitting's steps, in a list for each time that the operator was asked."""

    def run(self) -> None:
        if (step := next_trace(self._steps, self._journal)) and self._job.has_states and step.item:
            self._void(with_dependents(self._job, self._steps, [step]), "the attenuator may have been reconnected")
        while due := self._next():
            step, take = due
            try:
                self._carry_out(step, take)
            except GoBack:
                self._go_back(step)
            except SkipItem:
                assert step.item is not None
                self._skip(step, step.item, "The operator skipped it.")

    def _next(self) -> tuple[Step, Callable[[Question | None], None]] | None:
        while step := next_trace(self._steps, self._journal):
            self._outlook = None
            if step.action == "look up":
                return step, lambda _: self._sweeper.look_up(step)
            if not self._take_kept(step):
                return step, partial(self._sweep, step)
        is_new = self._outlook is None
        outlook = self._outlook = self._outlook or self._look_ahead()
        passes = passes_in(self._journal, self._steps, self._frequency_hz)
        if not (due := passes_due(self._job, self._steps, self._journal, passes, outlook)):
            return None
        if is_new:
            time_s = outlook.time_s([step for step, _ in due])
            self._operator.say(
                f"The readings will take about {format_duration(time_s)}, besides zeroing and connections."
            )
        (step, points), *_ = due
        expected = Expectations(self._job, step, outlook, passes, len(self._journal.starts) - 1)
        return step, partial(self._reader.read, expected, points)

    def _carry_out(self, step: Step, take: Callable[[Question | None], None]) -> None:
        journal, clock_s, question = self._journal, self._instruments.clock_s, None
        for _ in range(_MOST_TRIES):
            placed = self._connector.put_in_place(step, question)
            if placed.asked and not question:
                self._done.append([])
            if self._done and step not in self._done[-1]:
                self._done[-1].append(step)
            journal.append(StepStart(step=step.name, connected=placed.connected))
            began_s = clock_s()
            try:
                take(question if placed.accepted else None)
                question = None
            except Question as raised:
                question = raised
                self._guard.all_off()
                journal.append(Questioned(step=step.name, problem=question.problem, taken=question.taken))
            for text in self._instruments.take_warnings():
                journal.append(Remark(text=text))
            journal.append(StepEnd(step=step.name, instrument_time_s=round(clock_s() - began_s, 3)))
            if not question:
                self._guard.trust_connection()
                return
        raise BenchError(f"The connection was still in doubt after {_MOST_TRIES} tries. {question}")

    def _sweep(self, step: Step, accepted: Question | None) -> None:
        if not accepted:
            self._operator.say(f"Sweeping {purpose(self._job, step)}.")
        self._sweeper.sweep(step, accepted)

    def _take_kept(self, step: Step) -> bool:
        """A step that was made void is measured afresh."""
        was_void = any(isinstance(entry, Void) and step.name in entry.steps for entry in self._journal.entries)
        if not self._kept or was_void or step.name not in ("source", "load"):
            return False
        trace = self._kept.find(step.name, self._journal.starts[0].instruments, self._frequency_hz, self._job.z0_ohm)
        if trace:
            self._operator.say(f"Using {purpose(self._job, step)}, {trace.description} in {trace.kept_in}.")
            self._journal.append(trace)
        return trace is not None

    def _look_ahead(self) -> Outlook:
        """With S known, refuse a level that is too high, and say now what the sensor will not reach."""
        job, journal = self._job, self._journal
        outlook = Outlook(
            job, self._steps, networks_of(job, journal), Pace.of(self._instruments.meter), self._frequency_hz
        )
        headroom_db, said = self._guard.highest_dbm - job.output_dbm, set(journal.warnings)
        first_pass = {step.item: step for step in reversed(self._steps) if step.before}
        for item in (item for item in job.items if item.index not in journal.skipped):
            try:
                room_db = levels.headroom_db(
                    job, item, outlook.paths[item.index], self._guard.sensors[0], self._frequency_hz
                )
            except LabattnError as error:
                if not job.plan.tray:
                    raise
                self._skip(first_pass[item.index], item.index, str(error))
            else:
                headroom_db = min(headroom_db, room_db)
        for item in (item for item in job.items if item.index not in journal.skipped):
            reach = outlook.reach_warning(item, headroom_db)
            for text in [reach] if reach else outlook.averaging[item.index].warnings:
                self._operator.say(f"Warning: {text}")
                if text not in said or item.suffix:
                    journal.append(Remark(text=text, step=first_pass[item.index].name))
        return outlook

    def _skip(self, step: Step, item: int, reason: str) -> None:
        self._operator.say(f"{self._job.items[item].label} is left out. {reason}")
        self._journal.append(Skip(step=step.name, item=item, reason=reason))
        self._done.append([step])

    def _go_back(self, current: Step) -> None:
        """Void what was taken since the connection before this one was asked for."""
        self._connector.forget()
        undone = [current]
        while self._done and current in self._done[-1]:
            undone += self._done.pop()
        if self._done:
            undone += self._done.pop()
            self._void([step.name for step in undone if step.action == "read"], "back", this_sitting_only=True)
            chosen = [step for step in undone if step.action != "read"]
        else:
            self._void([step.name for step in undone], "back", this_sitting_only=True)
            chosen = [step for step in self._steps[: self._steps.index(current)] if step.connection][-1:]
        if not chosen and len(undone) == 1:
            self._operator.say("There is no connection before this one.")
        elif chosen and chosen[-1].connection == current.connection == "dut-on-analyser":
            self._void([step.name for step in chosen], "back")  # the attenuator is still on the VNA
        elif chosen:
            self._void(with_dependents(self._job, self._steps, chosen), "back")

    def _void(self, names: Sequence[str], reason: str, *, this_sitting_only: bool = False) -> None:
        if names:
            self._journal.append(
                Void(steps=tuple(dict.fromkeys(names)), reason=reason, this_sitting_only=this_sitting_only)
            )


def _seconds_so_far(journal: Journal) -> float:
    """The wall clock tells only how long the run was stopped, and is not believed if it has gone back."""
    timed = [entry for entry in journal.entries if getattr(entry, "time_s", None) is not None]
    if not timed:
        return 0.0
    stopped_s = (datetime.now(UTC) - datetime.fromisoformat(timed[-1].utc)).total_seconds()
    return float(getattr(timed[-1], "time_s", 0.0)) + max(stopped_s, 0.0)

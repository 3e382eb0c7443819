"""A plan, carried out on a bench and stored in a run folder."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from labattn.bench.opening import job_of, open_bench
from labattn.comparison.batch import Batch
from labattn.comparison.evaluation import evaluate
from labattn.comparison.notes import stored_inputs
from labattn.comparison.outcome import About, InstrumentRecord, Method, Outcome, Summary
from labattn.errors import InputError, LabattnError
from labattn.files.hashes import file_hashes
from labattn.plan.model import Plan
from labattn.plan.reader import PlanLike as PlanLike
from labattn.plan.reader import load_plan, plan_from_mapping, require_path_or_keys
from labattn.procedure.instruments import Instruments
from labattn.procedure.job import Job
from labattn.procedure.keeping import keep_reflections
from labattn.procedure.operator import Operator, Prompt
from labattn.procedure.preview import Preview, preview
from labattn.procedure.results import cases_of, effort_of, taken_so_far
from labattn.procedure.resuming import find_run, fingerprint
from labattn.procedure.runner import run_procedure
from labattn.procedure.signals import always
from labattn.procedure.steps import steps_of, steps_to_redo
from labattn.records.about import stated, with_bench
from labattn.records.disk import shell_word
from labattn.records.journal import Journal, Origin, Void, now_utc
from labattn.records.reflections import KeptReflections
from labattn.records.revising import reopen
from labattn.records.run import RunRecord, Status, create_folder, read_record, read_run, write_record
from labattn.records.transcript import TRANSCRIPT, open_transcript
from labattn.report.run_folder import store_batch, store_inputs, store_outcome
from labattn.result import Result
from labattn.uncertainty.monte_carlo import check_draws
from labattn.version import SOFTWARE

Judge = Callable[[Outcome, RunRecord, Path], tuple[Outcome, RunRecord]]
"""Adds a verdict of its own to a run of one item, before the run is stored."""

_OTHER_FILES = ("through", "before_dut", "after_dut", "splitter")


@dataclass(frozen=True)
class MeasureOptions:
    out: Path | None = None
    resume: bool = False
    report: bool = True
    simulate: bool = False
    seed: int | None = None
    ideal: bool = False
    fault: str | None = None
    monte_carlo: int | None = None
    wait_s: float = 0.0
    quiet: bool = False
    """Print only prompts that a person must answer."""
    prompt: Prompt | None = None
    redo: str | None = None
    fresh_reflections: bool = False
    name: str | None = None
    serial: str | None = None
    command: Literal["measure", "check"] = "measure"

    def __post_init__(self) -> None:
        check_draws(self.monte_carlo)
        if not self.simulate and (self.seed is not None or self.ideal or self.fault):
            raise InputError("--seed, --ideal and --fault describe the simulated bench; add --simulate")
        if not 0 <= self.wait_s < np.inf:
            raise InputError(f"--wait: must be a number of seconds, 0 or more, not {self.wait_s}")
        if self.redo is not None and not self.resume:
            raise InputError("--redo takes a step of an earlier run again; add --resume, and name the run with --out")
        if self.prompt is not None and not callable(self.prompt):
            raise InputError(f"prompt: give a function that takes a request, not a {type(self.prompt).__name__}")


def read_plan(plan: PlanLike, bench: PlanLike | None) -> Plan:
    if bench is not None:
        require_path_or_keys("bench", bench)
    require_path_or_keys("plan", plan)
    return plan_from_mapping(plan, Path(), bench) if isinstance(plan, Mapping) else load_plan(plan, bench)


def preview_measurement(plan: Plan, options: MeasureOptions) -> Preview:
    if options.resume:
        raise InputError("--dry-run shows a whole run, so it does not go with --resume")
    return preview(job_of(_labelled(plan, options, None), _simulation(options, None)))


def run_measurement(plan: Plan, options: MeasureOptions, judge: Judge | None = None) -> Result:
    plan_print, folder, record = fingerprint(plan), None, None
    if options.resume:
        folder, record = find_run(options.out, Path("runs"), plan_print, finished_too=options.redo is not None)
    simulation, plan = _simulation(options, record), _labelled(plan, options, record)
    if record and (began := record.summary.about.command) != options.command:
        raise InputError(f"--resume: {folder} was begun by `labattn {began}`; resume it with that")
    if folder and record and record.status == "complete" and options.redo is None:
        return Result(read_run(folder), folder)

    bench = open_bench(plan, simulation, prompt=options.prompt, quiet=options.quiet, wait_s=options.wait_s)
    with always(), bench as (job, instruments, operator):
        redo = [] if options.redo is None else steps_to_redo(job, steps_of(job), options.redo)
        # The run that held the bench while this one waited may have been the very one to resume.
        if folder and record and read_record(folder).status == "complete":
            if not redo:
                return Result(read_run(folder), folder)
            record = reopen(folder, f"Part of the measurement was made again ({', '.join(redo)}).")
        folder = folder or create_folder(options.out)
        if record is None:
            summary = Summary(_about(job, options), Method(job.z0_ohm, "", ""))
            record = RunRecord("running", summary, job.plan.model_dump(mode="json", by_alias=True), plan_print)
        run = _Run(job, options, folder, replace(record, status="running", error="", simulation=simulation))
        return run.carry_out(instruments, operator, redo, judge)


def _labelled(plan: Plan, options: MeasureOptions, record: RunRecord | None) -> Plan:
    """Apply --name and --serial. A resumed run keeps those that it began with."""
    given = {key: str(text) for key in ("name", "serial") if (text := getattr(options, key)) is not None}
    if given and plan.tray:
        raise InputError("--name and --serial label one DUT; a tray's are in its list")
    if record and not plan.tray:
        began = {"name": record.summary.about.device_name, "serial": record.summary.about.device_serial}
        if changed := [key for key in given if given[key] != began[key]]:
            raise InputError(
                f"--{changed[0]}: the run was begun for {began[changed[0]]!r}. Resume it as it is, and correct that "
                "afterwards with `labattn amend`."
            )
        given = began
    return plan.model_copy(update={"dut": plan.dut.model_copy(update=given)})


def _simulation(options: MeasureOptions, record: RunRecord | None) -> dict[str, Any] | None:
    """A resumed simulation carries on with the bench that it began with; a fault need not recur."""
    if record and (record.simulation is not None) != options.simulate:
        began = "without" if options.simulate else "with"
        raise InputError(f"--resume: the run was begun {began} --simulate, and real and simulated readings never mix")
    if not options.simulate:
        return None
    began_with = (
        record.simulation if record and record.simulation else {"seed": options.seed or 0, "ideal": options.ideal}
    )
    if options.seed not in (None, began_with["seed"]) or (options.ideal and not began_with["ideal"]):
        raise InputError(
            f"--resume: the simulated bench has changed: the run was begun with --seed {began_with['seed']}"
            f"{' --ideal' if began_with['ideal'] else ''}"
        )
    return {**began_with, "fault": options.fault}


def _about(job: Job, options: MeasureOptions) -> About:
    plan, started_utc = job.plan, now_utc()
    return About(
        options.command,
        SOFTWARE,
        run_id=f"{started_utc[:19].replace(':', '')}Z-{secrets.token_hex(3)}",
        started_utc=started_utc,
        simulated=options.simulate or plan.bench.simulated or any(data.simulated for data in job.files.values()),
        level_dbm=plan.level_dbm,
        files=file_hashes(job.files.values()),
        **stated(plan.dut, plan.bench, plan.report),
    )


class _Run:
    def __init__(self, job: Job, options: MeasureOptions, folder: Path, record: RunRecord) -> None:
        self._job, self._options, self._folder, self._record = job, options, folder, record
        self._journal, self._simulated = Journal(folder), record.summary.about.simulated

    def carry_out(
        self, instruments: Instruments, operator: Operator, redo: Sequence[str], judge: Judge | None
    ) -> Result:
        try:
            write_record(self._folder, self._record)
            if redo and self._journal.starts:
                self._journal.append(Void(steps=tuple(redo), reason="--redo"))
            operator.say(f"{'SIMULATED run' if self._simulated else 'Run'} folder: {self._folder}")
            origin: Origin = "SIMULATED" if self._simulated else "measured"
            heading = f"{SOFTWARE} SIMULATED" if self._simulated else SOFTWARE
            with open_transcript(self._folder / TRANSCRIPT, heading) as transcript:
                instruments.transcript = transcript
                run_procedure(self._job, instruments, operator, self._journal, origin=origin, kept=self._kept())
            return Result(self._store(judge, transcript.warnings), self._folder)
        except BaseException as error:
            self._record_stop(error)
            raise

    def _store(self, judge: Judge | None, warnings: tuple[str, ...]) -> Outcome | Batch:
        job, folder, report, about = self._job, self._folder, self._options.report, self._about()
        cases = cases_of(job, self._journal, about, self._options.monte_carlo)
        others = {name: job.files[name] for name in _OTHER_FILES if name in job.files}
        inputs = [(others | networks, readings) for networks, readings in map(stored_inputs, cases)]
        outcomes, effort = [evaluate(case) for case in cases], effort_of(self._journal)
        warnings += tuple(keep_reflections(job, self._journal, self._kept(), outcomes))
        if job.plan.tray or job.has_states:
            datum = outcomes.pop(0) if job.has_states else None
            batch = Batch("states" if datum else "tray", about, tuple(outcomes), datum, warnings, effort)
            return store_batch(folder, batch, inputs, self._record, report=report)
        summary = replace(outcomes[0].summary, effort=effort, warnings=(*outcomes[0].summary.warnings, *warnings))
        outcome, record = replace(outcomes[0], summary=summary), self._record
        store_inputs(folder, *inputs[0], simulated=self._simulated)
        if judge:
            outcome, record = judge(outcome, replace(record, summary=summary), folder)
        return store_outcome(folder, outcome, record, report=report)

    def _kept(self) -> KeptReflections | None:
        plan, simulation = self._job.plan, self._record.simulation
        if not plan.bench.reflections.keep_s:
            return None
        world = "simulated" if self._simulated else ""
        if simulation:
            seed = simulation["seed"] if plan.simulation.bench_seed is None else plan.simulation.bench_seed
            world += repr((seed, simulation["ideal"], plan.simulation.source, plan.simulation.load))
        folder = plan.bench.reflections.keep_in or Path.home() / ".labattn" / "reflections"
        state = f"at {plan.level_dbm:g} dBm behind {self._job.pad_db:g} dB"
        return KeptReflections(folder, plan.bench.reflections.keep_s, state, world, not self._options.fresh_reflections)

    def _about(self) -> About:
        instruments = self._journal.starts[0].instruments if self._journal.starts else ()
        if not self._job.plan.bench.has_vna and any(item.device.file for item in self._job.items):
            # The VNA that made the file belongs among the standards, though only the bench file can name it.
            instruments = (InstrumentRecord("analyser", "", "", "", "", ""), *instruments)
        instruments = with_bench(instruments, self._job.plan.bench)
        # An earlier release may have begun the run, but this one works out its results.
        return replace(self._record.summary.about, software=SOFTWARE, instruments=instruments, finished_utc=now_utc())

    def _record_stop(self, error: BaseException) -> None:
        status: Status = "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
        summary = replace(self._record.summary, about=self._about(), warnings=tuple(self._journal.warnings))
        has_data = any(entry.kind in ("sweep", "reading") for entry in self._journal.standing)
        # The disk may be what went wrong; the journal holds everything already.
        with suppress(LabattnError):
            write_record(self._folder, replace(self._record, status=status, summary=summary, error=str(error)))
            if has_data and not self._job.items[0].suffix:
                store_inputs(self._folder, *taken_so_far(self._job, self._journal), simulated=self._simulated)
        if has_data:
            error.add_note(
                f"What was taken is kept in {self._folder}. With the plan unchanged, carry on with: --resume --out "
                f"{shell_word(self._folder)}"
            )

"""A plan, carried out and stored in a run folder."""

import os
import secrets
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from labattn.bench.station import Station, real_job, real_station, simulated_station
from labattn.comparison.evaluation import evaluate
from labattn.comparison.notes import stored_inputs
from labattn.comparison.outcome import About, Method, Outcome, Summary
from labattn.errors import InputError, LabattnError
from labattn.physics.arrays import Readings
from labattn.plan.model import Plan
from labattn.plan.reader import load_plan, plan_from_mapping
from labattn.procedure.findings import case_of, networks_of
from labattn.procedure.job import Job
from labattn.procedure.pairing import pair_readings
from labattn.procedure.resuming import find_run, fingerprint
from labattn.procedure.run import run_procedure
from labattn.records.about import stated, with_bench
from labattn.records.journal import Journal, now_utc
from labattn.records.reflections import KeptReflections
from labattn.records.run import RunRecord, Status, create_folder, read_outcome, read_record, write_record
from labattn.records.transcript import TRANSCRIPT, open_transcript
from labattn.report.run_folder import SOFTWARE, file_hashes, store_inputs, store_outcome
from labattn.result import Result
from labattn.uncertainty.monte_carlo import check_draws

PlanLike = str | os.PathLike[str] | Mapping[str, Any]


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

    def __post_init__(self) -> None:
        check_draws(self.monte_carlo)
        if not self.simulate and (self.seed is not None or self.ideal or self.fault):
            raise InputError("--seed, --ideal and --fault describe the simulated bench; add --simulate")
        if not 0 <= self.wait_s < np.inf:
            raise InputError(f"--wait: must be a number of seconds, 0 or more, not {self.wait_s}")


@dataclass(frozen=True)
class Extension:
    """How `check` differs from `measure`."""

    command: Literal["measure", "check"] = "measure"
    parent: Path = Path("runs")
    unattended: bool = False
    judge: Callable[[Outcome, RunRecord, Path], tuple[Outcome, RunRecord]] | None = None


def read_plan(plan: PlanLike, bench: str | os.PathLike[str] | None) -> Plan:
    if isinstance(plan, Mapping):
        return plan_from_mapping(plan, Path(), bench)
    if not isinstance(plan, str | os.PathLike):
        raise InputError(f"plan: give a path or a mapping of its keys, not a {type(plan).__name__}")
    return load_plan(plan, bench)


def run_measurement(plan: Plan, options: MeasureOptions, extension: Extension) -> Result:
    plan_print = fingerprint(plan)
    folder, record = find_run(options.out, extension.parent, plan_print) if options.resume else (None, None)
    simulation = _simulation(options, record)
    if record and record.summary.about.command != extension.command:
        raise InputError(
            f"--resume: {folder} was begun by `labattn {record.summary.about.command}`; resume it with that"
        )
    if folder and record and record.status == "complete":
        return Result(read_outcome(folder), folder)

    with _station(plan, options, simulation, extension) as station:
        # The run that held the bench while this one waited may have been the very one to resume.
        if folder and record and read_record(folder).status == "complete":
            return Result(read_outcome(folder), folder)
        folder = folder or create_folder(options.out, extension.parent)
        if record is None:
            about = _about(station.job, extension, simulated=options.simulate)
            stored_plan = station.job.plan.model_dump(mode="json", by_alias=True)
            record = RunRecord("running", Summary(about, Method(station.job.z0_ohm, "", "")), stored_plan, plan_print)
        record = replace(record, status="running", error="", simulation=simulation)
        return _Run(station, folder, record).carry_out(options, extension)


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


def _station(
    plan: Plan, options: MeasureOptions, simulation: Mapping[str, Any] | None, extension: Extension
) -> AbstractContextManager[Station]:
    if simulation is None:
        return real_station(real_job(plan, unattended=extension.unattended), options.wait_s, quiet=options.quiet)
    from labattn.bench.simulated import Conditions, SimulatedBench

    return simulated_station(SimulatedBench(plan, Conditions(**simulation)), quiet=options.quiet)


def _about(job: Job, extension: Extension, *, simulated: bool) -> About:
    plan, started_utc = job.plan, now_utc()
    return About(
        extension.command,
        SOFTWARE,
        run_id=f"{started_utc[:19].replace(':', '')}Z-{secrets.token_hex(3)}",
        started_utc=started_utc,
        simulated=simulated or plan.bench.simulated or any(data.simulated for data in job.files.values()),
        level_dbm=plan.level_dbm,
        files=file_hashes(job.files.values()),
        **stated(plan.dut, plan.bench, plan.report),
    )


class _Run:
    def __init__(self, station: Station, folder: Path, record: RunRecord) -> None:
        self.station, self.folder, self.record = station, folder, record
        self.job, self.journal = station.job, Journal(folder)
        self.simulated = record.summary.about.simulated

    def carry_out(self, options: MeasureOptions, extension: Extension) -> Result:
        write_record(self.folder, self.record)
        self.station.operator.say(f"{'SIMULATED run' if self.simulated else 'Run'} folder: {self.folder}")
        try:
            with open_transcript(self.folder / TRANSCRIPT, f"{SOFTWARE}{' SIMULATED' * self.simulated}") as transcript:
                origin: Literal["SIMULATED", "measured"] = "SIMULATED" if self.simulated else "measured"
                rig = self.station.rig(transcript)
                run_procedure(self.job, rig, self.station.operator, self.journal, self._kept(), origin)
            case = case_of(self.job, self.journal, self._about(), options.monte_carlo)
            networks, readings = stored_inputs(case)
            networks = networks_of(self.job, self.journal) | networks
            store_inputs(self.folder, networks, readings, simulated=self.simulated)
            outcome, record = evaluate(case), self.record
            if extension.judge:
                outcome, record = extension.judge(outcome, replace(record, summary=outcome.summary), self.folder)
            store_outcome(self.folder, outcome, record, report=options.report)
        except BaseException as error:
            self._record_stop(error)
            raise
        return Result(outcome, self.folder)

    def _kept(self) -> KeptReflections | None:
        plan, simulation = self.job.plan, self.record.simulation
        if not plan.bench.reflections.keep_s:
            return None
        world = "simulated" * self.simulated
        if simulation:
            seed = simulation["seed"] if plan.simulation.bench_seed is None else plan.simulation.bench_seed
            world += repr((seed, simulation["ideal"], plan.simulation.source, plan.simulation.load))
        folder = plan.bench.reflections.keep_in or Path.home() / ".labattn" / "reflections"
        return KeptReflections(folder, plan.bench.reflections.keep_s, world)

    def _about(self) -> About:
        instruments = self.journal.starts[0].instruments if self.journal.starts else ()
        return replace(
            self.record.summary.about, instruments=with_bench(instruments, self.job.plan.bench), finished_utc=now_utc()
        )

    def _store_inputs(self) -> None:
        frequency_hz = np.array(self.journal.starts[0].frequency_hz)
        powers = pair_readings(self.job, self.journal, frequency_hz).powers
        readings = Readings(frequency_hz, powers.p1_w, powers.p2_w)
        store_inputs(self.folder, networks_of(self.job, self.journal), readings, simulated=self.simulated)

    def _record_stop(self, error: BaseException) -> None:
        status: Status = "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
        summary = replace(self.record.summary, about=self._about(), warnings=tuple(self.journal.warnings))
        # The disk may be what went wrong; the journal holds everything already.
        with suppress(LabattnError):
            write_record(self.folder, replace(self.record, status=status, summary=summary, error=str(error)))
            if self.journal.traces:
                self._store_inputs()
        if self.journal.traces:
            error.add_note(
                f"What was taken is kept in {self.folder}. With the plan unchanged, carry on with: --resume --out "
                f"{self.folder}"
            )

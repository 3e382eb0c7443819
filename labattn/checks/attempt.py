"""One check, from its first notice to its last."""

import os
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from labattn.checks.index import RUNS
from labattn.checks.judging import judge_check
from labattn.checks.notices.sending import Notices
from labattn.checks.notices.status import Ending
from labattn.checks.store import file_copy, file_stop
from labattn.comparison.outcome import About, Method, Outcome, Summary
from labattn.errors import InputError, LabattnError
from labattn.files.text import PathLike
from labattn.measurement import MeasureOptions, PlanLike, read_plan, run_measurement
from labattn.plan.model import Plan
from labattn.procedure.resuming import find_run, fingerprint
from labattn.procedure.signals import always
from labattn.records.journal import now_utc
from labattn.records.run import RECORD, RunRecord, Status, create_folder
from labattn.report.run_folder import SOFTWARE
from labattn.result import Result


def run_check(plan: PlanLike, bench: PathLike | None, store: Path, options: MeasureOptions, notices: Notices) -> Result:
    """However it ends, short of a kill, the store and the notices say so."""
    attempt = _Attempt(store, options)
    notices.prepare(attempt.ending("interrupted", "The check is still running, or was killed."))
    try:
        with always():
            result = attempt.carry_out(read_plan(plan, bench))
    except (Exception, KeyboardInterrupt) as error:
        for trouble in notices.send(attempt.stopped_by(error)):
            error.add_note(trouble)
        raise
    summary = result.outcome.summary
    troubles = notices.send(replace(attempt.ending(summary.verdict or "inconclusive"), outcome=result.outcome))
    summary = replace(summary, warnings=(*summary.warnings, *troubles))
    return Result(replace(result.outcome, summary=summary), result.folder)


class _Attempt:
    def __init__(self, store: Path, options: MeasureOptions) -> None:
        self._store, self._options, self._began_s = store, options, time.monotonic()
        self._about = About("check", SOFTWARE, started_utc=now_utc(), simulated=options.simulate)
        self._plan: Plan | None = None
        self._folder: Path | None = None

    def carry_out(self, plan: Plan) -> Result:
        options = self._options
        if options.simulate and plan.simulation.bench_seed is None:
            # One bench night after night: --seed draws only what changes between runs.
            plan = plan.model_copy(update={"simulation": plan.simulation.model_copy(update={"bench_seed": 0})})
        self._plan = plan
        self._about = replace(
            self._about,
            simulated=options.simulate or plan.bench.simulated,
            device_name=plan.dut.name,
            device_serial=plan.dut.serial,
            bench_name=plan.bench.name,
        )
        runs = self._store / RUNS
        if options.resume:
            self._folder = find_run(options.out, runs, fingerprint(plan))[0]
        else:
            self._folder = create_folder(options.out, runs)

        def judge(outcome: Outcome, record: RunRecord, folder: Path) -> tuple[Outcome, RunRecord]:
            one_reading_db = plan.bench.figures().u("meter.resolution", outcome.columns["frequency_hz"])
            return judge_check(self._store, float(np.sqrt(2) * one_reading_db.max()), outcome, record, folder)

        if not (options.simulate or options.prompt or plan.bench.switch or (sys.stdin and sys.stdin.isatty())):
            raise InputError(
                "this bench needs hands to make its connections, and there is no terminal to prompt on. An unattended "
                "check needs a `switch` in the bench file."
            )
        result = run_measurement(plan, replace(options, out=self._folder, command="check"), judge)
        self._about = result.outcome.summary.about
        file_copy(self._store, self._folder, self._about.run_id)
        return result

    def ending(self, result: str, error: str = "") -> Ending:
        return Ending(result, self._about, time.monotonic() - self._began_s, self._folder, error=error)

    def stopped_by(self, error: BaseException) -> Ending:
        status: Status = "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
        cause = str(error) if isinstance(error, LabattnError | KeyboardInterrupt) else f"a bug in labattn: {error!r}"
        # A stopped run is on record already, and a mistyped command starts no store.
        mistyped = isinstance(error, InputError) and self._plan is None and not (self._store / RUNS).is_dir()
        if not (self._options.resume or mistyped):
            # With no fingerprint, --resume passes over it to a run that has readings.
            record = RunRecord(status, Summary(self._about, Method(50.0, "", "")), error=cause)
            with suppress(LabattnError, OSError):
                filed = file_stop(self._store, self._folder, record)
                if not (self._folder and os.path.exists(self._folder / RECORD)):  # noqa: PTH110 (never raises)
                    self._folder = filed
        return self.ending(status, "\n".join(filter(None, (cause, *getattr(error, "__notes__", ())))) or "Interrupted.")

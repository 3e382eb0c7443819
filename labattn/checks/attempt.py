"""One check, from its first notice to its last."""

import os
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from labattn.checks.index import RUNS, read_runs
from labattn.checks.judging import judge_check
from labattn.checks.notices.sending import Notices
from labattn.checks.notices.status import Ending
from labattn.checks.store import check_out, file_copy, file_stop, folder_in
from labattn.comparison.outcome import About, Method, Outcome, Summary
from labattn.errors import BenchError, InputError, LabattnError, from_os_error
from labattn.measurement import MeasureOptions, PlanLike, preview_measurement, read_plan, run_measurement
from labattn.plan.dates import parse_date
from labattn.plan.model import Plan
from labattn.procedure.operator import Request, without_a_person
from labattn.procedure.preview import Preview
from labattn.procedure.resuming import find_run, fingerprint
from labattn.procedure.signals import always
from labattn.records.journal import now_utc
from labattn.records.run import RECORD, RunRecord, Status, create_folder
from labattn.result import Result
from labattn.version import SOFTWARE

_NEEDS_HANDS = (
    "this bench needs hands to make its connections, and there is nobody to prompt. An unattended check needs a "
    "`switch` in the bench file, and no instrument that is worked by hand."
)
_YEARS = range(1971, 3000)  # what every system's clock functions take


@dataclass(frozen=True)
class CheckRequest:
    plan: PlanLike
    bench: PlanLike | None
    store: Path
    measuring: Mapping[str, Any]
    """The fields of `MeasureOptions`. They are checked once the notices are ready to tell of a mistake."""
    unattended: bool = False
    date: date | str | None = None


def preview_check(request: CheckRequest) -> Preview:
    plan = read_plan(request.plan, request.bench)
    refuse_unsuitable(plan)
    return preview_measurement(plan, MeasureOptions(**request.measuring))


def run_check(request: CheckRequest, notices: Notices) -> Result:
    """However it ends, short of a kill, the store and the notices say so."""
    attempt = _Attempt(request)
    try:
        with always():
            result = attempt.carry_out(notices)
        outcome = result.outcome
        ending = replace(attempt.ending(outcome.summary.verdict or "inconclusive"), outcome=outcome)
        troubles = notices.write(ending)
        if troubles and ending.result == "pass":
            raise BenchError(f"the check passed and is stored, but a notice of it is not: {'; '.join(troubles)}")
    except (Exception, KeyboardInterrupt) as raised:
        error = from_os_error(raised) if isinstance(raised, OSError) else raised
        ending = attempt.stopped_by(error)
        untold = [trouble for trouble in notices.write(ending) if trouble not in ending.error]
        for trouble in notices.tell(ending, untold):
            error.add_note(trouble)
        if error is raised:
            raise
        raise error from raised
    warnings = (*outcome.summary.warnings, *attempt.warnings, *notices.tell(ending, troubles))
    return Result(replace(outcome, summary=replace(outcome.summary, warnings=warnings)), result.folder)


def refuse_unsuitable(plan: Plan) -> None:
    if plan.duts or plan.dut.states:
        what = "a tray (`duts`)" if plan.duts else "a step attenuator (`dut.states`)"
        raise InputError(
            f"`check` follows one DUT in one state from night to night, and this plan has {what}. Measure it with "
            "`labattn measure`, and compare two of its runs with `labattn diff`; or write a plan for one of them."
        )
    if not (plan.bench.has_vna or plan.dut.file):
        raise InputError(
            "`check` follows the meter's loss and the VNA's α together, and this plan has no VNA and no `dut.file`. "
            "Measure it with `labattn measure`, and compare two of its runs with `labattn diff`."
        )


def _nobody(request: Request) -> str:
    if request.problem and request.asks == "connection":
        return without_a_person(request)
    raise InputError(_NEEDS_HANDS)


class _Attempt:
    def __init__(self, request: CheckRequest) -> None:
        self._request, self._store, self._began_s = request, request.store, time.monotonic()
        self._about = About("check", SOFTWARE, started_utc=now_utc(), simulated=request.measuring["simulate"])
        self._folder: Path | None = None
        self._accepted = self._stored = False
        self._ended_s: float | None = None
        self.warnings: list[str] = []

    def carry_out(self, notices: Notices) -> Result:
        request = self._request
        inputs = [Path(path) for path in (request.plan, request.bench) if isinstance(path, str | os.PathLike)]
        try:
            plan = self._read_plan()
        finally:  # The notices bear the DUT's name if the plan can be read, and must be ready if it cannot.
            notices.prepare(
                self.ending("interrupted", "The check is still running, or was killed."), self._store, inputs
            )
        refuse_unsuitable(plan)
        options, night = self._options(), self._night()
        self._accepted = True
        folder = self._folder = self._find_folder(plan, options)
        if not (options.simulate or options.prompt) and (request.unattended or not (sys.stdin and sys.stdin.isatty())):
            if not plan.bench.switch:
                raise InputError(_NEEDS_HANDS)
            options = replace(options, prompt=_nobody)
        if night and options.seed is None and not options.resume:
            options = replace(options, seed=night.toordinal())
        judged = []

        def judge(outcome: Outcome, record: RunRecord, folder: Path) -> tuple[Outcome, RunRecord]:
            judged.append(True)
            outcome, stored = _dated(outcome, night), folder_in(self._store, folder, outcome.summary.about.run_id)
            return judge_check(self._store, plan.bench, outcome, record, stored, rehearsed=night is not None)

        result = run_measurement(plan, replace(options, out=folder), judge)
        self._about = about = result.outcome.summary.about
        if not judged:
            self._ended_s = datetime.fromisoformat(about.finished_utc or about.started_utc).timestamp()
            self.warnings.append(f"Nothing was measured now: this check was finished at {about.finished_utc}.")
        file_copy(self._store, folder, about.run_id)
        self._stored = True
        return result

    def _read_plan(self) -> Plan:
        plan, given = read_plan(self._request.plan, self._request.bench), self._request.measuring
        if self._about.simulated and plan.simulation.bench_seed is None:
            # One bench night after night: --seed draws only what changes between runs.
            plan = plan.model_copy(update={"simulation": plan.simulation.model_copy(update={"bench_seed": 0})})
        self._about = replace(
            self._about,
            simulated=self._about.simulated or plan.bench.simulated,
            device_name=str(given.get("name") or plan.dut.name),
            device_serial=str(given.get("serial") or plan.dut.serial),
            bench_name=plan.bench.name,
        )
        return plan

    def _options(self) -> MeasureOptions:
        options = MeasureOptions(**self._request.measuring, command="check")
        if options.out:
            check_out(self._store, options.out)
        return options

    def _night(self) -> date | None:
        if self._request.date is None:
            return None
        if not self._request.measuring["simulate"]:
            raise InputError("--date is for rehearsals, and a real check bears its real date; add --simulate")
        try:
            night = parse_date(self._request.date)
        except InputError as error:
            raise InputError(f"--date: {error}") from None
        if night.year not in _YEARS:
            raise InputError(f"--date: the year must be from {_YEARS[0]} to {_YEARS[-1]}")
        return night

    def _find_folder(self, plan: Plan, options: MeasureOptions) -> Path:
        if not options.resume:
            return create_folder(options.out, self._store / RUNS)
        plan_print = fingerprint(plan)
        folder, record = find_run(options.out or self._stopped_run(plan_print), self._store / RUNS, plan_print)
        if record and record.status == "complete" and options.redo:
            raise InputError(f"--redo: {folder} is finished, and stays in the history as it is. Make another check.")
        return folder

    def _stopped_run(self, plan_print: str) -> Path | None:
        """Go by the store's order, since the folders' names hold whatever the clock said."""
        own = [run for run in read_runs(self._store)[0] if run.fingerprint == plan_print]
        return self._store / RUNS / own[-1].folder if own and own[-1].status != "complete" else None

    def ending(self, result: str, error: str = "") -> Ending:
        ending = Ending(result, self._about, time.monotonic() - self._began_s, self._folder, error=error)
        return ending if self._ended_s is None else replace(ending, ended_s=self._ended_s)

    def stopped_by(self, error: BaseException) -> Ending:
        status: Status = "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
        cause = str(error) if isinstance(error, LabattnError | KeyboardInterrupt) else f"a bug in labattn: {error!r}"
        # A stopped run is on record already, and a mistyped command starts no store.
        mistyped = isinstance(error, InputError) and not self._accepted and not os.path.isdir(self._store / RUNS)  # noqa: PTH112
        if not (self._request.measuring["resume"] or mistyped or self._stored):
            # With no fingerprint, --resume passes over it to a run that has readings.
            record = RunRecord(status, Summary(self._about, Method(50.0, "", "")), error=cause)
            with suppress(LabattnError, OSError):
                filed = file_stop(self._store, self._folder, record)
                if not (self._folder and os.path.exists(self._folder / RECORD)):  # noqa: PTH110 (never raises)
                    self._folder = filed
        return self.ending(status, "\n".join(filter(None, (cause, *getattr(error, "__notes__", ())))) or "Interrupted.")


def _dated(outcome: Outcome, night: date | None) -> Outcome:
    if night is None:
        return outcome
    when = datetime(night.year, night.month, night.day, 2, tzinfo=UTC).isoformat()
    about = replace(outcome.summary.about, started_utc=when, finished_utc=when)
    return replace(outcome, summary=replace(outcome.summary, about=about))

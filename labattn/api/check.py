"""`check`: a measurement that is kept in a store, and judged against those before it."""

from collections.abc import Sequence
from pathlib import Path

from labattn.checks.attempt import run_check
from labattn.checks.notices.sending import Notices, notify_command
from labattn.files.text import PathLike
from labattn.measurement import MeasureOptions, PlanLike
from labattn.result import Result


def check(
    plan: PlanLike,
    store: PathLike,
    *,
    bench: PathLike | None = None,
    junit: PathLike | None = None,
    prometheus: PathLike | None = None,
    notify: Sequence[PathLike] = (),
    simulate: bool = False,
    seed: int | None = None,
    ideal: bool = False,
    fault: str | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    report: bool = True,
    monte_carlo: int | None = None,
    wait_s: float = 0.0,
) -> Result:
    """Measure as `measure` does, keep the run in `store`, and judge it against its history too.

    `notify` is a program and its arguments, run on any ending but a pass. With `out`, the store gets a copy of the run.
    """
    folder, junit_path, prometheus_path = (None if path is None else Path(path) for path in (out, junit, prometheus))
    options = MeasureOptions(folder, resume, report, simulate, seed, ideal, fault, monte_carlo, wait_s, quiet=simulate)
    return run_check(plan, bench, Path(store), options, Notices(junit_path, prometheus_path, notify_command(notify)))

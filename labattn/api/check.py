"""`check`: a measurement that is kept in a store, and judged against those before it."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, overload

from labattn.checks.attempt import CheckRequest, preview_check, run_check
from labattn.checks.notices.sending import Notices
from labattn.files.text import PathLike
from labattn.measurement import PlanLike
from labattn.procedure.operator import Prompt
from labattn.result import Result


@overload
def check(plan: PlanLike, store: PathLike, *, dry_run: Literal[False] = False, **options: Any) -> Result: ...
@overload
def check(plan: PlanLike, store: PathLike, *, dry_run: Literal[True], **options: Any) -> dict[str, Any]: ...
def check(  # type: ignore[misc]
    plan: PlanLike,
    store: PathLike,
    *,
    bench: PlanLike | None = None,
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
    prompt: Prompt | None = None,
    redo: str | int | None = None,
    fresh_reflections: bool = False,
    name: str | None = None,
    serial: str | None = None,
    dry_run: bool = False,
    unattended: bool = False,
    date: datetime.date | str | None = None,
) -> Result | dict[str, Any]:
    """Measure as `measure` does, keep the run in `store`, and judge it against its history too.

    `notify` is a program and its arguments, run on any ending but a pass. With `out`, the store gets a copy of the run.
    An `unattended` check never prompts on the console. `date` dates a simulated check, to rehearse drift.
    """
    folder, junit_path, prometheus_path = (None if path is None else Path(path) for path in (out, junit, prometheus))
    measuring = {
        "out": folder,
        "resume": resume,
        "report": report,
        "simulate": simulate,
        "seed": seed,
        "ideal": ideal,
        "fault": fault,
        "monte_carlo": monte_carlo,
        "wait_s": wait_s,
        "quiet": simulate or prompt is not None,
        "prompt": prompt,
        "redo": None if redo is None else str(redo),
        "fresh_reflections": fresh_reflections,
        "name": name,
        "serial": serial,
    }
    request = CheckRequest(plan, bench, Path(store), measuring, unattended, date)
    if dry_run:
        return preview_check(request).to_dict()
    return run_check(request, Notices(junit_path, prometheus_path, notify))

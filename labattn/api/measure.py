"""`measure`: a plan, carried out at the bench."""

import os
from pathlib import Path
from typing import Any, Literal, overload

from labattn.measurement import MeasureOptions, PlanLike, preview_measurement, read_plan, run_measurement
from labattn.procedure.operator import Prompt
from labattn.result import Result


@overload
def measure(plan: PlanLike, *, dry_run: Literal[False] = False, **options: Any) -> Result: ...
@overload
def measure(plan: PlanLike, *, dry_run: Literal[True], **options: Any) -> dict[str, Any]: ...
def measure(  # type: ignore[misc]
    plan: PlanLike,
    *,
    bench: PlanLike | None = None,
    simulate: bool = False,
    seed: int | None = None,
    ideal: bool = False,
    fault: str | None = None,
    out: str | os.PathLike[str] | None = None,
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
) -> Result | dict[str, Any]:
    """Carry out a plan, given as a file or as a mapping of its keys, and store the run.

    `out` is the run folder; without it, a new dated one under `runs/`. A real run asks for each connection on the
    console, or calls `prompt` in its place. With `dry_run`, it returns what it would do, and touches no instrument.
    """
    options = MeasureOptions(
        None if out is None else Path(out),
        resume,
        report,
        simulate,
        seed,
        ideal,
        fault,
        monte_carlo,
        wait_s,
        quiet=simulate or prompt is not None,
        prompt=prompt,
        redo=None if redo is None else str(redo),
        fresh_reflections=fresh_reflections,
        name=name,
        serial=serial,
    )
    if dry_run:
        return preview_measurement(read_plan(plan, bench), options).to_dict()
    return run_measurement(read_plan(plan, bench), options)

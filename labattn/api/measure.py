"""`measure`: a plan, carried out at the bench."""

import os
from pathlib import Path

from labattn.measurement import Extension, MeasureOptions, PlanLike, read_plan, run_measurement
from labattn.result import Result


def measure(
    plan: PlanLike,
    *,
    bench: str | os.PathLike[str] | None = None,
    simulate: bool = False,
    seed: int | None = None,
    ideal: bool = False,
    fault: str | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    report: bool = True,
    monte_carlo: int | None = None,
    wait_s: float = 0.0,
) -> Result:
    """Carry out a plan, given as a file or as a mapping of its keys, and store the run.

    `out` is the run folder; without it, a new dated one under `runs/`. A real run prompts on the console.
    """
    folder = None if out is None else Path(out)
    options = MeasureOptions(folder, resume, report, simulate, seed, ideal, fault, monte_carlo, wait_s, quiet=simulate)
    return run_measurement(read_plan(plan, bench), options, Extension())

"""Where a plan runs: on the bench's own instruments, or on emulators of them."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from labattn.bench import connect
from labattn.bench.lock import hold_bench
from labattn.plan.model import Plan
from labattn.procedure.console import ask_console
from labattn.procedure.instruments import Instruments
from labattn.procedure.job import Job, load_job
from labattn.procedure.operator import Operator, Prompt


def job_of(plan: Plan, simulation: Mapping[str, Any] | None) -> Job:
    """Check the plan as a run would, but touch no instrument."""
    if simulation is None:
        connect.check_drivers(plan)
        return load_job(plan)
    from labattn.bench.simulated import Conditions, SimulatedBench

    return SimulatedBench(plan, Conditions(**simulation)).job


@contextmanager
def open_bench(
    plan: Plan,
    simulation: Mapping[str, Any] | None,
    *,
    prompt: Prompt | None = None,
    quiet: bool = False,
    wait_s: float = 0.0,
    needs_addresses: bool = True,
) -> Iterator[tuple[Job, Instruments, Operator]]:
    """`simulation` has the keys of `Conditions`. A real bench is locked against other runs."""
    if simulation is None:
        job = job_of(plan, None)
        if needs_addresses:  # `doctor` tries the instruments that have one
            connect.check_resources(plan)
        operator = Operator(prompt or ask_console, quiet=quiet)
        with hold_bench(connect.resources(plan), wait_s):
            yield job, connect.instruments_of(plan, operator, time.sleep, time.monotonic), operator
        return
    from labattn.bench.simulated import Conditions, SimulatedBench

    simulated = SimulatedBench(plan, Conditions(**simulation))
    with simulated.running() as (simulator, served):
        operator = Operator(simulated.virtual_operator(simulator, prompt, quiet=quiet), quiet=quiet)
        instruments = connect.instruments_of(served, operator, simulator.sleep, lambda: simulator.bench.elapsed_s)
        yield simulated.job, instruments, operator

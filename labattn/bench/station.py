"""Where a plan runs: on the bench's instruments, or on emulators of them."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from labattn.bench import connect
from labattn.bench.lock import hold_bench
from labattn.errors import InputError
from labattn.plan.bench import Bench
from labattn.plan.model import Plan
from labattn.procedure.job import Job, load_job
from labattn.procedure.operator import Operator
from labattn.procedure.rig import Rig

if TYPE_CHECKING:
    from labattn.bench.simulated import SimulatedBench


@dataclass(frozen=True)
class Station:
    job: Job
    bench: Bench
    """With the addresses in force."""
    operator: Operator
    sleep: Callable[[float], None]

    def rig(self, transcript: Callable[[str], None]) -> Rig:
        return Rig(connect.openers(self.bench, transcript, self.sleep), self.bench.retries)


@contextmanager
def real_station(job: Job, wait_s: float = 0.0, *, quiet: bool = False) -> Iterator[Station]:
    with hold_bench(connect.resources(job.plan.bench), wait_s):
        yield Station(job, job.plan.bench, Operator(quiet=quiet), time.sleep)


@contextmanager
def simulated_station(simulated: "SimulatedBench", *, quiet: bool) -> Iterator[Station]:
    from labattn.bench.simulated import VirtualOperator

    with simulated.running() as (simulator, bench):
        yield Station(simulated.job, bench, VirtualOperator(simulator, quiet=quiet), simulator.sleep)


def real_job(plan: Plan, *, unattended: bool) -> Job:
    connect.check_drivers(plan.bench)
    if unattended and plan.bench.switch is None and not (sys.stdin and sys.stdin.isatty()):
        raise InputError(
            "this bench needs hands to make its connections, and there is no terminal to prompt on. An unattended "
            "check needs a `switch` in the bench file."
        )
    job = load_job(plan)
    connect.check_resources(plan.bench)
    return job

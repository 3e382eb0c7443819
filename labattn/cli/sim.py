"""`labattn sim serve`"""

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from labattn.cli import options

command = typer.Typer(help="The emulated bench.", no_args_is_help=True)


@command.command()
def serve(
    plan: options.PlanFile,
    bench_out: Annotated[Path, typer.Option(metavar="FILE", help="The bench file to write, with the addresses.")],
    bench: options.BenchFile = None,
    seed: options.Seed = None,
    ideal: options.Ideal = False,
    fault: options.Fault = None,
    real_time: Annotated[bool, typer.Option("--real-time", help="Take as long as instruments would.")] = False,
    witness: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep in this JSON file what really happened at the bench.")
    ] = None,
) -> None:
    """Serve a plan's emulated instruments on this PC, until stopped."""
    from labattn.api import serve as serving
    from labattn.bench.connect import linked
    from labattn.bench.served import HELP
    from labattn.bench.simulated import Conditions
    from labattn.measurement import read_plan
    from labattn.procedure.operator import show
    from labattn.procedure.signals import always

    serving_it = serving.serve(
        read_plan(plan, bench), Conditions(seed or 0, ideal, fault, real_time), bench_out, witness
    )
    with suppress(KeyboardInterrupt), always(), serving_it as (served, do_as_typed):
        for role, section in linked(served).items():
            show(f"SIMULATED {role} ({section.driver}): {section.resource}")
        show(f"Wrote {bench_out}. Ctrl-C stops.")
        if not served.bench.switch and sys.stdin:
            show(HELP)
            threading.Thread(target=_take_lines, args=(lambda line: show(do_as_typed(line)),), daemon=True).start()
        while True:
            time.sleep(1)


def _take_lines(take: Callable[[str], None]) -> None:
    if sys.platform != "win32" and sys.stdin.isatty() and os.tcgetpgrp(sys.stdin.fileno()) != os.getpgrp():
        return  # a background job that reads its terminal is stopped
    # Unbuffered, since a thread that holds stdin's buffer makes Python abort on the way out.
    with suppress(OSError, ValueError), open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as typed:
        for line in typed:
            take(line.decode(errors="replace"))

"""`labattn sim serve`"""

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labattn.cli import options

if TYPE_CHECKING:
    from labattn.procedure.operator import Connection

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
) -> None:
    """Serve a plan's emulated instruments on this PC, until stopped."""
    from labattn.api import serve as serving
    from labattn.bench.simulated import CONNECTIONS, Conditions
    from labattn.measurement import read_plan
    from labattn.procedure.operator import Operator
    from labattn.procedure.preflight import sections
    from labattn.procedure.signals import always

    loaded, console = read_plan(plan, bench), Operator()
    conditions = Conditions(seed or 0, ideal, fault, real_time)
    with suppress(KeyboardInterrupt), always(), serving.serve(loaded, conditions, bench_out) as (served, connect):
        for role, section in sections(served).items():
            console.say(f"SIMULATED {role} ({section.driver}): {section.resource}")
        console.say(f"Wrote {bench_out}. Ctrl-C stops.")
        if not served.switch and sys.stdin:
            console.say(f"To change what is connected, type one of: {', '.join(CONNECTIONS)}")
            threading.Thread(target=_take_connections, args=(connect, console.say), daemon=True).start()
        while True:
            time.sleep(1)


def _take_connections(connect: Callable[["Connection"], None], say: Callable[[str], None]) -> None:
    from labattn.bench.simulated import CONNECTIONS

    if sys.platform != "win32" and sys.stdin.isatty() and os.tcgetpgrp(sys.stdin.fileno()) != os.getpgrp():
        return  # a background job that reads its terminal is stopped
    # Unbuffered, since a thread that holds stdin's buffer makes Python abort on the way out.
    with suppress(OSError, ValueError), open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as typed:
        for line in typed:
            name = line.decode(errors="replace").strip()
            if found := next((connection for connection in CONNECTIONS if connection == name), None):
                connect(found)
            say(f"Connected: {name}" if found else f"'{name}' is none of: {', '.join(CONNECTIONS)}")

"""`labattn schedule`"""

import sys
from datetime import datetime, time
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from labattn.cli.check_options import Junit, Notify, NotifyArguments, Prometheus, Store, notify_words


class Every(StrEnum):
    hour = "hour"
    day = "day"
    week = "week"


class System(StrEnum):
    systemd = "systemd"
    cron = "cron"
    windows = "windows"


def command(
    plan: Annotated[Path, typer.Argument(metavar="PLAN")],
    store: Store,
    system: Annotated[System, typer.Option("--for", help="The scheduler.")],
    every: Annotated[Every, typer.Option(help="A weekly check runs on Sundays.")] = Every.day,
    at: Annotated[
        datetime | None, typer.Option(formats=["%H:%M"], metavar="HH:MM", help="Local time. Default: 02:00.")
    ] = None,
    bench: Path | None = None,
    junit: Junit = None,
    prometheus: Prometheus = None,
    notify: Notify = None,
    notify_arg: NotifyArguments = None,
    simulate: bool = False,
) -> None:
    """Print an entry that has the system's scheduler run `labattn check`, and how to install it.

    It installs nothing. Options of `check` that are given here go into the entry.
    """
    from labattn.checks.notices.sending import notify_command
    from labattn.checks.schedule import ENTRIES, Job, job_name
    from labattn.plan.reader import load_plan

    needs_hands = load_plan(plan, bench).bench.switch is None and not simulate
    paths = {"--store": store, "--bench": bench, "--junit": junit, "--prometheus": prometheus}
    # -P: a folder named labattn where the scheduler starts must not stand in for the package.
    words = [sys.executable, "-P", "-m", "labattn", "check", str(plan.absolute())]
    words += [word for flag, path in paths.items() if path for word in (flag, str(path.absolute()))]
    if program := notify_command(notify_words(notify, notify_arg)):
        words += ["--notify", program[0], *(f"--notify-arg={word}" for word in program[1:])]
    words += ["--simulate"] * simulate
    job = Job(job_name(plan, bench), words, every.value, at.time() if at else time(2))
    print(ENTRIES[system](job), end="")
    if needs_hands:
        print(f"Warning: {plan}: its bench has no `switch`, so an unattended check stops with exit 2.", file=sys.stderr)

"""`labattn schedule`"""

import sys
from datetime import datetime, time
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from labattn.cli.check_options import Junit, Notify, NotifyArguments, Prometheus, Store, notify_words
from labattn.cli.streams import say
from labattn.errors import InputError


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
    from labattn.checks.attempt import refuse_unsuitable
    from labattn.checks.notices.sending import notify_command
    from labattn.checks.outputs import check_output
    from labattn.checks.schedule import ENTRIES, Job, job_name
    from labattn.plan.reader import load_plan

    loaded = load_plan(plan, bench)
    refuse_unsuitable(loaded)
    needs_hands = loaded.bench.switch is None and not simulate
    for option, path, other in (("--junit", junit, prometheus), ("--prometheus", prometheus, junit)):
        if path:
            check_output(option, path, store, [plan, bench, other])
    paths = {"--store": store, "--bench": bench, "--junit": junit, "--prometheus": prometheus}
    # -P: a folder named labattn where the scheduler starts must not stand in for the package.
    words = [sys.executable, "-P", "-m", "labattn", "check", str(plan.absolute())]
    words += [word for flag, path in paths.items() if path for word in (flag, str(path.absolute()))]
    if program := notify_command(notify_words(notify, notify_arg)):
        words += ["--notify", program[0], *(f"--notify-arg={word}" for word in program[1:])]
    if simulate:
        words.append("--simulate")
    name = job_name(plan, bench)
    if system == System.windows:
        # A task has a hidden console, which passes for a terminal, and its output is kept nowhere.
        words += ["--unattended", "--log", str(store.absolute() / f"{name}.log")]
    entry = ENTRIES[system](Job(name, words, every.value, at.time() if at else time(2)))
    try:
        entry.encode(sys.stdout.encoding or "utf-8")
    except UnicodeEncodeError as error:
        raise InputError(
            f"the output's encoding, {error.encoding}, lacks a character of a path, so the entry would name a wrong "
            "file. Use a UTF-8 locale."
        ) from None
    print(entry, end="")
    if needs_hands:
        say(f"Warning: {plan}: its bench has no `switch`, so an unattended check stops with exit 2.", sys.stderr)

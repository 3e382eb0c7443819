"""`labattn check`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from labattn.cli import options
from labattn.cli.check_options import Junit, Notify, NotifyArguments, Prometheus, Store, notify_words
from labattn.cli.output import finish, print_preview
from labattn.cli.streams import print_to, say
from labattn.errors import LabattnError


def command(
    plan: options.PlanFile,
    store: Store,
    bench: options.BenchFile = None,
    junit: Junit = None,
    prometheus: Prometheus = None,
    notify: Notify = None,
    notify_arg: NotifyArguments = None,
    unattended: Annotated[bool, typer.Option("--unattended", help="Never prompt, even on a terminal.")] = False,
    log: Annotated[Path | None, typer.Option(metavar="FILE", help="Print to this file, not to the console.")] = None,
    out: options.Out = None,
    dry_run: options.DryRun = False,
    name: options.OtherName = None,
    serial: options.OtherSerial = None,
    resume: options.Resume = False,
    redo: options.Redo = None,
    fresh_reflections: options.FreshReflections = False,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
    monte_carlo: options.MonteCarlo = None,
    wait: options.Wait = 0.0,
    simulate: options.Simulate = False,
    seed: options.Seed = None,
    ideal: options.Ideal = False,
    fault: options.Fault = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="Date a simulated check, to rehearse drift.")
    ] = None,
) -> None:
    """Measure unattended, and judge against earlier checks too.

    The run is kept in the store; with --out, the store gets a copy. Without a terminal it never prompts.
    """
    from labattn.checks.attempt import CheckRequest, preview_check, run_check
    from labattn.checks.notices.sending import Notices
    from labattn.procedure.signals import always

    measuring = {
        "out": out,
        "resume": resume,
        "report": not no_report,
        "simulate": simulate,
        "seed": seed,
        "ideal": ideal,
        "fault": fault,
        "monte_carlo": monte_carlo,
        "wait_s": wait,
        "redo": redo,
        "fresh_reflections": fresh_reflections,
        "name": name,
        "serial": serial,
    }
    request = CheckRequest(plan, bench, store, measuring, unattended or log is not None, date)
    if log:
        _start_log(log, store, [plan, bench, junit, prometheus, Path(notify) if notify else None])
    if dry_run:
        print_preview(preview_check(request), as_json)
        return
    with always(ends_process=True):
        result = run_check(request, Notices(junit, prometheus, notify_words(notify, notify_arg)))
    finish(result, as_json)


def _start_log(log: Path, store: Path, in_use: list[Path | None]) -> None:
    from labattn.checks.outputs import check_output
    from labattn.records.disk import make_folder

    try:
        check_output("--log", log, store, in_use)
        print_to(make_folder(log.parent) / log.name)
    except (LabattnError, OSError) as error:  # The night's check matters more than its log.
        say(f"Warning: no log is kept: {error}", sys.stderr)

"""`labattn doctor`"""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from labattn.cli import options
from labattn.cli.output import print_json
from labattn.errors import InputError


def command(
    plan: options.PlanFile,
    bench: options.BenchFile = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The transcript. Default: a new dated file.")] = None,
    share: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also save the transcript without serial numbers or addresses.")
    ] = None,
    as_json: options.Json = False,
    simulate: options.Simulate = False,
    fault: options.Fault = None,
) -> None:
    """Try each instrument and say what would stop a run.

    It turns no RF on, and saves a transcript of every command and reply.
    """
    from labattn.api.doctor import examine_bench, share_transcript
    from labattn.measurement import read_plan
    from labattn.report.printer import Printer

    if fault and not simulate:
        raise InputError("--fault describes the simulated bench, so it needs --simulate")
    if share and share.exists():
        raise InputError(f"--share: {share} exists already; name a new file")
    transcript = out or Path(f"doctor-{datetime.now(UTC):%Y-%m-%dT%H%M%SZ}.log")
    found = examine_bench(read_plan(plan, bench), transcript, simulate=simulate, fault=fault)
    if share:
        share_transcript(transcript, share)
    if as_json:
        problems = [str(problem) for problem in found.problems]
        print_json({"format": 1, **vars(found), "problems": problems, "transcript": str(transcript)})
    else:
        console = Printer()
        for role, name in found.instruments.items():
            console.line(f"{'VNA' if role == 'analyser' else role.capitalize()}: {name}")
        for warning in found.warnings:
            console.line(f"Warning: {warning}", "yellow")
        for problem in found.problems:
            console.line(f"Problem: {' '.join(str(problem).splitlines())}", "red")
        console.line(
            "Put that right before a run." if found.problems else "Nothing found that would stop a run.", "bold"
        )
        console.line(f"Transcript: {transcript}")
    raise typer.Exit(max((problem.exit_code for problem in found.problems), default=0))

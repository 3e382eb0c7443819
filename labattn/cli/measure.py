"""`labattn measure`"""

from typing import Annotated

import typer

from labattn.cli import options
from labattn.cli.output import finish, print_json


def command(
    plan: options.PlanFile,
    bench: options.BenchFile = None,
    out: options.Out = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only list the steps, the time and the U to expect.")
    ] = False,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="The DUT's name, in place of the plan's.")] = None,
    serial: Annotated[str | None, typer.Option(metavar="TEXT", help="Its serial number, likewise.")] = None,
    resume: options.Resume = False,
    redo: Annotated[
        str | None, typer.Option(metavar="STEP", help="With --resume: take this step again, such as p2, 5 or item-3.")
    ] = None,
    fresh_reflections: Annotated[
        bool, typer.Option("--fresh-reflections", help="Measure the reflections, even if they were kept.")
    ] = False,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
    monte_carlo: options.MonteCarlo = None,
    wait: options.Wait = 0.0,
    simulate: options.Simulate = False,
    seed: options.Seed = None,
    ideal: options.Ideal = False,
    fault: options.Fault = None,
) -> None:
    """Measure a DUT, a tray or a step attenuator, by both methods.

    Takes the S-parameters, then P1 and P2, and compares the insertion loss with the prediction.
    """
    from labattn.measurement import MeasureOptions, preview_measurement, read_plan, run_measurement
    from labattn.procedure.signals import always
    from labattn.report.printer import Printer

    chosen = MeasureOptions(
        out,
        resume,
        not no_report,
        simulate,
        seed,
        ideal,
        fault,
        monte_carlo,
        wait,
        redo=redo,
        fresh_reflections=fresh_reflections,
        name=name,
        serial=serial,
    )
    if not dry_run:
        with always(ends_process=True):
            result = run_measurement(read_plan(plan, bench), chosen)
        finish(result, as_json)
    preview = preview_measurement(read_plan(plan, bench), chosen)
    if as_json:
        print_json(preview.to_dict())
    else:
        for line in str(preview).splitlines():
            Printer().line(line)

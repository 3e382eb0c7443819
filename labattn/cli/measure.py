"""`labattn measure`"""

from labattn.cli import options
from labattn.cli.output import finish, print_preview


def command(
    plan: options.PlanFile,
    bench: options.BenchFile = None,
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
) -> None:
    """Measure a DUT, a tray or a step attenuator, by both methods.

    Takes the S-parameters, then P1 and P2, and compares the insertion loss with the prediction.
    """
    from labattn.measurement import MeasureOptions, preview_measurement, read_plan, run_measurement
    from labattn.procedure.signals import always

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
    print_preview(preview_measurement(read_plan(plan, bench), chosen), as_json)

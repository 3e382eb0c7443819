"""`labattn measure`"""

from labattn.cli import options
from labattn.cli.output import finish


def command(
    plan: options.PlanFile,
    bench: options.BenchFile = None,
    out: options.Out = None,
    resume: options.Resume = False,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
    monte_carlo: options.MonteCarlo = None,
    wait: options.Wait = 0.0,
    simulate: options.Simulate = False,
    seed: options.Seed = None,
    ideal: options.Ideal = False,
    fault: options.Fault = None,
) -> None:
    """Measure a device at the bench, by both methods.

    Takes its S-parameters, then P1 and P2, and compares the insertion loss with the prediction.
    """
    from labattn.measurement import Extension, MeasureOptions, read_plan, run_measurement

    chosen = MeasureOptions(out, resume, not no_report, simulate, seed, ideal, fault, monte_carlo, wait)
    finish(run_measurement(read_plan(plan, bench), chosen, Extension()), as_json)

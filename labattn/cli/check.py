"""`labattn check`"""

from labattn.cli import options
from labattn.cli.check_options import Junit, Notify, NotifyArguments, Prometheus, Store, notify_words
from labattn.cli.output import finish


def command(
    plan: options.PlanFile,
    store: Store,
    bench: options.BenchFile = None,
    junit: Junit = None,
    prometheus: Prometheus = None,
    notify: Notify = None,
    notify_arg: NotifyArguments = None,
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
    """Measure unattended, and judge against earlier checks too.

    The run is kept in the store; with --out, the store gets a copy. Without a terminal it never prompts.
    """
    from labattn.checks.attempt import run_check
    from labattn.checks.notices.sending import Notices, notify_command
    from labattn.measurement import MeasureOptions

    chosen = MeasureOptions(out, resume, not no_report, simulate, seed, ideal, fault, monte_carlo, wait)
    notices = Notices(junit, prometheus, notify_command(notify_words(notify, notify_arg)))
    finish(run_check(plan, bench, store, chosen, notices), as_json)

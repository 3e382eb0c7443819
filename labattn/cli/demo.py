"""`labattn demo`"""

from labattn.cli import options
from labattn.cli.output import finish


def command(out: options.Out = None, as_json: options.Json = False) -> None:
    """Run a whole simulated measurement; no files needed.

    The bench is mismatched enough that the attenuation alone misses the measured loss.
    """
    from labattn.api.init import CONFIGS
    from labattn.measurement import MeasureOptions, read_plan, run_measurement

    plan = read_plan(CONFIGS / "demo.yaml", None)
    finish(run_measurement(plan, MeasureOptions(out, simulate=True)), as_json)

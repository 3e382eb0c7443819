"""`labattn baseline`"""

from typing import Annotated

import typer

from labattn.cli.check_options import By, Store
from labattn.cli.streams import result_is_stored


def command(
    store: Store,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="What was changed. It is kept with the history.")],
    series: Annotated[str | None, typer.Option(metavar="KEY", help="Which, if the store holds several.")] = None,
    by: By = None,
) -> None:
    """Start a new baseline, after a known change to the DUT or the bench.

    Earlier checks and baselines are kept. A routine calibration of the VNA needs no new baseline.
    """
    from labattn.api.history import new_baseline
    from labattn.checks.control_limits import PROVISIONAL_RUNS

    key = new_baseline(store, reason, series=series, by=by)
    result_is_stored()
    print(f"Series {key} has a new baseline. Checks are judged against it once it has {PROVISIONAL_RUNS} good runs.")

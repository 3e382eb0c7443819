"""`labattn calibrated`"""

from typing import Annotated

import typer

from labattn.cli.check_options import By, Store
from labattn.cli.streams import result_is_stored, say


def command(
    store: Store,
    note: Annotated[str, typer.Option(metavar="TEXT", help="A remark to keep, such as the cal kit used.")] = "",
    bench_name: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which bench, if the store holds several.")
    ] = None,
    by: By = None,
) -> None:
    """Record that the VNA has just been calibrated.

    The baseline stays. Later checks allow for the change between calibrations, and the charts mark it.
    """
    from labattn.api.history import record_calibration

    bench = record_calibration(store, note, bench_name=bench_name, by=by)
    result_is_stored()
    say(f"The calibration is recorded{f' for {bench}' if bench else ''}. Record each later one too.")

"""`labattn predict`"""

from typing import Annotated

import typer

from labattn.cli import options
from labattn.cli.output import finish


def command(
    dut: options.Dut,
    source: options.Source = None,
    source_vswr: options.SourceVswr = None,
    load: options.Load = None,
    load_vswr: options.LoadVswr = None,
    distribution: options.Distribution = "ring",
    reference: options.Reference = None,
    z0: options.Z0 = None,
    bench: options.Figures = None,
    start: Annotated[str | None, typer.Option(metavar="FREQUENCY", help="Leave out the points below this.")] = None,
    stop: Annotated[str | None, typer.Option(metavar="FREQUENCY", help="Leave out the points above this.")] = None,
    monte_carlo: options.MonteCarlo = None,
    as_json: options.Json = False,
) -> None:
    """Predict the insertion loss from a Touchstone file.

    A source or load that is not given is taken as matched.
    """
    from labattn.api.predict import predict

    result = predict(
        dut,
        options.reflection("source", source, source_vswr, distribution),
        options.reflection("load", load, load_vswr, distribution),
        reference,
        z0=z0,
        bench=bench,
        start_hz=options.frequency("--start", start),
        stop_hz=options.frequency("--stop", stop),
        monte_carlo=monte_carlo,
    )
    finish(result, as_json)

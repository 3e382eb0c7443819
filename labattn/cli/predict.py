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
    ports: options.Ports = None,
    trace: options.Trace = None,
    source_trace: options.SourceTrace = None,
    load_trace: options.LoadTrace = None,
    reference_ports: options.ReferencePorts = None,
    reference_trace: options.ReferenceTrace = None,
    z0: options.Z0 = None,
    increment: options.Increment = False,
    plan: options.Plan = None,
    bench: options.BenchFile = None,
    start: Annotated[str | None, typer.Option(metavar="FREQUENCY", help="Leave out the points below this.")] = None,
    stop: Annotated[str | None, typer.Option(metavar="FREQUENCY", help="Leave out the points above this.")] = None,
    nominal: options.Nominal = None,
    tolerance: options.Tolerance = None,
    name: options.Name = "",
    serial: options.Serial = "",
    operator: options.Operator = "",
    monte_carlo: options.MonteCarlo = None,
    out: options.ResultFolder = None,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
) -> None:
    """Predict the insertion loss from a file of S-parameters.

    A source or load that is not given is taken as matched. With a specification, the file is judged against it.
    """
    from labattn.api.predict import predict

    result = predict(
        dut,
        options.reflection("source", source, source_vswr, distribution, source_trace),
        options.reflection("load", load, load_vswr, distribution, load_trace),
        options.reference(reference, reference_ports, reference_trace),
        ports=options.ports("--ports", ports),
        trace=options.trace("--trace", trace),
        z0=z0,
        plan=plan,
        bench=bench,
        increment=increment,
        start_hz=options.frequency("--start", start),
        stop_hz=options.frequency("--stop", stop),
        nominal_db=options.decibels("--nominal", nominal),
        tolerance_db=options.decibels("--tolerance", tolerance),
        monte_carlo=monte_carlo,
        name=name,
        serial=serial,
        operator=operator,
        out=out,
        report=not no_report,
    )
    finish(result, as_json)

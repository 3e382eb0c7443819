"""`labattn compare`"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from labattn.cli import options
from labattn.cli.output import finish


def command(
    dut: options.Dut,
    readings: Annotated[Path, typer.Argument(metavar="READINGS", help="Frequency, P1 and P2: CSV, TSV or .xlsx.")],
    p2_readings: Annotated[
        Path | None, typer.Argument(metavar="[P2_READINGS]", help="The file of P2, where READINGS holds only P1.")
    ] = None,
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
    repeats: Annotated[
        Literal["reread", "reconnected"] | None,
        typer.Option(help="Whether the connections were remade between rows at one frequency."),
    ] = None,
    limit: Annotated[str | None, typer.Option(metavar="DB", help="Judge by this fixed limit on the residual.")] = None,
    detect: Annotated[str | None, typer.Option(metavar="DB", help="Inconclusive unless this error would show.")] = None,
    nominal: options.Nominal = None,
    tolerance: options.Tolerance = None,
    frequency_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="If the table names none: MHz.")] = None,
    power_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="If the table names none: dBm, mW.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark, if it is in doubt.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet with the readings.")] = None,
    frequency_column: Annotated[str | None, typer.Option(metavar="NAME", help="The frequency's heading.")] = None,
    p1_column: Annotated[str | None, typer.Option(metavar="NAME", help="The heading of P1, without the DUT.")] = None,
    p2_column: Annotated[str | None, typer.Option(metavar="NAME", help="The heading of P2, with the DUT.")] = None,
    loss_column: Annotated[str | None, typer.Option(metavar="NAME", help="The heading of a loss in dB.")] = None,
    name: options.Name = "",
    serial: options.Serial = "",
    operator: options.Operator = "",
    monte_carlo: options.MonteCarlo = None,
    out: options.ResultFolder = None,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
) -> None:
    """Compare readings of P1 and P2 with the prediction."""
    from labattn.api.compare import compare

    columns = {"frequency": frequency_column, "p1": p1_column, "p2": p2_column, "loss": loss_column}
    result = compare(
        dut,
        readings,
        options.reflection("source", source, source_vswr, distribution, source_trace),
        options.reflection("load", load, load_vswr, distribution, load_trace),
        options.reference(reference, reference_ports, reference_trace),
        p2_readings=p2_readings,
        ports=options.ports("--ports", ports),
        trace=options.trace("--trace", trace),
        z0=z0,
        plan=plan,
        bench=bench,
        repeats=repeats,
        increment=increment,
        limit_db=options.decibels("--limit", limit),
        detect_db=options.decibels("--detect", detect),
        nominal_db=options.decibels("--nominal", nominal),
        tolerance_db=options.decibels("--tolerance", tolerance),
        monte_carlo=monte_carlo,
        frequency_unit=frequency_unit,
        power_unit=power_unit,
        decimal=decimal,
        sheet=sheet,
        columns={role: heading for role, heading in columns.items() if heading is not None},
        name=name,
        serial=serial,
        operator=operator,
        out=out,
        report=not no_report,
    )
    finish(result, as_json)

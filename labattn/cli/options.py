"""Arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from labattn.errors import InputError

if TYPE_CHECKING:
    from labattn.comparison.inputs import Vswr
    from labattn.files.network import NetworkFile

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead.")]
MonteCarlo = Annotated[int | None, typer.Option(metavar="N", help="Check the uncertainty with N random draws.")]

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="The plan, a YAML file; `labattn init` writes one.")]
BenchFile = Annotated[Path | None, typer.Option(metavar="FILE", help="A bench file, in place of the plan's bench.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The run folder. Default: a new dated one.")]
Resume = Annotated[bool, typer.Option("--resume", help="Carry on the run in --out, or the latest that stopped.")]
Redo = Annotated[
    str | None, typer.Option(metavar="STEP", help="With --resume: take this step again, such as p2, 5 or item-3.")
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Only list the steps, the time and the U to expect.")]
OtherName = Annotated[str | None, typer.Option(metavar="TEXT", help="The DUT's name, in place of the plan's.")]
OtherSerial = Annotated[str | None, typer.Option(metavar="TEXT", help="Its serial number, likewise.")]
FreshReflections = Annotated[
    bool, typer.Option("--fresh-reflections", help="Measure the reflections, even if they were kept.")
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
Wait = Annotated[float, typer.Option(metavar="SECONDS", help="How long to wait if another run has the bench.")]
Simulate = Annotated[bool, typer.Option("--simulate", help="Use emulated instruments.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The simulated bench's errors. Default: 0.")]
Ideal = Annotated[bool, typer.Option("--ideal", help="Simulate a bench with no errors.")]
Fault = Annotated[str | None, typer.Option(metavar="NAME", help="Simulate a fault, such as loose-connector.")]

Dut = Annotated[Path, typer.Argument(metavar="DUT", help="The DUT's S-parameters: Touchstone, or a VNA's CSV file.")]
Source = Annotated[Path | None, typer.Option(metavar="FILE", help="The source's reflection: a .s1p file or a table.")]
Load = Annotated[Path | None, typer.Option(metavar="FILE", help="The sensor's reflection: a .s1p file or a table.")]
SourceVswr = Annotated[float | None, typer.Option(metavar="X", help="The source's VSWR, its phase unknown.")]
LoadVswr = Annotated[float | None, typer.Option(metavar="X", help="The sensor's VSWR, its phase unknown.")]
PhaseModel = Literal["ring", "disk", "rayleigh"]
Distribution = Annotated[
    PhaseModel, typer.Option(help="A VSWR is the measured value (ring), a limit (disk) or a data sheet's maximum.")
]
Reference = Annotated[Path | None, typer.Option(metavar="FILE", help="The two-port through which P1 is read.")]
Ports = Annotated[str | None, typer.Option(metavar="IN,OUT", help="The DUT's ports in a larger file: 1,3.")]
Trace = Annotated[str | None, typer.Option(metavar="WHAT", help="What an unnamed trace of the DUT is: S21:dB.")]
SourceTrace = Annotated[str | None, typer.Option(metavar="WHAT", help="Which trace the source's is: S22, or S11:dB.")]
LoadTrace = Annotated[str | None, typer.Option(metavar="WHAT", help="Which trace the sensor's is: S11, or S11:VSWR.")]
ReferencePorts = Annotated[str | None, typer.Option(metavar="IN,OUT", help="As --ports, for the reference.")]
ReferenceTrace = Annotated[str | None, typer.Option(metavar="WHAT", help="As --trace, for the reference.")]
Z0 = Annotated[float | None, typer.Option(metavar="OHMS", help="The system impedance. Default: the DUT file's.")]
Plan = Annotated[Path | None, typer.Option(metavar="FILE", help="A plan: the DUT, specification, report and bench.")]
Increment = Annotated[bool, typer.Option("--increment", help="The reference is a step attenuator's datum state.")]
Nominal = Annotated[str | None, typer.Option(metavar="DB", help="The specified attenuation.")]
Tolerance = Annotated[str | None, typer.Option(metavar="DB", help="Its tolerance, either side.")]
Name = Annotated[str, typer.Option(metavar="TEXT", help="The DUT's name, for the report.")]
Serial = Annotated[str, typer.Option(metavar="TEXT", help="Its serial number.")]
Operator = Annotated[str, typer.Option(metavar="TEXT", help="Who measured it.")]
ResultFolder = Annotated[Path | None, typer.Option(metavar="DIR", help="Write a run folder, with report.html.")]


def reflection(
    name: str, path: Path | None, vswr: float | None, distribution: PhaseModel, which: str | None = None
) -> "NetworkFile | Vswr | None":
    from labattn.comparison.inputs import Vswr
    from labattn.files.network import NetworkFile

    if path is None and which is not None:
        raise InputError(f"--{name}-trace describes the file of --{name}, which is not given")
    if vswr is None:
        return None if path is None else NetworkFile(path, None, trace(f"--{name}-trace", which), distribution)
    if path is not None:
        raise InputError(f"give --{name} or --{name}-vswr, not both")
    try:
        return Vswr(vswr, distribution)
    except InputError as error:
        raise InputError(f"--{name}-vswr: {error}") from None


def reference(path: Path | None, chosen: str | None, which: str | None) -> "NetworkFile | None":
    from labattn.files.network import NetworkFile

    if path is not None:
        return NetworkFile(path, ports("--reference-ports", chosen), trace("--reference-trace", which))
    if chosen is not None or which is not None:
        raise InputError("--reference-ports and --reference-trace describe the file of --reference, which is not given")
    return None


def ports(option: str, text: str | None) -> tuple[int, ...] | None:
    from labattn.files.saved import parse_ports

    try:
        return None if text is None else parse_ports(text)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def trace(option: str, text: str | None) -> str | None:
    from labattn.files.exports.trace_option import parse_trace

    try:
        if text is not None:
            parse_trace(text)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    return text


def decibels(option: str, text: str | None) -> float | None:
    """The option's name says that it is in dB, so the unit may be left out."""
    from labattn.files.quantities import parse_decibels

    if text is None:
        return None
    try:
        return parse_decibels(text if text.strip().lower().endswith("db") else f"{text} dB")
    except InputError:
        raise InputError(f"{option}: {text!r} is not a number of dB") from None


def frequency(option: str, text: str | None) -> float | None:
    from labattn.files.quantities import parse_frequency_hz

    try:
        return None if text is None else parse_frequency_hz(text)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None

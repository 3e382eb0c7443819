"""`labattn certificate`"""

from pathlib import Path
from typing import Annotated

import typer

from labattn.cli.report import RunFolder


def command(
    run: RunFolder,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="A .pdf, an .xlsx, or an .xml for a Digital Calibration Certificate.")
    ],
    logo: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A logo for the PDF, in place of the run's.")
    ] = None,
) -> None:
    """Write the customer's certificate of a finished run.

    A tray gives one file for each device. A DUT that fails its specification gets a certificate that says so, and the
    exit code is 0. A run in which the power meter and the VNA disagreed gets none. A file that is replaced is kept
    beside the new one, with a name that ends in .bak.
    """
    from labattn.api.certificate import certificate

    written = certificate(run, out, logo=logo)
    print(*written, sep="\n")

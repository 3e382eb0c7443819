"""The options of the commands that use a store."""

from pathlib import Path
from typing import Annotated

import typer

Store = Annotated[Path, typer.Option("--store", metavar="DIR", help="The folder that keeps the checks.")]
Junit = Annotated[Path | None, typer.Option("--junit", metavar="FILE", help="Write the result as JUnit XML.")]
Prometheus = Annotated[
    Path | None, typer.Option("--prometheus", metavar="FILE", help="Write it for Prometheus's text-file collector.")
]
Notify = Annotated[
    str | None,
    typer.Option("--notify", metavar="PROGRAM", help="Run it, with a message as its input, unless the check passes."),
]
NotifyArguments = Annotated[
    list[str] | None, typer.Option("--notify-arg", metavar="WORD", help="One argument of that program; repeat it.")
]
By = Annotated[str | None, typer.Option(metavar="NAME", help="Your name, for the record. Default: your login name.")]


def notify_words(program: str | None, arguments: list[str] | None) -> list[str]:
    return [] if program is None and not arguments else [program or "", *(arguments or ())]

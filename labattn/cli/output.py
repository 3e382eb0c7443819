"""How a command prints its result and ends."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn

import typer

if TYPE_CHECKING:
    from labattn.result import Result

EXIT_CODES = {None: 0, "pass": 0, "fail": 1, "inconclusive": 4}


@contextmanager
def printing() -> Iterator[None]:
    """A reader that leaves early, as `head` does, must not turn the exit code into another verdict."""
    try:
        yield
        sys.stdout.flush()
    except (BrokenPipeError, SystemExit):  # rich exits with 1 on a broken pipe
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


def finish(result: "Result", as_json: bool) -> NoReturn:
    with printing():
        if as_json:
            from labattn.report.document import json_pieces

            sys.stdout.writelines(json_pieces(result.content, folder=result.folder and str(result.folder)))
            print()
        else:
            from labattn.report.terminal import Printer, print_outcome

            print_outcome(result.content)
            if result.folder:
                report = result.folder / "report.html"
                Printer().line()
                Printer().line(f"Report: {report}" if report.exists() else f"Run folder: {result.folder}")
    raise typer.Exit(EXIT_CODES[result.verdict])

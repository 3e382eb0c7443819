"""How a command prints its result and ends."""

import json
import sys
from typing import TYPE_CHECKING, Any, NoReturn

import typer

from labattn.cli.streams import result_is_stored

if TYPE_CHECKING:
    from labattn.procedure.preview import Preview
    from labattn.result import Result

EXIT_CODES = {None: 0, "pass": 0, "fail": 1, "inconclusive": 4}


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


def print_preview(preview: "Preview", as_json: bool) -> None:
    if as_json:
        print_json(preview.to_dict())
        return
    from labattn.report.printer import Printer

    for line in str(preview).splitlines():
        Printer().line(line)


def finish(result: "Result", as_json: bool) -> NoReturn:
    if as_json:
        from labattn.report.document import json_pieces

        sys.stdout.writelines(json_pieces(result.content, folder=result.folder and str(result.folder)))
        print()
    else:
        from labattn.report.printer import Printer
        from labattn.report.terminal import print_outcome

        print_outcome(result.content)
        if result.folder:
            report = result.folder / "report.html"
            Printer().line()
            Printer().line(f"Report: {report}" if report.exists() else f"Run folder: {result.folder}")
    if result.folder:
        result_is_stored()
    raise typer.Exit(EXIT_CODES[result.verdict])

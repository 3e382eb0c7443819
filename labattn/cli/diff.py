"""`labattn diff`"""

from pathlib import Path
from typing import Annotated

import typer

from labattn.cli import options
from labattn.cli.output import print_json


def command(
    run_a: Annotated[Path, typer.Argument(metavar="RUN_A", help="The folder of the earlier run.")],
    run_b: Annotated[Path, typer.Argument(metavar="RUN_B", help="The folder of the later run.")],
    as_json: options.Json = False,
) -> None:
    """Show how a DUT has changed between two runs: B less A, with En.

    Nothing is judged, so the exit code is 0 however large the difference is.
    """
    from labattn.api.diff import diff
    from labattn.report.difference import print_difference

    found = diff(run_a, run_b)
    if as_json:
        print_json(found.to_dict())
    else:
        print_difference(found)

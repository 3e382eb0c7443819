"""`labattn report`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="The folder of a finished run.")]


def command(run: RunFolder) -> None:
    """Build a stored run's report.html again.

    The run's seal is checked, and nothing is computed again. The exit code is 0 whatever the run's verdict was.
    """
    from labattn.api.runs import run_folder
    from labattn.records.run import UNSEALED
    from labattn.report.document import warnings_of
    from labattn.report.run_folder import rebuild_reports

    path, result = rebuild_reports(run_folder(run))
    if UNSEALED in warnings_of(result):
        print(f"Warning: {UNSEALED}", file=sys.stderr)
    print(path)

"""`labattn report`"""

from pathlib import Path
from typing import Annotated

import typer

from labattn.cli.output import printing


def command(
    run_dir: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="The folder of a finished run.")],
) -> None:
    """Build a stored run's report.html again.

    Nothing is computed again. The exit code is 0 whatever the run's verdict was.
    """
    from labattn.records.run import read_outcome
    from labattn.report.page import write_report

    path = run_dir / "report.html"
    write_report(read_outcome(run_dir), path)
    with printing():
        print(path)

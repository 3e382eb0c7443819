"""The ways in which a caller can name a stored run."""

import os
from pathlib import Path

from labattn.errors import InputError
from labattn.records.run import RECORD, REPORT
from labattn.result import Result

RunLike = str | os.PathLike[str] | Result


def run_folder(run: RunLike) -> Path:
    """Take a run folder, its run.json or report.html, or a result that has a folder."""
    if isinstance(run, Result):
        if run.folder is None:
            raise InputError("this result was not stored; give `out`, the run folder, to the function that made it")
        return run.folder
    if not isinstance(run, str | os.PathLike):
        raise InputError(f"run: give the path of a run folder, not a {type(run).__name__}")
    path = Path(run)
    return path.parent if path.name in (RECORD, REPORT) else path

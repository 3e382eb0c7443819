"""`load`: a stored run, as the result that made it."""

from labattn.api.runs import RunLike, run_folder
from labattn.records.run import read_run
from labattn.result import Result


def load(run: RunLike) -> Result:
    """Open the folder of a finished run. Its seal is checked, its amendments are applied, and nothing is computed."""
    folder = run_folder(run)
    return Result(read_run(folder), folder)

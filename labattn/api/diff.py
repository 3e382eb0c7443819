"""`diff`: one stored run against another."""

from labattn.api.runs import RunLike, run_folder
from labattn.records.run import read_run
from labattn.report.difference import Difference, difference
from labattn.result import Result


def diff(run_a: RunLike, run_b: RunLike) -> Difference:
    """Return run B less run A, with its uncertainty and En, at the frequencies that they share."""
    a, b = (run.content if isinstance(run, Result) else read_run(run_folder(run)) for run in (run_a, run_b))
    return difference(a, b)

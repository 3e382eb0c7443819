"""Which checks' dates can be believed. Their order never rests on a date, but drift must."""

import time
from bisect import bisect_right
from collections.abc import Sequence

from labattn.checks.entry import Entry

DAY_S = 86400
YEAR_S = 365.25 * DAY_S


def from_the_future(runs: Sequence[Entry]) -> list[Entry]:
    latest_s = time.time() + DAY_S  # A PC that is set to the wrong time zone is no cause for alarm.
    return [run for run in runs if run.started_s > latest_s and not run.rehearsed]


def future_warnings(runs: Sequence[Entry]) -> list[str]:
    if not (ahead := from_the_future(runs)):
        return []
    others = f" So are {len(ahead) - 1} more." if len(ahead) > 1 else ""
    return [
        f"The check in {ahead[0].folder} is dated {ahead[0].started_utc[:10]}, which is in the future.{others} "
        "Look at this PC's clock, and at that of the PC that made the check. Such checks are left out of the drift."
    ]


def well_dated(runs: Sequence[Entry]) -> list[Entry]:
    """Return as many of the runs as have dates that follow their order, and that are not in the future."""
    ahead = {run.folder for run in from_the_future(runs)}
    runs = [run for run in runs if run.folder not in ahead]
    # The longest rising subsequence: a run's rank is the length of the longest that ends with it, less 1.
    ends_s: list[float] = []
    ranks = []
    for run in runs:
        rank = bisect_right(ends_s, run.started_s)
        ends_s[rank : rank + 1] = [run.started_s]
        ranks.append(rank)
    kept: list[Entry] = []
    for run, rank in zip(reversed(runs), reversed(ranks), strict=True):
        if rank == len(ends_s) - 1 - len(kept):
            kept.append(run)
    return kept[::-1]

"""Which points of a long result to show, so that none of its worst is hidden."""

import numpy as np

from labattn.comparison.outcome import Outcome
from labattn.physics.arrays import Floats
from labattn.report.wording import judged_key, reported_key


def _largest(values: Floats, count: int) -> list[int]:
    known = np.flatnonzero(~np.isnan(values))
    if known.size > count:
        known = known[np.argpartition(values[known], -count)[-count:]]
    return [int(row) for row in known]


def table_rows(outcome: Outcome, most: int) -> list[int]:
    """Return rising indices: all if there are `most` or fewer, else the worst, each flag's first, and a spread."""
    columns = outcome.columns
    count = len(columns["frequency_hz"])
    if count <= most:
        return list(range(count))
    few = max(most // 12, 1)
    loss_db = columns[reported_key(outcome)[0]]
    rows = {0, count - 1, *(int(mask.argmax()) for mask in outcome.flags.values())}
    for values in (loss_db, -loss_db, np.abs(columns["mismatch_db"]), columns["u_predicted_db"]):
        rows.update(_largest(values, 1))
    if "en" in columns:
        residual_db = np.abs(columns["residual_db"])
        rows.update(_largest(np.abs(columns["en"]), few), _largest(residual_db, 1))
        # Under a fixed limit the points that fail need not be those with the largest En.
        rows.update(_largest(residual_db - columns["residual_limit_db"], few))
        if specification := outcome.summary.specification:
            value, u = judged_key(outcome, specification)
            rows.update(_largest(np.abs(columns[value] - specification.nominal_db) - 2 * columns[u], few))
    rows.update(np.linspace(0, count - 1, max(most - len(rows), 0) + 2).round().astype(int).tolist())
    return sorted(rows)

"""Which points of a long result to show, so that none of its worst is hidden."""

import numpy as np
from numpy.typing import NDArray

from labattn.comparison.outcome import Outcome
from labattn.physics.arrays import Complexes, Floats, Mask
from labattn.report.reported import is_prediction, reported, stated_results
from labattn.report.wording import failing

Rows = NDArray[np.intp]

_STRIPS = 400  # across a plot: each is narrower than a marker
_CELLS = 100  # across a Smith chart: each is as wide as a dot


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
    loss_db = reported(outcome).value
    rows = {0, count - 1, *(int(mask.argmax()) for mask in outcome.flags.values())}
    for values in (loss_db, -loss_db, np.abs(columns["mismatch_db"]), columns["u_predicted_db"]):
        rows.update(_largest(values, 1))
    if not is_prediction(outcome):
        residual_db = np.abs(columns["residual_db"])
        rows.update(_largest(np.abs(columns["en"]), few), _largest(residual_db, 1))
        # Under a fixed limit the points that fail need not be those with the largest En.
        rows.update(_largest(residual_db - columns["residual_limit_db"], few))
    for quantity in stated_results(outcome):
        rows.update(_largest(-quantity.margin - quantity.expanded, few), _largest(quantity.value, 1))
    # Every point that fails the run, as long as they leave room for the rest.
    if len(failed := np.flatnonzero(failing(outcome))) <= most // 2:
        rows.update(failed.tolist())
    rows.update(np.linspace(0, count - 1, max(most - len(rows), 0) + 2).round().astype(int).tolist())
    return sorted(rows)


def plot_rows(position: Floats, *series: Floats | Mask) -> Rows:
    """Return the rows that draw as all would: in each narrow strip, each series' highest, lowest and first gap.

    `position` is the rising place of each row along the axis.
    """
    count = len(position)
    if count <= 2 * _STRIPS:
        return np.arange(count)
    starts = np.unique(np.searchsorted(position, np.linspace(position[0], position[-1], _STRIPS, endpoint=False)))
    lengths = np.diff(starts, append=count)
    kept = [np.array([0, count - 1])]
    for values in series:
        finite = np.isfinite(values)
        known = np.where(finite, values, np.nan)
        extremes = (known == np.repeat(pick.reduceat(known, starts), lengths) for pick in (np.fmin, np.fmax))
        kept += [
            np.minimum.reduceat(np.where(hit, np.arange(count), count - 1), starts) for hit in (*extremes, ~finite)
        ]
    return np.unique(np.concatenate(kept))


def distinct_places(points: Complexes) -> Complexes:
    """Return one of the points in each small cell of the unit disk that holds any."""
    cells = np.round(points.real * _CELLS / 2) * 2 * _CELLS + np.round(points.imag * _CELLS / 2)
    return points[np.unique(cells, return_index=True)[1]]

"""What remade connections show: their scatter, and a connection that stands apart from the others."""

from dataclasses import dataclass

import numpy as np

from labattn.physics.arrays import Floats

_NEARBY = 1.25
"""Scatter is pooled over frequencies within this factor, since a connector's repeatability depends on frequency."""
_SIMILAR_LOSS_DB = 10.0
_OUTLYING = 5.0


@dataclass(frozen=True, eq=False)
class Scatter:
    count: Floats
    """Connections with a value at each point."""
    deviation_db: Floats
    """The standard deviation of one connection; zero where there are fewer than two."""

    @property
    def freedom(self) -> Floats:
        """Pooling adds none, because one joint has much the same error at nearby frequencies."""
        return np.where(self.count > 1, self.count - 1, np.inf)


@dataclass(frozen=True)
class Outlier:
    connection: int
    """Counted from 1."""
    difference_db: float
    """From the mean of the other connections, at the point where it stands out most."""
    frequency_hz: float


def mean_db(connections_db: Floats) -> Floats:
    """Over the connections that have a value; NaN where none has."""
    count = np.isfinite(connections_db).sum(axis=0)
    return np.asarray(np.nansum(connections_db, axis=0) / np.where(count > 0, count, np.nan))


def scatter_of(connections_db: Floats, frequency_hz: Floats) -> Scatter:
    count, loss_db = np.isfinite(connections_db).sum(axis=0).astype(float), mean_db(connections_db)
    squares, freedom = np.nansum((connections_db - loss_db) ** 2, axis=0), np.maximum(count - 1, 0)
    # A filter's stop band is noisier than the pass band beside it, so unlike losses are kept apart.
    pool = np.nan_to_num(loss_db - np.fmin.reduce(loss_db)) // _SIMILAR_LOSS_DB
    variance = np.zeros(count.shape)
    for members in (pool == value for value in np.unique(pool)):
        at_hz = frequency_hz[members]
        variance[members] = _sum_nearby(squares[members], at_hz) / np.maximum(_sum_nearby(freedom[members], at_hz), 1)
    return Scatter(count, np.where(count > 1, np.sqrt(np.maximum(variance, 0)), 0.0))


def _sum_nearby(values: Floats, frequency_hz: Floats) -> Floats:
    order = np.argsort(frequency_hz)
    rising_hz, running = frequency_hz[order], np.concatenate([[0], np.cumsum(values[order])])
    first = np.searchsorted(rising_hz, frequency_hz / _NEARBY)
    return np.asarray(running[np.searchsorted(rising_hz, frequency_hz * _NEARBY, side="right")] - running[first])


def find_outlier(connections_db: Floats, frequency_hz: Floats, expected_db: Floats) -> Outlier | None:
    """Hold each connection against the others' scatter, or against `expected_db` for one connection if that is more.

    It takes three connections to say which one is odd.
    """
    worst, found = _OUTLYING, None
    for index, loss_db in enumerate(connections_db):
        others_db = np.delete(connections_db, index, axis=0)
        others = scatter_of(others_db, frequency_hz)
        difference_db = np.where(others.count > 1, loss_db - mean_db(others_db), np.nan)
        u_db = np.fmax(others.deviation_db, expected_db) * np.sqrt(1 + 1 / np.maximum(others.count, 1))
        distance = np.nan_to_num(np.abs(difference_db) / np.maximum(u_db, 1e-9))
        at = int(distance.argmax())
        if distance[at] > worst:
            worst, found = distance[at], Outlier(index + 1, float(difference_db[at]), float(frequency_hz[at]))
    return found

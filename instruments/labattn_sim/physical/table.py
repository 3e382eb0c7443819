"""Saves solving the bench anew for each reading."""

from collections.abc import Callable

import numpy as np

from labattn_sim.setup import Floats


class Table:
    """A function of frequency, worked out at once for the frequencies that are likely to be asked for."""

    def __init__(self, function: Callable[[Floats], Floats], likely_hz: Floats) -> None:
        self._function, self._likely_hz = function, likely_hz
        self._values: Floats | None = None

    def __call__(self, frequency_hz: float) -> Floats:
        at = int(np.searchsorted(self._likely_hz, frequency_hz - 0.01))
        if at == len(self._likely_hz) or abs(self._likely_hz[at] - frequency_hz) > 0.01:
            return np.asarray(self._function(np.array([frequency_hz]))[0])
        if self._values is None:
            self._values = self._function(self._likely_hz)
        return np.asarray(self._values[at])

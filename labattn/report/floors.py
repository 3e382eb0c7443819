"""Near the sensor's or the analyser's floor, a first-order uncertainty in dB means nothing and can be hundreds."""

from dataclasses import replace

import numpy as np

from labattn.comparison.outcome import Outcome

_OF_THE_RESIDUAL = ("u_residual_db", "en", "residual_limit_db")
_VOID = {
    "noise-floor": ("u_measured_db", "u_corrected_db", "u_device_db", *_OF_THE_RESIDUAL),
    "analyser-floor": ("u_alpha_db", "u_predicted_db", *_OF_THE_RESIDUAL),
}


def without_void_uncertainties(outcome: Outcome) -> Outcome:
    """Return the outcome to display. The values at a floor stay; what rests on their uncertainty becomes NaN."""
    columns = dict(outcome.columns)
    for flag in _VOID.keys() & outcome.flags.keys():
        for key in columns.keys() & _VOID[flag]:
            columns[key] = np.where(outcome.flags[flag], np.nan, columns[key])
    return replace(outcome, columns=columns)

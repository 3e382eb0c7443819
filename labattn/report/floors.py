"""Near the sensor's or the VNA's floor, a first-order uncertainty in dB means nothing and can be hundreds."""

from dataclasses import replace

import numpy as np

from labattn.comparison.outcome import Outcome

_OF_THE_RESIDUAL = ("u_residual_db", "en", "residual_limit_db")
_OF_THE_RESULT = ("u_corrected_db", "u_device_db", "u_gain_db", "u_judged_db")
_VOID = {
    "noise-floor": ("u_measured_db", *_OF_THE_RESULT, *_OF_THE_RESIDUAL),
    "analyser-floor": ("u_alpha_db", "u_predicted_db", *_OF_THE_RESIDUAL),
}


def without_void_uncertainties(outcome: Outcome) -> Outcome:
    """Return the outcome to display. The values at a floor stay; what rests on their uncertainty becomes NaN."""
    columns = dict(outcome.columns)
    for flag in _VOID.keys() & outcome.flags.keys():
        for key in columns.keys() & _VOID[flag]:
            columns[key] = np.where(outcome.flags[flag], np.nan, columns[key])
    # Where the result is the VNA's alone, its floor is the one that counts.
    vna_alone = outcome.flags.get("not-cross-checked", "measured_db" not in columns)
    if np.any(unknown := outcome.flags.get("analyser-floor", False) & vna_alone):
        columns |= {key: np.where(unknown, np.nan, columns[key]) for key in columns.keys() & _OF_THE_RESULT}
    return replace(outcome, columns=columns)

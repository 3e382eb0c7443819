"""Whether the DUT faced the same way in both methods. A pad loses the same either way round, but its M differs."""

from dataclasses import dataclass

import numpy as np

from labattn.comparison.alignment import name_point
from labattn.comparison.diagnosis.symptoms import Symptoms
from labattn.physics.arrays import Floats

_CLEARLY_BETTER = 4.0
"""In chi-square: two standard deviations. The wrong way round wins by this much in at most 2.3 % of runs."""


@dataclass(frozen=True)
class Reversal:
    evidence: str
    is_clear: bool


def find_reversal(symptoms: Symptoms, expanded_db: Floats) -> Reversal | None:
    """Say so if turning the DUT round would move the result by more than U, and the readings do not rule it out."""
    shift_db = symptoms.turned_round_db
    if shift_db is None or not (symptoms.judged & (np.abs(shift_db) > expanded_db)).any():
        return None
    gain = symptoms.misfit() - symptoms.misfit(shift_db)
    if not gain > -_CLEARLY_BETTER:
        return None
    at, is_clear = int(np.nanargmax(np.where(symptoms.judged, np.abs(shift_db), np.nan))), gain > _CLEARLY_BETTER
    return Reversal(
        f"The readings fit the DUT {'better' if is_clear else 'about as well'} with its ports swapped. If it was "
        f"turned round between the VNA and the power meter, the result is off by {abs(shift_db[at]):.2f} dB at "
        f"{name_point(symptoms.model.frequency_hz, at)}, where U is {expanded_db[at]:.2f} dB.",
        is_clear,
    )

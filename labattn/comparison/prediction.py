"""The predicted side: α, M and their uncertainty."""

import numpy as np

from labattn.comparison.alignment import where
from labattn.physics import loss
from labattn.physics.arrays import Floats, Mask
from labattn.physics.limits import mismatch_limits_db
from labattn.uncertainty.model import Model
from labattn.uncertainty.propagation import Budget

_FILLER_DB = 190.0
_WARNINGS = {
    "alpha-r-undefined": "|S11| is 1 or more {where}, so α_R and α_D are undefined there; α and M stand.",
    "no-transmission": "S21 is zero or a filler value {where}, so there is no attenuation there.",
    "no-lower-limit": "M has no lower limit {where}: at some phases the device and bench could oscillate.",
    "no-upper-limit": "M has no upper limit {where}: at some phases the reference and bench could oscillate.",
}


def predict_columns(model: Model, budget: Budget) -> tuple[dict[str, Floats], dict[str, Mask], list[str]]:
    """Return the columns, their flags, and warnings."""
    device, reference = model.device.stated, model.reference_stated
    alpha_db = loss.attenuation_db(device, reference)
    blocked = np.isnan(alpha_db) | (np.minimum(np.abs(device.s21), np.abs(reference.s21)) < 10 ** (-_FILLER_DB / 20))
    alpha_db[blocked] = np.nan
    alpha_r_db = loss.reflected_attenuation_db(device, reference)
    mismatch_db = loss.mismatch_db(
        model.device.estimate, model.source.estimate, model.load.estimate, model.reference_estimate
    )
    low_db, high_db = mismatch_db, mismatch_db
    if model.phase_unknown:
        low_db, high_db = mismatch_limits_db(
            device, model.source.value, model.load.value, reference, unknown=model.phase_unknown
        )
    columns = {
        "frequency_hz": model.frequency_hz,
        "alpha_db": alpha_db,
        "alpha_r_db": alpha_r_db,
        "alpha_d_db": alpha_db - alpha_r_db,
        "mismatch_db": mismatch_db,
        "mismatch_min_db": low_db.copy(),
        "mismatch_max_db": high_db.copy(),
        "predicted_db": alpha_db + mismatch_db,
        "u_alpha_db": np.where(blocked, np.nan, budget.u_db("alpha")),
        "u_mismatch_db": budget.u_db("mismatch"),
        "u_predicted_db": np.where(blocked, np.nan, budget.u_db("predicted")),
    }
    flags = {
        "alpha-r-undefined": np.isnan(alpha_r_db),
        "no-transmission": blocked,
        "no-lower-limit": np.isneginf(low_db),
        "no-upper-limit": np.isposinf(high_db),
    }
    warnings = [
        _WARNINGS[name].format(where=where(model.frequency_hz, mask)) for name, mask in flags.items() if mask.any()
    ]
    if any(network and "s11" in network.unmeasured for network in (model.device, model.reference)):
        columns["alpha_r_db"], columns["alpha_d_db"] = np.full((2, len(alpha_db)), np.nan)
    return columns, flags, warnings

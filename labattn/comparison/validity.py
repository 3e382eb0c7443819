"""Which readings can be judged, and whether they bear out what was assumed of the source and the sensor."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from labattn.comparison.alignment import where
from labattn.comparison.device import Estimate
from labattn.comparison.diagnosis.symptoms import rms
from labattn.comparison.run_rule import AGREEMENT_TAIL, DRIFT_TAIL, apply_rule, coverage_factor, ratio
from labattn.physics.arrays import Floats, Mask
from labattn.physics.conversions import DB_PER_NEPER, wave_db
from labattn.physics.loss import insertion_loss_db
from labattn.uncertainty.model import Model
from labattn.uncertainty.power_terms import floor_w, noise_db, recheck_u_db
from labattn.uncertainty.specs import Figures
from labattn.uncertainty.terms import FigureReader

FLOOR_SHARE = 0.1
"""Above this relative uncertainty, a logarithm's uncertainty is no longer its slope times u."""
BOUND_FACTOR = 3.0
"""A signal that is lost in a floor is taken to be at most its reading and this many u."""
_ENOUGH_FOR_SCATTER, _STEP_CAP = 5, 2.5
_NO_LOSS_DB = 0.03
_HARMONIC_DB = 1.0
_QUIETEST_THERMAL = 0.25
"""The least share of its default noise that a thermal sensor is taken to show, with more averaging than was stated."""

_DOUBTS = {
    "overload": "The sensor was over range {where}.",
    "missing": "A reading is missing {where}.",
    "noise-floor": "A reading is too near the sensor's noise floor {where}.",
    "analyser-floor": "S21 is too near the VNA's crosstalk or noise floor {where}.",
    "no-transmission": "There is no predicted loss {where}.",
}


@dataclass(frozen=True, eq=False)
class Validity:
    flags: dict[str, Mask]
    usable: Mask
    missing_power_z: Floats
    least_loss_db: Floats
    """Where P2 is lost in the sensor's noise: the loss that there must at least be. NaN elsewhere."""
    floor_share: Floats
    """The sensor's noise and zero offset, as a share of P2."""
    missing_share: Floats
    """The u of `missing_power_z`, as a share of the predicted power."""

    @property
    def contradicts(self) -> Mask:
        """P2 is at the floor where the sensor should plainly have read it."""
        return self.missing_power_z > coverage_factor(AGREEMENT_TAIL)


def near_analyser_floor(model: Model, figure: FigureReader) -> Mask:
    if model.device.phase_model:
        return np.zeros(model.frequency_hz.shape, bool)
    return np.hypot(figure("vna.crosstalk"), figure("vna.noise_floor")) > FLOOR_SHARE * np.abs(model.device.stated.s21)


def least_swept_loss_db(loss_db: Estimate) -> Floats:
    """A bound that holds in the VNA's floor too, where the error adds to the wave and not to its logarithm."""
    return loss_db.value - wave_db(1 + BOUND_FACTOR * loss_db.u / DB_PER_NEPER)


def check_points(
    model: Model, predicted_db: Floats, u_predicted_db: Floats, overload: Mask | None, figure: FigureReader
) -> Validity:
    powers = model.powers
    assert powers
    overload = np.zeros(predicted_db.shape, bool) if overload is None else overload
    floor1_w, floor2_w = (
        floor_w(powers.p1_w, powers.p1_averages, figure),
        floor_w(powers.p2_w, powers.p2_averages, figure),
    )
    low1, low2 = floor1_w > FLOOR_SHARE * powers.p1_w, floor2_w > FLOOR_SHARE * powers.p2_w
    flags = {
        "overload": overload,
        "missing": (np.isnan(powers.p1_w) | np.isnan(powers.p2_w)) & ~overload,
        "noise-floor": low1 | low2,
        "analyser-floor": near_analyser_floor(model, figure),
        "no-transmission": ~np.isfinite(predicted_db),
    }
    expected_w = powers.p1_w * 10 ** (-predicted_db / 10)
    u_w = np.hypot(floor2_w, expected_w * np.hypot(2 * u_predicted_db / DB_PER_NEPER, FLOOR_SHARE))
    return Validity(
        flags,
        ~np.logical_or.reduce(list(flags.values())),
        np.where(low2 & ~low1, (expected_w - powers.p2_w) / u_w, np.nan),
        np.where(
            low2 & ~low1 & ~overload,
            insertion_loss_db(powers.p1_w, np.maximum(powers.p2_w, 0) + BOUND_FACTOR * floor2_w),
            np.nan,
        ),
        floor2_w / powers.p2_w,
        u_w / expected_w,
    )


def describe_gaps(frequency_hz: Floats, flags: Mapping[str, Mask]) -> list[str]:
    """Say why some points could not be judged."""
    return [
        text.format(where=where(frequency_hz, flags[name]))
        for name, text in _DOUBTS.items()
        if name in flags and flags[name].any()
    ]


def find_drift(model: Model, drift_db: Floats, usable: Mask, figure: FigureReader) -> str | None:
    """Describe the change in P1, if it is more than the bench's figures allow."""
    assert model.powers
    u_db = recheck_u_db(model.powers, model.reference is not None, figure)
    z = np.where(usable, ratio(drift_db, u_db), np.nan)
    if apply_rule(z, DRIFT_TAIL).holds:
        return None
    at = int(np.nanargmax(np.abs(z)))
    return (
        f"P1 had moved when it was read again: by {np.nanmean(drift_db[usable]):+.3f} dB on average and "
        f"{drift_db[at]:+.3f} dB at worst, where u is {u_db[at]:.3f} dB."
    )


def find_no_device(measured_db: Floats, nominal_db: float | None) -> str | None:
    """Where nothing predicts the loss, none at all is likelier a forgotten DUT than a perfect one."""
    read_db = measured_db[np.isfinite(measured_db)]
    expects_none = nominal_db is not None and abs(nominal_db) <= 3 * _NO_LOSS_DB
    if expects_none or not read_db.size or rms(read_db) > _NO_LOSS_DB:
        return None
    return (
        f"P2 equals P1 to about {_NO_LOSS_DB:g} dB over the whole sweep, so no reading shows that the DUT was in. If "
        "it really loses so little, state that as its `nominal`."
    )


def find_harmonic(
    frequency_hz: Floats, residual_db: Floats, u_residual_db: Floats, u_harmonics_db: Floats
) -> str | None:
    """An allowance for harmonics can be so wide that any reading agrees, and it then fails as an uncertainty too."""
    swamped = (np.abs(residual_db) > _HARMONIC_DB) & (2 * u_harmonics_db**2 > u_residual_db**2)
    if not swamped.any():
        return None
    return (
        f"The loss is over {_HARMONIC_DB:g} dB from its prediction {where(frequency_hz, swamped)}, where the DUT "
        "passes the source's harmonics better than its carrier. Put a low-pass filter after the source."
    )


def find_thermal_noise(model: Model, residual_db: Floats, u_corrected_db: Floats, figure: FigureReader) -> str | None:
    """The defaults for a sensor of unknown type leave out a thermal sensor's noise. Say so if the readings show it."""
    powers = model.powers
    assert powers
    if figure.figures.sensor or "meter.noise_low" in figure.figures.declared:
        return None
    thermal = FigureReader(Figures(sensor="thermal"), model.frequency_hz)
    thermal_db = noise_db(powers.p2_w, powers.p2_averages, thermal)
    weak = np.isfinite(residual_db) & (thermal_db > u_corrected_db)
    if weak.sum() < _ENOUGH_FOR_SCATTER:
        return None
    step_db = np.abs(np.diff(residual_db[weak]))

    def scatter(u_db: Floats) -> float:
        """From one point to the next and capped, so that an offset, a slope or one slip does not count."""
        z = ratio(step_db, np.hypot(u_db[weak][1:], u_db[weak][:-1]))
        return float(np.sqrt(np.mean(np.minimum(z, _STEP_CAP) ** 2)))

    if scatter(u_corrected_db) <= 1 or scatter(thermal_db) < _QUIETEST_THERMAL:
        return None
    return (
        f"The weakest readings scatter by {np.sqrt(np.mean(step_db**2) / 2):.2f} dB, as a thermal sensor's would. U "
        "does not allow for that, because the type of sensor is not known. Set `meter.sensor` in the bench file."
    )

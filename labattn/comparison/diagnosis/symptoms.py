"""A run's residual, and the measure of how well a shape fits it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from labattn.comparison.run_rule import AGREEMENT_TAIL, Finding, apply_rule, ratio
from labattn.physics.arrays import Floats, Mask
from labattn.physics.conversions import wave_db
from labattn.physics.loss import TwoPort, attenuation_db, mismatch_db
from labattn.physics.networks import turn_round
from labattn.uncertainty.model import Model

_INDEPENDENT_POINTS = 10
"""Errors vary smoothly with frequency, so a finer sweep adds little evidence."""
_COMMON_SHARE = 0.5
"""Of each point's variance, the part that is taken to be the same across the band."""
_RECIPROCAL_DB = 1.0


@dataclass(frozen=True, eq=False)
class Symptoms:
    model: Model
    residual_db: Floats
    """NaN where a point was not judged."""
    u_db: Floats
    u_alpha_db: Floats
    drift_was_checked: bool
    default_figures: int = 0
    """How many uncertainty figures were not declared."""
    assumed: tuple[str, ...] = ()
    """Of "source" and "load", those whose reflection was not given."""

    @cached_property
    def judged(self) -> Mask:
        return np.isfinite(self.residual_db + self.u_db)

    @cached_property
    def z(self) -> Floats:
        return ratio(self.residual_db, self.u_db)

    @cached_property
    def finding(self) -> Finding:
        return apply_rule(self.z, AGREEMENT_TAIL)

    @cached_property
    def mismatch_db(self) -> Floats:
        model = self.model
        return mismatch_db(model.device.estimate, model.source.estimate, model.load.estimate, model.reference_estimate)

    @cached_property
    def one_way_db(self) -> Floats | None:
        """S21 over S12, for a DUT that is plainly reciprocal. All of it is then the VNA's error."""
        device = self.model.device
        ratio_db = np.where(self.judged, wave_db(device.s[:, 1, 0] / device.s[:, 0, 1]), np.nan)
        return ratio_db if device.phase_model is None and rms(ratio_db) < _RECIPROCAL_DB else None

    @cached_property
    def turned_round_db(self) -> Floats | None:
        """The residual that the DUT would leave if it faced the other way. None where its phases are not known."""
        device = self.model.device
        if device.phase_model:
            return None
        turned = TwoPort.from_matrix(turn_round(device.s))
        if self.one_way_db is not None:
            turned = replace(turned, s21=device.stated.s21)
        return self.predicted_db(turned) - self.predicted_db()

    def predicted_db(self, device: TwoPort | None = None) -> Floats:
        """With `device` in the DUT's place, if one is given."""
        model, reference = self.model, self.model.reference_estimate
        device = device or model.device.estimate
        return attenuation_db(device, reference) + mismatch_db(
            device, model.source.estimate, model.load.estimate, reference
        )

    @cached_property
    def _weights(self) -> Floats:
        """The points that failed the run keep their weight, or a narrow fault would be lost in a fine sweep."""
        far_out = self.finding.far_out[self.judged]
        even = min(_INDEPENDENT_POINTS / len(far_out), 1)
        return np.where(far_out, np.clip(_INDEPENDENT_POINTS / 2 / max(far_out.sum(), 1), even, 1), even)

    @cached_property
    def freedom(self) -> float:
        """The misfit that a good bench would leave."""
        return float(self._weights.sum())

    def _whitened(self, values_db: Floats) -> Floats:
        """One row for each row of `values_db`."""
        z = ratio(values_db, self.u_db)[..., self.judged]
        mean = z @ self._weights[:, None] / self.freedom
        spread = (z - mean) * np.sqrt(self._weights / (1 - _COMMON_SHARE))
        return np.concatenate([spread, mean / np.sqrt(_COMMON_SHARE + (1 - _COMMON_SHARE) / self.freedom)], axis=-1)

    def misfit(self, explained_db: Floats | float = 0.0) -> float:
        """The chi-square of what is left of the residual. Infinite if `explained_db` lacks a point."""
        misfit = float(np.sum(self._whitened(self.residual_db - explained_db) ** 2))
        return misfit if np.isfinite(misfit) else np.inf

    def fit(self, *shapes: Floats) -> tuple[Floats, Floats]:
        """Least squares: the residual that `shapes` explain, and how much of each it takes."""
        rows = np.array([*shapes, self.residual_db])
        whitened = self._whitened(np.where(np.isfinite(rows), rows, 0))
        amounts = np.linalg.lstsq(whitened[:-1].T, whitened[-1])[0]
        return amounts @ rows[:-1], np.asarray(amounts, float)


def rms(values: Floats) -> float:
    return float(np.sqrt(np.nanmean(values**2)))

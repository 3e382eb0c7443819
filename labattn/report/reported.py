"""Which of an outcome's quantities is its result, and which is held against the specification."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from labattn.comparison.outcome import Outcome
from labattn.physics.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    unit: str
    value: Floats
    u: Floats
    k: Floats
    low: Floats
    high: Floats
    """Its limits; NaN where it has none."""

    @property
    def expanded(self) -> Floats:
        return self.k * self.u

    @property
    def limited(self) -> Mask:
        return ~(np.isnan(self.low) & np.isnan(self.high))

    @property
    def has_limits(self) -> bool:
        return bool(self.limited.any())

    @property
    def unknown(self) -> Mask:
        """Where there is a limit, but nothing to hold against it."""
        return self.limited & np.isnan(self.value + self.u)

    @property
    def margin(self) -> Floats:
        """How far the value is inside its nearer limit."""
        return np.fmin(self.value - self.low, self.high - self.value)

    @property
    def outside(self) -> Mask:
        """Where the value is outside its limits by more than U."""
        return self.margin < -self.expanded

    @property
    def too_near(self) -> Mask:
        return (self.margin < self.expanded) & ~self.outside

    def worst_zone(self) -> int:
        """2 if any point is outside its limits, 1 if any is too near them to tell, or else 0."""
        return 2 if self.outside.any() else int(self.too_near.any())


def is_prediction(outcome: Outcome) -> bool:
    return "measured_db" not in outcome.columns


def _quantity(outcome: Outcome, name: str, key: str, *, limited: bool) -> Quantity:
    columns = outcome.columns
    frequency_hz, summary = columns["frequency_hz"], outcome.summary
    limits: tuple[Floats, Floats] = (frequency_hz * np.nan, frequency_hz * np.nan)
    if limited and summary.conformity and summary.specification:
        limits = summary.specification.limits_db(frequency_hz)
    k = columns.get("coverage_factor", np.full(frequency_hz.shape, 2.0))
    return Quantity(name, "dB", columns[key], columns[f"u_{key}"], k, *limits)


def _reported_key(outcome: Outcome) -> tuple[str, str]:
    method, columns = outcome.summary.method, outcome.columns
    if "gain_db" in columns:
        return "Gain", "gain_db"
    if is_prediction(outcome):
        return f"Predicted {'path difference' if method.path_difference else 'insertion loss'}", "predicted_db"
    if method.increment:
        return "Incremental attenuation", "corrected_db"
    if "device_db" in columns:
        return ("De-embedded attenuation" if method.path_difference else "Corrected attenuation"), "device_db"
    if method.path_difference:
        return "Corrected path difference", "corrected_db"
    return ("Attenuation less the reference's" if method.reference else "Corrected attenuation"), "corrected_db"


def reported(outcome: Outcome) -> Quantity:
    """Return the figure that goes on a certificate, with its limits if it is also the one that was judged."""
    specification = outcome.summary.specification
    limited = specification is not None and specification.quantity != "insertion-loss" and not is_prediction(outcome)
    return _quantity(outcome, *_reported_key(outcome), limited=limited)


def judged(outcome: Outcome) -> Quantity | None:
    """Return the loss or gain that was held against limits, if any was."""
    summary, columns = outcome.summary, outcome.columns
    if not (summary.conformity and summary.specification and summary.specification.limits_loss):
        return None
    name = summary.specification.name.capitalize()
    if "judged_db" in columns:
        return _quantity(outcome, name, "judged_db", limited=True)
    # A run of format 1 did not store what it judged.
    own = _quantity(outcome, name, _reported_key(outcome)[1], limited=True)
    if summary.specification.quantity != "insertion-loss":
        return own
    # Put M back and take its uncertainty out. What de-embedding added to either stays.
    u_db = np.sqrt(columns["u_measured_db"] ** 2 + (own.u**2 - columns["u_corrected_db"] ** 2).clip(min=0))
    return Quantity(name, "dB", own.value + columns["mismatch_db"], u_db, own.k, own.low, own.high)


def vswrs(outcome: Outcome) -> list[Quantity]:
    """Return the VSWR at each port where it was measured."""
    columns = outcome.columns
    none = columns["frequency_hz"] * np.nan
    k, limit = np.full(none.shape, 2.0), columns.get("limit_vswr", none)
    return [
        Quantity(name, "", columns[key], columns[f"u_{key}"], k, none, limit)
        for name, key in (("Input VSWR", "vswr_in"), ("Output VSWR", "vswr_out"))
        if key in columns and not np.isnan(columns[key]).all()
    ]


def stated_results(outcome: Outcome) -> list[Quantity]:
    """Return all that a customer is told of the DUT: the result, what was judged if that is another, and the VSWRs."""
    result, held = reported(outcome), judged(outcome)
    return [result, *([held] if held and not result.has_limits and held.has_limits else []), *vswrs(outcome)]


def coverage_factor(columns: Mapping[str, Floats], name: str) -> Floats:
    """Return the k of "measured", "residual", "predicted", "alpha" or "mismatch"; NaN where that has no u."""
    u_db = columns[f"u_{name}_db"]
    k = columns.get(f"{name}_coverage_factor", np.full(u_db.shape, 2.0))
    if name == "residual" and "residual_coverage_factor" not in columns:
        # A run of format 1 records it only in En.
        scale_db = columns["en"] * u_db
        k = np.fmax(k, columns["residual_db"] / np.where(np.abs(scale_db) > 0, scale_db, np.nan))
    return np.where(np.isnan(u_db), np.nan, k)


def expanded_db(columns: Mapping[str, Floats], name: str) -> Floats:
    return coverage_factor(columns, name) * columns[f"u_{name}_db"]

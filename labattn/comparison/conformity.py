"""Is the DUT within its specification? The guard band is U, as in ILAC G8:09/2019."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from labattn.comparison.alignment import name_point, where
from labattn.comparison.device import Estimate
from labattn.comparison.outcome import Judgement, Specification, Verdict
from labattn.physics.arrays import Floats, Mask
from labattn.plan.limits import band_masks

_JUDGED_ON = {
    "attenuation": "the DUT's attenuation",
    "insertion-loss": "the insertion loss, with no correction for mismatch",
    "gain": "the DUT's gain",
}


@dataclass(frozen=True, eq=False)
class Evidence:
    """What is known of the DUT. Decibels are those of the specified quantity."""

    frequency_hz: Floats
    value_db: Estimate
    """NaN where there is no usable value."""
    second_db: Estimate | None = None
    """The VNA's value, where `value_db` is the power meter's."""
    least_loss_db: Floats | None = None
    """Where the signal is lost in a noise floor, the loss that the DUT must at least have; NaN elsewhere."""
    vswr: tuple[Estimate, Estimate] | None = None
    gaps: Sequence[str] = ()
    """Why some points have no value."""
    doubts: Sequence[str] = ()
    """Why no result of the run may be trusted."""
    meter_doubts: Sequence[str] = ()
    """Why the power meter's results may not be."""
    second_least_db: Floats | None = None
    """The loss that the VNA shows the DUT to have at least, where there is a `second_db`."""


@dataclass(frozen=True, eq=False)
class _Zones:
    """Where a value stands against its limits. A limit that is NaN does not apply."""

    estimate: Estimate
    low: Floats
    high: Floats

    @property
    def margin(self) -> Floats:
        """How far inside the nearer limit."""
        return np.fmin(self.estimate.value - self.low, self.high - self.estimate.value)

    @property
    def below(self) -> Mask:
        return self.estimate.value + self.estimate.expanded < self.low

    @property
    def above(self) -> Mask:
        return self.estimate.value - self.estimate.expanded > self.high

    @property
    def outside(self) -> Mask:
        return self.below | self.above

    @property
    def inside(self) -> Mask:
        return self.margin >= self.estimate.expanded

    @property
    def limited(self) -> Mask:
        return ~(np.isnan(self.low) & np.isnan(self.high))


@dataclass(eq=False)
class _Findings:
    frequency_hz: Floats
    failures: list[str] = field(default_factory=list)
    open: list[str] = field(default_factory=list)
    flags: dict[str, Mask] = field(default_factory=dict)

    def add(self, name: str, unit: str, zones: _Zones, condemned: Mask) -> None:
        """`condemned` are the points outside the limits at which that can be laid to the DUT."""
        margin, expanded = zones.margin, zones.estimate.expanded
        just_outside, just_inside = (margin < 0) & ~zones.outside, (margin >= 0) & ~zones.inside
        unconfirmed = zones.outside & ~condemned
        for flag, mask, text in (
            ("out-of-specification", condemned, "The {} is outside its limits by more than U"),
            ("unconfirmed-fail", unconfirmed, "The {} reads outside its limits, but the bench may be at fault,"),
            ("conditional-fail", just_outside, "Conditional fail: the {} is outside its limits by less than U"),
            ("conditional-pass", just_inside, "Conditional pass: the {} is inside its limits by less than U"),
        ):
            self.flags[flag] = self.flags.get(flag, False) | mask
            if mask.any():
                sentence = f"{text.format(name)} {where(self.frequency_hz, mask)}. {self._worst(zones, mask, unit)}"
                (self.failures if mask is condemned else self.open).append(sentence)
        if (wide := (2 * expanded > zones.high - zones.low) & ~np.isnan(margin)).any():
            self.open.append(
                f"U is larger than the tolerance, so no value could pass, {where(self.frequency_hz, wide)}."
            )

    def _worst(self, zones: _Zones, mask: Mask, unit: str) -> str:
        at = int(np.argmin(np.where(mask, zones.margin, np.inf)))
        value, low, high = zones.estimate.value[at], zones.low[at], zones.high[at]
        limit = low if np.isnan(high) or value - low < high - value else high
        k = np.broadcast_to(zones.estimate.k, mask.shape)[at]
        return (
            f"The worst is {value:.3f} ± {zones.estimate.expanded[at]:.3f}{unit} (k = {k:.3g}) at "
            f"{name_point(self.frequency_hz, at)}, against a limit of {limit:g}{unit}."
        )


def judge_conformity(evidence: Evidence, specification: Specification) -> tuple[Judgement, dict[str, Mask]]:
    """Return the verdict and the points' flags."""
    found = _Findings(evidence.frequency_hz)
    doubts = [*evidence.doubts]
    if specification.limits_loss:
        _judge_loss(evidence, specification, found)
        doubts += evidence.meter_doubts
    if specification.vswr_bands:
        _judge_vswr(evidence, specification.vswr_limit(evidence.frequency_hz), found)
    limits = (*specification.limits_db(evidence.frequency_hz), specification.vswr_limit(evidence.frequency_hz))
    limited = ~np.isnan(limits).all(axis=0)
    if not limited.any():
        found.open.append("No frequency of this sweep lies in a band of the specification.")

    verdict: Verdict = "fail" if found.failures else "inconclusive" if found.open or doubts else "pass"
    reasons = [*found.failures, *doubts, *found.open] or [
        f"The DUT meets its specification ({specification.describe()}) by U or more at every point"
        f"{'' if limited.all() else ' that has a limit'}."
    ]
    notes = _untested(specification, evidence.frequency_hz) if limited.any() else ()
    return Judgement(verdict, (*reasons, *notes), _rule(specification, evidence)), found.flags


def _judge_loss(evidence: Evidence, specification: Specification, found: _Findings) -> None:
    limits_db = specification.limits_db(evidence.frequency_hz)
    zones = _Zones(evidence.value_db, *limits_db)
    trusted = not (evidence.doubts or evidence.meter_doubts)
    condemned = zones.outside & trusted
    if evidence.second_db is not None:
        second = _Zones(evidence.second_db, *limits_db)
        # A poor contact can add more than U to the meter's value and still agree with a less certain VNA.
        value_db = second.estimate.value
        unsupported = (zones.below & (value_db >= zones.low)) | (zones.above & (value_db <= zones.high))
        condemned = (condemned & ~unsupported) | (zones.below & second.below) | (zones.above & second.above)
        if (contested := second.outside & zones.inside).any():
            found.open.append(
                f"The VNA puts the {specification.name} outside its limits {where(evidence.frequency_hz, contested)}, "
                "though the power meter does not."
            )
    found.add(specification.name, " dB", zones, condemned)

    unknown = zones.limited & np.isnan(zones.margin + zones.estimate.u)
    if evidence.least_loss_db is not None:
        least_db, most_db = limits_db if specification.sign > 0 else (-limits_db[1], -limits_db[0])
        lossy = unknown & (evidence.least_loss_db > most_db)
        lossy &= trusted if evidence.second_least_db is None else evidence.second_least_db > most_db
        if lossy.any():
            found.flags["out-of-specification"] |= lossy
            found.failures.append(
                f"The DUT has more loss than its limits allow {where(evidence.frequency_hz, lossy)}: the signal is "
                f"lost in the noise, which takes at least {evidence.least_loss_db[lossy].min():.0f} dB."
            )
        unknown &= ~(lossy | (np.isnan(most_db) & (evidence.least_loss_db >= least_db)))
    if unknown.any():
        found.open += [f"The {specification.name} could not be judged {where(evidence.frequency_hz, unknown)}."]
        found.open += evidence.gaps


def _judge_vswr(evidence: Evidence, limit: Floats, found: _Findings) -> None:
    if evidence.vswr is None:
        found.open.append("The specification limits the VSWR, but the DUT's own VSWR was not measured.")
        return
    for port, vswr in zip(("input", "output"), evidence.vswr, strict=True):
        zones = _Zones(vswr, np.full(limit.shape, np.nan), limit)
        found.add(f"{port} VSWR", "", zones, zones.outside & (not evidence.doubts))
        if (unknown := zones.limited & np.isnan(vswr.value)).any():
            found.open.append(
                f"The {port} VSWR has no value {where(evidence.frequency_hz, unknown)}: the reflection was not "
                "measured, or is 1 or more."
            )


def _untested(specification: Specification, frequency_hz: Floats) -> Iterator[str]:
    low_db, high_db = specification.limits_db(frequency_hz)
    if specification.limits_loss and (free := np.isnan(low_db) & np.isnan(high_db)).any():
        yield f"The {specification.name} has no limit {where(frequency_hz, free)}."
    if specification.vswr_bands and (free := np.isnan(specification.vswr_limit(frequency_hz))).any():
        yield f"The VSWR has no limit {where(frequency_hz, free)}."
    for bands, form in specification.forms:
        for band, inside in zip(bands, band_masks(bands, frequency_hz), strict=True):
            if not inside.any():
                yield f"This limit was not tested, as no frequency lies in its band: {band.describe(form)}."


def _rule(specification: Specification, evidence: Evidence) -> str:
    judged = [_JUDGED_ON[specification.quantity]] if specification.limits_loss else []
    judged += ["the VSWR at both ports"] if specification.vswr_bands else []
    rule = (
        f"Judged on {' and '.join(judged)}, with a guard band of U, as in ILAC G8:09/2019. The DUT passes if every "
        "point is inside the limits by U or more, and fails if any is outside by more than U. Otherwise the result is "
        "inconclusive."
    )
    if evidence.second_db is not None:
        rule += (
            " A point fails on its loss only if the VNA's value is beyond the limit too. If the power meter and the "
            "VNA disagree, the result is inconclusive, unless each puts the DUT outside by more than its own U."
        )
    return rule

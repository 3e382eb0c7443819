"""A device's specification, as it is judged and stored."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Floats, Mask
from labattn.physics.interpolation import SAME_FREQUENCY

Quantity = Literal["attenuation", "insertion-loss", "gain"]


@dataclass(frozen=True)
class Band:
    """A limit over some frequencies. Without `from_hz`, a band starts just above the one before it."""

    value: float
    from_hz: float | None = None
    up_to_hz: float | None = None

    def describe(self, form: str) -> str:
        start = f" from {format_frequency(self.from_hz)}" if self.from_hz else ""
        stop = f" up to {format_frequency(self.up_to_hz)}" if self.up_to_hz else ""
        return form.format(self.value) + start + stop


Bands = tuple[Band, ...]


def band_masks(bands: Bands, frequency_hz: Floats) -> list[Mask]:
    """Return the points in each band."""
    masks, before_hz = [], -np.inf
    for band in bands:
        top_hz = (band.up_to_hz or np.inf) * (1 + SAME_FREQUENCY)
        begun = (
            frequency_hz > before_hz if band.from_hz is None else frequency_hz >= band.from_hz * (1 - SAME_FREQUENCY)
        )
        masks.append(begun & (frequency_hz <= top_hz))
        before_hz = top_hz
    return masks


def _at(bands: Bands, frequency_hz: Floats, stricter: np.ufunc) -> Floats:
    """NaN outside every band. Where two bands meet at one frequency, the stricter holds."""
    values = np.full(frequency_hz.shape, np.nan)
    for band, inside in zip(bands, band_masks(bands, frequency_hz), strict=True):
        values[inside] = stricter(values[inside], band.value)
    return values


def _listed(bands: Bands, form: str) -> str:
    parts = [band.describe(form) for band in bands]
    if len(bands) > 1 and bands[-1] == Band(bands[-1].value):
        parts[-1] += " above that"
    return ", ".join(parts)


@dataclass(frozen=True)
class Specification:
    """Its decibels are those of `quantity`: positive for a loss, or for a gain where that is what it specifies."""

    nominal_db: float | None = None
    tolerance_db: float | None = None
    """Where one tolerance holds at every frequency; otherwise see `tolerance_bands`."""
    quantity: Quantity = "attenuation"
    tolerance_bands: Bands = ()
    min_bands: Bands = ()
    max_bands: Bands = ()
    vswr_bands: Bands = ()

    @property
    def sign(self) -> int:
        """What turns a loss into the specified quantity, and back."""
        return -1 if self.quantity == "gain" else 1

    @property
    def expected_loss_db(self) -> float | None:
        """The nominal value as a loss, so negative for an amplifier."""
        return None if self.nominal_db is None else self.sign * self.nominal_db

    @property
    def name(self) -> str:
        return self.quantity.replace("-", " ")

    @property
    def tolerances(self) -> Bands:
        return self.tolerance_bands if self.tolerance_db is None else (Band(self.tolerance_db),)

    @property
    def limits_loss(self) -> bool:
        return bool(self.tolerances or self.min_bands or self.max_bands)

    @property
    def has_limits(self) -> bool:
        return self.limits_loss or bool(self.vswr_bands)

    def limits_db(self, frequency_hz: Floats) -> tuple[Floats, Floats]:
        """Return the lower and upper limits. Each is NaN where there is none."""
        tolerance_db, nominal_db = _at(self.tolerances, frequency_hz, np.fmin), self.nominal_db or 0.0
        return (
            np.fmax(nominal_db - tolerance_db, _at(self.min_bands, frequency_hz, np.fmax)),
            np.fmin(nominal_db + tolerance_db, _at(self.max_bands, frequency_hz, np.fmin)),
        )

    def vswr_limit(self, frequency_hz: Floats) -> Floats:
        return _at(self.vswr_bands, frequency_hz, np.fmin)

    @property
    def forms(self) -> list[tuple[Bands, str]]:
        """Each kind of limit that is given, with a format for one of its values."""
        kinds = (
            (self.tolerances, f"{self.nominal_db or 0:g} ± {{:g}} dB"),
            (self.min_bands, "at least {:g} dB"),
            (self.max_bands, "at most {:g} dB"),
            (self.vswr_bands, "VSWR at most {:g}"),
        )
        return [(bands, form) for bands, form in kinds if bands]

    def describe(self) -> str:
        """For a report: "attenuation 10 ± 0.5 dB; VSWR at most 1.2 up to 8 GHz"."""
        text = "; ".join(_listed(bands, form) for bands, form in self.forms)
        return f"{self.name} {text}" if self.limits_loss else text

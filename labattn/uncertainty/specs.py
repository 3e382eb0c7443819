"""The figures that a bench declares, and their defaults. Every budget and the simulator start from these."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import sqrt
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from labattn.errors import InputError
from labattn.physics.arrays import Floats
from labattn.uncertainty.equipment import SensorType, VnaClass

Unit = Literal["dB", "dB below", "W", "reflection"]
"""
dB          a ratio, written in dB or as a percentage of power; held in dB
dB below    a wave, written in dB below its reference or as a plain magnitude; held as a magnitude
W           a power; held in watts
reflection  a plain magnitude
"""

LIMIT = sqrt(3)
RING = sqrt(2)
DISK = 2.0
STEP = sqrt(12)
TWO_SIGMA = 2.0
AS_WRITTEN = 1.0
DB_PER_PERCENT = 0.1 / np.log(10)


@dataclass(frozen=True)
class Spec:
    unit: Unit
    default: float
    """As a data sheet states it, in the unit in which it is held."""
    divisor: float
    """Turns a plain stated value into a standard uncertainty. A certificate's own k takes its place."""
    meaning: str


def _below(level_db: float) -> float:
    return float(10 ** (-level_db / 20))


SPECS: Mapping[str, Spec] = {
    "meter.linearity": Spec("dB", 1 * DB_PER_PERCENT, LIMIT, "limit; sensor, 20 dB or more within one path"),
    "meter.linearity_across": Spec("dB", 2 * DB_PER_PERCENT, LIMIT, "limit; sensor, across the change of path"),
    "meter.instrument_linearity": Spec("dB", 0.04, LIMIT, "limit; the meter's relative accuracy"),
    "meter.range_change": Spec("dB", 0.02, LIMIT, "limit; the step at the change of path"),
    "meter.noise_low": Spec("W", 700e-12, TWO_SIGMA, "two standard deviations at 16 averages; low path"),
    "meter.noise_high": Spec("W", 500e-9, TWO_SIGMA, "two standard deviations at 16 averages; high path"),
    "meter.zero_set_low": Spec("W", 500e-12, LIMIT, "limit; low path"),
    "meter.zero_set_high": Spec("W", 500e-9, LIMIT, "limit; high path"),
    "meter.zero_drift_low": Spec("W", 150e-12, LIMIT, "limit over a run; low path"),
    "meter.zero_drift_high": Spec("W", 150e-9, LIMIT, "limit over a run; high path"),
    "meter.resolution": Spec("dB", 0.01, STEP, "the step of one reading"),
    "meter.leakage": Spec("dB below", _below(60), RING, "below P2"),
    "source.drift": Spec("dB", 0.01, LIMIT, "limit; between P1 and P2"),
    "source.rf_on_change": Spec("reflection", 0.2, DISK, "limit; the bare source's reflection, RF on against off"),
    "monitor.drift": Spec("dB", 0.005, LIMIT, "limit; one sensor against the other, between P1 and P2"),
    "attenuator.repeatability": Spec("dB", 0.01, LIMIT, "limit; each time that a step attenuator is set to a state"),
    "connector.repeatability": Spec("dB", 0.005, AS_WRITTEN, "standard deviation; one connection or switch contact"),
    "connector.reflection": Spec("reflection", 0.001, AS_WRITTEN, "standard deviation; one connection"),
    "vna.directivity": Spec("dB below", _below(44), RING, "residual"),
    "vna.source_match": Spec("dB below", _below(35), RING, "residual"),
    "vna.load_match": Spec("dB below", _below(42), RING, "residual"),
    "vna.crosstalk": Spec("dB below", _below(104), RING, "residual"),
    "vna.reflection_tracking": Spec("dB", 0.06, LIMIT, "limit"),
    "vna.transmission_tracking": Spec("dB", 0.05, LIMIT, "limit"),
    "vna.linearity": Spec("dB", 0.01, LIMIT, "limit; 20 dB or more"),
    "vna.drift": Spec("dB", 0.01, LIMIT, "limit; since calibration"),
    "vna.cable": Spec("dB", 0.01, LIMIT, "limit; flexing, each connection"),
    "vna.trace_noise": Spec("dB", 0.002, AS_WRITTEN, "standard deviation"),
    "reflections.source_file": Spec("reflection", 0.005, AS_WRITTEN, "standard uncertainty of ΓG from a file"),
    "reflections.load_file": Spec("reflection", 0.005, AS_WRITTEN, "standard uncertainty of ΓL from a file"),
    "reflections.source_match_term": Spec("reflection", 0.03, AS_WRITTEN, "standard uncertainty of ΓG, `source: vna`"),
    "reflections.sensor": Spec("reflection", 0.005, AS_WRITTEN, "standard uncertainty of ΓL, `load: sensor`"),
    "reflections.splitter": Spec("reflection", 0.005, AS_WRITTEN, "standard uncertainty of each S of the splitter"),
    "switch.path_files": Spec("dB", 0.05, LIMIT, "limit; the loss that de-embedding takes out"),
}

DEFAULT_PATH_CHANGE_DBM = -10.0


@dataclass(frozen=True)
class Band:
    up_to_hz: float
    """Inclusive; infinite for a figure that holds everywhere."""
    u: float
    """A standard uncertainty in the unit in which the figure is held; of each component, for a complex error."""
    k: float | None = None
    """The coverage factor, where the figure is a certificate's."""


@dataclass(frozen=True)
class Figures:
    declared: Mapping[str, tuple[Band, ...]] = field(default_factory=dict)
    """By key of `SPECS`, bands rising. A key that is left out takes its default."""
    path_change_dbm: float = DEFAULT_PATH_CHANGE_DBM
    name: str = "the bench file"
    sensor: SensorType | None = None
    vna_class: VnaClass | None = None
    """None where neither the bench file nor the instrument says."""

    def u(self, key: str, frequency_hz: Floats) -> Floats:
        """Return the standard uncertainty at each frequency, as a read-only array."""
        bands = self.declared.get(key)
        if bands is None:
            return np.broadcast_to(SPECS[key].default / SPECS[key].divisor, frequency_hz.shape)
        return np.array([band.u for band in bands])[self._band_index(key, bands, frequency_hz)]

    def divisor(self, key: str, frequency_hz: Floats) -> Floats:
        """Return what the figure, as it was stated, is divided by to give `u`."""
        bands = self.declared.get(key)
        if bands is None:
            return np.broadcast_to(SPECS[key].divisor, frequency_hz.shape)
        return np.array([band.k or SPECS[key].divisor for band in bands])[self._band_index(key, bands, frequency_hz)]

    def _band_index(self, key: str, bands: tuple[Band, ...], frequency_hz: Floats) -> NDArray[np.intp]:
        index = np.searchsorted([band.up_to_hz * (1 + 1e-12) for band in bands], frequency_hz)
        if (index == len(bands)).any():
            raise InputError(
                f"{self.name}: uncertainty.{key} ends at {bands[-1].up_to_hz:g} Hz, but "
                f"{frequency_hz.max():g} Hz is needed; add a band"
            )
        return index

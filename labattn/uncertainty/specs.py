"""The figures that a bench declares. Every budget, and the simulator's hidden errors, start from these."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf, sqrt
from typing import Literal

import numpy as np

from labattn.errors import InputError
from labattn.physics.arrays import Floats
from labattn.uncertainty.defaults import PATH_CHANGE_DBM, default_bands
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


@dataclass(frozen=True)
class Spec:
    unit: Unit
    divisor: float
    """Turns a plain stated value into a standard uncertainty. A certificate's own k takes its place."""
    meaning: str


SPECS: Mapping[str, Spec] = {
    "meter.linearity": Spec("dB", LIMIT, "Limit of the sensor's error in any ratio within one path."),
    "meter.linearity_across": Spec("dB", LIMIT, "Limit of the sensor's error in a ratio across its change of path."),
    "meter.linearity_per_10_db": Spec("dB", LIMIT, "Added to the sensor's linearity for each 10 dB of the ratio."),
    "meter.compression": Spec("dB", LIMIT, "Limit of the sensor's further error at +20 dBm; it scales with power."),
    "meter.instrument_linearity": Spec("dB", LIMIT, "Limit of the meter's own error in a ratio."),
    "meter.range_change": Spec("dB", LIMIT, "Limit of the step at the sensor's change of path."),
    "meter.noise_low": Spec("W", TWO_SIGMA, "Noise on the low path: two standard deviations at 16 averages."),
    "meter.noise_high": Spec("W", TWO_SIGMA, "Noise on the high path: two standard deviations at 16 averages."),
    "meter.zero_set_low": Spec("W", LIMIT, "Limit of the offset after zeroing, on the low path."),
    "meter.zero_set_high": Spec("W", LIMIT, "Limit of the offset after zeroing, on the high path."),
    "meter.zero_drift_low": Spec("W", LIMIT, "Limit of the zero's drift over a run, on the low path."),
    "meter.zero_drift_high": Spec("W", LIMIT, "Limit of the zero's drift over a run, on the high path."),
    "meter.resolution": Spec("dB", STEP, "The step of one reading."),
    "meter.isolation": Spec("dB below", RING, "Leakage from the source to the sensor, below P1."),
    "meter.leakage": Spec("dB below", RING, "Leakage that follows the DUT's own signal, below P2."),
    "monitor.drift": Spec("dB", LIMIT, "Limit of one sensor's drift against the other between P1 and P2."),
    "source.drift": Spec("dB", LIMIT, "Limit of the level's drift between P1 and P2."),
    "source.repeatability": Spec("dB", AS_WRITTEN, "Standard deviation of the level each time that RF is turned on."),
    "source.harmonics": Spec("dB below", RING, "Level of the second and of the third harmonic, below the carrier."),
    "source.rf_on_change": Spec("reflection", DISK, "Limit of the change in the bare source's Γ when RF comes on."),
    "dut.stability": Spec("dB", LIMIT, "Limit of the DUT's change with temperature and power while P2 is read."),
    "attenuator.repeatability": Spec("dB", LIMIT, "Limit of the error each time that a step attenuator is set."),
    "connector.repeatability": Spec("dB", AS_WRITTEN, "Standard deviation of the loss of one connection or contact."),
    "connector.reflection": Spec("reflection", AS_WRITTEN, "Standard deviation of the reflection of one connection."),
    "vna.directivity": Spec("dB below", RING, "Residual directivity after calibration."),
    "vna.source_match": Spec("dB below", RING, "Residual source match after calibration."),
    "vna.load_match": Spec("dB below", RING, "Residual load match after calibration."),
    "vna.crosstalk": Spec("dB below", RING, "Residual crosstalk after calibration."),
    "vna.noise_floor": Spec("dB below", RING, "The rms noise below a through, at the power and IF bandwidth in use."),
    "vna.reflection_tracking": Spec("dB", LIMIT, "Limit of the residual reflection tracking."),
    "vna.transmission_tracking": Spec("dB", LIMIT, "Limit of the residual transmission tracking."),
    "vna.linearity": Spec("dB", LIMIT, "Limit of the receivers' error at a loss of 20 dB or more."),
    "vna.linearity_per_10_db": Spec("dB", LIMIT, "Added to the receivers' linearity for each 10 dB of loss."),
    "vna.drift": Spec("dB", LIMIT, "Limit of the drift since calibration."),
    "vna.cable": Spec("dB", LIMIT, "Limit of the change from flexing the cables, at each connection."),
    "vna.trace_noise": Spec("dB", AS_WRITTEN, "Standard deviation of the trace noise."),
    "reflections.source_file": Spec("reflection", AS_WRITTEN, "Standard uncertainty of ΓG from a file."),
    "reflections.load_file": Spec("reflection", AS_WRITTEN, "Standard uncertainty of ΓL from a file."),
    "reflections.source_match_term": Spec("reflection", AS_WRITTEN, "Standard uncertainty of ΓG with `source: vna`."),
    "reflections.sensor": Spec("reflection", AS_WRITTEN, "Standard uncertainty of ΓL with `load: sensor`."),
    "reflections.splitter": Spec("reflection", AS_WRITTEN, "Standard uncertainty of each of the splitter's S."),
    "switch.path_files": Spec("dB", LIMIT, "Limit of the error in the loss that de-embedding takes out."),
}

_HIGH_PATH_KEYS = frozenset(key for key in SPECS if key.endswith(("_high", "_across", "range_change")))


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
    declared_path_change_dbm: float | None = None
    name: str = "the bench file"
    sensor: SensorType | None = None
    vna_class: VnaClass | None = None
    """None where neither the bench file nor the instrument says."""
    monitor_sensor: SensorType | None = None

    @property
    def path_change_dbm(self) -> float:
        """Infinite for a sensor with one path, to which the low path's figures apply at every level."""
        if self.declared_path_change_dbm is not None:
            return self.declared_path_change_dbm
        return PATH_CHANGE_DBM if self.sensor in (None, "multi-path") or _HIGH_PATH_KEYS & {*self.declared} else inf

    @property
    def of_monitor(self) -> "Figures":
        """The monitor shares the meter's figures, unless its sensor is known to be of another type."""
        return self if self.monitor_sensor in (None, self.sensor) else Figures(sensor=self.monitor_sensor)

    def u(self, key: str, frequency_hz: Floats) -> Floats:
        """Return the standard uncertainty at each frequency, as a read-only array."""
        bands = self._bands(key)
        return self._by_band(key, bands, [band.u for band in bands], frequency_hz)

    def divisor(self, key: str, frequency_hz: Floats) -> Floats:
        """Return what the figure, as it was stated, is divided by to give `u`."""
        bands = self._bands(key)
        return self._by_band(key, bands, [band.k or SPECS[key].divisor for band in bands], frequency_hz)

    def _bands(self, key: str) -> tuple[Band, ...]:
        return self.declared.get(key) or tuple(
            Band(up_to_hz, stated / SPECS[key].divisor)
            for up_to_hz, stated in default_bands(key, self.sensor, self.vna_class)
        )

    def _by_band(self, key: str, bands: tuple[Band, ...], values: list[float], frequency_hz: Floats) -> Floats:
        if len(set(values)) == 1 and bands[-1].up_to_hz >= frequency_hz.max(initial=0):
            return np.broadcast_to(values[0], frequency_hz.shape)
        index = np.searchsorted([band.up_to_hz * (1 + 1e-12) for band in bands], frequency_hz)
        if (index == len(bands)).any():
            raise InputError(
                f"{self.name}: uncertainty.{key} ends at {bands[-1].up_to_hz:g} Hz, but "
                f"{frequency_hz.max():g} Hz is needed; add a band"
            )
        return np.broadcast_to(np.array(values)[index], frequency_hz.shape)

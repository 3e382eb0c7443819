"""The size of every error of the bench, with its source. Each is a limit unless it says otherwise.

[a] Agilent E4418B/E4419B data sheet and E4412A operating guide.    [b] Agilent E9300 manual and data sheet.
[c] Agilent N1913A data sheet and user's guide (table 10-3).        [d] R&S NRP40T data sheet.
[e] Our estimate.
"""

from dataclasses import dataclass
from math import inf, sqrt

import numpy as np

TOP_HZ = 18e9
BANDS_HZ = (2e9, 8e9, TOP_HZ)
"""The upper edges of the bands in which a figure with three values is stated."""


def within_bands(frequency_hz, limits):
    """A size that grows smoothly with frequency, and meets each band's limit at the top of that band."""
    return np.interp(frequency_hz, BANDS_HZ, limits)


@dataclass(frozen=True)
class Sensor:
    kind: str
    reflection: tuple
    linearity_db: float
    """Of any ratio within one path."""
    meter_linearity_db: float
    noise_w: tuple
    """Two standard deviations at 16 averages. This and the next two have a value for each path, lowest first."""
    zero_set_w: tuple
    zero_drift_w: tuple
    path_change_dbm: float = inf
    path_step_db: float = 0.0
    gain_drift_db: float = 0.002  # [e]: over a run
    resolution_db: float = 0.001  # [e]: as logged

    def noise_factor(self, averages):
        if self.kind == "thermal":
            return sqrt(16 / averages)
        return {1: 5.5, 4: 2.75, 16: 1.0, 64: 0.61, 256: 0.34, 1024: 0.17}[averages]  # [c]


def _db(percent):
    return 10 * float(np.log10(1 + percent / 100))


# Reflection and linearity [a]; meter [c]; noise and zero [e].
DIODE = Sensor("diode", (0.070, 0.091, 0.119), _db(3), 0.04, (70e-12,), (50e-12,), (15e-12,))
# Meter [c]; the rest [b].
MULTI_PATH = Sensor(
    "multi-path",
    (0.061, 0.087, 0.115),
    _db(1),
    0.04,
    (700e-12, 500e-9),
    (500e-12, 500e-9),
    (150e-12, 150e-9),
    -10,
    0.02,
)
# [d], with its 95 % figures taken as limits. Its noise is 25 nW in 10.24 s; that 16 averages take 0.64 s is [e].
THERMAL = Sensor("thermal", (0.029, 0.061, 0.074), 0.010, 0.0, (100e-9,), (25e-9,), (8e-9,))


@dataclass(frozen=True)
class Vna:
    """What is left after calibration. Residuals and the noise floor are in dB below the drive."""

    kind: str
    directivity_db: tuple
    source_match_db: tuple
    load_match_db: tuple
    crosstalk_db: tuple
    noise_floor_db: tuple
    """Root mean square."""
    reflection_tracking_db: tuple
    transmission_tracking_db: tuple
    cable_db: tuple
    linearity_db: float
    drift_db: float
    trace_noise_db: float
    """A standard deviation."""


# Both are [e]: a benchtop VNA with a precision 3.5 mm kit, and a handheld one with a kit of fixed loads.
LABORATORY = Vna(
    kind="laboratory",
    directivity_db=(48, 44, 42),
    source_match_db=(40, 33, 31),
    load_match_db=(48, 44, 42),
    crosstalk_db=(120, 120, 110),
    noise_floor_db=(110, 110, 100),
    reflection_tracking_db=(0.01, 0.03, 0.05),
    transmission_tracking_db=(0.02, 0.05, 0.10),
    cable_db=(0.005, 0.01, 0.02),
    linearity_db=0.02,
    drift_db=0.01,
    trace_noise_db=0.002,
)
HANDHELD = Vna(
    kind="handheld",
    directivity_db=(42, 36, 32),
    source_match_db=(36, 30, 26),
    load_match_db=(38, 33, 29),
    crosstalk_db=(95, 90, 85),
    noise_floor_db=(90, 85, 78),
    reflection_tracking_db=(0.06, 0.10, 0.15),
    transmission_tracking_db=(0.08, 0.15, 0.25),
    cable_db=(0.01, 0.03, 0.05),
    linearity_db=0.10,
    drift_db=0.04,
    trace_noise_db=0.006,
)


@dataclass(frozen=True)
class Connectors:
    """Standard deviations of one joint."""

    loss_db: tuple
    reflection: float
    """Of its reactance at the top frequency, to which it is proportional."""


GOOD = Connectors((0.0015, 0.003, 0.005), 0.002)  # [e]
WORN = Connectors((0.012, 0.025, 0.04), 0.012)  # [e]


@dataclass(frozen=True)
class Source:
    """All [e]."""

    reflection: tuple = (0.15, 0.25, 0.33)
    """Of the bare generator."""
    pad_db: float = 10.0
    rf_on_change: float = 0.1
    """In the bare generator's reflection, which can only be measured with RF off."""
    drift_db: float = 0.01
    harmonic_dbc: float = -50.0
    isolation_db: float = 110.0
    """Leakage from the source to the sensor, below P1."""


STEP_REPEATABILITY_DB = 0.003  # [e]: the standard deviation of a step attenuator's contacts

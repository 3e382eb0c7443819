"""What a caller tells the simulator: the instruments, the truth, and how large the hidden errors are."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

RANGE_HZ = 9e3, 26.5e9
"""Every emulator covers this band, whatever its model does in life."""

TwoPort = Callable[[Floats], Complexes]
"""Frequencies in Hz to S of shape (points, 2, 2)."""
ThreePort = Callable[[Floats], Complexes]
"""Frequencies in Hz to S of shape (points, 3, 3)."""
OnePort = Callable[[Floats], Complexes]
"""Frequencies in Hz to reflections of shape (points,)."""
Figure = Callable[[Floats], Floats]
"""Frequencies in Hz to a standard deviation; of each component, for a complex error."""

Connection = Literal[
    "sensor-on-analyser",  # on port 1
    "source-on-analyser",  # on port 2
    "dut-on-analyser",
    "reference-on-analyser",
    "source-to-sensor",  # through the reference, if there is one
    "source-to-dut",  # and on to the sensor
]

MANUAL = "manual"
"""In place of a family: the instrument has no link, and is worked from its front panel."""

Fault = Literal[
    "late-reply",
    "disconnect",
    "truncated-block",
    "leftover-settings",
    "dead-meter",
    "rejected-setting",
    "uncalibrated",
    "overload",
    "dut-missing",
    "dut-reversed",
    "loose-connector",
    "source-drift",
    "dut-aged",
]


@dataclass(frozen=True)
class ErrorFigures:
    """Standard deviations of the hidden errors. Each says its distribution and how long one draw lasts.

    "Lasting" errors come from the bench seed, the others from the run's seed.
    """

    path_change_dbm: float
    """The sensor uses its high path above this level and its low path below."""
    sensor_linearity_db: Figure
    """Uniform, lasting. A reading 2 dB or more from `Setup.level_dbm` is off by this; one near it is not."""
    sensor_linearity_across_db: Figure
    """The total of the same, on the path that `Setup.level_dbm` is not on: a further draw makes up the rest."""
    sensor_linearity_per_db: Figure
    """More of the same draw, for each dB from `Setup.level_dbm`."""
    compression_db_per_w: Figure
    """Uniform, lasting: an error in proportion to the power."""
    meter_linearity_db: Figure
    """Uniform, lasting, of the same shape as the sensor's."""
    path_step_db: Figure
    """Uniform, lasting: the low path's gain against the high path's."""
    noise_low_w: Figure
    noise_high_w: Figure
    """Normal, each reading, at 16 averages; falls about as the root of the count."""
    zero_low_w: Figure
    zero_high_w: Figure
    """Uniform: the offset that each zeroing leaves."""
    resolution_db: Figure
    """The step to which a reading is rounded. Not a standard deviation."""
    leakage: Figure
    """Ring, lasting: a wave that passes round the device, relative to the one through it."""
    isolation: Figure
    """Ring, lasting: a wave that passes round the device, relative to the one that reaches the sensor without it."""
    harmonics: Figure
    """Ring, lasting: the source's second and third harmonics, relative to the carrier."""
    sensor_detects_peaks: bool
    """A plain diode, which adds a harmonic as a voltage once it is above its square law."""
    source_drift_db: Figure
    """Uniform, each run: the level settles by this much."""
    source_repeatability_db: Figure
    """Normal, each connection or state: the level."""
    monitor_drift_db: Figure
    """Uniform, each run: the monitor's gain settles by this much."""
    dut_stability_db: Figure
    """Uniform, each run: the device's loss before the sensor against its loss on the analyser."""
    attenuator_db: Figure
    """Uniform, each time that a step attenuator is set: its loss."""
    source_rf_change: Figure
    """Disk, lasting: the bare source's reflection with RF off less that with RF on. The pad scales it by |S21|²."""
    source_match_term: Figure
    """Normal, lasting: the analyser's stored source-match term less the true reflection of its port."""
    sensor_own_reflection: Figure
    """Normal, lasting: the reflection that a sensor reports less its true one."""
    connector_db: Figure
    """Normal, each mated pair or switch contact, each time: its loss. Partly common to all frequencies."""
    connector_reflection: Figure
    """Normal, as above: its reflection on each side."""
    directivity: Figure
    source_match: Figure
    load_match: Figure
    crosstalk: Figure
    """Ring, lasting, apart for each direction: the residual terms of a twelve-term model."""
    reflection_tracking: Figure
    transmission_tracking: Figure
    """Uniform, lasting, apart for each direction: relative to 1."""
    analyser_linearity_db: Figure
    """Uniform, lasting: a transmission is off by this times clip(loss/20 dB, -1, 1)."""
    analyser_linearity_per_db: Figure
    """More of the same draw, for each dB of loss."""
    noise_floor: Figure
    """Normal, each point of each sweep: added to every parameter."""
    analyser_drift_db: Figure
    """Uniform, each run: on transmission."""
    cable_db: Figure
    """Uniform, each connection of a two-port to the analyser: on transmission."""
    trace_noise_db: Figure
    """Normal, each point of each sweep, relative, on every parameter; falls as the root of the averages."""


@dataclass(frozen=True)
class SwitchSetup:
    """The analyser is calibrated at the inner switches' common ports; `Setup.source` and `load` hold there too."""

    family: str
    positions: Mapping[Connection, Sequence[str]]
    """The wiring: the positions that make each of the last four connections. Any other state is an open circuit."""
    through: TwoPort
    """Takes the place of `Setup.reference`."""
    before_dut: TwoPort
    after_dut: TwoPort


@dataclass(frozen=True)
class MonitorSetup:
    """A splitter after the source, with a second sensor on its port 3. The device goes on its port 2."""

    splitter: ThreePort
    load: OnePort
    """The monitor sensor's reflection."""
    family: str | None = None
    """Of a meter of its own. None puts the sensor on the first meter's other channel."""
    channel: int = 1


@dataclass(frozen=True)
class Setup:
    dut: TwoPort
    source: OnePort
    """ΓG with RF on, at the connector where the device goes; with a splitter, at the splitter's input."""
    load: OnePort
    calibrated_hz: Floats
    """The sweep on which the virtual operator calibrated the analyser. Rising; need not be evenly spaced."""
    reference: TwoPort | None = None
    more_duts: Sequence[TwoPort] = ()
    """The devices of a tray, or the states of a step attenuator, that follow `dut`."""
    states_db: Sequence[float] = ()
    """The nominal setting of each of a step attenuator's states, `dut` first. Empty for other devices."""
    attenuator_family: str | None = None
    """What drives the step attenuator. None is a hand on its knob."""
    attenuator_model: str = ""
    monitor: MonitorSetup | None = None
    analyser_family: str | None = "keysight-pna"
    """None: the bench has no analyser."""
    analyser_level_dbm: float = -10.0
    """Its drive as the operator left it."""
    analyser_channel: int = 1
    meter_family: str = "keysight-epm"
    meter_channel: int = 1
    source_family: str | None = "keysight-mxg"
    """None: the analyser's port 1 is the source."""
    pad_db: float = 10.0
    level_dbm: float = 0.0
    """The working level after the pad, about which the sensor's non-linearity is drawn."""
    level_error_db: float = 0.0
    cable_loss_db: float = 0.0
    """Of the source's cable at 18 GHz. It goes as the root of frequency."""
    switch: SwitchSetup | None = None
    errors: ErrorFigures | None = None
    """None is the ideal bench."""
    seed: int = 0
    bench_seed: int | None = None
    """Fixes the lasting errors and the serial numbers. None takes those errors from `seed`, with fixed serials."""
    fault: Fault | None = None
    fault_after_readings: int = 0
    """How many readings of P2 go well before a fault of the meter."""
    real_time: bool = False

    @property
    def duts(self) -> Sequence[TwoPort]:
        return self.dut, *self.more_duts

    @property
    def lasting_seed(self) -> int:
        return self.seed if self.bench_seed is None else self.bench_seed

    def serial(self, number: int) -> str:
        """Six digits, for the instrument of this `number`."""
        return f"{(100_000 + 10 * (self.bench_seed or 0) + number) % 1_000_000:06d}"

"""What a measurement asks of each instrument. A driver fits a role by having its methods.

Every method that changes a setting reads it back and reads the error queue. A method raises `LinkError` where
trying again after `recover()` may help, and `InstrumentError` where it will not.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray


class InstrumentError(Exception):
    """The instrument refused, or is not fit for the job. The message names it, the command and what to try."""


class LinkError(InstrumentError):
    """A time-out, a dropped link or a damaged reply."""


class ReadingError(InstrumentError):
    """This one reading is no number; the instrument itself is well."""

    def __init__(self, message: str, *, overload: bool) -> None:
        super().__init__(message)
        self.overload = overload


@dataclass(frozen=True)
class Settings:
    """How to reach one instrument, and the choices that a bench file makes for it."""

    resource: str
    label: str = "instrument"
    """What messages and the transcript call it: a role such as "meter"."""
    visa_library: str = ""
    """As pyvisa takes it, such as "@py". Empty lets pyvisa choose."""
    adapter: str = ""
    """The resource of a Prologix adapter, held open while `resource` is."""
    timeout_s: float = 5.0
    """For a plain query. A sweep, zero or reading gets twice its expected time on top."""
    max_timeout_s: float | None = None
    """A cap on every time-out."""
    read_termination: str | None = None
    write_termination: str | None = None
    """None is the family's own."""
    channel: int = 1
    """The analyser's calibrated channel, the meter's input (1 is A, 2 is B), or an attenuator's bank or channel."""
    zero_wait_s: float | None = None
    """How long a meter that cannot be polled is left to zero. None is the family's own."""
    transcript: Callable[[str], None] | None = None
    """Gets one line for each message sent, each reply (shortened) and each failure."""
    sleep: Callable[[float], None] = time.sleep
    one_command_per_message: bool = False
    """Never join SCPI commands with semicolons. False leaves the choice to the driver."""
    model: str = ""
    """The step attenuator behind a driver unit that cannot tell, such as "8496"."""
    output: str = "X"
    """The output of an 11713 that the attenuator is on: "X" or "Y"."""


@dataclass(frozen=True)
class Identity:
    maker: str
    model: str
    serial: str
    firmware: str
    sensor: str = ""
    """Model and serial of a meter's separate sensor, where it tells them."""


@dataclass(frozen=True)
class Limits:
    """What an instrument can do. None is unknown."""

    min_hz: float | None = None
    max_hz: float | None = None
    min_dbm: float | None = None
    max_dbm: float | None = None
    """A source's highest level; the top of a sensor's measuring range."""


@dataclass(frozen=True)
class LinearSweep:
    start_hz: float
    stop_hz: float
    points: int


@dataclass(frozen=True, eq=False)
class AnalyserSetup:
    """The operator's channel, as found."""

    frequency_hz: NDArray[np.float64]
    corrected: bool
    """False too where the instrument says that its correction is not a full two-port one, or is doubtful."""
    interpolated: bool | None
    """Whether that correction is interpolated. None where the family cannot tell."""
    will_interpolate: bool
    """True only where the instrument says that it keeps its correction on another sweep inside this one."""
    level_dbm: float
    """The highest that port 1 or port 2 would drive in a sweep."""
    rf_is_on: bool
    sweep_time_s: float
    """Expected, for one whole acquisition: both directions and every average."""
    calibrated_hz: tuple[float, float] | None = None
    """The range of the calibration itself, where the instrument tells it."""
    correction_fault: str = ""
    """Why it is not `corrected`, as a sentence that quotes the instrument."""
    bandwidth_hz: float | None = None
    averages: int | None = None
    """The IF bandwidth and the number of sweeps averaged, for the report. None is unknown."""


@dataclass(frozen=True, eq=False)
class Sweep:
    frequency_hz: NDArray[np.float64]
    s: NDArray[np.complex128]
    """Shape (points, 2, 2); `s[:, 1, 0]` is S21."""
    interpolated: bool | None


class Instrument(Protocol):
    """Opening one only reads its identity; it changes nothing."""

    identity: Identity
    family: str
    """The driver's name, such as "keysight-pna"."""

    def recover(self) -> None:
        """Reopen the link, confirm the identity, and make the settings good again. No reset; RF never goes on."""

    def take_notes(self) -> list[str]:
        """Return, once, what a result should mention, such as an optional command that was refused."""

    def close(self) -> None:
        """Let go of the link. Never raises."""


class Source(Instrument, Protocol):
    """After `recover()` the RF is off and the last level and frequency stand."""

    def prepare(self) -> None:
        """Turn RF off, then clear what an earlier user left: offsets, modulation, sweeps, old errors."""

    def read_limits(self) -> Limits: ...

    def set_level(self, level_dbm: float) -> None:
        """Raise, naming it, if a level limit that someone else set on the instrument is lower."""

    def set_frequency(self, frequency_hz: float) -> None:
        """Return once settled. With RF on, raise if the output is unlevelled."""

    def rf_on(self) -> None:
        """Raise if the output is unlevelled."""

    def rf_off(self) -> None:
        """Confirm by query. Works at any time after opening, before `prepare()` too."""

    def release(self) -> None:
        """Undo what would trouble the next user, such as a level limit. RF stays off. Harmless to repeat."""


class Meter(Instrument, Protocol):
    averaging_counts: Sequence[int]
    """The counts that `read_power_w` takes, rising."""

    def prepare(self) -> None:
        """Clear what an earlier user left: offsets, relative mode, units, free run, old errors."""

    def read_limits(self) -> Limits:
        """Of the sensor."""

    def reading_time_s(self, averages: int) -> float: ...

    def zero(self) -> None:
        """RF must be off."""

    def read_power_w(self, frequency_hz: float, averages: int) -> float:
        """Take one fresh, settled reading. Near the floor it can be negative. A marker value is a `ReadingError`."""


@runtime_checkable
class HasSecondChannel(Protocol):
    """A meter of a family in which some models have two inputs."""

    def other_channel(self) -> Meter:
        """A meter on the same link for the other input, to be prepared and zeroed like any other.

        Its `close()` does nothing, and `recover()` on either recovers both. Raises if this model has one input.
        """

    def read_pair_w(self, frequency_hz: float, averages: int) -> tuple[float, float]:
        """Read this input and the other at the same time. Either being no number is a `ReadingError`."""


@runtime_checkable
class KnowsOwnReflection(Protocol):
    """A sensor that stores its own reflection."""

    def read_reflection(self, frequency_hz: NDArray[np.float64]) -> NDArray[np.complex128]: ...


class Analyser(Instrument, Protocol):
    """Uses ports 1 and 2 of the operator's calibrated channel, and never presets."""

    def read_setup(self) -> AnalyserSetup:
        """Turns no RF on, starts no sweep, and leaves every setting as it was."""

    def acquire(self, sweep: LinearSweep | None = None) -> Sweep:
        """Turn RF on, take one fresh sweep or set of averages, turn RF off, and put the channel back as it was.

        `sweep` replaces the channel's own for this once, and only where `will_interpolate`. Raises if correction
        is off. What a broken link kept it from putting back, `recover()` or `restore()` does.
        """

    def rehearse(self) -> None:
        """Send what `acquire` sends, but leave the RF as it is, on or off, and drop the data."""

    def rf_off(self) -> None:
        """Confirm by query."""

    def restore(self, *, rf_on: bool) -> None:
        """Undo whatever is still changed, then leave RF as told. Harmless to repeat."""


@runtime_checkable
class CanBeSource(Protocol):
    """An analyser that can give CW from port 1."""

    def as_source(self) -> Source:
        """A source on the same link. It uses a spare channel from `prepare()` to `release()`; `close()` does nothing.

        `acquire` is not called between those two.
        """

    def read_source_match(self) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
        """The forward source-match term of the calibration, with its own frequencies."""


class Switch(Instrument, Protocol):
    def check_positions(self, positions: Sequence[str]) -> None:
        """Raise unless this unit has them all and they do not contradict each other. Moves nothing."""

    def set_positions(self, positions: Sequence[str]) -> None:
        """Move, and read back. A position is a channel such as "1101", or a switch and its port such as "A2"."""


class Attenuator(Instrument, Protocol):
    """A programmable step attenuator as the DUT. Its state is changed with RF off."""

    def check_states(self, states_db: Sequence[float]) -> None:
        """Raise unless it has all these nominal settings. Moves nothing."""

    def set_state(self, nominal_db: float) -> None:
        """Set it, read it back where the unit can answer, and wait until it has settled."""

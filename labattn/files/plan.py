"""What a plan and a bench file may say. Keys are the aliases; attributes carry their units."""

from collections.abc import Callable, Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from labattn.errors import InputError
from labattn.files.fields import (
    EITHER_SIGN,
    WHOLE,
    Count,
    Date,
    Decibels,
    File,
    Folder,
    Frequency,
    Level,
    Number,
    Ohms,
    Seconds,
    Section,
    Text,
    Whole,
    chosen_by,
    form,
)
from labattn.files.quantities import format_frequency, shown
from labattn.files.uncertainty_section import UncertaintySection
from labattn.physics.arrays import Floats

MAX_SWEEP_POINTS = 100_001
MAX_AVERAGES = 65_536


def _shape(*words: str, otherwise: str = "file") -> Callable[[object], str]:
    """Tell a section of keys from one of `words` and from any other single value."""

    def choose(value: object) -> str:
        if isinstance(value, Mapping | Section):
            return "keys"
        return "word" if isinstance(value, str) and value in words else otherwise

    return choose


class Dut(Section):
    name: Text = ""
    serial: Text = ""
    condition: Text = ""
    max_input_dbm: Level | None = Field(None, alias="max_input")
    max_gain_db: Decibels = Field(0.0, alias="max_gain")


class SpecificationSection(Section):
    nominal_db: Decibels = Field(alias="nominal")
    tolerance_db: Annotated[Decibels, EITHER_SIGN] = Field(alias="tolerance", gt=0)
    quantity: Literal["attenuation", "insertion-loss"] = "attenuation"


class Span(Section):
    start_hz: Frequency = Field(alias="start")
    stop_hz: Frequency = Field(alias="stop")
    points: Count = Field(le=MAX_SWEEP_POINTS)

    @model_validator(mode="after")
    def _check_ends(self) -> "Span":
        start, stop = format_frequency(self.start_hz), format_frequency(self.stop_hz)
        if self.points == 1 and self.start_hz != self.stop_hz:
            raise InputError(f"one point cannot span {start} to {stop}; give more points, or `frequencies: [{start}]`")
        if self.points > 1 and self.start_hz >= self.stop_hz:
            raise InputError(f"start ({start}) must be below stop ({stop})")
        if self.stop_hz - self.start_hz < self.points - 1:
            raise InputError(f"{self.points} points from {start} to {stop} would be less than 1 Hz apart")
        return self

    def frequency_hz(self) -> Floats:
        return np.linspace(self.start_hz, self.stop_hz, self.points, dtype=np.float64)


class FrequencyList(Section):
    frequencies_hz: tuple[Frequency, ...] = Field(alias="frequencies")

    @field_validator("frequencies_hz")
    @classmethod
    def _check_count(cls, frequencies_hz: tuple[float, ...]) -> tuple[float, ...]:
        if not 1 <= len(frequencies_hz) <= MAX_SWEEP_POINTS:
            raise InputError(f"needs 1 to {MAX_SWEEP_POINTS:,} frequencies, not {len(frequencies_hz):,}")
        return frequencies_hz

    def frequency_hz(self) -> Floats:
        """Rising, and each once."""
        return np.unique(np.array(self.frequencies_hz))


def _sweep_shape(value: object) -> str:
    if isinstance(value, FrequencyList) or (isinstance(value, Mapping) and not _SPAN_KEYS & value.keys()):
        return "list"
    return "span" if isinstance(value, Mapping | Span) else "word"


def _check_sweep(value: object) -> object:
    if isinstance(value, Mapping):
        if "frequencies" in value and _SPAN_KEYS & value.keys():
            raise InputError("give either `frequencies`, or `start`, `stop` and `points`, not both")
    elif not isinstance(value, Section) and not (isinstance(value, str) and value == "analyser"):
        raise InputError(f"{shown(value)} must be `analyser`, {{start, stop, points}} or {{frequencies: [...]}}")
    return value


_SPAN_KEYS = set(Span.key_names())
Sweep = Annotated[
    Annotated[Literal["analyser"], form("word")]
    | Annotated[Span, form("span")]
    | Annotated[FrequencyList, form("list")],
    chosen_by(_sweep_shape),
    BeforeValidator(_check_sweep),
]


class NoiseTarget(Section):
    noise_db: Decibels = Field(alias="noise", gt=0)
    max_time_s: Seconds = Field(15.0, alias="max_time", gt=0)


class ReportSection(Section):
    operator: Text = ""
    customer: Text = ""
    authorised_by: Text = ""
    temperature: Text = ""
    humidity: Text = ""
    replaces: Text = ""


class InstrumentSection(Section):
    driver: Text | None = None
    resource: Text = ""
    adapter: Text = ""
    timeout_s: Seconds = Field(5.0, alias="timeout", gt=0)
    max_timeout_s: Seconds | None = Field(None, alias="max_timeout", gt=0)
    read_termination: Literal["LF", "CR", "CRLF"] | None = None
    write_termination: Literal["LF", "CR", "CRLF"] | None = None
    calibration_due: Date | None = None
    certificate: Text = ""

    @model_validator(mode="after")
    def _check_timeouts(self) -> "InstrumentSection":
        if (
            self.max_timeout_s is not None
            and "timeout_s" in self.model_fields_set
            and self.max_timeout_s < self.timeout_s
        ):
            raise InputError(f"max_timeout ({self.max_timeout_s:g} s) must not be below timeout ({self.timeout_s:g} s)")
        return self


class AnalyserSection(InstrumentSection):
    channel: Count = 1
    max_input_dbm: Level = Field(10.0, alias="max_input")
    impedance_ohm: Ohms = Field(50.0, alias="impedance", gt=0)


class MeterSection(InstrumentSection):
    channel: Annotated[Literal[1, 2], WHOLE] = 1
    max_input_dbm: Level | None = Field(None, alias="max_input")
    zero_wait_s: Seconds | None = Field(None, alias="zero_wait")
    sensor_calibration_due: Date | None = None


class SourceSection(InstrumentSection):
    pad_db: Decibels | None = Field(None, alias="pad", ge=0)
    dwell_s: Seconds = Field(0.05, alias="dwell")


class SwitchPaths(Section):
    vna_through: tuple[Text, ...]
    vna_dut: tuple[Text, ...]
    meter_through: tuple[Text, ...]
    meter_dut: tuple[Text, ...]


class Deembed(Section):
    before_dut: File
    after_dut: File
    through: File


class SwitchSection(InstrumentSection):
    paths: SwitchPaths | None = None
    settle_s: Seconds = Field(0.1, alias="settle")
    deembed: Deembed | None = None


class VswrSection(Section):
    vswr: Number = Field(ge=1)
    distribution: Literal["ring", "disk", "rayleigh"] = "ring"


_Vswr = Annotated[VswrSection, form("keys")]
_NamedFile = Annotated[File, form("file")]


class Reflections(Section):
    source: Annotated[
        Annotated[Literal["measure"], form("word")] | _Vswr | _NamedFile, chosen_by(_shape("measure"))
    ] = "measure"
    load: Annotated[
        Annotated[Literal["measure", "sensor"], form("word")] | _Vswr | _NamedFile,
        chosen_by(_shape("measure", "sensor")),
    ] = "measure"
    keep_s: Seconds | None = Field(None, alias="keep")
    keep_in: Folder | None = None


class Bench(Section):
    name: Text = ""
    laboratory: Text = ""
    place: Text = ""
    simulated: bool = False
    visa_library: Text = ""
    retries: Whole = Field(2, le=10)
    vna: AnalyserSection = AnalyserSection()
    meter: MeterSection = MeterSection()
    source: Annotated[
        Annotated[Literal["vna"], form("word")] | Annotated[SourceSection, form("keys")],
        chosen_by(_shape(otherwise="word")),
    ] = SourceSection()
    switch: SwitchSection | None = None
    reflections: Reflections = Reflections()
    uncertainty: UncertaintySection = UncertaintySection()


class SimulatedPad(Section):
    loss_db: Decibels = Field(alias="loss")


class Simulation(Section):
    dut: Annotated[Annotated[SimulatedPad, form("keys")] | _NamedFile, chosen_by(_shape())] | None = None
    reference: File | None = None
    source: File | None = None
    load: File | None = None
    bench_seed: Whole | None = None
    calibrated: Span | None = None


class Plan(Section):
    dut: Dut = Dut()
    specification: SpecificationSection | None = None
    reference: (
        Annotated[
            Annotated[Literal["measure"], form("word")] | _NamedFile,
            chosen_by(lambda value: "word" if value == "measure" else "file"),
        ]
        | None
    ) = None
    sweep: Sweep
    level_dbm: Level = Field(alias="level")
    averaging: Annotated[
        Annotated[Count, Field(le=MAX_AVERAGES), form("count")] | Annotated[NoiseTarget, form("keys")],
        chosen_by(_shape(otherwise="count")),
    ] = 16
    recheck: bool = True
    limit_db: Decibels | None = Field(None, alias="limit", gt=0)
    detect_db: Decibels | None = Field(None, alias="detect", gt=0)
    report: ReportSection = ReportSection()
    bench: Bench = Bench()
    simulation: Simulation = Simulation()

"""What a bench file may say."""

import re
from collections.abc import Callable, Sequence
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator, model_validator

from labattn.errors import InputError
from labattn.plan.fields import (
    EITHER_SIGN,
    WHOLE,
    Count,
    Date,
    Decibels,
    Folder,
    Level,
    NamedFile,
    Number,
    Ohms,
    Seconds,
    Section,
    Text,
    Whole,
    chosen_by,
    form,
    shape_of,
)
from labattn.plan.network_file import AnyNetworkFile, DescribedFile, or_described
from labattn.plan.report import Country, Logo
from labattn.plan.uncertainty import UncertaintySection
from labattn.uncertainty.equipment import Identified, SensorType, VnaClass
from labattn.uncertainty.specs import Figures

ABSENT = "none"
MANUAL = "manual"
"""In place of a driver: a VNA that the bench lacks, and an instrument that a person works."""


class InstrumentSection(Section):
    driver: Text | None = None
    resource: Text = ""
    adapter: Text = ""
    timeout_s: Seconds = Field(5.0, alias="timeout", gt=0)
    max_timeout_s: Seconds | None = Field(None, alias="max_timeout", gt=0)
    read_termination: Literal["LF", "CR", "CRLF"] | None = None
    write_termination: Literal["LF", "CR", "CRLF"] | None = None
    one_command_per_message: bool = False
    calibration_due: Date | None = None
    certificate: Text = ""
    identity: Text = ""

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
    vna_class: VnaClass | None = Field(None, alias="class")
    calibrated: Text = ""
    cal_kit: Text = ""
    cal_kit_certificate: Text = ""
    cal_kit_calibration_due: Date | None = None


class MeterSection(InstrumentSection):
    channel: Annotated[Literal[1, 2], WHOLE] = 1
    max_input_dbm: Level | None = Field(None, alias="max_input")
    zero_wait_s: Seconds | None = Field(None, alias="zero_wait")
    sensor_calibration_due: Date | None = None
    sensor_certificate: Text = ""
    sensor_identity: Text = ""
    sensor: SensorType | None = None


class MonitorSection(MeterSection):
    """With no `resource` or `driver`, the sensor is on the first meter's other channel."""

    @property
    def has_own_meter(self) -> bool:
        return bool({"resource", "driver"} & self.model_fields_set)


class SourceSection(InstrumentSection):
    pad_db: Decibels | None = Field(None, alias="pad", ge=0)
    dwell_s: Seconds = Field(0.05, alias="dwell")


class SwitchPaths(Section):
    vna_through: tuple[Text, ...]
    vna_dut: tuple[Text, ...]
    meter_through: tuple[Text, ...]
    meter_dut: tuple[Text, ...]


class Deembed(Section):
    before_dut: AnyNetworkFile
    after_dut: AnyNetworkFile
    through: AnyNetworkFile


class SwitchSection(InstrumentSection):
    paths: SwitchPaths | None = None
    settle_s: Seconds = Field(0.1, alias="settle")
    deembed: Deembed | None = None


class VswrSection(Section):
    vswr: Number = Field(ge=1)
    distribution: Literal["ring", "disk", "rayleigh"] = "ring"


_Vswr = Annotated[VswrSection, form("keys")]


class Reflections(Section):
    source: Annotated[
        Annotated[Literal["measure"], form("word")] | _Vswr | NamedFile | DescribedFile,
        chosen_by(or_described(shape_of("measure"))),
    ] = "measure"
    load: Annotated[
        Annotated[Literal["measure", "sensor"], form("word")] | _Vswr | NamedFile | DescribedFile,
        chosen_by(or_described(shape_of("measure", "sensor"))),
    ] = "measure"
    keep_s: Seconds | None = Field(None, alias="keep")
    keep_in: Folder | None = None

    @field_validator("source", "load", mode="before")
    @classmethod
    def _number_is_a_vswr(cls, given: object) -> object:
        number = re.fullmatch(r"(?:vswr\s*)?([0-9]+(?:[.,][0-9]+)?)(?:\s*:\s*1)?", str(given).strip().lower())
        return {"vswr": number[1]} if number else given


class HistorySection(Section):
    """What scheduled checks allow for, beyond the scatter from night to night."""

    recalibration_db: Annotated[Decibels, EITHER_SIGN] | None = Field(None, alias="recalibration", ge=0, le=1)
    seasons_db: Annotated[Decibels, EITHER_SIGN] | None = Field(None, alias="seasons", ge=0, le=1)


def _word_for(driver: str) -> Callable[[object], object]:
    return lambda value: {"driver": driver} if isinstance(value, str) and value.strip().lower() == driver else value


class Bench(Section):
    name: Text = ""
    laboratory: Text = ""
    place: Text = ""
    address: Text = ""
    country: Country = ""
    logo: Logo | None = None
    simulated: bool = False
    visa_library: Text = ""
    retries: Whole = Field(2, le=10)
    vna: Annotated[
        AnalyserSection, BeforeValidator(_word_for(ABSENT), json_schema_input_type=AnalyserSection | Literal["none"])
    ] = AnalyserSection()
    meter: Annotated[
        MeterSection, BeforeValidator(_word_for(MANUAL), json_schema_input_type=MeterSection | Literal["manual"])
    ] = MeterSection()
    source: Annotated[
        Annotated[Literal["vna"], form("word")] | Annotated[SourceSection, form("keys")],
        chosen_by(shape_of(otherwise="word")),
    ] = SourceSection()
    monitor: MonitorSection | None = None
    splitter: AnyNetworkFile | None = None
    switch: SwitchSection | None = None
    attenuator: InstrumentSection | None = None
    reflections: Reflections = Reflections()
    uncertainty: UncertaintySection = UncertaintySection()
    history: HistorySection = HistorySection()

    @property
    def has_vna(self) -> bool:
        return self.vna.driver != ABSENT

    def figures(self, instruments: Sequence[Identified] = ()) -> Figures:
        """The declared uncertainty figures, with defaults that follow the instruments."""
        monitor_sensor = self.monitor.sensor if self.monitor else None
        return self.uncertainty.figures(instruments, self.meter.sensor, self.vna.vna_class, monitor_sensor)

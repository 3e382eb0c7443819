"""What a plan and a bench file may say. Keys are the aliases; attributes carry their units."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from labattn.files.fields import Count, Decibels, File, Frequency, Level, Number, Seconds, Text
from labattn.files.uncertainty_section import UncertaintySection


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Dut(Section):
    name: Text = ""
    serial: Text = ""
    condition: Text = ""
    max_input_dbm: Level | None = Field(None, alias="max_input")
    max_gain_db: Decibels = Field(0.0, alias="max_gain")


class SpecificationSection(Section):
    nominal_db: Decibels = Field(alias="nominal")
    tolerance_db: Decibels = Field(alias="tolerance", gt=0)
    quantity: Literal["attenuation", "insertion-loss"] = "attenuation"


class Span(Section):
    start_hz: Frequency = Field(alias="start")
    stop_hz: Frequency = Field(alias="stop")
    points: Count


class FrequencyList(Section):
    frequencies_hz: tuple[Frequency, ...] = Field(alias="frequencies")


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
    calibration_due: date | None = None
    certificate: Text = ""


class AnalyserSection(InstrumentSection):
    channel: Count = 1
    max_input_dbm: Level = Field(10.0, alias="max_input")


class MeterSection(InstrumentSection):
    channel: Literal[1, 2] = 1
    max_input_dbm: Level | None = Field(None, alias="max_input")
    zero_wait_s: Seconds | None = Field(None, alias="zero_wait")
    sensor_calibration_due: date | None = None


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


class Reflections(Section):
    source: Literal["measure"] | VswrSection | File = "measure"
    load: Literal["measure", "sensor"] | VswrSection | File = "measure"
    keep_s: Seconds | None = Field(None, alias="keep")
    keep_in: File | None = None


class Bench(Section):
    name: Text = ""
    laboratory: Text = ""
    place: Text = ""
    visa_library: Text = ""
    retries: int = Field(2, ge=0, le=10)
    vna: AnalyserSection = AnalyserSection()
    meter: MeterSection = MeterSection()
    source: Literal["vna"] | SourceSection = SourceSection()
    switch: SwitchSection | None = None
    reflections: Reflections = Reflections()
    uncertainty: UncertaintySection = UncertaintySection()


class SimulatedPad(Section):
    loss_db: Decibels = Field(alias="loss")


class Simulation(Section):
    dut: SimulatedPad | File | None = None
    reference: File | None = None
    source: File | None = None
    load: File | None = None
    bench_seed: int | None = Field(None, ge=0)
    calibrated: Span | None = None


class Plan(Section):
    dut: Dut = Dut()
    specification: SpecificationSection | None = None
    reference: Literal["measure"] | File | None = None
    sweep: Literal["analyser"] | Span | FrequencyList
    level_dbm: Level = Field(alias="level")
    averaging: Count | NoiseTarget = 16
    recheck: bool = True
    limit_db: Decibels | None = Field(None, alias="limit", gt=0)
    detect_db: Decibels | None = Field(None, alias="detect", gt=0)
    report: ReportSection = ReportSection()
    bench: Bench = Bench()
    simulation: Simulation = Simulation()

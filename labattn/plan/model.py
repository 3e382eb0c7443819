"""What a plan may say. Keys are the aliases; attributes carry their units."""

from typing import Annotated, Literal

from pydantic import Field

from labattn.plan.bench import Bench
from labattn.plan.fields import (
    Count,
    Decibels,
    File,
    Level,
    NamedFile,
    Seconds,
    Section,
    Text,
    Whole,
    chosen_by,
    form,
    shape_of,
)
from labattn.plan.report import ReportSection
from labattn.plan.specification import SpecificationSection
from labattn.plan.sweep import Span, Sweep

MAX_AVERAGES = 65_536


class Dut(Section):
    name: Text = ""
    serial: Text = ""
    condition: Text = ""
    max_input_dbm: Level | None = Field(None, alias="max_input")
    max_gain_db: Decibels = Field(0.0, alias="max_gain")


class NoiseTarget(Section):
    noise_db: Decibels = Field(alias="noise", gt=0)
    max_time_s: Seconds = Field(15.0, alias="max_time", gt=0)


class SimulatedPad(Section):
    loss_db: Decibels = Field(alias="loss")


class Simulation(Section):
    dut: Annotated[Annotated[SimulatedPad, form("keys")] | NamedFile, chosen_by(shape_of())] | None = None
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
            Annotated[Literal["measure"], form("word")] | NamedFile,
            chosen_by(lambda value: "word" if value == "measure" else "file"),
        ]
        | None
    ) = None
    sweep: Sweep
    level_dbm: Level = Field(alias="level")
    averaging: Annotated[
        Annotated[Count, Field(le=MAX_AVERAGES), form("count")] | Annotated[NoiseTarget, form("keys")],
        chosen_by(shape_of(otherwise="count")),
    ] = 16
    recheck: bool = True
    limit_db: Decibels | None = Field(None, alias="limit", gt=0)
    detect_db: Decibels | None = Field(None, alias="detect", gt=0)
    report: ReportSection = ReportSection()
    bench: Bench = Bench()
    simulation: Simulation = Simulation()

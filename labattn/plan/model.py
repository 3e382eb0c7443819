"""What a plan may say. Keys are the aliases; attributes carry their units."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from labattn.errors import InputError
from labattn.plan.bench import Bench
from labattn.plan.dut import Control, Dut, TrayDut
from labattn.plan.fields import (
    Count,
    Decibels,
    Level,
    NamedFile,
    Number,
    Seconds,
    Section,
    Whole,
    chosen_by,
    form,
    shape_of,
)
from labattn.plan.network_file import AnyNetworkFile, DescribedFile, file_or, or_described
from labattn.plan.report import ReportSection
from labattn.plan.specification import SpecificationSection
from labattn.plan.sweep import Span, Sweep
from labattn.plan.tray import read_tray

MAX_AVERAGES = 65_536
MAX_REPEATS = 100


class NoiseTarget(Section):
    noise_db: Decibels = Field(alias="noise", gt=0)
    max_time_s: Seconds = Field(15.0, alias="max_time", gt=0)


class SimulatedPad(Section):
    loss_db: Decibels = Field(alias="loss")
    vswr: Number | None = Field(None, ge=1)


SimulatedDut = Annotated[
    Annotated[SimulatedPad, form("keys")] | NamedFile | DescribedFile, chosen_by(or_described(shape_of()))
]


class Simulation(Section):
    dut: SimulatedDut | None = None
    duts: tuple[SimulatedDut, ...] = ()
    reference: AnyNetworkFile | None = None
    source: AnyNetworkFile | None = None
    load: AnyNetworkFile | None = None
    bench_seed: Whole | None = None
    calibrated: Span | None = None
    drive_dbm: Level | None = Field(None, alias="drive")
    level_error_db: Decibels = Field(0.0, alias="level_error")
    cable_loss_db: Decibels = Field(0.0, alias="cable_loss", ge=0)


def _listed(tray: tuple[TrayDut, ...] | Path) -> tuple[TrayDut, ...]:
    duts = read_tray(tray) if isinstance(tray, Path) else tray
    name = tray.name if isinstance(tray, Path) else "the tray"
    if not duts:
        raise InputError(f"{name} lists no DUT")
    labels = [(dut.name, dut.serial) for dut in duts if dut.serial]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"the DUT with the serial number {twice[0][1]} is listed twice in {name}")
    return duts


Tray = Annotated[
    Annotated[tuple[TrayDut, ...], form("list")] | NamedFile,
    chosen_by(lambda value: "list" if isinstance(value, list | tuple | dict) else "file"),
    AfterValidator(_listed),
]


class Plan(Section):
    dut: Dut = Dut()
    duts: Tray | None = None
    specification: SpecificationSection | None = None
    reference: (
        Annotated[
            Annotated[Literal["measure"], form("word")] | NamedFile | DescribedFile, chosen_by(file_or("measure"))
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
    recheck_every: Count = 8
    repeats: Count = Field(1, le=MAX_REPEATS)
    below_floor: Literal["inconclusive", "analyser"] = "inconclusive"
    limit_db: Decibels | None = Field(None, alias="limit", gt=0)
    detect_db: Decibels | None = Field(None, alias="detect", gt=0)
    report: ReportSection = ReportSection()
    bench: Bench = Bench()
    simulation: Simulation = Simulation()

    @property
    def tray(self) -> tuple[TrayDut, ...]:
        """Empty for a single DUT."""
        return self.duts if isinstance(self.duts, tuple) else ()

    @property
    def control(self) -> Control | None:
        """What drives a step attenuator. The bench's `attenuator` says how to reach it, if it is given."""
        own, link = self.dut.control, self.bench.attenuator
        return (
            own.model_copy(update={key: getattr(link, key) for key in link.model_fields_set}) if own and link else own
        )

    @model_validator(mode="after")
    def _check_devices(self) -> Self:
        if self.duts and self.dut != Dut():
            raise InputError("give either `dut`, for one device, or `duts`, for a tray")
        return self

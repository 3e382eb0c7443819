"""What a plan says of the device under test: one DUT, a tray of them, or a step attenuator."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from labattn.errors import InputError
from labattn.plan.bench import InstrumentSection
from labattn.plan.fields import Count, Decibels, File, Level, Number, Section, Text, chosen_by, form
from labattn.plan.network_file import FileSection, Ports, Trace
from labattn.plan.specification import SpecificationSection


class Device(Section):
    name: Text = ""
    serial: Text = ""
    maker: Text = ""
    model: Text = ""
    asset: Text = ""
    condition: Text = ""
    max_input_dbm: Level | None = Field(None, alias="max_input")
    max_gain_db: Decibels = Field(0.0, alias="max_gain")
    file: File | None = None
    ports: Ports | None = None
    trace: Trace | None = None
    vswr: Number | None = Field(None, ge=1)

    @property
    def network_file(self) -> FileSection | None:
        if self.file is None:
            return None
        return FileSection.model_construct(file=self.file, ports=self.ports, trace=self.trace)

    @model_validator(mode="after")
    def _check_route(self) -> Self:
        if self.file and self.vswr:
            raise InputError("give either `file`, with the DUT's S-parameters, or `vswr`, where there are none")
        if (self.ports or self.trace) and not self.file:
            raise InputError(f"`{'ports' if self.ports else 'trace'}` describes `file`, which is not given")
        return self


class TrayDut(Device):
    specification: SpecificationSection | None = None


class Control(InstrumentSection):
    model: Text = ""
    output: Literal["X", "Y"] = "X"
    channel: Count = 1


def _state_with_keys(value: object) -> str:
    return "keys" if isinstance(value, Mapping | Section) else "value"


State = Annotated[
    Annotated[Decibels, form("value")] | Annotated[SpecificationSection, form("keys")], chosen_by(_state_with_keys)
]


def setting_db(state: float | SpecificationSection) -> float:
    nominal_db = state if isinstance(state, float) else state.nominal_db
    if nominal_db is None:
        raise InputError("each state needs its `nominal` setting")
    return nominal_db


class Dut(Device):
    states: tuple[State, ...] = ()
    control: Control | None = None

    @model_validator(mode="after")
    def _check_states(self) -> Self:
        settings_db = [setting_db(state) for state in self.states]
        if len(settings_db) == 1:
            raise InputError("`states` needs the datum and at least one more, such as [0 dB, 10 dB]")
        if twice := [value for value in settings_db if settings_db.count(value) > 1]:
            raise InputError(f"`states` lists {twice[0]:g} dB twice; to measure it more than once, use `repeats`")
        if self.control and not self.states:
            raise InputError("`control` drives a step attenuator, so `states` must list its settings")
        if self.states and self.file:
            raise InputError("one `file` cannot hold the S-parameters of several `states`; sweep them, or give `vswr`")
        return self

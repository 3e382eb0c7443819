"""The limits that a device is judged against."""

from typing import Annotated, Literal

from pydantic import Field

from labattn.plan.fields import (
    EITHER_SIGN,
    Decibels,
    Section,
)


class SpecificationSection(Section):
    nominal_db: Decibels = Field(alias="nominal")
    tolerance_db: Annotated[Decibels, EITHER_SIGN] = Field(alias="tolerance", gt=0)
    quantity: Literal["attenuation", "insertion-loss"] = "attenuation"

"""The `uncertainty` section of a bench file: figures as a data sheet or a certificate states them."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, create_model, model_validator

from labattn.errors import InputError
from labattn.files.quantities import (
    LEVEL_OFFSETS_DB,
    POWER_EXPONENTS,
    parse_level_dbm,
    shown,
    split_quantity,
    wrong_unit,
)
from labattn.plan.fields import (
    EITHER_SIGN,
    ONLY_ZERO,
    Frequency,
    Level,
    Number,
    Section,
    chosen_by,
    form,
    quantity_schema,
    written_with,
)
from labattn.uncertainty import equipment
from labattn.uncertainty.defaults import DB_PER_PERCENT
from labattn.uncertainty.equipment import Identified, Instrument, SensorType, VnaClass
from labattn.uncertainty.specs import SPECS, Band, Figures, Unit


def _size(value: object, example: str) -> tuple[float, str]:
    number, unit = split_quantity(value, example)
    if number < 0:
        raise InputError(f"{shown(value)} must not be negative")
    return float(number), unit


def _ratio_db(value: object) -> float:
    number, unit = _size(value, "0.04 dB or 1 %")
    if unit not in ("db", "%") and (unit or number):
        raise wrong_unit(value, unit, "dB or %")
    return float(number * DB_PER_PERCENT) if unit == "%" else number


def _magnitude(value: object) -> float:
    number, unit = _size(value, "0.005")
    if unit or number > 1:
        raise InputError(f"{shown(value)} must be a plain magnitude from 0 to 1")
    return number


def _wave(value: object) -> float:
    number, unit = split_quantity(value, "44 dB or 0.006")
    if unit == "db" and number:
        return float(10 ** (-abs(float(number)) / 20))  # data sheets write both 44 dB and −44 dB
    if unit or not 0 <= number < 1:
        raise InputError(f"{shown(value)} must be in dB below the signal, such as 44 dB, or a magnitude under 1")
    return float(number)


def _power_w(value: object) -> float:
    if split_quantity(value, "700 pW")[1] in LEVEL_OFFSETS_DB:
        return float(10 ** (min(parse_level_dbm(value), 300) / 10 - 3))
    number, unit = _size(value, "700 pW")
    if unit not in POWER_EXPONENTS and (unit or number):
        raise wrong_unit(value, unit, "pW, nW, µW or dBm")
    return number * 10.0 ** POWER_EXPONENTS.get(unit, 0)


_UP_TO_ONE = {"minimum": 0, "maximum": 1}
_STATED: Mapping[Unit, Any] = {
    "dB": Annotated[
        float, BeforeValidator(_ratio_db), written_with("dB"), quantity_schema("db|%", "0.04 dB", ONLY_ZERO)
    ],
    "dB below": Annotated[float, BeforeValidator(_wave), quantity_schema("db|", "44 dB", _UP_TO_ONE)],
    "W": Annotated[
        float,
        BeforeValidator(_power_w),
        written_with("W"),
        quantity_schema("dbm|(m|u|µ|μ|n|p|f)?w", "700 pW", ONLY_ZERO),
    ],
    "reflection": Annotated[float, BeforeValidator(_magnitude), quantity_schema("", "0.005", _UP_TO_ONE)],
}


class Statement(Section):
    """A data sheet's `value`, or a certificate's `expanded` and `k`."""

    up_to_hz: Frequency | None = Field(None, alias="up_to")
    value: float | None = None
    expanded: float | None = None
    k: Number | None = Field(None, ge=1, le=10)

    @model_validator(mode="after")
    def _check_form(self) -> "Statement":
        if (self.value is None) == (self.expanded is None) or (self.expanded is None) != (self.k is None):
            raise InputError("give either `value`, or `expanded` with its `k`")
        return self

    def band(self, divisor: float) -> Band:
        return Band(self.up_to_hz or math.inf, (self.value or self.expanded or 0.0) / (self.k or divisor), self.k)


def _rising(bands: tuple[Statement, ...]) -> tuple[Statement, ...]:
    if not bands:
        raise InputError("needs at least one band")
    if any(low >= high for low, high in pairwise(band.up_to_hz or math.inf for band in bands)):
        raise InputError("each band needs a higher `up_to` than the one before; only the last may leave it out")
    return bands


def _shape(value: object) -> str:
    if isinstance(value, list | tuple):
        return "bands"
    return "statement" if isinstance(value, Mapping | Statement) else "value"


@cache
def _figure(unit: Unit) -> Any:
    stated: Any = Annotated[_STATED[unit], EITHER_SIGN]
    name = "Figure" + unit.title().replace(" ", "")
    statement: Any = create_model(name, __base__=Statement, value=(stated | None, None), expanded=(stated | None, None))
    return Annotated[
        Annotated[stated, form("value")]
        | Annotated[statement, form("statement")]
        | Annotated[tuple[statement, ...], AfterValidator(_rising), form("bands")],
        chosen_by(_shape),
    ]


def _groups() -> dict[str, Any]:
    """Make a model for each group of `SPECS`, so that a new figure needs no change here."""
    groups: dict[str, dict[str, Any]] = {}
    for key, spec in SPECS.items():
        group, name = key.split(".")
        groups.setdefault(group, {})[name] = (_figure(spec.unit) | None, Field(None, description=spec.meaning))
    groups["meter"]["path_change_dbm"] = (
        Level | None,
        Field(None, alias="path_change", description="The level at which the sensor changes path."),
    )
    models = {
        group: create_model(f"{group.title()}Figures", __base__=Section, **fields) for group, fields in groups.items()
    }
    return {group: (model, model()) for group, model in models.items()}


class _Figures(Section):
    def figures(
        self,
        instruments: Sequence[Identified] = (),
        sensor: SensorType | None = None,
        vna_class: VnaClass | None = None,
        monitor_sensor: SensorType | None = None,
    ) -> Figures:
        """A type or class that the bench file names is taken before what the instruments' models imply."""
        by_role: dict[str, Identified] = {instrument.role: instrument for instrument in instruments}
        meter, monitor, vna = (by_role.get(role, Instrument(role, "")) for role in ("meter", "monitor", "analyser"))
        found, on_monitor = (equipment.sensor_type(each.sensor or each.model) for each in (meter, monitor))
        return Figures(
            self._declared(),
            dict(self)["meter"].path_change_dbm,
            sensor=sensor or found,
            vna_class=vna_class or equipment.vna_class(vna.model),
            monitor_sensor=monitor_sensor or (None if on_monitor == found else on_monitor),
        )

    def _declared(self) -> dict[str, tuple[Band, ...]]:
        declared: dict[str, tuple[Band, ...]] = {}
        for key, spec in SPECS.items():
            group, name = key.split(".")
            figure = getattr(getattr(self, group), name)
            if isinstance(figure, float):
                declared[key] = (Band(math.inf, figure / spec.divisor),)
            elif figure is not None:
                statements = figure if isinstance(figure, tuple) else (figure,)
                declared[key] = tuple(statement.band(spec.divisor) for statement in statements)
        return declared


if TYPE_CHECKING:
    UncertaintySection = _Figures
else:
    UncertaintySection = create_model("UncertaintySection", __base__=_Figures, __module__=__name__, **_groups())

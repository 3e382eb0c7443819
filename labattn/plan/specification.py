"""The `specification` section of a plan: limits as a data sheet gives them."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Self, get_args

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, create_model, model_validator

from labattn.errors import InputError
from labattn.files.quantities import format_frequency, parse_number, plain, shown
from labattn.plan.fields import EITHER_SIGN, Decibels, Frequency, Section, chosen_by, form
from labattn.plan.limits import Band, Bands, Quantity, Specification


def _parse_vswr(value: object) -> float:
    """Data sheets write 1.2, and 1.20:1."""
    vswr = parse_number(plain(value).replace(" ", "").removesuffix(":1") if isinstance(value, str) else value)
    if vswr <= 1:
        raise InputError(f"{shown(value)} must be a VSWR above 1, such as 1.2")
    return vswr


def _without_dc(value: object) -> object:
    return None if str(value).strip().lower() in ("dc", "0", "0 hz", "0hz") else value


class BandSection(Section):
    from_hz: Annotated[Frequency | None, BeforeValidator(_without_dc)] = Field(None, alias="from")
    up_to_hz: Frequency | None = Field(None, alias="up_to")
    value: float


def _rising(bands: tuple[BandSection, ...]) -> tuple[BandSection, ...]:
    if not bands:
        raise InputError("needs at least one band")
    if any(band.from_hz and band.up_to_hz and band.from_hz > band.up_to_hz for band in bands):
        raise InputError("a band's `from` must not be above its `up_to`")
    for low, high in pairwise(bands):
        if low.up_to_hz is None or low.up_to_hz >= (high.up_to_hz or np.inf):
            raise InputError("each band needs a higher `up_to` than the one before; only the last may leave it out")
        if high.from_hz and high.from_hz < low.up_to_hz:
            raise InputError(f"two bands overlap between {format_frequency(high.from_hz)} and the `up_to` before it")
    return bands


def _shape(value: object) -> str:
    if isinstance(value, list | tuple):
        return "bands"
    return "band" if isinstance(value, Mapping | BandSection) else "value"


def _by_band(name: str, value: Any) -> Any:
    """One value for every frequency, one band, or a list of bands."""
    band: Any = create_model(name, __base__=BandSection, value=(value, ...))
    return Annotated[
        Annotated[value, form("value")]
        | Annotated[band, AfterValidator(lambda one: _rising((one,))[0]), form("band")]
        | Annotated[tuple[band, ...], AfterValidator(_rising), form("bands")],
        chosen_by(_shape),
    ]


def _positive(value_db: float) -> float:
    if value_db <= 0:
        raise InputError(f"a tolerance must be greater than 0 dB, not {value_db:g} dB")
    return value_db


_Given = float | BandSection | tuple[BandSection, ...]
_Tolerance: Any = _by_band("ToleranceBand", Annotated[Decibels, EITHER_SIGN, AfterValidator(_positive)])
_Limit: Any = _by_band("LimitBand", Decibels)
_Vswr: Any = _by_band(
    "VswrBand", Annotated[float, BeforeValidator(_parse_vswr), WithJsonSchema({"type": ["number", "string"]})]
)


def _bands(given: _Given | None) -> Bands:
    if given is None:
        return ()
    if isinstance(given, int | float):
        return (Band(given),)
    listed = given if isinstance(given, tuple) else (given,)
    return tuple(Band(band.value, band.from_hz, band.up_to_hz) for band in listed)


class SpecificationSection(Section):
    nominal_db: Decibels | None = Field(None, alias="nominal")
    tolerance_db: _Tolerance | None = Field(None, alias="tolerance")
    min_db: _Limit | None = Field(None, alias="min")
    max_db: _Limit | None = Field(None, alias="max")
    vswr: _Vswr | None = None
    quantity: Quantity = "attenuation"

    @model_validator(mode="before")
    @classmethod
    def _point_to_quantity(cls, given: Any) -> Any:
        for word in get_args(Quantity):
            if isinstance(given, Mapping) and given.keys() & {word, word.replace("-", "_")}:
                raise InputError(f"write `quantity: {word}`, and give its value as `nominal`, `min` or `max`")
        return given

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.nominal_db is not None or self.tolerance_db is None:
            self.specification()
        return self

    def over(self, shared: "SpecificationSection | None") -> "SpecificationSection":
        """Return this section, with the keys that it leaves out taken from one that several items share."""
        own = {name: getattr(self, name) for name in self.model_fields_set if getattr(self, name) is not None}
        return shared.model_copy(update=own) if shared else self

    def specification(self, nominal_db: float | None = None) -> Specification:
        """`nominal_db`, such as that of a step attenuator's state, is used where the section has none."""
        nominal_db = nominal_db if self.nominal_db is None else self.nominal_db
        if nominal_db is None and self.tolerance_db is not None:
            raise InputError("specification: `tolerance` needs `nominal`; for limits without one, give `min` or `max`")
        single = isinstance(self.tolerance_db, float)
        specification = Specification(
            nominal_db,
            self.tolerance_db if single else None,
            self.quantity,
            () if single else _bands(self.tolerance_db),
            _bands(self.min_db),
            _bands(self.max_db),
            _bands(self.vswr),
        )
        _require_room(specification)
        return specification


def _require_room(specification: Specification) -> None:
    """Refuse limits that nothing could meet. They are constant between the bands' edges."""
    edges = {edge for bands, _ in specification.forms for band in bands for edge in (band.from_hz, band.up_to_hz)}
    edges_hz = np.array(sorted(edge for edge in edges if edge) or [1e9])
    frequency_hz = np.sort(np.concatenate([edges_hz * 0.999, edges_hz, edges_hz * 1.001]))
    low_db, high_db = specification.limits_db(frequency_hz)
    if (crossed := np.flatnonzero(low_db >= high_db)).size:
        at = crossed[0]
        place = f" near {format_frequency(float(f'{frequency_hz[at]:.2g}'))}" if any(edges) else ""
        raise InputError(
            f"no device could meet these limits{place}: the lower is {low_db[at]:g} dB and the upper {high_db[at]:g} dB"
        )

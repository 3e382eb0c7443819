"""Which type of sensor and which class of VNA a model is. The default figures follow from these."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple, Protocol, TypeVar

SensorType = Literal["diode", "multi-path", "thermal"]
VnaClass = Literal["laboratory", "handheld"]

_Kind = TypeVar("_Kind")

_SENSORS: Mapping[SensorType, str] = {
    "diode": r"E441[23]A|ECP-?E(18|26)A|848[157]D|8484A|MA247\d[A-D]",
    "multi-path": r"E930\dA|U200[0-4]A|[UL]20[456]\dXA|NRP\d+SN?|NRP\d+AN?|NRP-?Z[123]1|MA248\d[A-D]",
    "thermal": r"[NU]?848[1-8]A|NRP\d+TN?|NRP-?Z5[1-8]|MA2400\d[AB]|MA242\d[A-D]",
}
_VNAS: Mapping[VnaClass, str] = {
    "laboratory": r"N52\d\d[A-C]|E836\d[A-C]|E50[678]\d[A-C]|[PM]9[38]\d\d[AB]|P50\d\d[AB]|ZN[ABCDLT]\w*|ZV[ABT]\d*"
    r"|87[25]\d[A-Z]*|MS46\d+[AB]|[CS]C?\d{4}",
    "handheld": r"N99\d\d[A-C]|FIELDFOX|ZNH\w*|ZVH\w*|MS20\d\d[A-C]|LIBREVNA|NANOVNA\w*",
}


class Identified(Protocol):
    """An instrument in its role, as it names itself. A run's `InstrumentRecord` is one."""

    @property
    def role(self) -> str: ...
    @property
    def model(self) -> str: ...
    @property
    def sensor(self) -> str: ...


class Instrument(NamedTuple):
    role: str
    model: str
    sensor: str = ""


def sensor_type(name: str) -> SensorType | None:
    """`name` holds a sensor's model, and may hold its maker and serial number too."""
    return _find(name, _SENSORS)


def vna_class(name: str) -> VnaClass | None:
    return _find(name, _VNAS)


def contradictions(instruments: Iterable[Identified], kinds: Mapping[str, str | None]) -> Iterator[str]:
    """Say where an instrument's model is not of the kind that `kinds` gives for its role, as after a swap."""
    for instrument in instruments:
        name, is_vna = instrument.sensor or instrument.model, instrument.role == "analyser"
        found, stated = vna_class(name) if is_vna else sensor_type(name), kinds.get(instrument.role)
        if found and stated and found != stated:
            key, noun = ("vna.class", "VNA") if is_vna else (f"{instrument.role}.sensor", "sensor")
            yield (
                f"The uncertainty was worked out for a {stated} {noun}, but the {name} is a {found} one. Check "
                f"`{key}` and the figures under `uncertainty` in the bench file."
            )


def _find(name: str, patterns: Mapping[_Kind, str]) -> _Kind | None:
    matches = (kind for kind, pattern in patterns.items() if re.search(rf"\b({pattern})\b", name.upper()))
    return next(matches, None)

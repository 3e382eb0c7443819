"""Band and top of the measuring range, from the makers' manuals and data sheets."""

from labattn_drivers.roles import Limits

_SENSORS = {
    "E9300A": Limits(10e6, 18e9, -60, 20),
    "E4412A": Limits(None, None, -70, 20),
    "U2000A": Limits(10e6, 18e9, -60, 20),
    "U2001A": Limits(10e6, 6e9, -60, 20),
    "U2041XA": Limits(10e6, 6e9, -70, 26),
    "NRP8S": Limits(10e6, 8e9, -70, 23),
    "NRP18S": Limits(10e6, 18e9, -70, 23),
    "NRP18T": Limits(None, None, -35, 20),
}


def sensor_limits(model: str) -> Limits:
    """All None for a model that is not listed. A final N marks the LAN version of the same sensor."""
    return _SENSORS.get(model.upper().removesuffix("N"), Limits())

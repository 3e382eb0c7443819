"""Each sensor's band and measuring range, from the makers' manuals and data sheets."""

import re

from labattn_drivers.roles import Limits

_RANGES_DBM = {"A": (-60, 20), "H": (-50, 30), "B": (-30, 44)}
"""Of the two-path diode sensors, by their last letter."""
_8480_RANGES_DBM = {"A": (-30, 20), "D": (-70, -20), "H": (-10, 34.8), "B": (0, 44)}

_SENSORS = {
    "E4412A": Limits(10e6, 18e9, -70, 20),
    "E4413A": Limits(50e6, 26.5e9, -70, 20),
    "E9300A": Limits(10e6, 18e9, -60, 20),
    "E9304A": Limits(None, None, -60, 20),
    "U2004A": Limits(9e3, 6e9, -60, 20),
    **{f"E9301{letter}": Limits(None, None, *range_dbm) for letter, range_dbm in _RANGES_DBM.items()},
    **{f"E9300{letter}": Limits(None, None, *_RANGES_DBM[letter]) for letter in "HB"},
    **{
        f"{series}{letter}": Limits(10e6, top_hz, *range_dbm)
        for series, top_hz in (("U2000", 18e9), ("U2001", 6e9), ("U2002", 24e9))
        for letter, range_dbm in _RANGES_DBM.items()
    },
    **dict.fromkeys(("U2041XA", "U2042XA", "L2051XA", "L2061XA"), Limits(10e6, 6e9, -70, 26)),
    "NRP8S": Limits(10e6, 8e9, -70, 23),
    "NRP18S": Limits(10e6, 18e9, -70, 23),
    "NRP33S": Limits(10e6, 33e9, -70, 23),
    "NRP40S": Limits(50e6, 40e9, -70, 20),
    "NRP50S": Limits(50e6, 50e9, -70, 20),
    "NRP18S-10": Limits(10e6, 18e9, -60, 33),
    "NRP18S-20": Limits(10e6, 18e9, -50, 42),
    "NRP18S-25": Limits(10e6, 18e9, -45, 45),
    "NRP18T": Limits(None, None, -35, 20),
    "NRP40T": Limits(None, 40e9, -35, 20),
    "NRP67T": Limits(None, 67e9, -35, 20),
}


def sensor_limits(sensor: str) -> Limits:
    """All None for a sensor that is not listed. A final N marks the LAN version of the same sensor."""
    if found := re.fullmatch(r"8480-series \(([ADHB])\)", sensor):  # The meter tells the letter, but not the band.
        return Limits(None, None, *_8480_RANGES_DBM[found[1]])
    return _SENSORS.get(sensor.partition(" ")[0].upper().removesuffix("N"), Limits())

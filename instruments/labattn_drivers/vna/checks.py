"""Checks on a VNA's data and calibration, and what to say when one fails or cannot be made."""

import re

import numpy as np
from numpy.typing import NDArray

from labattn_drivers.link import Link
from labattn_drivers.roles import InstrumentError

PARAMETERS = ("S11", "S12", "S21", "S22")
"""In the order of a 2 by 2 matrix, row by row."""

RANGE_NOT_CHECKED = (
    "the frequency range of the calibration could not be checked. A VNA may keep its correction on outside that range, "
    "so make sure that the sweep has not been changed since it was calibrated."
)
KIND_NOT_CHECKED = "the type of calibration could not be checked. Make sure that it is a full two-port calibration"
SEGMENT_LEVELS_NOT_CHECKED = "any levels that the sweep's segments have of their own were not checked"


def checked_frequencies(link: Link, command: str, frequency_hz: NDArray[np.float64]) -> NDArray[np.float64]:
    if not (frequency_hz.size and np.all((frequency_hz >= 1) & (frequency_hz < 1e13))):
        raise link.damaged(command, "these are not frequencies. The byte order may be wrong")
    if np.any(np.diff(frequency_hz) <= 0):
        raise link.error(f"the frequencies from `{command}` do not rise. Calibrate on a rising sweep with no repeats")
    return frequency_hz.copy()


def checked_complex(link: Link, command: str, pairs: NDArray[np.float64]) -> NDArray[np.complex128]:
    """Turn re, im, re, im... into complex numbers. 9.91E37 marks an unmeasured point; 1e-45 is a known glitch."""
    values = np.ascontiguousarray(pairs, dtype=np.float64).view(np.complex128)
    size = np.abs(values)
    if bad := np.count_nonzero(~(size < 1e9) | ((size > 0) & (size < 1e-40))):
        raise link.damaged(command, f"{bad} of {size.size} points are not measurements")
    return values


def uncorrected(link: Link, fault: str) -> InstrumentError:
    return link.error(f"{fault} Calibrate ports 1 and 2, and turn correction on")


def correction_is_off(query: str) -> str:
    return f"`{query}` shows that its error correction is off."


def not_two_port(query: str, reply: str) -> str:
    return f"`{query}` gives {reply}, which is not known to mean a full two-port calibration of ports 1 and 2."


def covers_both_ports(ports: str) -> bool:
    return {"1", "2"} <= set(re.findall(r"\d+", ports))


def cannot_change_sweep(link: Link) -> InstrumentError:
    return link.error("the VNA would not keep its correction on that sweep. Calibrate it on the plan's own sweep")

"""A two-port whose file lacks some parameters or their phases. α stands, and M is treated as for a data sheet."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labattn.physics.arrays import SParameters
from labattn.physics.conversions import reflection_from_vswr
from labattn.uncertainty.model import Network, PhaseModel

ASSUMED_VSWR = 1.5
"""A round limit for the ports of a coaxial attenuator or cable. It is an estimate, of no one device."""


def with_gaps_filled(network: Network, data: SParameters) -> Network:
    """Give each missing parameter a magnitude, and leave its phase unknown."""
    lacking = {*data.unmeasured, *data.magnitude_only}
    if not lacking:
        return network
    s = network.s.copy()
    unphased: dict[str, PhaseModel] = {}
    for port, name in enumerate(("S11", "S22")):
        if name in data.unmeasured:
            s[:, port, port], unphased[name.lower()] = reflection_from_vswr(ASSUMED_VSWR), "disk"
        elif name in lacking:
            unphased[name.lower()] = "ring"
    if "S12" in data.unmeasured:
        # A passive device is as a rule reciprocal, and an amplifier isolates by more than its gain.
        forward = np.abs(s[:, 1, 0])
        s[:, 0, 1] = forward / np.maximum(forward, 1) ** 2
    if lacking & {"S21", "S12"}:
        unphased["round_trip"] = "ring"
    return replace(network, s=s, unphased=unphased, unmeasured=tuple(name.lower() for name in data.unmeasured))


def describe_gaps_in(data: SParameters) -> str:
    """Return the warning that says what M lacks, and what stands in for it."""
    assumed = []
    if data.magnitude_only:
        assumed.append(f"the file has no phase for {_listed(data.magnitude_only)}")
    if reflections := [name for name in ("S11", "S22") if name in data.unmeasured]:
        assumed.append(f"a VSWR of up to {ASSUMED_VSWR:g} is assumed for {_listed(reflections)}")
    if "S12" in data.unmeasured:
        assumed.append("|S12| is taken as |S21|, or as its inverse where there is gain")
    return (
        f"{data.name}: α stands, but M is incomplete and is treated as for a data sheet: {'; '.join(assumed)}. M is "
        "not corrected for these, and its limits and uncertainty allow for them. For a complete M, save all four "
        "S-parameters with their phases."
    )


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))

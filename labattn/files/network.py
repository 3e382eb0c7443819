"""The one way in for S-parameters, whatever the format of their file."""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from labattn.errors import InputError
from labattn.files.saved import Saved, chosen_ports
from labattn.files.sparameters import checked
from labattn.files.text import MAX_DATA_BYTES, PathLike, decode, read_bytes
from labattn.files.touchstone.reader import read_touchstone
from labattn.files.units import in_hertz
from labattn.physics.arrays import SParameters


def read_network(path: PathLike, ports: int, *, select: tuple[int, ...] | None = None) -> SParameters:
    """Read a network of `ports` ports, at the file's own reference impedance.

    `select` gives the numbers of those ports in the file, counted from 1, with the input first.
    """
    name = str(path)
    content = read_bytes(path, MAX_DATA_BYTES)
    with np.errstate(all="ignore"):  # whatever is not finite is refused by name
        saved = read_touchstone(decode(content, name), name, Path(path).suffix, ports)
        data = checked(chosen_ports(saved, ports, select))
    return replace(data, sha256=hashlib.sha256(content).hexdigest())


def from_network(network: Any, ports: int, name: str, *, select: tuple[int, ...] | None = None) -> SParameters:
    """Take a copy of a `skrf.Network`, with the checks that a file gets."""
    if not all(hasattr(network, part) for part in ("f", "s", "z0")):
        raise InputError(f"{name}: needs a path or a skrf.Network, not {type(network).__name__}")
    s = np.array(network.s, np.complex128)
    if not s.size or len(network.f) != len(s):
        raise InputError(f"{name}: the network has {len(network.f)} frequencies and {len(s)} points")
    with np.errstate(all="ignore"):
        saved = Saved(
            name,
            in_hertz(np.array(network.f, np.float64), 0, tidy=True),
            s,
            lambda point: f"point {point + 1}",
            (getattr(network, "comments", None) or "").split("\n"),
            np.array(network.z0, np.complex128),
            getattr(network, "s_def", "power"),
        )
        return checked(chosen_ports(saved, ports, select))

"""The arguments that `predict` and `compare` share, read and checked."""

import os
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from labattn.comparison.inputs import Circuit, DataSheet, KnownReflection, Termination, Vswr
from labattn.errors import InputError
from labattn.files.network import from_network, read_network
from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Floats, SParameters
from labattn.physics.interpolation import covers

if TYPE_CHECKING:
    from skrf import Network

PathLike: TypeAlias = "str | os.PathLike[str]"
TwoPortLike: TypeAlias = "PathLike | Network | DataSheet"
ReflectionLike: TypeAlias = "PathLike | Network | Vswr | None"


def read_circuit(
    dut: TwoPortLike,
    source: ReflectionLike,
    load: ReflectionLike,
    reference: "TwoPortLike | None",
    z0_ohm: float | None,
) -> Circuit:
    def two_port(given: TwoPortLike, name: str) -> SParameters | DataSheet:
        return given if isinstance(given, DataSheet) else _read(given, 2, name, "labattn.DataSheet")

    def termination(given: ReflectionLike, name: str) -> Termination:
        return (
            given
            if given is None or isinstance(given, Vswr)
            else KnownReflection(_read(given, 1, name, "labattn.Vswr"))
        )

    return Circuit(
        two_port(dut, "dut"),
        termination(source, "source"),
        termination(load, "load"),
        None if reference is None else two_port(reference, "reference"),
        z0_ohm=z0_ohm,
    )


def _read(given: "PathLike | Network", ports: int, name: str, other_kind: str) -> SParameters:
    if isinstance(given, str | os.PathLike):
        return read_network(given, ports)
    from skrf import Network

    if not isinstance(given, Network):
        raise InputError(f"{name}: give a path, a skrf.Network or a {other_kind}, not a {type(given).__name__}")
    return from_network(given, ports, f"the {name} network")


def choose_frequencies(
    circuit: Circuit, given: ArrayLike | None, start_hz: float | None, stop_hz: float | None
) -> Floats:
    if given is not None:
        frequency_hz = np.unique(np.asarray(given, float))
        if not (frequency_hz.size and np.isfinite(frequency_hz).all() and frequency_hz[0] >= 0):
            raise InputError("frequency_hz: give one or more finite frequencies, none negative")
    elif circuit.data:
        frequency_hz = next(iter(circuit.data.values())).frequency_hz
    else:
        frequency_hz = np.zeros(1)  # a data sheet between two VSWRs is the same at any frequency
    inside = covers(np.array([start_hz or 0, np.inf if stop_hz is None else stop_hz]), frequency_hz)
    if not inside.any():
        raise InputError(
            f"--start and --stop leave no frequency: the data run from {format_frequency(frequency_hz[0])} to "
            f"{format_frequency(frequency_hz[-1])}"
        )
    return frequency_hz[inside]

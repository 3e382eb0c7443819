"""The arguments that `predict` and `compare` share, read and checked."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from labattn.comparison.inputs import Circuit, DataSheet, KnownReflection, Termination, Vswr
from labattn.errors import InputError
from labattn.files.network import NetworkFile, from_network
from labattn.files.quantities import format_frequency
from labattn.files.saved import parse_ports
from labattn.physics.arrays import Floats, SParameters
from labattn.physics.interpolation import covers

if TYPE_CHECKING:
    from skrf import Network

PathLike: TypeAlias = "str | os.PathLike[str]"
TwoPortLike: TypeAlias = "PathLike | NetworkFile | Network | DataSheet"
ReflectionLike: TypeAlias = "PathLike | NetworkFile | Network | Vswr | None"


def read_circuit(
    dut: TwoPortLike,
    source: ReflectionLike,
    load: ReflectionLike,
    reference: "TwoPortLike | None",
    z0_ohm: float | None,
    *,
    ports: Sequence[int] | str | None = None,
    trace: str | None = None,
) -> Circuit:
    """`ports` and `trace` are the DUT's. A file that states no impedance is at the system's."""
    if (ports is not None or trace is not None) and isinstance(dut, DataSheet | NetworkFile):
        raise InputError(f"ports and trace go with the path of the DUT's file, not with a {type(dut).__name__}")
    device = dut if isinstance(dut, DataSheet) else _read(dut, 2, "dut", z0_ohm, ports, trace)
    system_ohm = z0_ohm or (device.z0_ohm if isinstance(device, SParameters) else None)

    def termination(given: ReflectionLike, name: str) -> Termination:
        return given if given is None or isinstance(given, Vswr) else KnownReflection(_read(given, 1, name, system_ohm))

    return Circuit(
        device,
        termination(source, "source"),
        termination(load, "load"),
        reference if isinstance(reference, DataSheet | None) else _read(reference, 2, "reference", system_ohm),
        z0_ohm=z0_ohm,
    )


def _read(
    given: "PathLike | NetworkFile | Network",
    count: int,
    name: str,
    z0_ohm: float | None,
    ports: Sequence[int] | str | None = None,
    trace: str | None = None,
) -> SParameters:
    if isinstance(given, str | os.PathLike):
        given = NetworkFile(given, ports, trace)
    if isinstance(given, NetworkFile):
        return given.read(count, z0_ohm)
    from skrf import Network

    if not isinstance(given, Network):
        other_kind = "labattn.DataSheet" if count == 2 else "labattn.Vswr"
        raise InputError(f"{name}: give a path, a skrf.Network or a {other_kind}, not a {type(given).__name__}")
    if trace is not None:
        raise InputError("trace: a skrf.Network names its own parameters; choose among them with ports")
    return from_network(given, count, f"the {name} network", select=None if ports is None else parse_ports(ports))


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

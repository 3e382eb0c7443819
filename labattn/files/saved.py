"""What each reader of S-parameters returns, and the choice of the ports that are wanted from it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from labattn.errors import InputError
from labattn.files.quantities import shown
from labattn.physics.arrays import Complexes, Floats

Place = Callable[[int], str]
"""Names where a point came from: "line 7" or "point 3"."""


@dataclass(frozen=True, eq=False)
class Saved:
    """S-parameters as a file holds them, before any check."""

    name: str
    frequency_hz: Floats
    s: Complexes
    place: Place
    comments: Sequence[str] = ()
    reference_ohm: Complexes = field(default_factory=lambda: np.full(1, 50 + 0j))
    """One value, or one for each port, or one for each point and port."""
    waves: str = "traveling"
    """scikit-rf's name for the definition of the waves, which matters only for a complex reference."""
    assumed: tuple[str, ...] = ()
    """What the reader had to assume."""

    @property
    def ports(self) -> int:
        return int(self.s.shape[-1])


def kind_of(ports: int) -> str:
    return {1: "one-port", 2: "two-port", 3: "three-port"}.get(ports, f"{ports}-port")


def parse_ports(given: object) -> tuple[int, ...]:
    """Read `1,3`, or a list of port numbers."""
    parts = given if isinstance(given, list | tuple) else re.split(r"[\s,;]+", str(given).strip("()[] "))
    if not parts or not all(re.fullmatch("[1-9][0-9]?", str(part)) for part in parts):
        raise InputError(f"{shown(given)} is not a list of port numbers such as 1,3")
    ports = tuple(map(int, parts))
    if len(set(ports)) < len(ports):
        raise InputError(f"{shown(given)} names one port twice")
    return ports


def chosen_ports(saved: Saved, ports: int, select: tuple[int, ...] | None) -> Saved:
    """Keep the ports in `select`, in that order. The others count as matched."""
    name = saved.name
    if select is None:
        if saved.ports == ports:
            return saved
        advice = f"; choose {_HOW.get(ports, 'the ports')}" if saved.ports > ports else ""
        raise InputError(f"{name}: it holds {kind_of(saved.ports)} data, but a {kind_of(ports)} is needed here{advice}")
    if len(select) != ports:
        raise InputError(f"{name}: a {kind_of(ports)} is needed here, so name {ports} of its ports, not {len(select)}")
    if max(select) > saved.ports:
        raise InputError(f"{name}: it holds {kind_of(saved.ports)} data, so it has no port {max(select)}")
    kept = np.array(select) - 1
    reference_ohm = saved.reference_ohm if saved.reference_ohm.shape[-1] == 1 else saved.reference_ohm[..., kept]
    return replace(saved, s=saved.s[:, kept[:, None], kept], reference_ohm=reference_ohm)


_HOW = {
    1: "the port with --source-port or --load-port (`ports` in a plan)",
    2: "the input and the output with --ports, such as --ports 1,3 (`ports` in a plan)",
}

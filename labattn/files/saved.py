"""What each reader of S-parameters returns, and the choice of the ports that are wanted from a file."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from labattn.errors import InputError
from labattn.files.quantities import shown
from labattn.physics.arrays import Complexes, Floats, Mask

Place = Callable[[int], str]
"""Names where a point came from: "line 7" or "point 3"."""
Parameter = tuple[int, int]
"""The port that receives and the port that drives, counted from 1: S21 is (2, 1)."""

HOW_TO_SAVE = (
    "save the S-parameters as a Touchstone file instead (.s2p, or .s1p for a reflection), which most VNAs offer as "
    "SnP or Touchstone under Save Data or Export"
)
_SWEEPS = {
    "time": r"time|trigger|cw|stimulus (?:[munp]?s|sec)\b",
    "power": r"power|pwr|stimulus dbm\b",
    "distance": r"dist|stimulus (?:m|ft|feet|meters?)\b",
}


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
    port_numbers: tuple[int, ...] = ()
    """What the file calls the ports of `s`, where that is not 1, 2 and so on."""
    absent: Mask | None = None
    """By row and column of `s`: the file has no such trace."""
    magnitude_only: Mask | None = None

    def label(self, row: int, column: int) -> str:
        """Name an element of `s` as the file does."""
        numbers = self.port_numbers or range(1, self.s.shape[-1] + 1)
        return label((numbers[row], numbers[column]))


@dataclass(frozen=True)
class Wanted:
    ports: int
    select: tuple[int, ...] | None = None
    """The numbers of those ports in the file, with the input first."""
    z0_ohm: float = 50.0
    """The reference impedance of a file that states none."""


def label(parameter: Parameter) -> str:
    return "S{}{}{}".format(parameter[0], "," if max(parameter) > 9 else "", parameter[1])


def kind_of(ports: int) -> str:
    return {1: "one-port", 2: "two-port", 3: "three-port"}.get(ports, f"{ports}-port")


def trace_option(ports: int) -> str:
    if ports == 1:
        return "--source-trace or --load-trace (`trace` in a plan)"
    return "--trace (--reference-trace for a reference, `trace` in a plan)"


def parse_ports(given: object) -> tuple[int, ...]:
    """Read `1,3`, or a list of port numbers."""
    parts = given if isinstance(given, list | tuple) else re.split(r"[\s,;]+", str(given).strip("()[] "))
    if not parts or not all(re.fullmatch("[1-9][0-9]?", str(part)) for part in parts):
        raise InputError(f"{shown(given)} is not a list of port numbers such as 1,3")
    ports = tuple(map(int, parts))
    if len(set(ports)) < len(ports):
        raise InputError(f"{shown(given)} names one port twice")
    return ports


def refuse_sweep(name: str, heading: str) -> None:
    """Refuse a file whose first column, as `heading` names it, is not frequency."""
    words = " ".join(re.findall("[a-z]+", heading.lower()))
    for kind, start in _SWEEPS.items():
        if re.match(start, words):
            raise InputError(f"{name}: it is a {kind} sweep, not a frequency sweep; sweep the frequency and save that")


def choose_ports(name: str, held: Collection[Parameter], wanted: Wanted) -> tuple[int, ...]:
    """Return the numbers of the ports to take from a file that holds these parameters."""
    present, count, select = sorted({port for each in held for port in each}), wanted.ports, wanted.select
    if select is not None:
        if len(select) != count:
            raise InputError(
                f"{name}: a {kind_of(count)} is needed here, so name {count} of its ports, not {len(select)}"
            )
        if lacking := [port for port in select if port not in present]:
            has = f"its ports are {', '.join(map(str, present))}" if present[1:] else f"it holds {label(min(held))}"
            raise InputError(f"{name}: it has no port {lacking[0]}; {has}")
        return select
    if count == 1 and not any(receiver == driver for receiver, driver in held):
        raise InputError(
            f"{name}: its heading says that it holds {label(min(held))}, which is no reflection; save S11 instead"
        )
    if count == 2 and len(present) == 2 and (present[1], present[0]) not in held and tuple(present) in held:
        raise InputError(
            f"{name}: {label((present[1], present[0]))} was not measured, but the other direction was; if the DUT's "
            f"input was on port {present[1]}, give --ports {present[1]},{present[0]} (`ports` in a plan)"
        )
    if len(present) == count:
        return tuple(present)
    cause = f"it holds {kind_of(len(present))} data, but a {kind_of(count)} is needed here"
    if len(present) < count:
        missing = "S21 was not measured: " if count == 2 else ""
        raise InputError(f"{name}: {missing}{cause}")
    if count == 1:
        raise InputError(f"{name}: {cause}; choose its reflection with {trace_option(1)}, such as S11")
    how = "the input and the output with --ports, such as --ports 1,3" if count == 2 else "the ports"
    raise InputError(f"{name}: {cause}; choose {how} (--reference-ports for a reference, `ports` in a plan)")

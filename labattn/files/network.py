"""The one way in for S-parameters, whatever the format of their file."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, get_args

import numpy as np

from labattn.errors import InputError
from labattn.files.exports.assembly import read_export
from labattn.files.exports.columns import take_parameter
from labattn.files.exports.formats import TOUCHSTONE, identify
from labattn.files.exports.trace_option import Trace, parse_trace
from labattn.files.filler import constant_filler
from labattn.files.saved import (
    HOW_TO_SAVE,
    Parameter,
    Saved,
    Wanted,
    choose_ports,
    label,
    parse_ports,
    refuse_sweep,
    trace_option,
)
from labattn.files.sparameters import checked
from labattn.files.text import MAX_DATA_BYTES, NotTextError, PathLike, decode, read_bytes
from labattn.files.touchstone.reader import read_touchstone
from labattn.files.units import in_hertz
from labattn.files.workbook import is_workbook, workbook_text
from labattn.physics.arrays import SParameters
from labattn.uncertainty.model import PhaseModel

_SAVED_STATES = {
    "a VNA's saved state or calibration": ".csa .cst .sta .cal .pcs .znx .znxml .zvx .chx .chs .cfg .ckx .set .rsd",
    "a METAS VNA Tools binary file": ".sdatb .vdatb",
}


@dataclass(frozen=True)
class NetworkFile:
    """A file of S-parameters, with what the file itself leaves open.

    `ports` are the ports to take from it, with the input first: (1, 3). `trace` says what an unnamed trace is, such as
    "S21:dB", or which reflection of a two-port is meant, such as "S22". `distribution` is as for a `Vswr`, and applies
    to a reflection that has no phase.
    """

    path: PathLike
    ports: Sequence[int] | str | None = None
    trace: str | None = None
    distribution: PhaseModel = "ring"

    def read(self, ports: int, z0_ohm: float | None = None) -> SParameters:
        if self.distribution not in get_args(PhaseModel):
            raise InputError(f"distribution {self.distribution!r} is not one of {', '.join(get_args(PhaseModel))}")
        select = None if self.ports is None else parse_ports(self.ports)
        data = read_network(self.path, ports, select=select, trace=self.trace, z0_ohm=z0_ohm)
        if self.distribution == "ring" or not data.magnitude_only:
            return data
        return replace(data, notes={**data.notes, "distribution": self.distribution})


def read_network(
    path: PathLike,
    ports: int,
    *,
    select: tuple[int, ...] | None = None,
    trace: str | None = None,
    z0_ohm: float | None = None,
) -> SParameters:
    """Read a network of `ports` ports, at the file's own reference impedance, or at `z0_ohm` if it states none.

    `select` gives the numbers of those ports in the file, counted from 1, with the input first.
    """
    name = str(path)
    said = Trace() if trace is None else parse_trace(trace)
    wanted = Wanted(
        ports, _selected(name, ports, select, said.parameter), z0_ohm if z0_ohm and 0 < z0_ohm < np.inf else 50.0
    )
    content = read_bytes(path, MAX_DATA_BYTES)
    sha256 = hashlib.sha256(content).hexdigest()
    text = _text(content, name)
    del content
    form = identify(text, name, trace_given=bool(said.parts))
    with np.errstate(all="ignore"):  # whatever is not finite is refused by name
        if form is not TOUCHSTONE:
            saved = read_export(text, name, form, wanted, said)
        elif said.parts:
            raise InputError(
                f"{name}: a Touchstone file states its own format, so leave that out of {trace_option(ports)}"
            )
        else:
            saved = read_touchstone(text, name, Path(path).suffix, ports)
            saved = _single_trace(saved, wanted, said) or _part_of(saved, wanted)
        return replace(checked(saved), sha256=sha256)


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
        return checked(_part_of(saved, Wanted(ports, select)))


def _selected(name: str, ports: int, select: tuple[int, ...] | None, trace: Parameter | None) -> tuple[int, ...] | None:
    """Naming the trace chooses its ports."""
    if trace is None:
        return select
    own = tuple(dict.fromkeys(reversed(trace)))
    if len(own) != ports:
        needed = "a reflection such as S11" if ports == 1 else "a transmission such as S21"
        raise InputError(f"{name}: {trace_option(ports)} names {label(trace)}, but {needed} is needed here")
    if select not in (None, own):
        raise InputError(f"{name}: the ports that are chosen are not those of the trace {label(trace)}")
    return own


def _text(content: bytes, name: str) -> str:
    suffix = Path(name).suffix.lower()
    try:
        return workbook_text(content, name) if is_workbook(content) else decode(content, name)
    except NotTextError as error:
        kind = next((kind for kind, suffixes in _SAVED_STATES.items() if suffix in suffixes.split()), None)
        cause = f"{name}: it is {kind}, which labattn does not read" if kind else error
        raise InputError(f"{cause}; {HOW_TO_SAVE}") from None


def _part_of(saved: Saved, wanted: Wanted) -> Saved:
    """Keep the wanted ports of a whole matrix. The others count as matched."""
    size = saved.s.shape[-1]
    held = [(row + 1, column + 1) for row, column in product(range(size), repeat=2)]
    if wanted.ports == 1 and size == 2 and wanted.select is None:
        # A reflection is often saved in the rows of a two-port, with filler for the rest.
        filler = constant_filler(saved.s)
        held = [each for each in held if not filler[each[0] - 1, each[1] - 1]] if filler[1, 0] else held
        held = held if any(row == column for row, column in held) else [(1, 1), (2, 2)]
    ports = choose_ports(saved.name, held, wanted)
    if ports == tuple(range(1, size + 1)):
        return saved
    kept = np.array(ports) - 1
    reference_ohm = saved.reference_ohm if saved.reference_ohm.shape[-1] == 1 else saved.reference_ohm[..., kept]
    return replace(saved, s=saved.s[:, kept[:, None], kept], reference_ohm=reference_ohm, port_numbers=ports)


def _single_trace(saved: Saved, wanted: Wanted, said: Trace) -> Saved | None:
    """An .s1p file may hold any one trace, and then a comment says which: `! freq[Hz] db:S21 ang:S21`."""
    for comment in saved.comments:
        if axis := re.match(r"\s*(\w+)\[\w*\]\s+(?:re|db|mag):", comment):
            refuse_sweep(saved.name, axis[1])
    if saved.s.shape[-1] != 1:
        return None
    headings = [each for each in saved.comments if re.match(r"(?i)\s*(?:freq\w*\b|S1P File: Measurement)", each)]
    named = {found for each in headings for word in each.split() if (found := take_parameter(word)[0])}
    if len(named) != 1 and not said.parameter:
        return None
    ports = choose_ports(saved.name, named if len(named) == 1 else {said.parameter or (1, 1)}, wanted)
    if len(ports) == 1:
        return replace(saved, port_numbers=ports)
    if len(named) == 1 and named != {(ports[1], ports[0])}:
        raise InputError(f"{saved.name}: {label((ports[1], ports[0]))} was not measured: it holds {label(*named)}")
    held = np.array([[False, False], [True, False]])
    return replace(saved, s=saved.s * held, port_numbers=ports, absent=~held)

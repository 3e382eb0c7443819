"""Touchstone files and scikit-rf networks in; Touchstone text out."""

import hashlib
import io
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from labattn.errors import InputError
from labattn.files.quantities import FREQUENCY_EXPONENTS
from labattn.files.sparameters import checked, s_from_circuit
from labattn.files.text import MAX_DATA_BYTES, PathLike, decode, read_bytes
from labattn.files.touchstone.header import Header, take_header
from labattn.files.touchstone.rows import PORT_NAMES, Rows, data_rows, refuse_cut_number, refuse_words
from labattn.files.units import in_hertz
from labattn.physics.arrays import Complexes, Floats, SParameters


def read_touchstone(path: PathLike, ports: int) -> SParameters:
    """Read a one-port or two-port file of version 1 or 2, at its own reference impedance."""
    name = str(path)
    content = read_bytes(path, MAX_DATA_BYTES)
    header, lines = take_header(decode(content, name), name)
    _check_kind(header, Path(path).suffix, ports)
    rows = data_rows(lines, header, ports)
    refuse_cut_number(lines, header)
    del lines  # scikit-rf is quicker in the memory that they held
    with np.errstate(all="ignore"):  # whatever is not finite is refused by name
        frequency_hz, matrix = _parse(rows, header, ports)
        s, reference_ohm = _as_scattering(matrix, _reference_ohm(header, rows, ports), header)
        stated = re.search("S-parameter uses the (power|pseudo) definition", "\n".join(header.comments))
        data = checked(
            frequency_hz,
            s,
            reference_ohm,
            name=name,
            place=lambda point: f"line {rows.index[point] + 1}",
            comments=header.comments,
            waves=stated[1] if stated else "traveling",
        )
    assumed = (f"{name}: {header.assumed}",) if header.assumed else ()
    return replace(data, warnings=assumed + data.warnings, sha256=hashlib.sha256(content).hexdigest())


def from_network(network: Any, ports: int, name: str) -> SParameters:
    """Take a copy of a `skrf.Network`, with the checks that a file gets."""
    if not all(hasattr(network, part) for part in ("f", "s", "z0")):
        raise InputError(f"{name}: needs a path or a skrf.Network, not {type(network).__name__}")
    s = np.array(network.s, np.complex128)
    if not s.size or len(network.f) != len(s):
        raise InputError(f"{name}: the network has {len(network.f)} frequencies and {len(s)} points")
    if s.shape[-1] != ports:
        raise InputError(f"{name}: it is a {s.shape[-1]}-port network, but a {PORT_NAMES[ports]} is needed here")
    with np.errstate(all="ignore"):
        return checked(
            in_hertz(np.array(network.f, np.float64), 0, tidy=True),
            s,
            np.array(network.z0, np.complex128),
            name=name,
            place=lambda point: f"point {point + 1}",
            comments=(getattr(network, "comments", None) or "").split("\n"),
            waves=getattr(network, "s_def", "power"),
        )


def format_touchstone(data: SParameters, comments: Iterable[str] = ()) -> str:
    """Write version 1, with every digit."""
    notes = ["SIMULATED"] * data.simulated + ([comments] if isinstance(comments, str) else list(comments))
    # A line break within a comment must not start a line of data.
    lines = [f"! {line}".replace("\0", "") for note in notes for line in note.splitlines()]
    lines.append(f"# Hz S RI R {float(data.z0_ohm)!r}".removesuffix(".0"))
    columns = np.array(data.s.transpose(0, 2, 1), np.complex128, order="C").reshape(len(data.s), -1)
    table = np.column_stack([data.frequency_hz, columns.view(np.float64)])
    return "\n".join([*lines, *(" ".join(map(repr, row)) for row in table.tolist()), ""])


def _check_kind(header: Header, suffix: str, ports: int) -> None:
    name = header.name
    by_name = re.fullmatch(r"\.[syzgh]([3-9]|[1-9][0-9]+)p", suffix.lower())
    stated = header.ports if header.ports is not None or not by_name else int(by_name[1])
    if stated not in (None, ports):
        kind = PORT_NAMES.get(stated, f"{stated}-port")
        raise InputError(f"{name}: it holds {kind} data, but a {PORT_NAMES[ports]} file (.s{ports}p) is needed here")
    if header.version == 2 and ports == 2 and header.matrix == "full" and header.order is None:
        raise InputError(f"{name}: it has no [Two-Port Data Order], so S21 cannot be told from S12; add that line")
    if ports == 1 and header.options.parameter in "gh":
        raise InputError(f"{name}: {header.options.parameter.upper()}-parameters need two ports")


def _parse(rows: Rows, header: Header, ports: int) -> tuple[Floats, Complexes]:
    """Have scikit-rf read the rows, under a header of ours that keeps it from all that it misreads.

    Its `Touchstone` class never unpickles, as `Network` does. Version 2 stops it taking a step back for noise data.
    """
    from skrf.io.touchstone import Touchstone

    preamble = (
        f"[Version] 2.0\n# Hz S {header.options.notation} R 50\n[Number of Ports] {ports}\n"
        f"[Two-Port Data Order] {header.order or '21_12' if header.matrix == 'full' else '12_21'}\n"
        f"[Matrix Format] {header.matrix}\n[Network Data]\n"
    )
    buffer = io.BytesIO(preamble.encode("ascii") + rows.text)
    buffer.name = "rows.ts"
    try:
        parsed = Touchstone(io.TextIOWrapper(buffer, "ascii", newline="\n"))
    except ValueError as error:
        refuse_words(rows.lines(), header)
        raise InputError(f"{header.name}: not a Touchstone file that can be read ({error})") from error
    if len(parsed.f) != len(rows.index):
        raise InputError(f"{header.name}: not a Touchstone file that can be read: it holds control characters")
    _refuse_impossible_magnitudes(rows, header, parsed.s)
    return in_hertz(parsed.f, FREQUENCY_EXPONENTS[header.options.unit]), parsed.s


def _refuse_impossible_magnitudes(rows: Rows, header: Header, matrix: Complexes) -> None:
    if header.options.notation == "db" and matrix.shape[-1] == 2 and not matrix[:, 1, 0].all():
        raise header.error(rows.index[(matrix[:, 1, 0] == 0).argmax()], "S21 is not a finite number")
    if header.options.notation == "ma" and (row := rows.first_negative_magnitude()) is not None:
        assumed = f" ({header.assumed})" if header.assumed else ""
        raise header.error(rows.index[row], f"a magnitude is negative, so the format cannot be MA{assumed}")


def _reference_ohm(header: Header, rows: Rows, ports: int) -> Complexes:
    if not header.port_impedances:
        stated = header.reference_ohm or header.options.reference_ohm
        if len(stated) not in (1, ports):
            raise InputError(f"{header.name}: its option line gives {len(stated)} reference impedances")
        return np.full(ports, stated, np.complex128)
    follows = np.searchsorted(rows.index, list(header.port_impedances), "right") - 1
    try:
        numbers = np.array([record.replace(",", ".").split() for record in header.port_impedances.values()], float)
    except ValueError:
        numbers = np.empty((0, 0))
    if not np.array_equal(follows, np.arange(len(rows.index))) or numbers.shape[1] not in (2 * ports, 2 * ports**2):
        raise header.error(
            next(iter(header.port_impedances)),
            "'! Port Impedance' lines set the reference, but there is not one complete line after each row",
        )
    impedances = numbers.view(np.complex128)
    return impedances if impedances.shape[1] == ports else impedances[:, :: ports + 1]


def _as_scattering(matrix: Complexes, reference_ohm: Complexes, header: Header) -> tuple[Complexes, Complexes]:
    parameter = header.options.parameter
    if parameter == "s":
        return matrix, reference_ohm
    if header.version == 1 and not header.port_impedances:
        return s_from_circuit(parameter, matrix, 1.0), reference_ohm  # version 1 is normalised to its reference
    if header.version == 1:
        raise InputError(f"{header.name}: {parameter.upper()}-parameters with port impedances are ambiguous; save S")
    return s_from_circuit(parameter, matrix, reference_ohm.flat[0].real), np.full(1, reference_ohm.flat[0].real + 0j)

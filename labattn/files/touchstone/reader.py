"""Touchstone files of version 1 and 2, with any number of ports."""

import io
import re

import numpy as np

from labattn.errors import InputError
from labattn.files.quantities import FREQUENCY_EXPONENTS
from labattn.files.saved import Saved
from labattn.files.sparameters import s_from_circuit
from labattn.files.touchstone.header import Header, take_header
from labattn.files.touchstone.rows import Rows, data_rows, refuse_cut_number, refuse_words
from labattn.files.units import in_hertz
from labattn.physics.arrays import Complexes, Floats

MAX_PORTS = 99

_NUMBER = r"[0-9]+(?:\.[0-9]*)?(?:e[-+]?[0-9]+)?"
_PORT_Z = re.compile(rf"Port ?[0-9]+: *({_NUMBER})(?: *([-+]) *j *({_NUMBER}))?(?![-+.\w])", re.IGNORECASE)


def read_touchstone(text: str, name: str, suffix: str, expected_ports: int) -> Saved:
    """`expected_ports` settles only what the file's keywords, name and rows leave open."""
    header, lines = take_header(text, name)
    rows = data_rows(lines, header, _stated_ports(header, suffix), expected_ports)
    _check_kind(header, rows.ports)
    refuse_cut_number(lines, header)
    del lines  # scikit-rf is quicker in the memory that they held
    frequency_hz, matrix = _parse(rows, header, rows.ports)
    s, reference_ohm = _as_scattering(matrix, _reference_ohm(header, rows, rows.ports), header)
    stated = re.search("S-parameter uses the (power|pseudo) definition", "\n".join(header.comments))
    index = rows.index
    return Saved(
        name,
        frequency_hz,
        s,
        lambda point: f"line {index[point] + 1}",
        header.comments,
        reference_ohm,
        stated[1] if stated else "traveling",
        (header.assumed,) if header.assumed else (),
    )


def _stated_ports(header: Header, suffix: str) -> int | None:
    """The names .s1p and .s2p are often wrong, and the rows of such a file show its ports."""
    by_name = re.fullmatch(r"\.[syzgh]([3-9]|[1-9][0-9]+)p", suffix.lower())
    stated = header.ports if header.ports is not None or not by_name else int(by_name[1])
    if stated is not None and not 1 <= stated <= MAX_PORTS:
        raise InputError(f"{header.name}: it claims {stated} ports; labattn reads 1 to {MAX_PORTS}")
    return stated


def _check_kind(header: Header, ports: int) -> None:
    name, parameter = header.name, header.options.parameter
    if header.version == 2 and ports == 2 and header.matrix == "full" and header.order is None:
        raise InputError(f"{name}: it has no [Two-Port Data Order], so S21 cannot be told from S12; add that line")
    if ports != 2 and parameter in "gh":
        raise InputError(f"{name}: {parameter.upper()}-parameters need two ports")


def _parse(rows: Rows, header: Header, ports: int) -> tuple[Floats, Complexes]:
    """Have scikit-rf read the rows, under a header of ours that keeps it from all that it misreads.

    Its `Touchstone` class never unpickles, as `Network` does. Version 2 stops it taking a step back for noise data.
    """
    from skrf.io.touchstone import Touchstone

    preamble = (
        f"[Version] 2.0\n# Hz S {header.options.notation} R 50\n[Number of Ports] {ports}\n"
        f"[Two-Port Data Order] {header.order or '21_12' if header.matrix == 'full' and ports == 2 else '12_21'}\n"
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
        if (commented := _port_z_ohm(header, ports)) is not None:
            return commented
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


def _port_z_ohm(header: Header, ports: int) -> Complexes | None:
    """`! PortZ Port1:50+j0 Port2:75+j0` holds the true references, whatever the option line says."""
    comment = next((each for each in header.comments if re.match(r"\s*PortZ\W+Port ?[0-9]", each, re.IGNORECASE)), None)
    if comment is None or header.reference_ohm:
        return None
    found = _PORT_Z.findall(re.sub("(?<=[0-9]),(?=[0-9])", ".", comment))
    impedances = [complex(float(real), float(sign + imaginary) if sign else 0) for real, sign, imaginary in found]
    if len(impedances) != comment.lower().count("port") - 1 or (len(impedances) != ports and len(set(impedances)) != 1):
        raise InputError(f"{header.name}: its PortZ comment does not give one impedance for each of its {ports} ports")
    if set(impedances) != set(header.options.reference_ohm):
        header.assumed += "; " if header.assumed else ""
        header.assumed += "the reference impedances are those of its PortZ comment, and not the option line's"
    return np.array(impedances[:1] if len(impedances) != ports else impedances, np.complex128)


def _as_scattering(matrix: Complexes, reference_ohm: Complexes, header: Header) -> tuple[Complexes, Complexes]:
    parameter = header.options.parameter
    if parameter == "s":
        return matrix, reference_ohm
    if header.version == 1 and not header.port_impedances:
        return s_from_circuit(parameter, matrix, 1.0), reference_ohm  # version 1 is normalised to its reference
    if header.version == 1:
        raise InputError(f"{header.name}: {parameter.upper()}-parameters with port impedances are ambiguous; save S")
    return s_from_circuit(parameter, matrix, reference_ohm.flat[0].real), np.full(1, reference_ohm.flat[0].real + 0j)

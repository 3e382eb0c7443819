"""CITIfile, as Keysight's VNAs, ADS and METAS VNA Tools write it.

scikit-rf's reader is not used: it counts no rows, and knows neither segment lists nor files that lack a parameter.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from labattn.errors import InputError
from labattn.files.exports.columns import Axis, Export, Meaning, Part, read_axis, require_end, take_parameter
from labattn.files.exports.sections import Block, Line, Section
from labattn.files.quantities import parse_number, shown
from labattn.files.saved import refuse_sweep
from labattn.files.text import MAX_POINTS

_FORMATS: dict[str, tuple[Part, ...]] = {
    "RI": ("real", "imaginary"),
    "MAGANGLE": ("magnitude", "degrees"),
    "DBANGLE": ("db", "degrees"),
    "MAG": ("magnitude",),
    "DB": ("db",),
}


@dataclass
class _Package:
    """What the keywords have said so far. A file may hold several packages, each starting with CITIFILE."""

    points: int | None = None
    axis: Axis | None = None
    awaited: list[tuple[str, str]] = field(default_factory=list)
    """The name and format of each DATA line whose block is still to come."""


def read_citifile(sections: Sequence[Section]) -> Export:
    export, package = Export(), _Package()
    for section, below in pairwise(sections):
        for line in section.head:
            if line.text.upper().startswith("CITIFILE"):
                _require_all(package, section.name)
                package = _Package()
            _keyword(package, export, section, line)
        require_end(section, below)
        if len(section.rows) != package.points:
            cause = f"this block has {len(section.rows)} rows, but the VAR line gives {package.points or 'no count'}"
            raise section.error(section.lines[0], cause)
        if section.find("VAR_LIST_BEGIN"):
            package.axis = read_axis(Block(section, 1), 0, "hz")
        else:
            _read_block(package, export, section)
    _require_all(package, sections[0].name)
    return export


def _require_all(package: _Package, name: str) -> None:
    if package.awaited:
        raise InputError(f"{name}: there is no block for DATA {shown(package.awaited[0][0])}; was the file cut short?")


def _keyword(package: _Package, export: Export, section: Section, line: Line) -> None:
    match line.text.upper().split():
        case ["NAME", "RAW_DATA"]:
            export.remarks.append("Correction: off")
        case ["VAR", variable, _, count] if re.fullmatch("[0-9]{1,12}", count):
            refuse_sweep(section.name, variable)
            if package.points is not None or not variable.startswith("FREQ"):
                raise section.error(line.number, f"it sweeps {shown(variable)}; labattn needs a frequency sweep alone")
            if int(count) > MAX_POINTS:
                raise section.error(line.number, f"too many points ({int(count):,}): the limit is {MAX_POINTS:,}")
            package.points = int(count)
        case ["DATA", name, form]:
            package.awaited.append((name, form))
        case ["SEG", start, stop, count] if count == str(package.points) and package.axis is None:
            try:
                package.axis = Axis(np.linspace(parse_number(start), parse_number(stop), int(count)))
            except InputError as error:
                raise section.error(line.number, str(error)) from None
        case ["VAR" | "DATA" | "SEG", *_]:
            raise section.error(line.number, f"{shown(line.raw)} is not a line of a CITIfile that labattn can read")


def _read_block(package: _Package, export: Export, section: Section) -> None:
    if not package.awaited or package.axis is None:
        lacking = "list of frequencies" if package.awaited else "DATA line"
        raise section.error(section.lines[0], f"there is no {lacking} for this block")
    name, form = package.awaited.pop(0)
    parameter, rest = take_parameter(name)
    parts = _FORMATS.get(form, ())
    if (port := re.fullmatch(r"PORTZ\[([0-9]{1,2})\]", name)) and form == "RI":
        block = Block(section, 2)
        impedances = block.numbers(0).values + 1j * block.numbers(1).values
        if (impedances != impedances[0]).any():
            raise section.error(section.lines[0], "the port's impedance changes with frequency; save it at 50 Ω")
        export.reference_ohm[int(port[1])] = impedances[0]
    elif parts and (name == "S" or (parameter and not rest.strip())):
        block = Block(section, len(parts))
        for index, part in enumerate(parts):
            export.add(block, index, f"{name} {form}", Meaning(parameter, part), package.axis)
    else:
        export.passed_over.append(f"{name} {form}")

"""From the columns of an export to a matrix at each frequency."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from labattn.errors import InputError
from labattn.files.exports.columns import Column, Export, Part, take_parameter
from labattn.files.exports.formats import Format
from labattn.files.exports.sections import split_sections
from labattn.files.exports.trace_option import Trace, completed, refuse_unnamed
from labattn.files.quantities import shown
from labattn.files.saved import HOW_TO_SAVE, Parameter, Saved, Wanted, choose_ports, label
from labattn.physics.arrays import Complexes, Floats, Mask

_MAGNITUDES: tuple[Part, ...] = ("magnitude", "percent", "db", "return loss", "vswr")
"""In order of choice, where a table gives one magnitude in several ways."""
_MOST_LIKELY_REFLECTION = 0.7
_MOST_REFLECTION_DB = 3.0
_SAME_MAGNITUDE = (0.03, 0.006)
"""Relative and absolute: a certificate rounds rho, VSWR and return loss each on its own."""


def read_export(text: str, name: str, form: Format, wanted: Wanted, trace: Trace) -> Saved:
    assert form.read
    sections = split_sections(text, name)
    if len(sections) == 1:
        raise InputError(f"{name}: it is {form.title}, but it holds no data rows, which start with a number")
    export = form.read(sections)
    columns = _usable(export, trace, name, form.title, wanted.ports)
    held = {column.meaning.parameter for column in columns if column.meaning.parameter}
    ports = choose_ports(name, held, wanted)
    needed = (ports[:2][-1], ports[0])
    by_parameter = {each: [column for column in columns if column.meaning.parameter == each] for each in held}
    if needed not in held:
        raise InputError(f"{name}: {label(needed)} was not measured: it holds only {_listed(columns)}")
    main, assumed = by_parameter[needed][0], list(export.assumed)
    s = np.zeros((len(main.frequency_hz), len(ports), len(ports)), np.complex128)
    absent, magnitude_only = np.ones(s.shape[1:], bool), np.zeros(s.shape[1:], bool)
    for at in product(range(len(ports)), repeat=2):
        parameter = (ports[at[0]], ports[at[1]])
        own = by_parameter.get(parameter, [])
        if elsewhere := [each for each in own if not np.array_equal(each.frequency_hz, main.frequency_hz, True)]:
            cause = f"{shown(elsewhere[0].heading)} from line {elsewhere[0].lines[0]} has other frequencies than "
            cause += f"{shown(main.heading)} from line {main.lines[0]}"
            if parameter == needed:
                raise InputError(f"{name}: {cause}; keep one sweep in a file")
            assumed.append(f"{cause}, and was left out")
            own = [each for each in own if each not in elsewhere]
        if found := _combined(own, name):
            s[:, at[0], at[1]], magnitude_only[at], absent[at] = *found, False
        elif parameter == needed:
            raise InputError(f"{name}: the magnitude of {label(needed)} is not there: it holds only {_listed(own)}")
    if len(ports) == 1 and np.median(np.abs(s)) > _MOST_LIKELY_REFLECTION:
        assumed.append(f"{shown(main.heading)} gives a far larger reflection than a source or sensor has; is it one?")
    if any(each.rounded for each in by_parameter[needed]):
        assumed.append("its numbers have three digits, as a spreadsheet rounds them; use the VNA's own file if you can")
    comments = [line.raw for section in sections for line in section.head] + export.remarks
    lines = main.lines
    return Saved(
        name,
        main.frequency_hz,
        s,
        lambda point: f"line {lines[point]}",
        comments,
        np.array([export.reference_ohm.get(port, wanted.z0_ohm) for port in ports], np.complex128),
        "pseudo",
        tuple(assumed),
        ports,
        absent,
        magnitude_only,
    )


def _usable(export: Export, trace: Trace, name: str, title: str, ports: int) -> list[Column]:
    columns = completed(export.columns, trace, name, ports) if export.columns else []
    usable = [column for column in columns if column.meaning.parameter and column.meaning.part]
    # Beside a named reflection, a transmission of unknown format is still the trace that is wanted.
    formatted = {column.meaning.parameter for column in usable if column.meaning.part in (*_MAGNITUDES, "real")}
    for given, column in zip(export.columns, columns, strict=True):
        parameter = column.meaning.parameter
        if not formatted or (parameter and parameter not in formatted and ports == 2 and parameter[0] > parameter[1]):
            refuse_unnamed(given, column.meaning, name, title, ports)
    unknown = [heading for heading in export.passed_over if _is_transmission(take_parameter(heading)[0])]
    if usable and unknown and ports == 2 and not any(_is_transmission(each.meaning.parameter) for each in usable):
        raise InputError(
            f"{name}: S21 was not measured, unless it is the column {shown(unknown[0])}, whose heading labattn does "
            "not know. If it is, give it a heading such as 'S21 (dB)'"
        )
    if usable:
        return usable
    among = ", ".join(map(shown, export.passed_over[:12])) or "its columns"
    if any("dbm" in heading.lower() for heading in export.passed_over):
        advice = "it seems to hold power readings, whose file comes after that of the DUT"
    elif ports == 1:
        advice = f"name a column rho, VSWR, Return loss, or Magnitude with Phase; or {HOW_TO_SAVE}"
    else:
        advice = f"name a column such as 'S21 (dB)', or {HOW_TO_SAVE}"
    raise InputError(f"{name}: it is {title}, but there is no S-parameter among {among}; {advice}")


def _is_transmission(parameter: Parameter | None) -> bool:
    return parameter is not None and parameter[0] != parameter[1]


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(list(dict.fromkeys(shown(column.heading) for column in columns))[:12])


def _combined(columns: Sequence[Column], name: str) -> tuple[Complexes | Floats, bool] | None:
    """Return one parameter's values, and whether they lack a phase."""
    parts: dict[Part | None, Column] = {}
    for column in columns:
        first = parts.setdefault(column.meaning.part, column)
        _refuse_rows(name, column, np.isnan(column.values), "has no value")
        _refuse_rows(
            name, column, column.values != first.values, f"differs from {shown(first.heading)}; keep one of them"
        )
    if "real" in parts and "imaginary" in parts:
        return parts["real"].values + 1j * parts["imaginary"].values, False
    sizes = [(parts[part], _magnitude(parts[part], name)) for part in _MAGNITUDES if part in parts]
    if not sizes:
        return None
    first, magnitude = sizes[0]
    for column, again in sizes[1:]:
        apart = ~np.isclose(again, magnitude, *_SAME_MAGNITUDE)
        _refuse_rows(name, column, apart, f"does not agree with {shown(first.heading)}; keep one of them")
    if phase := parts.get("degrees") or parts.get("radians"):
        _refuse_rows(name, phase, np.abs(phase.values) > 1e30, "is not a finite number")
        return magnitude * np.exp(1j * (np.radians(phase.values) if "degrees" in parts else phase.values)), False
    return magnitude, True


def _magnitude(column: Column, name: str) -> Floats:
    values, (receiver, driver) = column.values, column.meaning.parameter or (1, 1)
    _refuse_rows(name, column, np.abs(values) > 1e30, "is not a finite number")
    if receiver != driver and column.meaning.part in ("vswr", "return loss"):
        raise InputError(f"{name}: {shown(column.heading)} is a {column.meaning.part}, which only a reflection has")
    match column.meaning.part:
        case "db":
            if receiver == driver and values.min() > _MOST_REFLECTION_DB:
                cause = "is positive throughout, which no reflection in dB is; if it is a return loss, name it so"
                _refuse_rows(name, column, values > 0, cause)
            return 10 ** (values / 20)
        case "return loss":
            # It is written with either sign, but not with both.
            _refuse_rows(name, column, (values < 0) & (values.max() > 0), "has another sign than the other rows")
            return 10 ** (-np.abs(values) / 20)
        case "vswr":
            _refuse_rows(name, column, values < 1, "is below 1, which no VSWR is")
            return (values - 1) / (values + 1)
    _refuse_rows(
        name, column, values < 0, "is negative, which no magnitude is; if it is in dB, add (dB) to its heading"
    )
    return values / 100 if column.meaning.part == "percent" else values


def _refuse_rows(name: str, column: Column, bad: Mask, cause: str) -> None:
    if bad.any():
        raise InputError(f"{name}, line {column.lines[int(bad.argmax())]}: {shown(column.heading)} {cause}")

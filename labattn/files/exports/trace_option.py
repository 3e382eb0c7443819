"""The user's word on what a trace is, such as `S21:dB`, for a file that does not say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from labattn.errors import InputError
from labattn.files.exports.columns import Column, Meaning, Part, take_parameter
from labattn.files.quantities import shown
from labattn.files.saved import Parameter, label, trace_option

_FORMS: dict[str, tuple[Part, ...]] = {
    "": (),
    "db|logmag|mlog": ("db",),
    "lin|linear|mag|magnitude|linmag|mlin|rho": ("magnitude",),
    "v?swr": ("vswr",),
    "returnloss|rl": ("return loss",),
    "ri|reim|realimag": ("real", "imaginary"),
    "(?:db|log)(?:angle|phase|deg)": ("db", "degrees"),
    "ma|(?:mag|lin)(?:angle|phase|deg)": ("magnitude", "degrees"),
}
_FORM_NAMES = "dB, linear, VSWR, return-loss, real-imag, dB-angle or linear-angle"


@dataclass(frozen=True)
class Trace:
    parameter: Parameter | None = None
    parts: tuple[Part, ...] = ()


def parse_trace(given: object) -> Trace:
    parameter, rest = take_parameter(str(given))
    form = re.sub(r"[\s:,/_()-]", "", rest).replace("linearangle", "linangle")
    parts = next((parts for known, parts in _FORMS.items() if re.fullmatch(known, form)), None)
    if parts is None or not (parameter or parts):
        raise InputError(f"{shown(given)} is not a trace such as S21:dB; its format is one of {_FORM_NAMES}")
    return Trace(parameter, parts)


def completed(columns: Sequence[Column], trace: Trace, name: str, ports: int) -> list[Column]:
    """Fill in what the file leaves open. The option never overrules the file."""
    default = (1, 1) if ports == 1 and not any(column.meaning.parameter for column in columns) else None
    unformatted = [
        column
        for column in columns
        if column.meaning.part is None and (not trace.parameter or column.meaning.parameter in (None, trace.parameter))
    ]
    parts = dict(zip(unformatted, trace.parts, strict=False))
    if trace.parts and unformatted:
        # A VNA pads a trace of one value with a column of zeros.
        if len(unformatted) < len(trace.parts) or any(each.values.any() for each in unformatted[len(trace.parts) :]):
            raise InputError(
                f"{name}: it has {len(unformatted)} unnamed columns of values, but the format that "
                f"{trace_option(ports)} gives has {len(trace.parts)}; the formats are {_FORM_NAMES}"
            )
    elif not set(trace.parts) <= {column.meaning.part for column in columns}:
        raise InputError(f"{name}: the file gives its traces another format than {trace_option(ports)} does")
    return [
        replace(
            each,
            meaning=Meaning(each.meaning.parameter or trace.parameter or default, each.meaning.part or parts.get(each)),
        )
        for each in columns
    ]


def refuse_unnamed(given: Column, found: Meaning, name: str, title: str, ports: int) -> None:
    """`given` is a column as the file has it, and `found` its meaning once completed."""
    first = given.meaning
    if found.parameter and found.part:
        return
    if not (first.parameter or first.part):
        lack = "the file names neither the parameter nor the format of its trace"
    else:
        lack = f"the file does not say {'in what format' if first.parameter else 'of which parameter'} the column "
        lack += f"{shown(given.heading)} is"
    example = label(found.parameter or ((1, 1) if ports == 1 else (2, 1))) + ("" if first.part else ":dB")
    formats = "" if first.part else f"; the formats are {_FORM_NAMES}"
    raise InputError(
        f"{name}: it is {title}, and {lack}. Say what it is with {trace_option(ports)}, such as {example}{formats}"
    )

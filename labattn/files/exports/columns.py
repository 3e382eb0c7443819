"""What a column of an export holds, from the words of its heading."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from labattn.errors import InputError
from labattn.files.exports.sections import Block, Section
from labattn.files.quantities import FREQUENCY_EXPONENTS, LEAST_BARE_HZ, plain, shown
from labattn.files.saved import Parameter, refuse_sweep
from labattn.files.units import in_hertz
from labattn.physics.arrays import Floats

Part = Literal["db", "magnitude", "percent", "return loss", "vswr", "degrees", "radians", "real", "imaginary"]

_PARAMETER = re.compile(r"(?<![a-z])s[ _]?(?:([1-9])([1-9])(?![0-9])|\[?([1-9][0-9]?)[,_] ?([1-9][0-9]?)\]?)")
_REFLECTION = "rho|ρ|gamma|γ|reflection|refl|vrc"
# The first that fits counts, so that "Magnitude (dB)" is in dB and "rho phase" is a phase.
_PART_WORDS: dict[Part, str] = {
    "radians": "rad|radians?",
    "degrees": "phase|pha|deg|degrees?|°|ang|angle|arg|∠",
    "real": "re|real",
    "imaginary": "im|imag|imaginary",
    "vswr": "v?swr|:1",
    "return loss": "returnloss|rl",
    "db": "db|log|logmag|logm|mlog",
    "percent": "%",
    "magnitude": f"mag|magn|magnitude|lin|linear|linmag|mlin|abs|modulus|{_REFLECTION}",
}
_PLAIN_WORDS = re.compile(
    r"(?:tr|trc|trace|ch|channel)[0-9]*|[0-9]|of|in|unwrapped|formatted|data|coefficient|coeff?|voltage|ratio"
    r"|sensor|load|source|input|measured|value"
)
_ARITHMETIC = re.compile(r"^\W*-\W*\w|[(\[]\s*-\s*\w|[*^±‰]|\+/?-|(?<!\w)1\s*/")
"""As in -S21, (-dB), |S21|², 1/S21 or ± deg: the column is worked out from the parameter."""


@dataclass(frozen=True)
class Meaning:
    """None where the file does not say."""

    parameter: Parameter | None
    part: Part | None


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    meaning: Meaning
    frequency_hz: Floats
    values: Floats
    lines: Sequence[int]
    rounded: bool = False
    """A spreadsheet has cut its values or its frequencies to three digits."""


@dataclass
class Export:
    columns: list[Column] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    """The headings of the columns that are of no use."""
    remarks: list[str] = field(default_factory=list)
    """What the file says of itself, put as a Touchstone comment would put it."""
    assumed: list[str] = field(default_factory=list)
    reference_ohm: dict[int, complex] = field(default_factory=dict)
    """By port number, where the file states it."""

    def add(self, block: Block, index: int, heading: str, meaning: Meaning | None, axis: "Axis") -> None:
        if meaning is None:
            self.passed_over.append(heading)
            return
        numbers, section = block.numbers(index), block.section
        values, units = numbers.values, set(numbers.units.tolist()) - {""}
        if meaning.part == "magnitude" and "%" in units:
            values, units = np.where(numbers.units == "%", values / 100, values), units - {"%"}
        for unit in units:
            if part_in([unit]) not in (meaning.part or "", "db" if meaning.part == "return loss" else ""):
                line = section.lines[int((numbers.units == unit).argmax())]
                raise section.error(line, f"the unit {shown(unit)} does not fit the column {shown(heading)}")
        rounded = axis.rounded or block.rounded(index)
        self.columns.append(Column(heading, meaning, axis.frequency_hz, values, section.lines, rounded))

    def add_table(
        self, section: Section, headings: Sequence[str], meanings: Sequence[Meaning | None], unit: str | None = None
    ) -> None:
        """Take the rows of a section under their headings.

        `unit` is the frequency's, unless its heading has one. None stands for a format that is always in hertz.
        """
        block, at = Block(section, len(headings)), frequency_index(section, headings)
        block.refuse_split_numbers(headings, {at, *(index for index, each in enumerate(meanings) if each)})
        stated = frequency_unit(headings[at])
        axis = read_axis(block, at, stated or ("hz" if unit is None else unit))
        if unit is None and not stated and (axis.frequency_hz < LEAST_BARE_HZ).all():
            # A script or a spreadsheet may have kept the headings and changed the unit.
            cause = "the frequencies have no unit and are very low for Hz; put Hz, kHz, MHz or GHz in their heading"
            raise section.error(section.lines[0], cause)
        for index, (heading, meaning) in enumerate(zip(headings, meanings, strict=True)):
            if index != at and heading:
                self.add(block, index, heading, meaning, axis)


@dataclass(frozen=True, eq=False)
class Axis:
    frequency_hz: Floats
    rounded: bool = False


def words_of(heading: str) -> list[str]:
    text = re.sub(r"return[ _-]*loss", "returnloss", plain(heading[:200]).lower()).lstrip("%")
    text = re.sub(r"reflection[ _-]*factor", "reflection", text)
    return re.findall(r"[%°∠]|[^\W_]+", text)


def part_in(words: Sequence[str]) -> Part | None:
    return next((part for part, known in _PART_WORDS.items() if any(re.fullmatch(known, word) for word in words)), None)


def take_parameter(heading: str) -> tuple[Parameter | None, str]:
    """Return the S-parameter that a heading names, and the rest of the heading."""
    text = plain(heading[:200].translate(str.maketrans("₁₂₃₄", "1234"))).lower()
    if not (found := _PARAMETER.search(text)):
        return None, text
    receiver, driver = map(int, filter(None, found.groups()))
    return (receiver, driver), f"{text[: found.start()]} {text[found.end() :]}"


def meaning_of(heading: str) -> Meaning | None:
    """None for a heading with any word that is not known: a memory trace, an uncertainty, a group delay."""
    parameter, rest = take_parameter(heading)
    words = words_of(re.sub(r"[(\[]u?[)\]]\s*$", "", rest))  # (U) stands for no unit
    if parameter and parameter[0] != parameter[1]:
        words = [word for word in words if word != "gain"]
    known = all(part_in([word]) or _PLAIN_WORDS.fullmatch(word) for word in words)
    if not known or _ARITHMETIC.search(plain(heading[:200])):
        return None
    part = part_in(words)
    if part == "percent" and part_in([word for word in words if word != "%"]) != "magnitude":
        return None  # on a certificate, a bare percentage is a cal factor or an uncertainty
    if part == "db" and any(re.fullmatch("lin|linear|linmag", word) for word in words):
        return None
    return Meaning(parameter, part) if parameter or part or "data" in words else None


def is_frequency(heading: str) -> bool:
    words = [word for word in words_of(heading) if word not in ("in", "test", "cal")]
    name = "f|freq[0-9]*|frequen(?:cy|z|za)|fr[eé]quence|stimulus"
    units = "|".join(FREQUENCY_EXPONENTS)
    return bool(re.fullmatch(rf"(?:{name}) ?(?:{units})?|{units}", " ".join(words)))


def frequency_unit(heading: str) -> str:
    found = re.search(r"[kmgt]?hz\b", " ".join(words_of(heading)))
    return found[0] if found else ""


def frequency_index(section: Section, headings: Sequence[str]) -> int:
    found = [index for index, heading in enumerate(headings) if is_frequency(heading)]
    if len(found) > 1:
        raise section.error(section.head[-1].number, "there are several frequency columns; keep one table in a file")
    if found:
        return found[0]
    for heading in headings[:2]:
        refuse_sweep(section.name, heading)
    raise section.stray()


def read_axis(block: Block, index: int, unit: str) -> Axis:
    """A cell's own unit comes before `unit`."""
    numbers, section = block.numbers(index, may_be_thousands=unit.lower() not in ("ghz", "thz")), block.section
    units = np.where(numbers.units == "", unit.lower(), numbers.units)
    if (unknown := ~np.isin(units, list(FREQUENCY_EXPONENTS))).any():
        line = section.lines[int(unknown.argmax())]
        raise section.error(line, "the frequency needs a unit: put Hz, kHz, MHz or GHz in the heading of its column")
    names, position = np.unique(units, return_inverse=True)
    exponents = np.array([FREQUENCY_EXPONENTS[name] for name in names.tolist()])[position]
    return Axis(in_hertz(numbers.values, exponents), block.rounded(index))


def heading_of(section: Section) -> list[str]:
    if not section.head:
        raise section.stray()
    return section.head[-1].cells


def require_end(section: Section, below: Section) -> None:
    """These formats close each block with END, which shows that nothing was lost."""
    first = next((line for line in below.head if not line.text.startswith(("!", "#"))), None)
    if first is None:
        raise InputError(f"{section.name}: there is no END below line {section.lines[-1]}; was the file cut short?")
    if not re.fullmatch("(?:VAR_LIST_)?END", first.text, re.IGNORECASE):
        raise section.error(first.number, f"{shown(first.raw)} is neither a row of numbers nor END")

"""What a heading in a table of readings names, and in what unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from labattn.files.quantities import FREQUENCY_EXPONENTS, LEVEL_OFFSETS_DB, POWER_EXPONENTS, plain
from labattn.files.tables import Cell

FREQUENCY, P1, P2, P1_AGAIN, Q1, Q2, LOSS = "frequency", "P1", "P2", "P1 again", "Q1", "Q2", "loss"
POWER, MONITOR = "power", "monitor"
"""The readings of one pass, in a column that does not say of which."""

POWER_UNITS = (*LEVEL_OFFSETS_DB, *POWER_EXPONENTS)
UNITS: Mapping[str, Sequence[str]] = {
    FREQUENCY: tuple(FREQUENCY_EXPONENTS),
    LOSS: ("db",),
    **dict.fromkeys((P1, P2, P1_AGAIN, Q1, Q2, POWER, MONITOR), POWER_UNITS),
}

_ANY_UNIT = (*FREQUENCY_EXPONENTS, *POWER_UNITS)
_NAMES = {
    FREQUENCY: r"^f|fre?q|frequen(?:cy|cies|z|za|ce|tie|cia)|frecuencia|frekvens",
    P1: r"(?:p|pwr|power) ?1",
    P2: r"(?:p|pwr|power) ?2",
}
_PATTERNS = {role: re.compile(rf"\b(?:{name})(?=(?:{'|'.join(UNITS[role])})?\b)") for role, name in _NAMES.items()}
_FILLER = re.compile("in|power|level|reading|measured|test|cw|rf")
_DESCRIBES = {
    FREQUENCY: re.compile("source|signal|generator"),
    P1: re.compile("without|no|dut|device|pad|attenuator|ref|reference|thru|through|direct|before|first|initial"),
    P2: re.compile("with|dut|device|pad|attenuator|inserted"),
}
# A column about a reading, and not the reading; or a factor or prefix that would change its unit.
_ANOTHER_QUANTITY = re.compile(
    r"[a-z]|.*[0-9].*|unc.*|std.*|sd|sigma|σ|δ|dev.*|err.*|delta|diff.*|drift|noise|offset|tol.*|limit|min|max|step"
    r"|start|stop|span|range|time.*|count|status|kilo|mega|giga|milli|micro|nano|pico"
)
# As in -P2, (-dBm) or ± P2: the column holds the reading's negative, or its uncertainty.
_SIGNED = re.compile(r"^-\w|[(\[]\s*-\s*db|±|\+/?-", re.IGNORECASE)
_SETTING = re.compile("set|setting|setpoint|source|generator|gen|nominal|target|requested|stimulus|monitor|mon|floor")
_NOT_LOSS = ("return", "rl", "mismatch", "spec", "specification", "accuracy", "residual", "predicted", "alpha")

_DEVICE = "(?:the )?(?:dut|device|pad|attenuator)"
_LATER = "(?:again|after|later|second|2nd|end|final|last|recheck|check|repeat|repeated)"
_MONITOR = "(?:q|mon|monitor)"
# "DUT in" and "DUT out" are left out: over a column they may as well mean the powers at its input and its output.
WITHOUT_DUT = f"(?:without|no|w o|wo)(?: {_DEVICE})?|ref|reference|thru|through|direct|{_DEVICE} removed"
WITH_DUT = f"(?:with |w )?{_DEVICE}|with|inserted|{_DEVICE} inserted"
# Each is all of a heading, apart from its unit and words such as "power".
_WHOLE_NAMES = {
    P1_AGAIN: f"(?:p ?1|{WITHOUT_DUT}) {_LATER}|{_LATER} p ?1|recheck",
    Q1: f"{_MONITOR} ?(?:p ?)?1|p ?1 {_MONITOR}|{_MONITOR} (?:{WITHOUT_DUT})",
    Q2: f"{_MONITOR} ?(?:p ?)?2|p ?2 {_MONITOR}|{_MONITOR} (?:{WITH_DUT})",
    MONITOR: _MONITOR,
    P1: f"(?:{WITHOUT_DUT})(?: before| first| start)?|p ?1 start",
    P2: WITH_DUT,
    LOSS: "(?:insertion )?loss|attenuation|il",
    POWER: "|meter|sensor|value|amplitude|amp|pwr",
}


@dataclass(frozen=True)
class Heading:
    role: str
    index: int
    text: str
    unit: str
    rank: int = 0
    """Of several for one role the lowest is meant: P1 before Reference, and that before one with unknown words."""

    @property
    def exact(self) -> bool:
        return self.rank < _GUESSED


_ALIAS, _GUESSED = 1, 2


def words_in(cell: Cell) -> str:
    text = unicodedata.normalize("NFKD", plain(str(cell)[:200].replace("₁", "1").replace("₂", "2")).lower())
    text = re.sub("[\u0300-\u036f]", "", text)
    return re.sub(r"""[-\s_()\[\]{}<>/,.:'"#!%]+""", " ", text).strip()


def unit_in(cell: Cell) -> str:
    """Return the unit that is all of a cell, such as `[MHz]`."""
    return words if (words := words_in(cell).removeprefix("in ")) in (*_ANY_UNIT, "db") else ""


def is_another_reading(cell: Cell) -> bool:
    """A heading such as "P2 again", "P1 (2)" or "Thru 2", as against "u(P1)" or "P1 - P2"."""
    name, unit = _without_unit(words_in(cell))
    if unit in POWER_UNITS and re.fullmatch(f"p[3-9]|(?:p[12]|{WITHOUT_DUT}|{WITH_DUT}) ?(?:[0-9a-d]|{_LATER})", name):
        return True
    found = [rest for role in (P1, P2) if (rest := _PATTERNS[role].sub(" ", name)) != name]
    about = [word for word in " ".join(found).split() if word in ("u", "s") or (word[1:] and word.isalpha())]
    return len(found) == 1 and unit != "db" and not any(map(_ANOTHER_QUANTITY.fullmatch, about))


def is_another_loss(cell: Cell) -> bool:
    """A column in dB such as "Measured", as against "Nominal", "Uncertainty" or "Return loss"."""
    name, unit = _without_unit(words_in(cell))
    words = name.replace("s21", "transmission").split()
    other = any(_SETTING.fullmatch(word) or _ANOTHER_QUANTITY.fullmatch(word) or word in _NOT_LOSS for word in words)
    return unit == "db" and bool(words) and not other


def names_a_setting(cell: Cell) -> bool:
    return bool(re.fullmatch("(?:(?:attenuation|attenuator|dut) )?(?:setting|state|nominal) db", words_in(cell)))


def asks_for_the_dut(cell: Cell) -> bool:
    """Below such a heading, "yes" or "in" says that the DUT was in."""
    return bool(re.fullmatch(f"{_DEVICE}(?: in| inserted)?", words_in(cell)))


def names_a_device(cell: Cell) -> bool:
    return bool(re.fullmatch(f"{_DEVICE}(?: name| id| serial)?|serial(?: n[a-z]+)?|s ?n", words_in(cell)))


def _without_unit(words: str) -> tuple[str, str]:
    found = re.fullmatch(rf"(.*?)(?:(?:^| )(?:in )?({'|'.join(_ANY_UNIT)}|db))?", words)
    assert found
    return found[1], found[2] or ""


def _by_whole_name(index: int, cell: Cell, words: str) -> Heading | None:
    name, unit = _without_unit(words)
    name = re.sub(r"\b(?:power|pwr) ?(?=[12])", "p", name) if not re.search(_MONITOR, name) else name
    bare = " ".join(word for word in name.split() if word not in ("power", "level", "reading", "measured", "p"))
    role = next((role for role, known in _WHOLE_NAMES.items() if re.fullmatch(known, bare)), None)
    if role is None or not words or unit not in ("", *UNITS[role]):
        return None
    if role == POWER and unit and not name:
        return Heading(POWER, index, str(cell).strip(), unit, _GUESSED)
    return Heading(role, index, str(cell).strip(), unit, _ALIAS if role in (P1, P2) else 0)


def _heading(index: int, cell: Cell) -> Heading | None:
    words, text = words_in(cell), str(cell).strip()
    if words in FREQUENCY_EXPONENTS:
        return Heading(FREQUENCY, index, text, words, _GUESSED)
    if _SIGNED.search(plain(text[:200])):
        return None
    if whole := _by_whole_name(index, cell, words):
        return whole
    roles = [role for role, pattern in _PATTERNS.items() if pattern.search(words)]
    if not roles:
        name, unit = _without_unit(words)
        # A meter's channel is a letter or a digit.
        other = any(
            _SETTING.fullmatch(word) or (word[1:] and _ANOTHER_QUANTITY.fullmatch(word)) for word in name.split()
        )
        is_power = unit in POWER_UNITS and not other and not name.startswith("u ")
        return Heading(POWER, index, text, unit, _GUESSED) if is_power else None
    if len(roles) > 1:
        return None
    role = roles[0]
    others = _PATTERNS[role].sub(" ", words).split()
    units = {word for word in others if word in _ANY_UNIT}
    unknown = [word for word in others if not (word in units or _FILLER.fullmatch(word))]
    unknown = [word for word in unknown if not _DESCRIBES[role].fullmatch(word)]
    if len(units) > 1 or any(map(_ANOTHER_QUANTITY.fullmatch, unknown)):
        return None
    return Heading(role, index, text, "".join(units), _GUESSED if unknown else 0)


def _named(role: str, name: str, cells: Sequence[Cell]) -> list[Heading]:
    """Find the column that the user names, with or without its unit."""
    parts = [_without_unit(words_in(cell)) for cell in cells]
    wanted = words_in(name)
    found = [index for index, cell in enumerate(cells) if words_in(cell) == wanted]
    found = found or [index for index, (bare, _) in enumerate(parts) if bare == wanted]
    return [Heading(role, index, str(cells[index]).strip(), parts[index][1]) for index in found if wanted]


def headings_in(cells: Sequence[Cell], named: Mapping[str, str] | None = None) -> list[Heading]:
    """`named` gives, by role, the columns that the user has named."""
    named = named or {}
    chosen = [heading for role, name in named.items() for heading in _named(role, name, cells)]
    taken = {heading.index for heading in chosen}
    worded = (
        (index, cell) for index, cell in enumerate(cells) if index not in taken and re.search("[A-Za-z]", str(cell))
    )
    found = [heading for index, cell in worded if (heading := _heading(index, cell)) and heading.role not in named]
    best = {role: min(each.rank for each in found if each.role == role) for role in {each.role for each in found}}
    # Of several powers with no pass in their names, none is plainly the reading.
    found = [heading for heading in found if heading.rank == best[heading.role] or heading.role == POWER]
    return sorted([*chosen, *found], key=lambda heading: heading.index)

"""What a Touchstone file says about its numbers: the option line, version 2's keywords and telling comments."""

import re
from dataclasses import dataclass, field

from labattn.errors import InputError
from labattn.files.quantities import FREQUENCY_EXPONENTS, parse_number, plain, shown
from labattn.files.saved import refuse_sweep
from labattn.files.text import line_at, split_lines

_CHOICES = {
    "unit": tuple(FREQUENCY_EXPONENTS),
    "parameter": ("s", "y", "z", "h", "g"),
    "notation": ("ma", "db", "ri"),
}
_OTHER_AXES = ("s", "sec", "ms", "us", "ns", "dbm")
_OPTION_WORDS = {"r", "ohm", "ohms", "ω", *_OTHER_AXES, *(word for words in _CHOICES.values() for word in words)}
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_OPTION_TOKEN = re.compile(r"[+-]?[.,]?\d+(?:[.,]\d*)?(?:[ed][+-]?\d+)?|[a-z]+|[^\s,;=]")
_PORT_IMPEDANCE = re.compile(r"\s*port impedance\s*([-+.\d][-+.,\de\s]*)", re.IGNORECASE)


@dataclass(frozen=True)
class Options:
    unit: str = "ghz"
    parameter: str = "s"
    notation: str = "ma"
    reference_ohm: tuple[float, ...] = (50.0,)


@dataclass
class Header:
    name: str
    options: Options = Options()
    assumed: str = "it has no option line, so GHz S MA R 50 was assumed"
    version: int = 1
    ports: int | None = None
    points: int | None = None
    order: str | None = None
    matrix: str = "full"
    reference_ohm: tuple[float, ...] = ()
    comments: list[str] = field(default_factory=list)
    """Those above the data."""
    port_impedances: dict[int, str] = field(default_factory=dict)
    """A field solver's record after each row, by line."""

    def error(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {index + 1}: {cause}")


def take_header(text: str, name: str) -> tuple[Header, list[str]]:
    """Read everything that is not network data. Return the lines with it blanked, so that rows keep their numbers."""
    lines = split_lines(text, name)
    # Most files have nothing but numbers below their head, and those lines need no look.
    head = line_at(text, max(0, *map(text.rfind, "!#[")))
    return _Reader(lines, Header(name)).read(head), lines


class _Reader:
    def __init__(self, lines: list[str], header: Header) -> None:
        self._lines = lines
        self._header = header
        self._option_index: int | None = None
        self._keywords: dict[str, int] = {}
        self._data_seen = False
        self._looked_at = 0

    def read(self, head: int) -> Header:
        lines = self._lines
        marked = [index for index, line in enumerate(lines[:head]) if "!" in line or "#" in line or "[" in line]
        has_options = any(_is_option_line(lines[index]) for index in marked if "#" in lines[index])
        for index in marked:
            content, mark, comment = lines[index].partition("!")
            content = _bare(content)
            if has_options and content.startswith("#") and not self._data_seen and not _is_option_line(content):
                content, mark, comment = "", "#", content[1:]  # prose, beside the true option line
            lines[index] = "" if content.startswith(("#", "[")) else content
            self._data_seen = self._data_seen or any(map(_bare, lines[self._looked_at : index + 1]))
            self._looked_at = index + 1
            if content.startswith("#"):
                self._option_line(index, content)
            elif content.startswith("["):
                self._keyword(index, content)
            if mark and not self._data_seen:
                self._header.comments.append(comment)
            elif record := _PORT_IMPEDANCE.fullmatch(comment):
                self._header.port_impedances[index] = record[1]
        return self._header

    def _option_line(self, index: int, content: str) -> None:
        header = self._header
        options, assumed = self._options(index, content)
        if self._option_index is None:
            if self._data_seen:
                raise header.error(index, "the option line must come before the data, and only comments above it")
            self._option_index, header.options, header.assumed = index, options, assumed
        elif options != header.options:
            raise header.error(index, f"a second option line, which differs from that on line {self._option_index + 1}")

    def _options(self, index: int, content: str) -> tuple[Options, str]:
        words: dict[str, str] = {}
        references: list[float] = []
        after_r = False
        tokens = _OPTION_TOKEN.findall(content[1:].lower())
        if tokens[1:] and tokens[0] in _OTHER_AXES and tokens[1] in _CHOICES["parameter"]:
            refuse_sweep(self._header.name, f"stimulus {tokens[0]}")
        for token in tokens:
            kind = next((kind for kind, choices in _CHOICES.items() if token in choices), None)
            if kind and words.setdefault(kind, token) != token:
                raise self._header.error(index, f"the option line says both {words[kind].upper()} and {token.upper()}")
            if kind or token == "r" or (references and token in ("ohm", "ohms", "ω")):
                after_r = token == "r"
            elif not token.strip("+-.,")[:1].isdigit():
                cause = f"{shown(token)} does not belong in an option line such as '# GHz S MA R 50'"
                raise self._header.error(index, f"{cause}; a comment starts with !")
            elif after_r:
                references.append(self._impedance(index, token))
            else:
                raise self._header.error(index, f"the option line has {token} with no R before it; write 'R {token}'")
        if not references and re.search(r"\br\b", content, re.IGNORECASE):
            raise self._header.error(index, "the option line has R with no reference impedance after it")
        left_out = [word for kind, word in (("unit", "GHz"), ("notation", "MA")) if kind not in words]
        assumed = f"its option line is incomplete, so {' and '.join(left_out)} was assumed" if left_out else ""
        return Options(**words, reference_ohm=tuple(references or [50.0])), assumed

    def _impedance(self, index: int, token: str) -> float:
        try:
            impedance_ohm = parse_number(token.lower().replace(",", ".").replace("d", "e"))
        except InputError:
            impedance_ohm = 0
        if impedance_ohm <= 0:
            raise self._header.error(index, f"the reference impedance must be a number above 0, not {shown(token)}")
        return impedance_ohm

    def _keyword(self, index: int, content: str) -> None:
        header = self._header
        if not (match := _KEYWORD.fullmatch(content)):
            raise header.error(index, f"{shown(content)} is not a Touchstone keyword")
        keyword, value = re.sub(r"[\s_-]+", " ", match[1]).strip().lower(), match[2].strip(" \t,;").lower()
        if (first := self._keywords.setdefault(keyword, index)) != index:
            raise header.error(index, f"[{match[1]}] is also on line {first + 1}")
        match keyword:
            case "version":
                self._choice(index, value.replace(",", "."), ("2.0", "2.1", "2", "1.0", "1.1"))
                header.version = int(value[0])
            case "number of ports":
                header.ports = self._count(index, value)
            case "number of frequencies":
                header.points = self._count(index, value)
            case "two port data order":
                header.order = self._choice(index, value, ("12_21", "21_12"))
            case "matrix format":
                header.matrix = self._choice(index, value, ("full", "upper", "lower"))
            case "reference":
                self._reference(index, value)
            case "begin information":
                if not self._blank_until(index, "end information"):
                    raise header.error(index, "[Begin Information] has no [End Information]")
            case "noise data":
                self._blank_until(index, "end")
            case "end":
                self._check_end(index)
            case "network data" | "end information" | "number of noise frequencies":
                self._lines[index] = value if keyword == "network data" else ""
            case "mixed mode order":
                raise header.error(index, "mixed-mode data cannot be used; save single-ended S-parameters")
            case _:
                raise header.error(index, f"{shown(f'[{match[1]}]')} is not a Touchstone keyword that labattn knows")

    def _choice(self, index: int, value: str, choices: tuple[str, ...]) -> str:
        if value not in choices:
            raise self._header.error(index, f"{shown(value)} must be one of {', '.join(choices)}")
        return value

    def _count(self, index: int, value: str) -> int:
        if not re.fullmatch("[0-9]{1,12}", value):
            raise self._header.error(index, f"{shown(value)} is not a whole number")
        return int(value)

    def _reference(self, index: int, value: str) -> None:
        """Its values may run on over the lines below."""
        header, lines = self._header, self._lines
        if header.ports is None:
            raise header.error(index, "[Reference] must come after [Number of Ports]")
        tokens = value.split()
        for below in range(index + 1, len(lines)):
            content = _bare(lines[below].partition("!")[0])
            if len(tokens) >= header.ports or content.startswith(("[", "#")):
                break
            tokens += content.split()
            lines[below] = ""
        if len(tokens) != header.ports:
            raise header.error(index, f"[Reference] needs one value for each of the {header.ports} ports")
        header.reference_ohm = tuple(self._impedance(index, token.strip(",;")) for token in tokens)

    def _blank_until(self, index: int, keyword: str) -> bool:
        end = re.compile(r"\s*\[\s*" + keyword.replace(" ", r"[\s_]+") + r"\s*\]", re.IGNORECASE)
        for below in range(index + 1, len(self._lines)):
            if end.match(self._lines[below]):
                return True
            self._lines[below] = ""
        return False

    def _check_end(self, index: int) -> None:
        for below in range(index + 1, len(self._lines)):
            if _bare(self._lines[below].partition("!")[0]):
                raise self._header.error(below, f"there is more after the [End] on line {index + 1}")


def _is_option_line(line: str) -> bool:
    content = _bare(line.partition("!")[0])
    words = [token for token in _OPTION_TOKEN.findall(content[1:].lower()) if token.isalpha()]
    return content.startswith("#") and bool(words) and _OPTION_WORDS.issuperset(words)


def _bare(content: str) -> str:
    """Take off the quotes and the empty cells that a spreadsheet adds."""
    return plain(content).replace('"', " ").rstrip(" \t,;").strip()

"""An export as sections, each some lines of words above some rows of numbers, whatever parts its cells."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from labattn.errors import InputError
from labattn.files.cells import Numbers, read_numbers, starts_as_number
from labattn.files.quantities import plain, shown
from labattn.files.split_numbers import SplitNumbers
from labattn.files.tables import DELIMITERS, SPACES, spaced_cells
from labattn.files.text import MAX_POINTS, split_lines
from labattn.physics.arrays import Floats

_ROW = re.compile(r"""[\s"'=,;|]*[-+]? ?[.,]?[0-9]""")
# A row whose first cell a script or a spreadsheet could not fill. It must not pass for a comment or a footer.
_FAILED_ROW = re.compile(
    r"""[\s"]*(?:[-+]?(?:nan|inf)|#?n/a|#nv|#[A-Z/0]+[!?]|#{3,}(?! ))["\s,;|]+[-+]?[.,]?[0-9]""", re.IGNORECASE
)
_EMPTY_CELLS = " \t,;|"
_PADDING = f'{_EMPTY_CELLS}"'
_CLEAR_DECIMAL = "{0}(?:[0-9]{{1,2}}(?![0-9{0}])|[0-9]{{4}}|[0-9]+[eE])|(?<![0-9.,])0{0}"
_THREE_DIGITS = re.compile(r"-?[0-9][.,][0-9]{2}E[-+][0-9]{2}")


@dataclass(frozen=True)
class Line:
    number: int
    raw: str

    @property
    def text(self) -> str:
        """The line without what a spreadsheet adds, and with a comma between its cells."""
        return re.sub(r" *[,;\t|] *", ",", self.raw[:2000].replace('"', "")).strip(_PADDING)

    @property
    def cells(self) -> list[str]:
        """Read the line as a heading. The comma in a name such as S[2,1] parts nothing."""
        raw = re.sub(r"(?i)((?:\bS|\bCV)\[?[0-9]+),(?=[0-9])", r"\1~", self.raw)
        inside = re.sub(r"\|(\w{1,6})\|(?!\w)", r"\1", raw).strip().rstrip(",;|")  # |S21| is a magnitude
        delimiter = next((each for each in DELIMITERS if each in inside), SPACES)
        cells = _split(raw if delimiter != SPACES else raw.rstrip(_EMPTY_CELLS), delimiter)
        return [cell.replace("~", ",") for cell in cells]


@dataclass
class Section:
    name: str
    head: list[Line] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    """The number in the file of each row."""
    ends_file: bool = False
    """Its last row has no line end."""

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")

    def find(self, pattern: str) -> re.Match[str] | None:
        """Match the last line of the head that fits, in any letter case."""
        return next(filter(None, (re.match(pattern, line.text, re.IGNORECASE) for line in reversed(self.head))), None)

    def stray(self) -> InputError:
        """Say that these rows are under no heading: as a rule, a damaged row has cut them off from it."""
        if not self.head:
            return self.error(self.lines[0], "these numbers have no heading above them")
        return self.error(self.head[-1].number, f"{shown(self.head[-1].raw)} is neither a heading nor a row of numbers")


def split_sections(text: str, name: str) -> list[Section]:
    """The last section has the lines below the last row, and no rows."""
    sections = [current := Section(name)]
    lines = split_lines(plain(text), name)
    for number, line in enumerate(lines, 1):
        if _ROW.match(line) or _FAILED_ROW.match(line):
            current.rows.append(line.replace('""', "").rstrip(_EMPTY_CELLS))
            current.lines.append(number)
        elif line.strip(_PADDING):
            if current.rows:
                sections.append(current := Section(name))
            current.head.append(Line(number, line))
    if current.rows:
        current.ends_file = current.lines[-1] == len(lines)
        sections.append(Section(name))
    if len(sections) > 1:
        _refuse_damaged_last_row(sections[-1])
    return list(_without_comments(sections))


def _refuse_damaged_last_row(tail: Section) -> None:
    """Words below the rows are a footer, but not where they start with two numbers."""
    for line in tail.head[:1]:
        if re.match(r"(?![!#])[^ ,0-9]{0,3}[0-9][^ ,]*[ ,]+[-+.]?[0-9]", line.text):
            raise tail.error(line.number, f"{shown(line.raw)} is not a row of numbers; start it with ! to leave it out")


def _without_comments(sections: Sequence[Section]) -> Iterator[Section]:
    """Join the rows that only a remark or a commented-out row has parted."""
    last = sections[0]
    for section in sections[1:]:
        remarks = all(re.match(r"\W*[!#]", line.raw) for line in section.head)
        if remarks and section.rows and not section.find(r".*(?:freq|stimulus|trace [0-9])"):
            last.rows += section.rows
            last.lines += section.lines
            last.ends_file = section.ends_file
        else:
            yield last
            last = section
    yield last


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return spaced_cells(line)
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        cells = None
    cells = [cell.strip() for cell in cells or line.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def width_of(section: Section) -> int:
    """Count the numbers in the first row, where no heading says how many there should be."""
    row = section.rows[0].strip()
    return next((len(_split(row, each)) for each in DELIMITERS if each in row), len(row.split()))


class Block:
    """The rows of a section as columns of numbers. Each row must have `width` cells."""

    def __init__(self, section: Section, width: int) -> None:
        if len(section.rows) > MAX_POINTS:
            raise InputError(f"{section.name}: too many points ({len(section.rows):,}): the limit is {MAX_POINTS:,}")
        self.section, self.width = section, width
        self._delimiter = max((*DELIMITERS, SPACES), key=self._fit)
        self._sample = [_split(row, self._delimiter) for row in section.rows[:50]]
        self._plain = self._read_plain()
        self._cells = self._read_cells() if self._plain is None else []
        self._refuse_cut_number()

    def _fit(self, delimiter: str) -> tuple[bool, bool, int]:
        row = self.section.rows[0]
        cells = _split(row, delimiter)
        # A stronger delimiter makes each comma a decimal mark, even where that leaves too few cells.
        rival = delimiter in (",", SPACES) and any(each in row.strip(_PADDING) for each in DELIMITERS[:-1])
        return not rival, len(cells) == self.width, sum(map(starts_as_number, cells))

    def _read_plain(self) -> Floats | None:
        """Most files hold nothing but plain numbers with one evident decimal mark, which numpy reads quickly."""
        delimiter, rows = self._delimiter, self.section.rows
        sample = "\n".join(rows[:50])
        if delimiter != "," and not re.search(_CLEAR_DECIMAL.format(r"\."), sample):
            if not re.search(_CLEAR_DECIMAL.format(","), sample) or any("." in row for row in rows):
                return None
            rows = [row.replace(",", ".") for row in rows]
        try:
            table = np.loadtxt(rows, delimiter=delimiter.strip(" ") or None, comments=None, quotechar='"', ndmin=2)
        except ValueError:
            return None
        return table if table.shape == (len(rows), self.width) else None

    def _read_cells(self) -> list[list[str]]:
        section = self.section
        rows = [_split(row, self._delimiter) for row in section.rows]
        for line, cells in zip(section.lines, rows, strict=True):
            # Only a remark may be left out at the end of a row.
            lacks_number = len(cells) < self.width and (
                self._delimiter == SPACES or len(cells) < self._numbers_in(rows)
            )
            if len(cells) > self.width or lacks_number:
                advice = ""
                if len(cells) > self.width and self._delimiter == ",":
                    advice = "; with decimal commas, part the cells by semicolons"
                elif len(cells) < self.width and line == section.lines[-1]:
                    advice = "; was the file cut short?"
                raise section.error(line, f"this row has {len(cells)} cells, but should have {self.width}{advice}")
        return [cells + [""] * (self.width - len(cells)) for cells in rows]

    def _numbers_in(self, rows: Sequence[Sequence[str]]) -> int:
        return max((place + 1 for place, cell in enumerate(rows[0]) if starts_as_number(cell)), default=0)

    def _refuse_cut_number(self) -> None:
        if not self.section.ends_file or len(self.section.rows) < 3:
            return
        *others, last = ((_split(row, self._delimiter) or [""])[-1] for row in self.section.rows[-20:])
        forms = set(map(_fraction_form, others))
        if len(forms) == 1 and len(form := forms.pop()) > 4 and len(_fraction_form(last)) < len(form):
            cause = f"the last row is incomplete: the file stops within the number {shown(last)}"
            raise self.section.error(self.section.lines[-1], cause)

    def refuse_split_numbers(self, headings: Sequence[str], read: Collection[int]) -> None:
        split = SplitNumbers(headings, read)
        if self._delimiter == "," and split.spare:
            for line, row in zip(self.section.lines, self.section.rows, strict=True):
                split.add(line, _split(row, ","))
        if found := split.found():
            raise self.section.error(*found)

    def rounded(self, column: int) -> bool:
        """A spreadsheet saves a number that had an exponent as it shows it: 1.23E+09."""
        return all(_THREE_DIGITS.fullmatch("".join(cells[column : column + 1])) for cells in self._sample)

    def numbers(self, column: int, *, may_be_thousands: bool = False) -> Numbers:
        """A column's values, and the unit in each of its cells. Only a frequency is likely to reach 1,000."""
        if self._plain is not None:
            nothing = np.full(len(self._plain), "")
            return Numbers(self._plain[:, column].copy(), nothing, nothing, np.zeros(len(nothing), bool))
        section, cells = self.section, [row[column] for row in self._cells]
        found = read_numbers(
            cells, lambda row, _: section.error(section.lines[row], f"{shown(cells[row])} is not a number")
        )
        if not found.doubtful.any():
            return found
        marks = set(found.marks[~found.doubtful].tolist()) - {""}
        if may_be_thousands:
            marks = marks or self._marks()
        else:
            marks |= set(found.marks[found.doubtful].tolist())
        if len(marks) != 1:
            row = int(found.doubtful.argmax())
            cause = f"{shown(cells[row])} is ambiguous: its mark could part thousands; write it with a fourth decimal"
            raise section.error(section.lines[row], f"{cause}, or with no mark")
        grouped = found.doubtful & (found.marks != marks.pop())
        return Numbers(
            np.where(grouped, np.round(found.values * 1000), found.values), found.units, found.marks, grouped
        )

    def _marks(self) -> set[str]:
        """Return the decimal marks that the other columns show beyond doubt."""
        sample = " ".join(cell for cells in self._sample for cell in cells if starts_as_number(cell))
        marks = {mark for mark in ".," if re.search(_CLEAR_DECIMAL.format(re.escape(mark)), sample)}
        return marks or ({"."} if "," not in sample and self._delimiter != ";" else set())


def _fraction_form(number: str) -> str:
    return re.sub("[-+0-9]", "0", number.replace(",", ".").partition(".")[2])

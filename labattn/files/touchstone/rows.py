"""A Touchstone file's data lines, mended and counted until each row is exactly one frequency's numbers.

scikit-rf does not count, so this is where a cut row, a noise block and another number of ports are told apart.
"""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labattn.errors import InputError
from labattn.files.quantities import plain, shown
from labattn.files.saved import HOW_TO_SAVE, kind_of
from labattn.files.text import MAX_POINTS, line_at
from labattn.files.touchstone.header import Header

Integers = NDArray[np.intp]

NOISE_NUMBERS = 5
_BYTES_AT_ONCE = 1 << 17  # stays in the processor's cache

_NUMBER = re.compile(r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?|inf(?:inity)?|nan)", re.IGNORECASE)


@dataclass(frozen=True)
class Rows:
    text: bytes
    """One row a line; there may be empty lines."""
    index: Integers
    """The line of the file on which each row starts, counted from 0."""
    ports: int

    def lines(self) -> list[str]:
        """Return the rows, each at its place in the file."""
        lines = np.full(self.index[-1] + 1, "", object)
        lines[self.index] = [row for row in self.text.decode("ascii").split("\n") if re.search("[!-~\x7f]", row)]
        return list(lines)

    def first_negative_magnitude(self) -> int | None:
        """Look at the first rows: enough to show dB or real parts under the label MA, which lose their sign in S."""
        rows = [row.split() for row in self.text[:20_000].decode("ascii").split("\n") if row.strip()]
        rows = rows if len(self.text) <= 20_000 else rows[:-1]
        return next((row for row, numbers in enumerate(rows) if min(map(float, numbers[1::2])) < 0), None)


def data_rows(lines: list[str], header: Header, stated_ports: int | None, expected_ports: int) -> Rows:
    body = _mended("\n".join(lines), header)
    counts = _numbers_per_line(body)
    index = np.flatnonzero(counts)
    counts = counts[index]
    if not len(index):
        raise InputError(f"{header.name}: it holds no data rows")
    ports = stated_ports or _ports_shown(counts) or expected_ports
    width = 1 + (2 * ports**2 if header.matrix == "full" else ports * (ports + 1))
    if (counts == width).all():
        rows = Rows(body, index, ports)
    else:
        text = body.decode("ascii").split("\n")
        refuse_words(text, header)
        kept = _noise_start(text, index, counts, width) if ports == 2 and header.version == 1 else len(index)
        starts = _row_starts(index[:kept], counts[:kept], width, header, ports)
        pieces = np.where(starts, "\n", " ").tolist()
        joined = "".join(piece + text[line] for piece, line in zip(pieces, index[:kept].tolist(), strict=True))
        rows = Rows(joined.encode("ascii"), index[:kept][starts], ports)
    if len(rows.index) > MAX_POINTS:
        raise InputError(f"{header.name}: too many points ({len(rows.index):,}): the limit is {MAX_POINTS:,}")
    if header.points not in (None, len(rows.index)):
        raise InputError(
            f"{header.name}: [Number of Frequencies] is {header.points}, but the file holds {len(rows.index)}; "
            "it may have been cut short or edited"
        )
    return rows


def _ports_shown(counts: Integers) -> int | None:
    """Whole rows of one length give the number of ports. The last row may have been cut."""
    whole = counts[0] == counts.max() and (counts[:-1] == counts[0]).all()
    return {3: 1, 9: 2}.get(int(counts[0])) if whole else None


def _mended(body: str, header: Header) -> bytes:
    """Undo what locales, spreadsheets, word processors and Fortran do to numbers."""
    body = plain(body)
    for odd, usual in ('" ', "; ", "De", "de"):
        if odd in body:
            body = re.sub(f"(?<=[0-9.]){odd}(?=[-+0-9])", usual, body) if odd.isalpha() else body.replace(odd, usual)
    if "," in body:
        body = _without_commas(body, header)
    if not body.isascii() or "_" in body:  # Python would read 1_0 as ten
        refuse_words(body.split("\n"), header)
        body = re.sub(r"[^\S\n]", " ", body)
    return body.encode("ascii")


def _without_commas(body: str, header: Header) -> str:
    """A comma inside a number is a decimal mark if spaces already part the numbers."""
    body = re.sub(r",(?![0-9])", " ", body)
    if "," not in body or not re.search(r"[^\s,][ \t]+[^\s,]*,|,[0-9]+[ \t]+\S", body):
        return body.replace(",", " ")
    if "." in body:
        if not re.search(r"(?<![\S])[-+]?[0-9]*,[0-9]+(?:[eE][-+]?[0-9]+)?(?![\S])", body):
            return body.replace(",", " ")
        cause = "it mixes decimal commas with decimal points, so its numbers are ambiguous"
    elif re.search(r"(?<![0-9])0?,|[0-9]{4},|,(?![0-9]{3}(?![0-9eE]))", body):
        return body.replace(",", ".")
    else:
        cause = "its commas could be decimal marks or thousands separators"
    raise header.error(line_at(body, body.index(",")) - 1, f"{cause}; write them with decimal points alone")


def _numbers_per_line(body: bytes) -> Integers:
    characters = np.frombuffer(body, np.uint8)
    before_line_end, total = [], int(len(body) > 0 and body[0] > 32)
    for start in range(0, len(body), _BYTES_AT_ONCE):
        block = characters[start : start + _BYTES_AT_ONCE + 1]
        printing = block > 32
        gaps = np.flatnonzero(printing[1:] > printing[:-1])  # the last space before each number
        before_line_end.append(total + np.searchsorted(gaps, np.flatnonzero(block[:_BYTES_AT_ONCE] == 10)))
        total += len(gaps)
    return np.diff(np.concatenate([[0], *before_line_end, [total]]))


def refuse_words(lines: list[str], header: Header) -> None:
    """Name the first thing that is not a number, if there is one."""
    rows_seen = False
    for index, line in enumerate(lines):
        for token in line.split():
            if not _NUMBER.fullmatch(token[:400]):
                if rows_seen:
                    raise header.error(index, f"{shown(token)} is not a number")
                raise header.error(
                    index,
                    f"not a Touchstone file or any format that labattn reads: {shown(token)} is not a number. "
                    f"If this line is a comment, start it with !; otherwise {HOW_TO_SAVE}",
                )
            rows_seen = True


def _noise_start(text: list[str], index: Integers, counts: Integers, width: int) -> int:
    """Version 1 marks its noise rows only by their five numbers and by starting at no higher a frequency."""
    network = np.flatnonzero(counts != NOISE_NUMBERS)
    ends = np.flatnonzero(np.cumsum(counts) % width == 0)
    if not len(network) or not (ends >= network[-1]).any():
        return len(index)
    first = int(ends[ends >= network[-1]][0]) + 1
    if first == len(index):
        return first
    frequencies = [float(text[index[line]].split()[0]) for line in (0, *(ends[ends < first - 1] + 1))]
    frequency, figure_db, reflection, _, resistance = map(float, text[index[first]].split())
    # A lone row could also be the cut end of a falling or overlapping sweep.
    plausible = figure_db >= 0 and 0 <= reflection <= 1 and resistance >= 0 and frequencies == sorted(frequencies)
    return first if frequency <= max(frequencies) and (plausible or len(index) - first > 1) else len(index)


def _row_starts(index: Integers, counts: Integers, width: int, header: Header, ports: int) -> NDArray[np.bool_]:
    total = np.cumsum(counts)
    before = total - counts
    starts = before % width == 0
    wrong = before // width != (total - 1) // width
    wrong[-1] |= total[-1] % width != 0
    # Rows wrap between pairs of numbers. Any other break must be the same in every row, or be vouched for by a count.
    period = int(np.searchsorted(total, width)) + 1
    regular = not wrong.any() and np.array_equal(counts[period:], counts[:-period])
    if not regular and (header.points is None or wrong.any()):
        wrong |= ~starts & (counts % 2 == 1)
    if not wrong.any():
        return np.asarray(starts)
    bad = int(wrong.argmax())
    start = int(np.flatnonzero(starts[: bad + 1])[-1])
    at_end = bad == len(counts) - 1 and total[-1] - before[start] < width
    found = counts[start : max(bad + at_end, start + 1)].sum()
    cause = "the last row is incomplete (was the file cut short?)" if at_end else "this row is incomplete"
    if found > width:
        cause = "this row is too long"
    raise header.error(index[start], f"{cause}: it has {found} numbers, and a {kind_of(ports)} row has {width}")


def refuse_cut_number(lines: list[str], header: Header) -> None:
    """A file that stops with no line end, in a number shorter than all those of a fixed format before it, was cut."""
    *others, last = lines[-1].split()[1:] or [""]
    forms = {_form(number) for number in (*others, *"".join(lines[-2:-1]).split()[-1:])}
    if len(others) and len(forms) == 1 and len(form := forms.pop()) > 4 and len(_form(last)) < len(form):
        raise header.error(len(lines) - 1, f"the last row is incomplete: the file stops within the number {last}")


def _form(number: str) -> str:
    return re.sub("[-+0-9]", "0", number.replace(",", ".").partition(".")[2])

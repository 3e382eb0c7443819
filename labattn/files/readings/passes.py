"""P1 and P2 that were logged apart, in rows or files of their own, paired by frequency."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labattn.files.quantities import shown
from labattn.files.readings.header import ADVICE
from labattn.files.readings.headings import P1, P1_AGAIN, P2, Q1, Q2, WITH_DUT, WITHOUT_DUT, asks_for_the_dut, words_in
from labattn.files.readings.rows import Body
from labattn.physics.arrays import Floats, Mask
from labattn.physics.interpolation import SAME_FREQUENCY

Indices = NDArray[np.intp]
NO_ROW = -1
_YES, _NO = ("yes", "y", "in", "true", "1", "1 0"), ("n", "out", "none", "false", "0", "0 0")


@dataclass(frozen=True, eq=False)
class Pairs:
    """For each pair, in order of frequency, the row of each of its readings."""

    first: Indices
    second: Indices
    again: Indices
    """The row of a P1 that was read after P2, or `NO_ROW`."""
    shared: bool
    """Some reading stands in several pairs."""

    def column(self, role: str, values: Floats) -> Floats:
        rows = {P2: self.second, Q2: self.second}.get(role, self.first)
        return np.asarray(values[rows])


def points_of(frequency_hz: Floats) -> Indices:
    """Number the distinct frequencies of rows that are in order of frequency."""
    return np.cumsum(np.diff(frequency_hz, prepend=-np.inf) > SAME_FREQUENCY * frequency_hz) - 1


def pair_rows(frequency_hz: Floats, has_p1: Mask, has_p2: Mask) -> Pairs:
    """At a frequency with no whole row, pair the first P1 with the first P2, and so on."""
    order = np.argsort(frequency_hz, kind="stable")
    point = points_of(frequency_hz[order])
    order = order[np.lexsort((order, point))]
    ones, twos = has_p1[order], has_p2[order]
    count1, count2 = (np.bincount(point, each).astype(np.intp) for each in (ones, twos))
    apart = (np.bincount(point, ones & twos) == 0) & (count1 > 0) & (count2 > 0)
    rows1, rows2 = order[ones], order[twos]
    start1, start2 = (np.cumsum(count) - count for count in (count1, count2))
    points = np.flatnonzero(apart)
    start1, start2, count1, count2 = start1[apart], start2[apart], count1[apart], count2[apart]

    # P1, P2 and P1 once more is a recheck for drift.
    last1 = rows1[start1 + count1 - 1]
    recheck = (count1 == 2) & (count2 == 1) & (rows1[start1] < rows2[start2]) & (rows2[start2] < last1)
    count1 = count1 - recheck
    count = np.maximum(count1, count2)
    of = np.repeat(np.arange(len(count)), count)
    nth = np.arange(len(of)) - (np.cumsum(count) - count)[of]

    kept = ~apart[point]
    by_point = np.argsort(np.concatenate([point[kept], points[of]]), kind="stable")
    first = np.concatenate([order[kept], rows1[start1[of] + nth * count1[of] // count[of]]])
    second = np.concatenate([order[kept], rows2[start2[of] + nth * count2[of] // count[of]]])
    again = np.concatenate([np.full(kept.sum(), NO_ROW), np.where(recheck, last1, NO_ROW)[of]])
    return Pairs(first[by_point], second[by_point], again[by_point], bool((count1 != count2).any()))


def paired_columns(columns: dict[str, Floats], pairs: Pairs) -> dict[str, Floats]:
    paired = {role: pairs.column(role, values) for role, values in columns.items()}
    if (pairs.again != NO_ROW).any() and P1_AGAIN not in columns:
        paired[P1_AGAIN] = np.where(pairs.again == NO_ROW, np.nan, columns[P1][pairs.again])
    return paired


def rows_with_dut(body: Body) -> Mask:
    """Find the column that says `thru` or `DUT` beside each power."""
    header, nearly = body.header, None
    for index, labels in body.labels.items():
        answers = asks_for_the_dut(header.cells[index])
        kinds = {label: _pass_named(words_in(label), answers=answers) for label in set(labels)}
        if set(kinds.values()) == {P1, P2}:
            return np.array([kinds[label] == P2 for label in labels])
        if any(kinds.values()) and not all(kinds.values()):
            row = next(row for row, label in enumerate(labels) if not kinds[label])
            nearly = header.table.error(body.lines[row], f"{shown(labels[row])} is neither 'thru' nor 'DUT'")
    raise nearly or header.table.error(
        header.line,
        "there is one column of power, and no column that says 'thru' or 'DUT' in each row. If this file holds one "
        f"pass, give the file of P1 and then the file of P2. Otherwise {ADVICE}",
    )


def _pass_named(words: str, *, answers: bool) -> str:
    """Under a heading such as "DUT", a cell `answers` whether it was in."""
    if re.fullmatch(f"p2|dut in|{WITH_DUT}", words) or (answers and words in _YES):
        return P2
    if re.fullmatch(f"p1|dut out|{WITHOUT_DUT}", words) or (answers and words in _NO):
        return P1
    return ""


def as_passes(power_w: Floats, monitor_w: Floats | None, with_dut: Mask) -> dict[str, Floats]:
    """Put the readings of each pass in a column of their own."""
    both = {(P1, P2): power_w} | ({} if monitor_w is None else {(Q1, Q2): monitor_w})
    return {
        role: np.where(with_dut == inserted, values, np.nan)
        for roles, values in both.items()
        for role, inserted in zip(roles, (False, True), strict=True)
    }

"""The results of several items at each frequency, with a column for each item."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labattn.comparison.outcome import FLAGS, Outcome
from labattn.report.reported import reported
from labattn.report.rounding import frequency_texts, frequency_unit
from labattn.report.table import Column, Table, flag_letters, flag_marks, short_name, uncertain_column
from labattn.report.thinning import table_rows

_THINNED_ROWS = 36
_FEWEST_ROWS = 12


def shared_rows(outcomes: Sequence[Outcome], whole_up_to: int) -> list[int]:
    """Return every row of a short sweep. Of a longer one, return the rows that matter to any of the outcomes."""
    count = len(outcomes[0].columns["frequency_hz"])
    most = count if count <= whole_up_to else max(_THINNED_ROWS // len(outcomes), _FEWEST_ROWS)
    return sorted({row for outcome in outcomes for row in table_rows(outcome, most)})


def side_by_side(items: Sequence[tuple[str, Outcome]], rows: list[int], across: int, notes: list[str]) -> list[Table]:
    """Return tables of up to `across` items, each given with its heading. The last has the notes and the flags."""
    frequency_hz = items[0][1].columns["frequency_hz"]
    frequency = Column("Frequency", frequency_unit(frequency_hz)[0], frequency_texts(frequency_hz, rows))
    letters = flag_letters(*(outcome for _, outcome in items))
    tables = [
        Table(
            [frequency, *(_column(items[at][0], items[at][1], rows, letters) for at in block)], [], [False] * len(rows)
        )
        for block in np.array_split(np.arange(len(items)), -(-len(items) // across))
    ]
    legend = [f"{letter}: {FLAGS.get(name, name)}." for name, letter in letters.items()]
    return [*tables[:-1], replace(tables[-1], notes=[*notes, *legend])]


def _column(heading: str, outcome: Outcome, rows: list[int], letters: dict[str, str]) -> Column:
    result, marks = reported(outcome), flag_marks(outcome, rows, letters)
    cells = [f"{cell} {mark}".strip() for cell, mark in zip(uncertain_column(result, rows).cells, marks, strict=True)]
    return Column(heading, f"{short_name(result, 'Attenuation')}, dB", cells)

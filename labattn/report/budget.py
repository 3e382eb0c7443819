"""The uncertainty budget as a table, at the one frequency where it is largest, so that its lines add up."""

from dataclasses import dataclass

import numpy as np

from labattn.comparison.outcome import BudgetLine, Outcome
from labattn.report.rounding import NO_VALUE, fixed, frequency_text, places_for, two_digits
from labattn.report.wording import is_prediction

_KINDS = {
    True: "Common terms: the same error at every frequency, which averaging does not reduce",
    False: "Independent terms: a new error at each frequency",
}


@dataclass(frozen=True)
class Entry:
    term: str
    group: str
    u: str
    share: str = ""
    u_corrected: str = ""


@dataclass(frozen=True)
class Budget:
    frequency: str
    sections: list[tuple[str, list[Entry], Entry]]
    """The heading, terms and subtotal of the common terms, then of the independent ones."""
    totals: list[Entry]


def budget_table(outcome: Outcome) -> Budget | None:
    """Return None where no point has an uncertainty."""
    columns, predicted = outcome.columns, is_prediction(outcome)
    combined_db = columns["u_predicted_db" if predicted else "u_residual_db"]
    if not (outcome.budget and np.isfinite(combined_db).any()):
        return None
    row = int(np.where(np.isfinite(combined_db), combined_db, -1).argmax())
    total_db = float(combined_db[row])
    corrected_db = np.nan if predicted else float(columns["u_corrected_db"][row])
    places = max(places_for(np.fmin(total_db, corrected_db)) + 1, 3)

    def entry(term: str, group: str, lines: list[BudgetLine]) -> Entry:
        u_db = float(np.linalg.norm([line.u_db[row] for line in lines]))
        part_db = float(np.linalg.norm([line.u_corrected_db[row] for line in lines if line.u_corrected_db is not None]))
        share = fixed(100 * (u_db / total_db) ** 2, 1) if total_db else NO_VALUE
        return Entry(term, group, fixed(u_db or np.nan, places), share, fixed(part_db or np.nan, places))

    sections = []
    for common, heading in _KINDS.items():
        lines = sorted((line for line in outcome.budget if line.common == common), key=lambda x: -abs(x.u_db[row]))
        if lines:
            terms = [entry(line.term, line.group, [line]) for line in lines]
            sections.append((heading, terms, entry("Root sum of squares", "", lines)))
    totals = [
        Entry("Combined standard uncertainty u", "", fixed(total_db, places), "", fixed(corrected_db, places)),
        Entry("Expanded uncertainty U (k = 2)", "", two_digits(2 * total_db), "", two_digits(2 * corrected_db)),
    ]
    return Budget(frequency_text(columns["frequency_hz"], row), sections, totals)

"""The uncertainty budget as a table, at the one frequency where it is largest, so that its lines add up."""

from dataclasses import dataclass
from math import isclose, isnan, nan

import numpy as np

from labattn.comparison.outcome import BudgetLine, Outcome
from labattn.report.reported import Quantity, coverage_factor, is_prediction, reported
from labattn.report.rounding import NO_VALUE, fixed, frequency_text, places_for, two_digits

_KINDS = {
    True: "Common terms: the same error at every frequency, which averaging does not reduce",
    False: "Independent terms: a new error at each frequency",
}
_WATTS = (("mW", 1e-3), ("µW", 1e-6), ("nW", 1e-9), ("pW", 1e-12), ("fW", 1e-15))


@dataclass(frozen=True)
class Term:
    """A line of the budget at one frequency: u_db = input / divisor × sensitivity. NaN is "no value"."""

    name: str
    common: bool
    u_db: float
    """Its contribution to the result."""
    u_residual_db: float = nan
    input: float = nan
    unit: str = ""
    distribution: str = ""
    divisor: float = nan

    @property
    def sensitivity(self) -> float:
        """Of the result, in dB for each unit of the input."""
        return self.u_db * self.divisor / self.input if self.input > 0 else nan


@dataclass(frozen=True)
class Budget:
    row: int
    result: Quantity
    terms: list[Term]
    """The largest first."""
    u_residual_db: float

    @property
    def u_db(self) -> float:
        return float(self.result.u[self.row])

    def share(self, u_db: float) -> float:
        """Of the result's variance, in percent."""
        return 100 * (u_db / self.u_db) ** 2 if self.u_db else nan


def budget_of(outcome: Outcome) -> Budget | None:
    """Return the budget of the result; None where no point has an uncertainty."""
    columns, predicted = outcome.columns, is_prediction(outcome)
    result = reported(outcome)
    if predicted:  # its lines are those of α + M, even where a gain is reported
        loss = (columns["predicted_db"], columns["u_predicted_db"])
        result = Quantity("α + M", "dB", *loss, result.k, result.low, result.high)
    known = np.isfinite(result.u) & np.isfinite(result.value)
    if not (outcome.budget and known.any()):
        return None
    row = int(np.where(known, result.u, -1).argmax())
    u_residual_db = nan if predicted else float(columns["u_residual_db"][row])
    terms = [_term(line, row, has_residual=not isnan(u_residual_db)) for line in outcome.budget]
    rest = result.u[row] ** 2 - sum(term.u_db**2 for term in terms)
    if "device_db" in columns and rest > 1e-12:
        name = "switch paths" if outcome.summary.method.path_difference else "attenuation of the reference"
        terms.append(Term(name, True, float(np.sqrt(rest)), 0.0))
    shown = [term for term in terms if term.u_db > 0 or term.u_residual_db > 0]
    return Budget(row, result, sorted(shown, key=lambda term: -term.u_db), u_residual_db)


def _term(line: BudgetLine, row: int, *, has_residual: bool) -> Term:
    u_db = float((line.u_db if line.u_corrected_db is None else line.u_corrected_db)[row])
    head = (line.term, line.common, u_db, float(line.u_db[row]) if has_residual else nan)
    if line.stated is None:
        return Term(*head)
    value, divisor = (
        float(np.broadcast_to(values, line.u_db.shape)[row]) for values in (line.stated.value, line.stated.divisor)
    )
    unit, size = line.stated.unit, 1.0
    if unit == "W":
        unit, size = next((prefixed for prefixed in _WATTS if value >= prefixed[1]), _WATTS[-1])
    return Term(*head, value / size, unit, line.stated.distribution, divisor)


@dataclass(frozen=True)
class Entry:
    term: str
    u: str
    u_residual: str
    share: str = ""
    input: str = ""
    distribution: str = ""
    divisor: str = ""
    sensitivity: str = ""


@dataclass(frozen=True)
class BudgetTable:
    quantity: str
    frequency: str
    has_residual: bool
    sections: list[tuple[str, list[Entry], Entry]]
    """The heading, terms and subtotal of the common terms, then of the independent ones."""
    totals: list[Entry]


def budget_table(outcome: Outcome) -> BudgetTable | None:
    budget = budget_of(outcome)
    if budget is None:
        return None
    places = max(places_for(np.fmin(budget.u_db, budget.u_residual_db)) + 1, 3)

    def entry(name: str, terms: list[Term], *inputs: str) -> Entry:
        u_db, u_residual_db = np.linalg.norm([(term.u_db, term.u_residual_db) for term in terms], axis=0)
        sizes = (fixed(size or nan, places) for size in (u_db, u_residual_db))
        return Entry(name, next(sizes), next(sizes), fixed(budget.share(u_db), 1), *inputs)

    sections = []
    for common, heading in _KINDS.items():
        if terms := [term for term in budget.terms if term.common == common]:
            entries = [entry(term.name, [term], *_inputs(term)) for term in terms]
            sections.append((heading, entries, entry("Root sum of squares", terms)))
    k = float(budget.result.k[budget.row])
    residual_k = nan if is_prediction(outcome) else coverage_factor(outcome.columns, "residual")[budget.row]
    residual = two_digits(residual_k * budget.u_residual_db)
    if not isnan(residual_k) and f"{residual_k:.3g}" != f"{k:.3g}":
        residual += f" (k = {residual_k:.3g})"
    totals = [
        Entry("Combined standard uncertainty u", fixed(budget.u_db, places), fixed(budget.u_residual_db, places)),
        Entry(f"Expanded uncertainty U (k = {k:.3g})", two_digits(k * budget.u_db), residual),
    ]
    frequency = frequency_text(outcome.columns["frequency_hz"], budget.row)
    return BudgetTable(budget.result.name, frequency, not isnan(budget.u_residual_db), sections, totals)


def _inputs(term: Term) -> tuple[str, str, str, str]:
    if isnan(term.input):
        return NO_VALUE, NO_VALUE, NO_VALUE, NO_VALUE
    root = next((f"√{square}" for square in (2, 3, 6, 12) if isclose(term.divisor**2, square)), "")
    sensitivity = NO_VALUE if isnan(term.sensitivity) else f"{term.sensitivity:.3g}"
    return f"{term.input:.3g} {term.unit}".strip(), term.distribution, root or f"{term.divisor:.3g}", sensitivity

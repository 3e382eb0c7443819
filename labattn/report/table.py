"""The results as columns of text."""

from dataclasses import dataclass, replace

import numpy as np

from labattn.comparison.outcome import FLAGS, Outcome
from labattn.physics.arrays import Floats
from labattn.report.reported import Quantity, coverage_factor, expanded_db, is_prediction, reported, stated_results
from labattn.report.rounding import NO_VALUE, fixed, frequency_texts, frequency_unit, places_for, with_uncertainty
from labattn.report.thinning import table_rows
from labattn.report.wording import POINT_VERDICTS, coverage, failing, k_text, predictor, thinned_sentence

_SHORT_NAMES = {"Gain": "Gain", "Incremental attenuation": "Increment", "De-embedded attenuation": "De-embedded"}
WHOLE_TABLE_POINTS = 201
_THINNED_TABLE_ROWS = 60
_EN_NOTE = "|En| above 1 does not in itself fail a run: one good point in twenty has it."


@dataclass(frozen=True)
class Column:
    heading: str
    unit: str
    cells: list[str]
    prominent: bool = False
    is_text: bool = False


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    notes: list[str]
    failing: list[bool]
    """For each row, whether it fails the run."""

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


def flag_letters(*outcomes: Outcome) -> dict[str, str]:
    """Return a letter for each flag that any of the outcomes has."""
    names = sorted({name for outcome in outcomes for name in outcome.flags})
    return {name: chr(ord("a") + number) for number, name in enumerate(names)}


def flag_marks(outcome: Outcome, rows: list[int], letters: dict[str, str]) -> list[str]:
    own = [(letter, outcome.flags[name]) for name, letter in letters.items() if name in outcome.flags]
    return ["".join(letter for letter, mask in own if mask[row]) for row in rows]


def _framed(outcome: Outcome, rows: list[int], values: list[Column], notes: list[str]) -> Table:
    """Put the frequency before the values, and after them a letter for each flag, explained in the notes."""
    frequency_hz = outcome.columns["frequency_hz"]
    columns = [Column("Frequency", frequency_unit(frequency_hz)[0], frequency_texts(frequency_hz, rows)), *values]
    if letters := flag_letters(outcome):
        columns.append(Column("Flag", "", flag_marks(outcome, rows, letters)))
    legend = [
        f"{letter}: {FLAGS.get(name, name)} ({name}, at {outcome.flags[name].sum():,} of {len(frequency_hz):,} points)."
        for name, letter in letters.items()
    ]
    return Table(
        columns,
        [*filter(None, [thinned_sentence(len(rows), len(frequency_hz)), *notes]), *legend],
        failing(outcome)[rows].tolist(),
    )


def _en(values: Floats) -> Column:
    return Column("En", "", [fixed(value, 2, signed=True) for value in values])


def _en_notes(values: Floats, outcome: Outcome) -> list[str]:
    """A reader who knows En takes a value above 1 for a failure."""
    agreement = outcome.summary.agreement
    return [_EN_NOTE] if agreement and agreement.verdict != "fail" and np.any(np.abs(values) > 1) else []


def uncertain_column(quantity: Quantity, rows: list[int], *, prominent: bool = False) -> Column:
    cells = list(map(with_uncertainty, quantity.value[rows], quantity.expanded[rows]))
    return Column(quantity.name, quantity.unit, cells, prominent)


def short_name(result: Quantity, otherwise: str) -> str:
    return _SHORT_NAMES.get(result.name, otherwise)


def limits_text(low: float, high: float) -> str:
    # Ten digits show a limit as it was typed, without the rounding error of nominal less tolerance.
    if np.isnan(low):
        return NO_VALUE if np.isnan(high) else f"≤ {high:.10g}"
    return f"≥ {low:.10g}" if np.isnan(high) else f"{low:.10g} to {high:.10g}"


def overview_table(outcome: Outcome, most: int = 36) -> Table:
    """Return the comparison, or the prediction, to a fixed place so that its columns line up."""
    rows = table_rows(outcome, most)
    values = {key: column[rows] for key, column in outcome.columns.items()}
    values["U"] = expanded_db(values, "predicted" if is_prediction(outcome) else "residual")
    places = 4 if np.any(values["U"] < 0.01) else 3

    def decibels(heading: str, key: str, signed: bool = False) -> Column:
        return Column(heading, "dB", [fixed(value, places, signed=signed) for value in values[key]])

    alpha, mismatch = decibels("α", "alpha_db"), decibels("M", "mismatch_db", signed=True)
    predicted, expanded = decibels("α + M", "predicted_db"), decibels("U", "U")
    if is_prediction(outcome):
        parts = [decibels("α_R", "alpha_r_db"), decibels("α_D", "alpha_d_db")]
        limits = [decibels("M min", "mismatch_min_db", signed=True), decibels("M max", "mismatch_max_db", signed=True)]
        gain = [decibels("Gain", "gain_db")] if "gain_db" in values else []
        columns = [alpha, *parts, mismatch, *limits, predicted, expanded, *gain]
        return _framed(outcome, rows, columns, ["U is the expanded uncertainty of α + M (k = 2)."])
    result = reported(outcome)
    heading = short_name(result, "Corrected")
    own = replace(uncertain_column(result, rows, prominent=True), heading=heading)
    notes = [f"{heading}: the {result.name.lower()} ± U ({coverage([result])})."]
    if not predictor(outcome.summary):
        return _framed(outcome, rows, [decibels("Measured", "measured_db"), mismatch, own], notes)
    measured = [decibels("Measured", "measured_db"), decibels("Residual", "residual_db", signed=True)]
    factors = k_text(coverage_factor(values, "residual"))
    notes += [f"Residual = measured − (α + M); U is its expanded uncertainty ({factors}); En = residual/U."]
    columns = [alpha, mismatch, predicted, *measured, expanded, _en(values["en"]), own]
    return _framed(outcome, rows, columns, [*notes, *_en_notes(values["en"], outcome)])


def without_conformity_flags(outcome: Outcome) -> Outcome:
    return replace(outcome, flags={name: mask for name, mask in outcome.flags.items() if name not in POINT_VERDICTS})


def page_rows(outcome: Outcome) -> list[int]:
    whole = len(outcome.columns["frequency_hz"]) <= WHOLE_TABLE_POINTS
    return table_rows(outcome, WHOLE_TABLE_POINTS if whole else _THINNED_TABLE_ROWS)


def results_table(outcome: Outcome, rows: list[int] | None = None) -> Table:
    """Return the results for signing: each with its U and rounded to it, and then its limits."""
    rows, columns = rows or page_rows(outcome), []
    quantities = stated_results(outcome)
    for quantity in quantities:
        columns.append(uncertain_column(quantity, rows, prominent=quantity is quantities[0]))
        if quantity is quantities[0] and " to " in coverage(quantities):
            columns.append(Column("k", "", [fixed(k, 2) for k in quantity.k[rows]]))
        # The two ports share one column of limits.
        if quantity.has_limits and (quantity.unit or quantity is quantities[-1]):
            cells = list(map(limits_text, quantity.low[rows], quantity.high[rows]))
            columns.append(Column("Limits" if quantity.unit else "VSWR limit", quantity.unit, cells))
    return _framed(outcome, rows, columns, [])


def comparison_table(outcome: Outcome) -> Table:
    """Return what the result was worked out from, and what it was checked against."""
    rows, outcome = page_rows(outcome), without_conformity_flags(outcome)
    values = {key: column[rows] for key, column in outcome.columns.items()}

    def uncertain(heading: str, key: str) -> Column:
        name = key.removesuffix("_db")
        unit = f"dB, {k_text(coverage_factor(values, name))}"
        return Column(heading, unit, list(map(with_uncertainty, values[key], expanded_db(values, name))))

    def like(heading: str, key: str, u_key: str) -> Column:
        return Column(heading, "dB", list(map(fixed, values[key], map(places_for, 2 * values[u_key]))))

    alpha, mismatch = uncertain("α", "alpha_db"), uncertain("M", "mismatch_db")
    if is_prediction(outcome):
        parts = [like("α_R", "alpha_r_db", "u_alpha_db"), like("α_D", "alpha_d_db", "u_alpha_db")]
        limits = [like("M min", "mismatch_min_db", "u_mismatch_db"), like("M max", "mismatch_max_db", "u_mismatch_db")]
        return _framed(outcome, rows, [alpha, *parts, mismatch, *limits], [])
    measured = uncertain("Measured", "measured_db")
    if not predictor(outcome.summary):
        return _framed(outcome, rows, [measured, mismatch], [])
    losses = [uncertain("α + M", "predicted_db"), measured, uncertain("Residual", "residual_db")]
    return _framed(outcome, rows, [alpha, mismatch, *losses, _en(values["en"])], _en_notes(values["en"], outcome))

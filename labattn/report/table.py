"""The results as columns of text."""

from dataclasses import dataclass

import numpy as np

from labattn.comparison.outcome import FLAGS, Outcome
from labattn.physics.arrays import Floats
from labattn.report.rounding import fixed, frequency_text, frequency_texts, frequency_unit, places_for, with_uncertainty
from labattn.report.thinning import headline_rows, table_rows
from labattn.report.wording import failing, is_prediction, reported_key, reported_name, thinned_sentence

_WHOLE_TABLE_POINTS = 201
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


def _framed(outcome: Outcome, rows: list[int], values: list[Column], notes: list[str]) -> Table:
    """Put the frequency before the values, and after them a letter for each flag, explained in the notes."""
    frequency_hz = outcome.columns["frequency_hz"]
    columns = [Column("Frequency", frequency_unit(frequency_hz)[0], frequency_texts(frequency_hz, rows)), *values]
    flags = {chr(ord("a") + n): name for n, name in enumerate(sorted(outcome.flags))}
    if flags:
        cells = ["".join(letter for letter, name in flags.items() if outcome.flags[name][row]) for row in rows]
        columns.append(Column("Flags", "", cells))
    legend = [
        f"{letter}: {name}, at {outcome.flags[name].sum():,} of {len(frequency_hz):,}: {FLAGS.get(name, name)}."
        for letter, name in flags.items()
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


def overview_table(outcome: Outcome, most: int = 36) -> Table:
    """Return the comparison, or the prediction, to a fixed place so that its columns line up."""
    rows = table_rows(outcome, most)
    values = {key: column[rows] for key, column in outcome.columns.items()}
    values["U"] = 2 * values["u_predicted_db" if is_prediction(outcome) else "u_residual_db"]
    places = 4 if np.any(values["U"] < 0.01) else 3

    def decibels(heading: str, key: str, signed: bool = False) -> Column:
        return Column(heading, "dB", [fixed(value, places, signed=signed) for value in values[key]])

    alpha, mismatch = decibels("α", "alpha_db"), decibels("M", "mismatch_db", signed=True)
    predicted, expanded = decibels("α + M", "predicted_db"), decibels("U", "U")
    if is_prediction(outcome):
        parts = [decibels("α_R", "alpha_r_db"), decibels("α_D", "alpha_d_db")]
        limits = [decibels("M min", "mismatch_min_db", signed=True), decibels("M max", "mismatch_max_db", signed=True)]
        columns = [alpha, *parts, mismatch, *limits, predicted, expanded]
        return _framed(outcome, rows, columns, ["U is the expanded uncertainty of α + M (k = 2)."])
    measured = [decibels("Measured", "measured_db"), decibels("Residual", "residual_db", signed=True)]
    note = "Residual = measured − (α + M); U is its uncertainty (k = 2); En = residual/U."
    columns = [alpha, mismatch, predicted, *measured, expanded, _en(values["en"])]
    return _framed(outcome, rows, columns, [note, *_en_notes(values["en"], outcome)])


def certificate_table(outcome: Outcome) -> Table:
    """Return the results for signing: each with its U, and rounded to it."""
    whole = len(outcome.columns["frequency_hz"]) <= _WHOLE_TABLE_POINTS
    rows = table_rows(outcome, _WHOLE_TABLE_POINTS if whole else _THINNED_TABLE_ROWS)
    values = {key: column[rows] for key, column in outcome.columns.items()}

    def uncertain(heading: str, key: str, prominent: bool = False) -> Column:
        return Column(heading, "dB", list(map(with_uncertainty, values[key], 2 * values[f"u_{key}"])), prominent)

    def like(heading: str, key: str, u_key: str) -> Column:
        return Column(heading, "dB", list(map(fixed, values[key], map(places_for, 2 * values[u_key]))))

    reported = uncertain(reported_name(outcome), reported_key(outcome)[0], prominent=True)
    alpha, mismatch = uncertain("α", "alpha_db"), uncertain("M", "mismatch_db")
    if is_prediction(outcome):
        parts = [like("α_R", "alpha_r_db", "u_alpha_db"), like("α_D", "alpha_d_db", "u_alpha_db")]
        limits = [like("M min", "mismatch_min_db", "u_mismatch_db"), like("M max", "mismatch_max_db", "u_mismatch_db")]
        return _framed(outcome, rows, [reported, alpha, *parts, mismatch, *limits], [])
    losses = [uncertain("α + M", "predicted_db"), uncertain("Measured", "measured_db")]
    columns = [reported, alpha, mismatch, *losses, uncertain("Residual", "residual_db"), _en(values["en"])]
    return _framed(outcome, rows, columns, _en_notes(values["en"], outcome))


def headline_figures(outcome: Outcome) -> list[tuple[str, str]]:
    """Return the frequency and the reported figure ± U, at the ends and the middle of the sweep."""
    value, u = (outcome.columns[key] for key in reported_key(outcome))
    return [
        (frequency_text(outcome.columns["frequency_hz"], row), f"{with_uncertainty(value[row], 2 * u[row])} dB")
        for row in headline_rows(outcome)
    ]

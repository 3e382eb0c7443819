"""The results as columns of text."""

from dataclasses import dataclass

import numpy as np

from labattn.comparison.outcome import FLAGS, Outcome
from labattn.report.rounding import fixed, frequency_texts, frequency_unit
from labattn.report.thinning import table_rows
from labattn.report.wording import is_prediction, thinned_sentence


@dataclass(frozen=True)
class Column:
    heading: str
    unit: str
    cells: list[str]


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
    flags = {chr(ord("a") + n): name for n, name in enumerate(outcome.flags)}
    if flags:
        cells = ["".join(letter for letter, name in flags.items() if outcome.flags[name][row]) for row in rows]
        columns.append(Column("Flags", "", cells))
    legend = [
        f"{letter}: {name}, at {outcome.flags[name].sum():,} of {len(frequency_hz):,}: {FLAGS.get(name, name)}."
        for letter, name in flags.items()
    ]
    masks = [outcome.flags[name] for name in ("disagrees", "out-of-specification") if name in outcome.flags]
    return Table(
        columns,
        [*filter(None, [thinned_sentence(len(rows), len(frequency_hz)), *notes]), *legend],
        [any(mask[row] for mask in masks) for row in rows],
    )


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
    en = Column("En", "", [fixed(value, 2, signed=True) for value in values["en"]])
    note = "Residual = measured − (α + M); U is its uncertainty (k = 2); En = residual/U."
    return _framed(outcome, rows, [alpha, mismatch, predicted, *measured, expanded, en], [note])

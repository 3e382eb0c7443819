"""The input figure behind each line of a stored budget. Most hold at every frequency, so they are not in its table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from labattn.comparison.outcome import BudgetLine
from labattn.errors import InputError
from labattn.physics.arrays import Floats
from labattn.records.documents import model_of, read_document, write_document
from labattn.uncertainty.terms import Stated

BUDGET_INPUTS = "budget-inputs.json"

Figure = float | list[float | None] | None
"""One number for all frequencies, or one for each."""


@dataclass(frozen=True)
class _Input:
    input: Figure
    input_unit: str
    distribution: str
    divisor: Figure


@dataclass(frozen=True)
class _Inputs:
    terms: dict[str, _Input]


def input_fields(stated: Stated) -> dict[str, Any]:
    """A figure that is the same at every frequency is given as one number, and any other as an array."""

    def brief(values: Floats) -> Floats | float:
        first = float(np.ravel(values)[0])
        return first if np.all(values == first) else np.asarray(values)

    figures = {"input": brief(stated.value), "input_unit": stated.unit}
    return figures | {"distribution": stated.distribution, "divisor": brief(stated.divisor)}


def write_budget_inputs(folder: Path, budget: Sequence[BudgetLine]) -> None:
    def plain(value: Any) -> Any:
        return value if isinstance(value, str) else np.where(np.isfinite(value), value, np.array(None)).tolist()

    fields = {line.term: input_fields(line.stated) for line in budget if line.stated}
    if fields:
        terms = {term: {key: plain(value) for key, value in own.items()} for term, own in fields.items()}
        write_document(folder / BUDGET_INPUTS, {"terms": terms})


def with_budget_inputs(folder: Path, budget: Sequence[BudgetLine]) -> tuple[BudgetLine, ...]:
    """A run of format 1 has none."""
    path = folder / BUDGET_INPUTS
    terms = read_document(path, model_of(_Inputs)).terms if path.exists() else {}

    def stated(found: _Input, shape: tuple[int, ...]) -> Stated:
        try:
            value, divisor = (np.broadcast_to(np.array(part, float), shape) for part in (found.input, found.divisor))
        except ValueError as error:
            raise InputError(f"{path}: damaged: a figure is not given for each of the run's frequencies") from error
        return Stated(value, found.input_unit, found.distribution, divisor)

    return tuple(
        replace(line, stated=stated(terms[line.term], line.u_db.shape)) if line.term in terms else line
        for line in budget
    )

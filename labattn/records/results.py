"""The tables of a run folder, from which its outcome can be had again."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from labattn.comparison.outcome import PREDICTED_KEYS, BudgetLine, Outcome, Summary
from labattn.errors import InputError
from labattn.physics.arrays import Complexes, Floats, Mask, Readings
from labattn.records.budget_inputs import with_budget_inputs, write_budget_inputs
from labattn.records.table import read_table, write_table

RESULTS = "results.csv"
BUDGET = "budget.csv"
READINGS = "readings.csv"

_GAMMA = "Gamma_"  # so that budget.csv is plain ASCII, which every spreadsheet and script reads alike
_TEXT_COLUMNS = ("flags", "device", "origin")
_REFLECTION_COLUMN = re.compile(r"(.+)_(real|imaginary|magnitude)")
_BUDGET_COLUMN = re.compile(r"(u_db|u_corrected_db): (.*) \[(.*)/(common|independent)\]", re.DOTALL)


def write_readings(folder: Path, readings: Readings) -> None:
    powers_w = {
        "p1_dbm": readings.p1_w,
        "p2_dbm": readings.p2_w,
        "p1_again_dbm": readings.p1_again_w,
        "q1_dbm": readings.q1_w,
        "q2_dbm": readings.q2_w,
    }
    columns = [("frequency_hz", readings.frequency_hz)]
    columns += [(name, _dbm(power_w)) for name, power_w in powers_w.items() if power_w is not None]
    if readings.levels_assumed:
        columns[1:] = [("loss_db", _dbm(readings.p1_w) - _dbm(readings.p2_w))]
    origin = _origin(readings.simulated, len(readings.frequency_hz))
    write_table(folder / READINGS, columns, origin)


def _dbm(power_w: Floats) -> Floats:
    usable_w = np.where(np.isfinite(power_w) & (power_w > 0), power_w, np.nan)
    return np.asarray(10 * np.log10(usable_w) + 30)


def _origin(simulated: bool, points: int) -> list[tuple[str, Sequence[str]]]:
    return [("origin", ["SIMULATED"] * points)] if simulated else []


def write_outcome(folder: Path, outcome: Outcome) -> None:
    """Write the outcome's arrays. Its summary goes into the record."""
    frequency = ("frequency_hz", outcome.columns["frequency_hz"])
    origin = _origin(outcome.summary.about.simulated, len(frequency[1]))
    numbers = [frequency, *(item for item in outcome.columns.items() if item[0] != "frequency_hz")]
    write_table(folder / RESULTS, numbers + _reflection_columns(outcome), text_columns(outcome))
    write_table(folder / BUDGET, [frequency, *_budget_columns(outcome.budget)], origin)
    write_budget_inputs(folder, outcome.budget)


def text_columns(outcome: Outcome) -> list[tuple[str, Sequence[str]]]:
    """Return the columns that follow the numbers in any table of results."""
    about, points = outcome.summary.about, len(outcome.columns["frequency_hz"])
    flags, devices = _flag_texts(outcome.flags, points), [about.device_name] * points
    return [("flags", flags), ("device", devices), *_origin(about.simulated, points)]


def _flag_texts(flags: Mapping[str, Mask], points: int) -> list[str]:
    texts = np.full(points, "", dtype=object)
    for name, mask in flags.items():
        texts[mask] += f" {name}"
    return [text[1:] for text in texts]


def _reflection_columns(outcome: Outcome) -> list[tuple[str, Floats]]:
    columns = []
    for name, values in outcome.reflections.items():
        if name not in outcome.phase_unknown:
            columns += [(f"{name}_real", values.real), (f"{name}_imaginary", values.imag)]
    return columns + [(f"{name}_magnitude", outcome.reflections[name].real) for name in outcome.phase_unknown]


def _budget_columns(budget: Sequence[BudgetLine]) -> list[tuple[str, Floats]]:
    return [
        (f"{key}: {line.term.replace('Γ', _GAMMA)} [{line.group}/{'common' if line.common else 'independent'}]", values)
        for line in budget
        for key, values in (("u_db", line.u_db), ("u_corrected_db", line.u_corrected_db))
        if values is not None
    ]


def read_results(folder: Path) -> tuple[dict[str, Floats], list[str]]:
    """Return the numeric columns of the results table, and each point's flags."""
    numbers, texts = read_table(folder / RESULTS, _TEXT_COLUMNS)
    columns = dict(numbers)
    if lacking := [key for key in (*PREDICTED_KEYS, "flags") if key not in columns and key not in texts]:
        raise InputError(f"{folder / RESULTS}: damaged: it has no column {lacking[0]}")
    return columns, texts["flags"]


def read_arrays(folder: Path, summary: Summary) -> Outcome:
    """Return the outcome as it was stored. Nothing is computed again."""
    columns, flag_texts = read_results(folder)
    names = dict.fromkeys(name for text in dict.fromkeys(flag_texts) for name in text.split())
    flags = {name: np.array([name in text.split() for text in flag_texts]) for name in names}
    parts = {match.group(1, 2): columns.pop(key) for key in [*columns] if (match := _REFLECTION_COLUMN.fullmatch(key))}
    try:
        reflections = {name: _reflection(parts, name) for name, _ in parts}
    except KeyError as error:
        raise InputError(f"{folder / RESULTS}: damaged: it has no column {'_'.join(error.args[0])}") from error
    phase_unknown = tuple(name for name, part in parts if part == "magnitude")
    budget = _read_budget(folder, columns["frequency_hz"])
    return Outcome(summary, columns, flags, budget, reflections, phase_unknown)


def _reflection(parts: Mapping[tuple[str, ...], Floats], name: str) -> Complexes:
    if (name, "magnitude") in parts:
        return parts[name, "magnitude"].astype(np.complex128)
    values = parts[name, "real"].astype(np.complex128)
    values.imag = parts[name, "imaginary"]
    return values


def _read_budget(folder: Path, frequency_hz: Floats) -> tuple[BudgetLine, ...]:
    (_, own_frequency_hz), *columns = read_table(folder / BUDGET, _TEXT_COLUMNS)[0]
    if not np.array_equal(own_frequency_hz, frequency_hz):
        raise InputError(f"{folder}: damaged: {RESULTS} and {BUDGET} do not hold the same frequencies")
    lines: list[BudgetLine] = []
    for name, values in columns:
        match = _BUDGET_COLUMN.fullmatch(name)
        if match is None or (match[1] == "u_corrected_db" and not lines):
            raise InputError(f"{folder / BUDGET}: damaged: unknown column {name!r}")
        key, term, group, kind = match.groups()
        u_db, u_corrected_db = (values, None) if key == "u_db" else (lines.pop().u_db, values)
        lines.append(BudgetLine(term.replace(_GAMMA, "Γ"), group, kind == "common", u_db, u_corrected_db))
    return with_budget_inputs(folder, lines)

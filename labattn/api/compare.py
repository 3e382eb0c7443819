"""`compare`: saved readings against the prediction."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from labattn.api.context import Keys, require_positive
from labattn.api.inputs import (
    PathLike,
    ReflectionLike,
    TwoPortLike,
    read_circuit,
)
from labattn.api.plan_context import read_plan_context
from labattn.api.storing import deliver
from labattn.comparison.evaluation import Case, Measured, evaluate
from labattn.comparison.notes import noted_run, with_noted_figures
from labattn.comparison.repeats import Repeats, combine_repeats
from labattn.comparison.unlike_rows import check_repeats
from labattn.errors import InputError
from labattn.files.readings.reader import ReadingsLike, read_readings
from labattn.result import Result
from labattn.uncertainty.monte_carlo import check_draws
from labattn.uncertainty.power_terms import DATA_SHEET_AVERAGES

_REREAD = (
    "Rows at one frequency are taken as readings of one connection, so their scatter stands for noise alone. If the "
    "connections were remade between them, give --repeats reconnected."
)


def compare(
    dut: TwoPortLike,
    readings: ReadingsLike,
    source: ReflectionLike = None,
    load: ReflectionLike = None,
    reference: "TwoPortLike | None" = None,
    *,
    p2_readings: "ReadingsLike | None" = None,
    ports: Sequence[int] | str | None = None,
    trace: str | None = None,
    z0: float | None = None,
    plan: Keys | None = None,
    bench: Keys | None = None,
    repeats: Repeats | None = None,
    increment: bool = False,
    limit_db: float | None = None,
    detect_db: float | None = None,
    nominal_db: float | None = None,
    tolerance_db: float | None = None,
    monte_carlo: int | None = None,
    frequency_unit: str | None = None,
    power_unit: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    name: str = "",
    serial: str = "",
    operator: str = "",
    out: "PathLike | None" = None,
    report: bool = True,
) -> Result:
    """Compare a table of P1 and P2 with the prediction, at the table's frequencies.

    With `p2_readings`, `readings` holds P1 alone. `columns` names the columns whose headings labattn does not know.
    `plan` supplies the DUT, the specification, the report's text and the bench; the other arguments take the place of
    its keys. `repeats` says what rows at one frequency are: "reread", or "reconnected" where the connections were
    remade. `limit_db` replaces the uncertainty-based rule by a fixed limit. `out` is a run folder to write.
    docs/python.md has the rest.
    """
    check_draws(monte_carlo)
    require_positive("--limit", limit_db)
    require_positive("--detect", detect_db)
    if repeats not in (None, *get_args(Repeats)):
        raise InputError(f"--repeats: must be reread or reconnected, not {repeats!r}")
    context = read_plan_context(plan, bench, name, serial, operator)
    specification, settings = context.specification(nominal_db, tolerance_db), context.plan
    ports, trace = context.choices(dut, ports, trace)
    circuit = replace(read_circuit(dut, source, load, reference, z0, ports=ports, trace=trace), increment=increment)
    table = read_readings(
        readings,
        p2_readings,
        frequency_unit=frequency_unit,
        power_unit=power_unit,
        sheet=sheet,
        decimal=decimal,
        columns=columns,
        level_dbm=context.level_dbm or 0.0,
    )
    circuit = context.complete(circuit, table)

    if repeats is None and settings.repeats > 1 and len(np.unique(table.frequency_hz)) < len(table.frequency_hz):
        repeats = "reconnected"
    averages = settings.averaging if isinstance(settings.averaging, int) else DATA_SHEET_AVERAGES
    frequency_hz, powers = combine_repeats(table, repeats or "reread", averages)
    warnings = (*table.warnings, *([_REREAD] if repeats is None and powers.scatter_db is not None else []))
    measured = Measured(
        powers,
        drift_db=powers.drift_db,
        specification=specification,
        limit_db=limit_db or settings.limit_db,
        detect_db=detect_db or settings.detect_db,
        doubts=context.expired(),
        below_floor=settings.below_floor,
    )
    circuit, measured = noted_run(circuit, measured, table)
    about = context.about("compare", circuit, table)
    figures, noted = with_noted_figures(context.figures(about, circuit, table), circuit, table)
    warnings += (*noted, *check_repeats(table, figures, reconnected=repeats == "reconnected"))
    outcome = evaluate(Case(about, frequency_hz, circuit, figures, measured, monte_carlo, warnings))
    if table.levels_assumed:
        unknown = dict.fromkeys(("p1_dbm", "p2_dbm"), frequency_hz * np.nan)
        outcome = replace(outcome, columns={**outcome.columns, **unknown})
    return deliver(outcome, circuit, table, out, report=report)

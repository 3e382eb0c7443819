"""`compare`: saved readings against the prediction."""

import os
from dataclasses import replace
from math import isfinite
from pathlib import Path

from labattn.api.inputs import (
    PathLike,
    ReflectionLike,
    TwoPortLike,
    describe,
    read_bench,
    read_circuit,
)
from labattn.comparison.evaluation import Case, Measured, evaluate
from labattn.comparison.outcome import About, Specification
from labattn.comparison.repeats import combine_repeats
from labattn.errors import InputError
from labattn.files.readings.reader import read_readings
from labattn.records.run import RunRecord, create_folder
from labattn.report.run_folder import SOFTWARE, store_inputs, store_outcome
from labattn.result import Result
from labattn.uncertainty.monte_carlo import check_draws


def compare(
    dut: TwoPortLike,
    readings: PathLike,
    source: ReflectionLike = None,
    load: ReflectionLike = None,
    reference: "TwoPortLike | None" = None,
    *,
    z0: float | None = None,
    bench: "PathLike | None" = None,
    limit_db: float | None = None,
    detect_db: float | None = None,
    nominal_db: float | None = None,
    tolerance_db: float | None = None,
    monte_carlo: int | None = None,
    frequency_unit: str | None = None,
    power_unit: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    name: str = "",
    serial: str = "",
    operator: str = "",
    out: "PathLike | None" = None,
    report: bool = True,
) -> Result:
    """Compare a table of P1 and P2 with the prediction, at the table's frequencies.

    `limit_db` replaces the uncertainty-based rule by a fixed limit. `nominal_db` and `tolerance_db` are the device's
    specification. `out` is a run folder to write. docs/python.md has the rest.
    """
    check_draws(monte_carlo)
    for option, value_db in (("--limit", limit_db), ("--detect", detect_db), ("--tolerance", tolerance_db)):
        if value_db is not None and not (isfinite(value_db) and value_db > 0):
            raise InputError(f"{option}: must be a positive number of dB, not {value_db}")
    if (nominal_db is None) != (tolerance_db is None) or not isfinite(nominal_db or 0):
        raise InputError("--nominal and --tolerance: a specification needs both, each a number of dB")
    if not isinstance(readings, str | os.PathLike):
        raise InputError(f"readings: give the path of a table, not a {type(readings).__name__}")
    circuit, bench_file = read_circuit(dut, source, load, reference, z0), read_bench(bench)
    table = read_readings(readings, frequency_unit=frequency_unit, power_unit=power_unit, sheet=sheet, decimal=decimal)
    frequency_hz, powers = combine_repeats(table)
    specification = Specification(nominal_db, tolerance_db) if nominal_db is not None and tolerance_db else None
    measured = Measured(powers, specification=specification, limit_db=limit_db, detect_db=detect_db)
    about = About("compare", SOFTWARE, device_name=name, device_serial=serial, operator=operator)
    about = describe(about, circuit, bench_file, table)
    figures = bench_file.figures()
    outcome = evaluate(Case(about, frequency_hz, circuit, figures, measured, monte_carlo, table.warnings))
    if out is None:
        return Result(outcome)

    folder = create_folder(Path(out))
    about = replace(about, run_id=f"{about.started_utc[:19].replace(':', '')}Z-{table.sha256[:6]}")
    outcome = replace(outcome, summary=replace(outcome.summary, about=about))
    store_inputs(folder, circuit.data, table, simulated=about.simulated)
    store_outcome(folder, outcome, RunRecord("complete", outcome.summary), report=report)
    return Result(outcome, folder)

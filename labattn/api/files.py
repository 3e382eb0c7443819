"""`predict` and `compare`: results from files alone."""

import os
from dataclasses import replace
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from labattn.api.storing import SOFTWARE, file_hashes, store_inputs, store_outcome
from labattn.comparison.evaluation import Case, Measured, evaluate
from labattn.comparison.inputs import Circuit, DataSheet, KnownReflection, Termination, Vswr
from labattn.comparison.outcome import About, Specification
from labattn.comparison.repeats import combine_repeats
from labattn.errors import InputError
from labattn.files.plan import Bench
from labattn.files.plan_reader import load_bench
from labattn.files.quantities import format_frequency
from labattn.files.readings import read_readings
from labattn.files.touchstone import from_network, read_touchstone
from labattn.physics.arrays import Floats, Readings, SParameters
from labattn.physics.interpolation import covers
from labattn.records.journal import now_utc
from labattn.records.run import RunRecord, create_folder
from labattn.result import Result
from labattn.uncertainty.monte_carlo import check_draws

if TYPE_CHECKING:
    from skrf import Network

PathLike: TypeAlias = "str | os.PathLike[str]"
TwoPortLike: TypeAlias = "PathLike | Network | DataSheet"
ReflectionLike: TypeAlias = "PathLike | Network | Vswr | None"


def predict(
    dut: TwoPortLike,
    source: ReflectionLike = None,
    load: ReflectionLike = None,
    reference: "TwoPortLike | None" = None,
    *,
    z0: float | None = None,
    bench: "PathLike | None" = None,
    frequency_hz: ArrayLike | None = None,
    start_hz: float | None = None,
    stop_hz: float | None = None,
    monte_carlo: int | None = None,
) -> Result:
    """Predict the insertion loss α + M between a source and a load, with its uncertainty.

    A source or load that is not given is matched. The frequencies are `frequency_hz`, or else the device's own from
    `start_hz` to `stop_hz`. `z0` is the system impedance in ohms, and `bench` a file with the uncertainty figures.
    """
    check_draws(monte_carlo)
    circuit, bench_file = _circuit(dut, source, load, reference, z0), _bench(bench)
    chosen_hz = _frequencies(circuit, frequency_hz, start_hz, stop_hz)
    about = _about(About("predict", SOFTWARE), circuit, bench_file)
    return Result(evaluate(Case(about, chosen_hz, circuit, bench_file.uncertainty.figures(), draws=monte_carlo)))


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
    circuit, bench_file = _circuit(dut, source, load, reference, z0), _bench(bench)
    table = read_readings(readings, frequency_unit=frequency_unit, power_unit=power_unit, sheet=sheet, decimal=decimal)
    frequency_hz, powers = combine_repeats(table)
    specification = Specification(nominal_db, tolerance_db) if nominal_db is not None and tolerance_db else None
    measured = Measured(powers, specification=specification, limit_db=limit_db, detect_db=detect_db)
    about = About("compare", SOFTWARE, device_name=name, device_serial=serial, operator=operator)
    about = _about(about, circuit, bench_file, table)
    figures = bench_file.uncertainty.figures()
    outcome = evaluate(Case(about, frequency_hz, circuit, figures, measured, monte_carlo, table.warnings))
    if out is None:
        return Result(outcome)

    folder = create_folder(Path(out))
    about = replace(about, run_id=f"{about.started_utc[:19].replace(':', '')}Z-{table.sha256[:6]}")
    outcome = replace(outcome, summary=replace(outcome.summary, about=about))
    store_inputs(folder, circuit.data, table, simulated=about.simulated)
    store_outcome(folder, outcome, RunRecord("complete", outcome.summary), report=report)
    return Result(outcome, folder)


def _bench(path: "PathLike | None") -> Bench:
    return Bench() if path is None else load_bench(path)


def _circuit(
    dut: TwoPortLike,
    source: ReflectionLike,
    load: ReflectionLike,
    reference: "TwoPortLike | None",
    z0_ohm: float | None,
) -> Circuit:
    def two_port(given: TwoPortLike, name: str) -> SParameters | DataSheet:
        return given if isinstance(given, DataSheet) else _read(given, 2, name, "labattn.DataSheet")

    def termination(given: ReflectionLike, name: str) -> Termination:
        return (
            given
            if given is None or isinstance(given, Vswr)
            else KnownReflection(_read(given, 1, name, "labattn.Vswr"))
        )

    return Circuit(
        two_port(dut, "dut"),
        termination(source, "source"),
        termination(load, "load"),
        None if reference is None else two_port(reference, "reference"),
        z0_ohm=z0_ohm,
    )


def _read(given: "PathLike | Network", ports: int, name: str, other_kind: str) -> SParameters:
    if isinstance(given, str | os.PathLike):
        return read_touchstone(given, ports)
    from skrf import Network

    if not isinstance(given, Network):
        raise InputError(f"{name}: give a path, a skrf.Network or a {other_kind}, not a {type(given).__name__}")
    return from_network(given, ports, f"the {name} network")


def _frequencies(circuit: Circuit, given: ArrayLike | None, start_hz: float | None, stop_hz: float | None) -> Floats:
    if given is not None:
        frequency_hz = np.unique(np.asarray(given, float))
        if not (frequency_hz.size and np.isfinite(frequency_hz).all() and frequency_hz[0] >= 0):
            raise InputError("frequency_hz: give one or more finite frequencies, none negative")
    elif circuit.data:
        frequency_hz = next(iter(circuit.data.values())).frequency_hz
    else:
        frequency_hz = np.zeros(1)  # a data sheet between two VSWRs is the same at any frequency
    inside = covers(np.array([start_hz or 0, np.inf if stop_hz is None else stop_hz]), frequency_hz)
    if not inside.any():
        raise InputError(
            f"--start and --stop leave no frequency: the data run from {format_frequency(frequency_hz[0])} to "
            f"{format_frequency(frequency_hz[-1])}"
        )
    return frequency_hz[inside]


def _about(about: About, circuit: Circuit, bench: Bench, *tables: Readings) -> About:
    inputs: list[SParameters | Readings] = [*circuit.data.values(), *tables]
    device = circuit.device
    return replace(
        about,
        started_utc=now_utc(),
        simulated=any(data.simulated for data in inputs),
        device_name=about.device_name or (Path(device.name).name if isinstance(device, SParameters) else ""),
        bench_name=bench.name,
        laboratory=bench.laboratory,
        place=bench.place,
        files=file_hashes(inputs),
    )

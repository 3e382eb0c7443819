"""From a job and its journal to the case that is judged."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from labattn.comparison.alignment import resample
from labattn.comparison.evaluation import Case, Measured
from labattn.comparison.inputs import Circuit
from labattn.comparison.outcome import About
from labattn.physics.arrays import Floats, SParameters
from labattn.physics.loss import TwoPort, attenuation_db
from labattn.physics.networks import deembed
from labattn.procedure.job import Job
from labattn.procedure.pairing import pair_readings
from labattn.procedure.preflight import expired_calibrations
from labattn.records.journal import Journal


def networks_of(job: Job, journal: Journal) -> dict[str, SParameters]:
    """Those that the plan names, and those taken so far."""
    return {**job.files, **{name: trace.data() for name, trace in journal.traces.items()}}


def circuit_of(job: Job, journal: Journal) -> Circuit:
    data = networks_of(job, journal)
    source, load = job.termination("source", data), job.termination("load", data)
    return Circuit(data["dut"], source, load, data.get("reference"), "reference" in journal.traces, job.z0_ohm)


def case_of(job: Job, journal: Journal, about: About, draws: int | None) -> Case:
    plan, frequency_hz = job.plan, np.array(journal.starts[0].frequency_hz)
    paired = pair_readings(job, journal, frequency_hz)
    measured = Measured(
        paired.powers,
        paired.overload,
        paired.drift_db,
        path_difference=job.switched,
        specification=plan.specification.specification() if plan.specification else None,
        limit_db=plan.limit_db,
        detect_db=plan.detect_db,
        doubts=tuple(expired_calibrations(plan.bench, date.today())),
    )
    if "through" in job.files:
        measured = replace(measured, path_loss_db=_path_loss_db(networks_of(job, journal), frequency_hz, job.z0_ohm))
    return Case(about, frequency_hz, circuit_of(job, journal), job.figures, measured, draws, tuple(journal.warnings))


def _path_loss_db(data: Mapping[str, SParameters], frequency_hz: Floats, z0_ohm: float) -> Floats:
    """The through path's loss, less what the device path adds to the device's own."""
    path, before, after, through = (
        resample(data[name], frequency_hz, z0_ohm) for name in ("dut", "before_dut", "after_dut", "through")
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        device = TwoPort.from_matrix(deembed(path, before, after))
    return attenuation_db(TwoPort.from_matrix(through)) - attenuation_db(TwoPort.from_matrix(path), device)

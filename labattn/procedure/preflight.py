"""Step 1: is each instrument fit for the plan? Nothing here turns RF on."""

from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np

from labattn.comparison.outcome import InstrumentRecord
from labattn.errors import BenchError, InputError
from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Floats
from labattn.physics.interpolation import covers, nearest
from labattn.plan.bench import Bench, InstrumentSection
from labattn.procedure.job import Job
from labattn.procedure.rig import Rig
from labattn.procedure.safety import check_planned_level
from labattn_drivers.roles import AnalyserSetup, KnowsOwnReflection, Limits, LinearSweep

_MAX_GRID_POINTS = 1601  # every family can sweep this many


@dataclass(frozen=True)
class Sensor:
    max_input_dbm: float
    limits: Limits


def sections(bench: Bench) -> dict[str, InstrumentSection]:
    """By role; without the source where that is the analyser."""
    found = {"analyser": bench.vna, "meter": bench.meter, "source": bench.source, "switch": bench.switch}
    return {role: section for role, section in found.items() if isinstance(section, InstrumentSection)}


def describe_instruments(bench: Bench, rig: Rig) -> tuple[InstrumentRecord, ...]:
    return tuple(
        InstrumentRecord(
            role=role,
            driver=rig.opened[role].family,
            **vars(rig.opened[role].identity),
            calibration_due=section.calibration_due.isoformat() if section.calibration_due else "",
            certificate=section.certificate,
        )
        for role, section in sections(bench).items()
    )


def expired_calibrations(bench: Bench, today: date) -> list[str]:
    due = {role: section.calibration_due for role, section in sections(bench).items()}
    due["sensor"] = bench.meter.sensor_calibration_due
    due["cal kit"] = bench.vna.cal_kit_calibration_due
    return [f"The {role}'s calibration was due on {day}." for role, day in due.items() if day and day < today]


def choose_sweep(setup: AnalyserSetup, frequency_hz: Floats) -> LinearSweep | None:
    """Return the sweep to set, or None to leave the operator's alone. Refuse a calibration that will not do."""
    if not setup.corrected:
        raise BenchError(
            "analyser: its error correction is off, or is not a full two-port calibration. Calibrate ports 1 and 2, "
            "turn correction on, and check that vna.channel is that channel."
        )
    sweep = None
    if setup.will_interpolate and not nearest(setup.frequency_hz, frequency_hz)[1].all():
        sweep = _grid_holding(frequency_hz, setup.frequency_hz)
    swept_hz = setup.frequency_hz[0], setup.frequency_hz[-1]
    for ends_hz in (setup.calibrated_hz or swept_hz, *([] if sweep else [swept_hz])):
        if not covers(np.array(ends_hz), frequency_hz).all():
            raise BenchError(
                f"analyser: its calibration covers {_span(*ends_hz)}, but the plan's sweep runs "
                f"{_span(frequency_hz[0], frequency_hz[-1])}. Calibrate it over the whole range, or narrow the sweep."
            )
    return sweep


def _grid_holding(frequency_hz: Floats, swept_hz: Floats) -> LinearSweep | None:
    if len(frequency_hz) == 1:
        # Not every analyser sweeps a single point.
        frequency_hz = np.union1d(frequency_hz, swept_hz[np.argmax(np.abs(swept_hz - frequency_hz))])
    start_hz, stop_hz = float(frequency_hz[0]), float(frequency_hz[-1])
    step_hz = max(int(np.gcd.reduce(np.round(frequency_hz - start_hz).astype(np.int64))), 1)
    for points in (len(frequency_hz), min(round((stop_hz - start_hz) / step_hz) + 1, _MAX_GRID_POINTS)):
        if nearest(np.linspace(start_hz, stop_hz, points), frequency_hz)[1].all():
            return LinearSweep(start_hz, stop_hz, points)
    return None


def check_meter(job: Job, rig: Rig, frequency_hz: Floats | None) -> Sensor:
    meter, plan = rig.meter, job.plan
    rig.attempt(meter, meter.prepare)
    limits = rig.attempt(meter, meter.read_limits)
    _check_band("meter: its sensor", limits, frequency_hz)
    max_input_dbm = limits.max_dbm if plan.bench.meter.max_input_dbm is None else plan.bench.meter.max_input_dbm
    if max_input_dbm is None:
        raise InputError(
            f"meter.max_input is missing, and labattn does not know how much the sensor of this {meter.identity.model} "
            "takes. Give it from the sensor's data sheet, such as `max_input: 20 dBm`."
        )
    check_planned_level(plan, max_input_dbm)
    if job.route("load") == "sensor" and not isinstance(meter, KnowsOwnReflection):
        raise InputError(
            f"reflections.load: `sensor` needs a sensor that reports its own reflection, and the {meter.family} "
            "driver's do not. Use `measure`, a .s1p file or a VSWR."
        )
    if isinstance(plan.averaging, int) and plan.averaging > meter.averaging_counts[-1]:
        raise InputError(f"averaging: this meter averages at most {meter.averaging_counts[-1]} readings")
    return Sensor(max_input_dbm, limits)


def check_source(job: Job, rig: Rig, frequency_hz: Floats | None) -> None:
    source, output_dbm = rig.source, job.plan.level_dbm + job.pad_db
    rig.attempt(source, source.prepare)
    limits = rig.attempt(source, source.read_limits)
    _check_band("source: it", limits, frequency_hz)
    for limit_dbm, sign, side in ((limits.max_dbm, 1, "most"), (limits.min_dbm, -1, "least")):
        if limit_dbm is not None and sign * (output_dbm - limit_dbm) > 0:
            raise BenchError(
                f"source: it gives at {side} {limit_dbm:g} dBm, but a level of {job.plan.level_dbm:g} dBm after a pad "
                f"of {job.pad_db:g} dB needs {output_dbm:g} dBm. Change `level`, or the pad."
            )
    rig.attempt(source, lambda: source.set_level(output_dbm))
    if frequency_hz is not None:
        rig.attempt(source, lambda: source.set_frequency(float(frequency_hz[-1])))
    rig.attempt(source, source.release)


def check_switch(job: Job, rig: Rig) -> None:
    if (section := job.plan.bench.switch) and section.paths:
        for _, positions in section.paths:
            rig.attempt(rig.switch, partial(rig.switch.check_positions, positions))


def _check_band(subject: str, limits: Limits, frequency_hz: Floats | None) -> None:
    ends_hz = limits.min_hz or 0.0, limits.max_hz or np.inf
    if frequency_hz is not None and not covers(np.array(ends_hz), frequency_hz).all():
        works = _span(*ends_hz) if limits.max_hz else f"from {format_frequency(ends_hz[0])}"
        raise BenchError(
            f"{subject} works {works}, but the plan's sweep runs {_span(frequency_hz[0], frequency_hz[-1])}. Narrow "
            "the sweep, or use an instrument of a wider range."
        )


def _span(start_hz: float, stop_hz: float) -> str:
    return f"from {format_frequency(start_hz)} to {format_frequency(stop_hz)}"

"""The six steps of a measurement, from a fresh journal or from wherever one stopped."""

from collections.abc import Sequence

import numpy as np

from labattn.comparison.alignment import align
from labattn.comparison.outcome import InstrumentRecord
from labattn.errors import InputError
from labattn.physics.conversions import wave_db
from labattn.plan.model import NoiseTarget
from labattn.procedure import preflight, safety
from labattn.procedure.averaging import fixed_averaging, format_duration, reading_time_s
from labattn.procedure.findings import circuit_of
from labattn.procedure.job import Job
from labattn.procedure.operator import Operator
from labattn.procedure.powers import PowerSteps
from labattn.procedure.rig import Rig
from labattn.procedure.sitting import Sitting
from labattn.procedure.sweeps import take_sweeps
from labattn.records.journal import Journal, Origin, Remark, Start
from labattn.records.reflections import KeptReflections


def run_procedure(
    job: Job, rig: Rig, operator: Operator, journal: Journal, kept: KeptReflections | None, origin: Origin
) -> None:
    """Afterwards the journal holds a whole measurement, and the source is off however this ends."""
    try:
        with rig.in_use():
            _take_steps(job, rig, operator, journal, kept, origin)
    except BaseException:
        for warning in rig.take_warnings():
            operator.say(f"Warning: {warning}")
        raise
    for warning in rig.take_warnings():
        journal.append(Remark(text=warning))


def _take_steps(
    job: Job, rig: Rig, operator: Operator, journal: Journal, kept: KeptReflections | None, origin: Origin
) -> None:
    plan = job.plan
    rig.open_source()
    rig.open_analyser()
    rig.open_meter()
    rig.open_switch()
    instruments = preflight.describe_instruments(plan.bench, rig)
    first = next(iter(journal.starts), None)
    if first:
        _require_same(first.instruments, instruments)
    for instrument in instruments:
        operator.say(f"{instrument.role.capitalize()}: {instrument.maker} {instrument.model} {instrument.serial}")

    setup = rig.attempt(rig.analyser, rig.analyser.read_setup)
    frequency_hz = np.array(first.frequency_hz) if first else job.planned_hz
    if frequency_hz is None:
        frequency_hz = setup.frequency_hz
        job.check_files_cover(frequency_hz)
    sweep = preflight.choose_sweep(setup, frequency_hz)
    sensor = preflight.check_meter(job, rig, frequency_hz)
    safety.check_analyser_drive(
        plan, setup.level_dbm, sensor.max_input_dbm if job.route("load") == "measured" else None
    )
    preflight.check_source(job, rig, frequency_hz)
    preflight.check_switch(job, rig)

    sitting = Sitting(job, rig, operator, journal, frequency_hz)
    # A run that was killed left the analyser's RF off; the journal knows how it was found.
    rf_was_on = first.analyser_rf_was_on if first else setup.rf_is_on
    sitting.record(
        Start(origin=origin, instruments=instruments, analyser_rf_was_on=rf_was_on, frequency_hz=frequency_hz.tolist())
    )
    if first:
        sitting.warn("The run was resumed after a stop; P1 was read again.")
    _announce(sitting, setup.sweep_time_s)

    rig.analyser_rf_at_exit = rf_was_on
    take_sweeps(sitting, sweep, kept)
    circuit = circuit_of(job, journal)
    gain_db = float(wave_db(journal.traces["dut"].data().s[:, 1, 0]).max())
    if safety.overdrives_analyser(plan, gain_db, setup.level_dbm):
        rig.analyser_rf_at_exit = False
    sitting.warn(*safety.gain_warnings(plan, gain_db, setup.level_dbm))

    model = align(circuit, frequency_hz).model
    safety.check_measured_levels(plan, model, sensor.max_input_dbm)
    PowerSteps(sitting, sensor, model).take()


def _require_same(before: Sequence[InstrumentRecord], now: Sequence[InstrumentRecord]) -> None:
    def name(instrument: InstrumentRecord) -> str:
        return " ".join(filter(None, (instrument.model, instrument.serial, instrument.sensor)))

    for old, new in zip(before, now, strict=True):
        if name(old) != name(new):
            raise InputError(
                f"--resume: the {old.role} has changed: the run began with {name(old)}, and this is {name(new)}. Put "
                "that instrument back, or start a new run."
            )


def _announce(sitting: Sitting, sweep_time_s: float) -> None:
    job, meter, points = sitting.job, sitting.rig.meter, len(sitting.frequency_hz)
    sweeps_s = sweep_time_s * len(set(job.to_take()) - set(sitting.journal.traces))

    def total_s(count: int) -> float:
        counts = fixed_averaging(count, meter, points * (job.p1_passes + 1)).p2
        return sweeps_s + reading_time_s(meter, counts, job.dwell_s)

    if isinstance(averaging := job.plan.averaging, NoiseTarget):
        least_s = total_s(1)
        duration = f"{format_duration(least_s)} to {format_duration(least_s + points * averaging.max_time_s)}"
    else:
        duration = f"about {format_duration(total_s(averaging))}"
    sitting.operator.say(f"The sweeps and readings will take {duration}, besides zeroing and connections.")

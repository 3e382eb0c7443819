"""Steps 2 and 3: the reflections and the S-parameters."""

import numpy as np

from labattn.comparison.alignment import require_cover, resample, where
from labattn.errors import BenchError, InputError
from labattn.physics.arrays import Complexes, Floats, SParameters
from labattn.procedure.operator import Connection
from labattn.procedure.sitting import Sitting
from labattn.records.journal import SweepName, Trace
from labattn.records.reflections import KeptReflections
from labattn_drivers.roles import CanBeSource, KnowsOwnReflection, LinearSweep

_CONNECTIONS: dict[SweepName, Connection] = {
    "load": "sensor-on-analyser",
    "source": "source-on-analyser",
    "dut": "dut-on-analyser",
    "reference": "reference-on-analyser",
}
_SUBJECTS = {"load": "sensor", "source": "source", "dut": "device", "reference": "reference"}
_OPEN_PORT = 0.95


def take_sweeps(sitting: Sitting, sweep: LinearSweep | None, kept: KeptReflections | None) -> None:
    """Take whichever of them the journal does not hold yet."""
    job, rig = sitting.job, sitting.rig
    for name in job.to_take():
        if name in sitting.journal.traces:
            continue
        if name in ("dut", "reference"):
            data = _acquire(sitting, name, sweep)
        elif job.route(name) == "sensor":
            meter = rig.meter
            assert isinstance(meter, KnowsOwnReflection)
            reflection = rig.attempt(rig.meter, lambda: meter.read_reflection(sitting.frequency_hz))  # noqa: B023
            data = _one_port(sitting, name, sitting.frequency_hz, reflection)
        elif job.route(name) == "source-match":
            assert isinstance(rig.analyser, CanBeSource)
            data = _one_port(sitting, name, *rig.attempt(rig.analyser, rig.analyser.read_source_match))
            sitting.warn(
                "ΓG is the source-match term of the analyser's calibration. That is exact only where the port's power "
                "is levelled by its reference receiver, so it has its own uncertainty (reflections.source_match_term)."
            )
        else:
            data = _measure_reflection(sitting, name, sweep, kept)
        sitting.record(Trace.of(name, data))


def _acquire(sitting: Sitting, name: SweepName, sweep: LinearSweep | None) -> SParameters:
    analyser = sitting.rig.analyser
    sitting.connect(_CONNECTIONS[name])
    switched = sitting.job.switched
    subject = {"dut": "device path", "reference": "through path"}[name] if switched else _SUBJECTS[name]
    sitting.operator.say(f"Sweeping the {subject}.")
    found = sitting.rig.attempt(analyser, lambda: analyser.acquire(sweep))
    if found.interpolated or sweep:
        sitting.warn(
            "The analyser's correction was interpolated between the frequencies of its calibration; the residual "
            "errors in the budget may be too small. Calibrate on the plan's own sweep to avoid that."
        )
    return _covering(sitting, SParameters(found.frequency_hz, found.s, sitting.job.z0_ohm, f"the measured {subject}"))


def _measure_reflection(
    sitting: Sitting, name: SweepName, sweep: LinearSweep | None, kept: KeptReflections | None
) -> SParameters:
    owner = _owner(sitting, name) if kept else None
    if kept and owner and (data := kept.find(owner, sitting.frequency_hz, sitting.job.z0_ohm)):
        sitting.operator.say(f"The {_SUBJECTS[name]}'s reflection was {data.name}.")
        return data
    both = _acquire(sitting, name, sweep)
    port = 0 if name == "load" else 1
    data = _one_port(sitting, name, both.frequency_hz, both.s[:, port, port])
    if kept and owner:
        kept.save(owner, Trace.of(name, data))
    elif kept:
        sitting.warn(f"The {_SUBJECTS[name]}'s reflection is not kept, since it tells no serial number to tie it to.")
    return data


def _owner(sitting: Sitting, name: SweepName) -> str | None:
    rig, job = sitting.rig, sitting.job
    identity = (rig.meter if name == "load" else rig.source).identity
    if not (identity.sensor or identity.serial.strip("0 ")):
        return None
    # A generator's reflection depends on its step attenuator, and so on the level.
    state = identity.sensor if name == "load" else f"at {job.plan.level_dbm:g} dBm behind {job.pad_db:g} dB"
    analyser = rig.analyser.identity
    return f"{name}: {identity.model} {identity.serial} {state}, on {analyser.model} {analyser.serial}"


def _one_port(sitting: Sitting, name: SweepName, frequency_hz: Floats, reflection: Complexes) -> SParameters:
    z0_ohm, subject = sitting.job.z0_ohm, _SUBJECTS[name]
    data = _covering(
        sitting, SParameters(frequency_hz, reflection.reshape(-1, 1, 1), z0_ohm, f"the measured {subject}")
    )
    size = np.abs(resample(data, sitting.frequency_hz, z0_ohm)[:, 0, 0])
    if np.median(size) > _OPEN_PORT or (size >= 1).any():
        raise BenchError(
            f"The {subject} reflects nearly everything {where(sitting.frequency_hz, size > _OPEN_PORT)}. Check that it "
            f"is connected, and to the analyser's port {1 if name == 'load' else 2}."
        )
    return data


def _covering(sitting: Sitting, data: SParameters) -> SParameters:
    try:
        require_cover(data, sitting.frequency_hz)
    except InputError as error:
        raise BenchError(f"analyser: its sweep has been changed since the run began. {error}") from error
    return data

"""Is each instrument fit for the plan? Nothing here turns RF on."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from labattn.comparison.outcome import InstrumentRecord
from labattn.errors import BenchError, InputError
from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Floats
from labattn.physics.interpolation import covers, nearest
from labattn.plan.bench import MANUAL, Bench, InstrumentSection, MeterSection
from labattn.plan.dut import setting_db
from labattn.plan.model import Plan
from labattn.procedure.instruments import Instruments
from labattn.procedure.job import Job
from labattn.procedure.levels import PROBE_DB, Sensor, check_planned_level
from labattn_drivers.roles import AnalyserSetup, KnowsOwnReflection, Limits, LinearSweep, Meter

_MAX_GRID_POINTS = 1601  # every family can sweep this many
_DAMAGE_ABOVE_RANGE_DB = 3.0  # an E4412A measures to 20 dBm and survives 23 dBm


def sections(plan: Plan) -> dict[str, InstrumentSection]:
    """Of the instruments that have a link of their own or are worked by hand, by role."""
    bench = plan.bench
    found = {
        "analyser": bench.vna if bench.has_vna else None,
        "meter": bench.meter,
        "monitor": bench.monitor if bench.monitor and bench.monitor.has_own_meter else None,
        "source": bench.source,
        "switch": bench.switch,
        "attenuator": plan.control,
    }
    return {role: section for role, section in found.items() if isinstance(section, InstrumentSection)}


def role_name(role: str) -> str:
    return "VNA" if role == "analyser" else role


def open_the_rest(job: Job, instruments: Instruments) -> None:
    for role in instruments.roles:
        instruments.open(role)
    if job.plan.bench.monitor and "monitor" not in instruments.roles:
        instruments.open_other_channel()


def describe_instruments(instruments: Instruments) -> tuple[InstrumentRecord, ...]:
    roles = dict.fromkeys([*instruments.roles, *instruments.opened])
    opened = {role: instruments.opened[role] for role in roles if role in instruments.opened}
    return tuple(InstrumentRecord(role, one.family, **vars(one.identity)) for role, one in opened.items())


def with_vna_settings(found: Sequence[InstrumentRecord], setup: AnalyserSetup) -> tuple[InstrumentRecord, ...]:
    parts = [f"power {setup.level_dbm:g} dBm"]
    if setup.bandwidth_hz:
        parts.append(f"IF bandwidth {format_frequency(setup.bandwidth_hz)}")
    if setup.averages:
        parts.append(f"{setup.averages} averages" if setup.averages > 1 else "no averaging")
    return tuple(replace(one, settings=", ".join(parts)) if one.role == "analyser" else one for one in found)


def require_same(before: Sequence[InstrumentRecord], now: Sequence[InstrumentRecord]) -> None:
    def name(instrument: InstrumentRecord) -> str:
        return " ".join(filter(None, (instrument.model, instrument.serial, instrument.sensor)))

    for old, new in zip(before, now, strict=False):
        if name(old) != name(new):
            raise InputError(
                f"--resume: the {role_name(old.role)} has changed: the run began with {name(old)}, and this is "
                f"{name(new)}. Put that instrument back, or start a new run."
            )


def expired_calibrations(bench: Bench, today: date) -> list[str]:
    named = {
        "VNA": bench.vna,
        "meter": bench.meter,
        "monitor": bench.monitor,
        "source": bench.source,
        "switch": bench.switch,
    }
    due = {name: section.calibration_due for name, section in named.items() if isinstance(section, InstrumentSection)}
    due["sensor"] = bench.meter.sensor_calibration_due
    due["monitor sensor"] = bench.monitor.sensor_calibration_due if bench.monitor else None
    due["cal kit"] = bench.vna.cal_kit_calibration_due
    return [f"The {name}'s calibration was due on {day}." for name, day in due.items() if day and day < today]


def choose_sweep(setup: AnalyserSetup, frequency_hz: Floats) -> LinearSweep | None:
    """Return the sweep to set, or None to leave the operator's alone. Refuse a calibration that will not do."""
    if not setup.corrected:
        fault = setup.correction_fault or "its error correction is off, or is not a full two-port calibration."
        raise BenchError(
            f"VNA: {fault} Calibrate ports 1 and 2, turn correction on, and check that vna.channel is that channel."
        )
    sweep = None
    if setup.will_interpolate and not nearest(setup.frequency_hz, frequency_hz)[1].all():
        sweep = _grid_holding(frequency_hz, setup.frequency_hz)
    swept_hz = setup.frequency_hz[0], setup.frequency_hz[-1]
    for ends_hz in (setup.calibrated_hz or swept_hz, *([] if sweep else [swept_hz])):
        if not covers(np.array(ends_hz), frequency_hz).all():
            raise BenchError(
                f"VNA: its calibration covers {_span(*ends_hz)}, but the plan's sweep runs "
                f"{_span(frequency_hz[0], frequency_hz[-1])}. Calibrate it over the whole range, or narrow the sweep."
            )
    return sweep


def _grid_holding(frequency_hz: Floats, swept_hz: Floats) -> LinearSweep | None:
    if len(frequency_hz) == 1:
        # Not every VNA sweeps a single point.
        frequency_hz = np.union1d(frequency_hz, swept_hz[np.argmax(np.abs(swept_hz - frequency_hz))])
    start_hz, stop_hz = float(frequency_hz[0]), float(frequency_hz[-1])
    step_hz = max(int(np.gcd.reduce(np.round(frequency_hz - start_hz).astype(np.int64))), 1)
    for points in (len(frequency_hz), min(round((stop_hz - start_hz) / step_hz) + 1, _MAX_GRID_POINTS)):
        if nearest(np.linspace(start_hz, stop_hz, points), frequency_hz)[1].all():
            return LinearSweep(start_hz, stop_hz, points)
    return None


def check_meters(job: Job, instruments: Instruments, frequency_hz: Floats | None) -> list[Sensor]:
    """Return the test sensor, and the monitor if there is one."""
    plan, meter = job.plan, instruments.meter
    sensors = [_check_sensor("meter", plan.bench.meter, meter, instruments, frequency_hz)]
    if plan.bench.monitor and "monitor" in instruments.opened:
        sensors.append(_check_sensor("monitor", plan.bench.monitor, instruments.monitor, instruments, frequency_hz))
    check_planned_level(job, sensors[0], sensors[1] if sensors[1:] else None, frequency_hz)
    if job.route("load") == "sensor" and not isinstance(meter, KnowsOwnReflection):
        raise InputError(
            f"reflections.load: `sensor` needs a sensor that reports its own reflection, and the {meter.family} "
            "driver's do not. Use `measure`, a .s1p file or a VSWR."
        )
    if isinstance(plan.averaging, int) and plan.averaging > meter.averaging_counts[-1] and meter.family != MANUAL:
        raise InputError(f"averaging: this meter averages at most {meter.averaging_counts[-1]} readings")
    return sensors


def _check_sensor(
    key: str, section: MeterSection, meter: Meter, instruments: Instruments, frequency_hz: Floats | None
) -> Sensor:
    instruments.attempt(meter, meter.prepare)
    limits = instruments.attempt(meter, meter.read_limits)
    _check_band(f"{key}: its sensor", limits, frequency_hz)
    max_input_dbm = limits.max_dbm if section.max_input_dbm is None else section.max_input_dbm
    if max_input_dbm is None:
        raise InputError(
            f"{key}.max_input is missing, and labattn does not know how much this sensor takes "
            f"({meter.identity.sensor or meter.identity.model}). Give it from the sensor's data sheet, such as "
            "`max_input: 20 dBm`."
        )
    if limits.max_dbm is not None and max_input_dbm > limits.max_dbm:
        if max_input_dbm > limits.max_dbm + _DAMAGE_ABOVE_RANGE_DB:
            instruments.warn(
                f"The bench file says that the sensor takes {max_input_dbm:g} dBm, but its range ends at "
                f"{limits.max_dbm:g} dBm, so that is the limit that was kept to. Correct `{key}.max_input`."
            )
        max_input_dbm = limits.max_dbm
    return Sensor(max_input_dbm, limits.max_dbm)


def check_source(job: Job, instruments: Instruments, frequency_hz: Floats | None) -> tuple[float, float]:
    """Return the lowest and the highest level that it gives, as far as they are known."""
    source, output_dbm, attempt = instruments.source, job.output_dbm, instruments.attempt
    attempt(source, source.prepare)
    limits = attempt(source, source.read_limits)
    _check_band("source: it", limits, frequency_hz)
    for limit_dbm, sign, side in ((limits.max_dbm, 1, "most"), (limits.min_dbm, -1, "least")):
        if limit_dbm is not None and sign * (output_dbm - limit_dbm) > 0:
            after = f"a pad of {job.pad_db:g} dB" + (" and the splitter" if job.splitter_loss_db else "")
            raise BenchError(
                f"source: it gives at {side} {limit_dbm:g} dBm, but a level of {job.plan.level_dbm:g} dBm after "
                f"{after} needs {output_dbm:g} dBm. Change `level`, or the pad."
            )
    attempt(source, partial(source.set_level, output_dbm))
    lowest_dbm = _find_lowest_dbm(instruments, output_dbm) if limits.min_dbm is None else limits.min_dbm
    if frequency_hz is not None:
        attempt(source, partial(source.set_frequency, float(frequency_hz[-1])))
    attempt(source, source.release)
    return lowest_dbm, np.inf if limits.max_dbm is None else limits.max_dbm


def _find_lowest_dbm(instruments: Instruments, output_dbm: float) -> float:
    """For a source that does not tell its range."""
    for below_db in (2 * PROBE_DB, PROBE_DB, 20.0, 10.0, 5.0):
        try:
            instruments.attempt(instruments.source, partial(instruments.source.set_level, output_dbm - below_db))
        except BenchError:
            continue
        return output_dbm - below_db
    return output_dbm


def check_switching(job: Job, instruments: Instruments) -> None:
    if (section := job.plan.bench.switch) and section.paths and "switch" in instruments.opened:
        for _, positions in section.paths:
            instruments.attempt(instruments.switch, partial(instruments.switch.check_positions, positions))
    if "attenuator" in instruments.opened:
        states_db = [setting_db(state) for state in job.plan.dut.states]
        instruments.attempt(instruments.attenuator, partial(instruments.attenuator.check_states, states_db))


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

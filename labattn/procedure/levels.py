"""Every rule on levels: what the sensors, the DUT and the VNA get, against what each can take."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from labattn.errors import BenchError, InputError
from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Floats
from labattn.physics.conversions import dbm_from_watts, watts_from_dbm
from labattn.procedure.circuits import Path
from labattn.procedure.connection_checks import Question
from labattn.procedure.items import Item
from labattn.procedure.job import Job
from labattn.records.journal import Probe

MARGIN_DB = 1.0
"""The least that is kept below a `max_input`, for mismatch and the source's level accuracy."""
PROBE_DB = 30.0
PROBE_AVERAGES = 1, 16
"""For the first trial, and for the second, which must see a weak signal."""
_LEVEL_ACCURACY_DB = 0.5
_STEP_ACCURACY_DB = 0.3
_HAS_GAIN_DB = 0.5
_SAME_LEVEL_DB = 1.0
_AS_EXPECTED_DB = 3.0
_MOST_PROBES = 25


@dataclass(frozen=True)
class Sensor:
    max_input_dbm: float
    top_of_range_dbm: float | None


# Before anything is connected


def dut_max_dbm(items: Iterable[Item]) -> float:
    return min((item.device.max_input_dbm for item in items if item.device.max_input_dbm is not None), default=np.inf)


def declared_gain_db(job: Job) -> float:
    return max(0.0, *(item.device.max_gain_db for item in job.items))


def check_planned_level(job: Job, sensor: Sensor | None, monitor: Sensor | None, frequency_hz: Floats | None) -> None:
    """P1 has no attenuator in the way, so the sensor gets the whole level."""
    level_dbm = job.plan.level_dbm
    at_monitor_db = float(job.feed_db(3, frequency_hz).max()) if frequency_hz is not None else 0.0
    for what, key, max_dbm, added_db in (
        ("sensor", "meter.max_input", sensor.max_input_dbm if sensor else np.inf, 0.0),
        ("monitor sensor", "monitor.max_input", monitor.max_input_dbm if monitor else np.inf, at_monitor_db),
        ("DUT", "dut.max_input", dut_max_dbm(job.items), 0.0),
    ):
        if level_dbm + added_db > max_dbm - MARGIN_DB:
            raise InputError(
                f"level: {level_dbm:g} dBm is too much for the {what}, which takes {max_dbm:g} dBm ({key}) less "
                f"{MARGIN_DB:g} dB for mismatch. Lower it to {max_dbm - MARGIN_DB - added_db:.3g} dBm or less."
            )


# Before and after each sweep


def drive_problem(job: Job, drive_dbm: float, sensor: Sensor | None, seen_gain_db: float = 0.0) -> str | None:
    """Any DUT of the run may be on the VNA by mistake, so the drive must suit them all."""
    swept = [item for item in job.items if item.is_swept]
    gain_db = max([0.0, *(item.device.max_gain_db for item in swept)])
    vna_max_dbm, meets_sensor = job.plan.bench.vna.max_input_dbm, sensor and job.route("load") == "measured"
    itself = "VNA itself" + (f", after the DUT's {gain_db:g} dB of gain (dut.max_gain)" if gain_db else "")
    if overdrives_vna(job, drive_dbm, seen_gain_db) and seen_gain_db > gain_db:
        itself, gain_db = f"VNA itself, after the {seen_gain_db:.1f} dB of gain that it found", seen_gain_db
    for what, key, max_dbm, added_db in (
        ("sensor", "meter.max_input", sensor.max_input_dbm if sensor and meets_sensor else np.inf, 0.0),
        ("DUT", "dut.max_input", dut_max_dbm(swept), 0.0),
        (itself, "vna.max_input", vna_max_dbm, gain_db),
    ):
        if drive_dbm + added_db > max_dbm - MARGIN_DB:
            return (
                f"The VNA's drive level of {drive_dbm:g} dBm is too much for the {what}: {key} is {max_dbm:g} dBm, "
                f"less {MARGIN_DB:g} dB for mismatch. Lower its power to {np.floor(max_dbm - MARGIN_DB - added_db):g} "
                "dBm or less, and calibrate it there."
            )
    return None


def overdrives_vna(job: Job, drive_dbm: float, gain_db: float) -> bool:
    return drive_dbm + gain_db > job.plan.bench.vna.max_input_dbm + _HAS_GAIN_DB


def compression_warning(job: Job, gain_db: float, drive_dbm: float) -> str | None:
    if gain_db < _HAS_GAIN_DB or abs(drive_dbm - job.plan.level_dbm) <= _SAME_LEVEL_DB:
        return None
    return (
        f"The DUT has gain ({gain_db:.1f} dB), and saw different levels in the two methods: {drive_dbm:g} dBm from the "
        f"VNA, and {job.plan.level_dbm:g} dBm for P2. If it compresses, they will disagree."
    )


# Once S is known


def headroom_db(job: Job, item: Item, paths: tuple[Path, Path], sensor: Sensor, frequency_hz: Floats) -> float:
    """Return how much higher the level could be, at the worst that the phases allow. Raise if it is too high."""
    level_dbm, (reference, device), rooms_db = job.plan.level_dbm, paths, []
    for what, key, max_dbm, gain_db, mismatch_db in (
        ("sensor for P1", "meter.max_input", sensor.max_input_dbm, reference.forward_db, reference.rise_db),
        ("sensor for P2", "meter.max_input", sensor.max_input_dbm, device.forward_db, device.rise_db),
        ("DUT", "dut.max_input", dut_max_dbm([item]), 0.0, device.input_rise_db),
    ):
        worst_dbm = level_dbm + gain_db + np.maximum(mismatch_db + _LEVEL_ACCURACY_DB, MARGIN_DB)
        at = int(np.argmax(np.nan_to_num(worst_dbm, nan=np.inf)))
        place = format_frequency(frequency_hz[at])
        if not worst_dbm[at] < np.inf:
            raise BenchError(
                f"The DUT could oscillate between this source and this sensor at {place}, so the level at the {what} "
                "has no bound. Add a pad, or measure the reflections."
            )
        if worst_dbm[at] > max_dbm + 1e-9:
            raise InputError(
                f"level: {level_dbm:g} dBm could put {worst_dbm[at]:.1f} dBm on the {what} at {place}, with the DUT's "
                f"gain and a margin for mismatch; it takes {max_dbm:g} dBm ({key}). "
                f"Lower the level to {np.floor(level_dbm + max_dbm - worst_dbm[at]):g} dBm or less."
            )
        rooms_db.append(max_dbm - float(worst_dbm[at]))
    return min(rooms_db)


# After each connection to the sensor


def probe_points(job: Job, sensor: Sensor, devices: Iterable[Path], first: int, *, unknown_dut: bool) -> list[int]:
    """Return where to try the level: at `first`, and wherever a DUT that is in by mistake would have the most gain."""
    points = [first]
    for device in devices:
        gain_db = np.maximum(device.forward_db, device.reverse_db)
        if gain_db.max() > _HAS_GAIN_DB and job.output_dbm + gain_db.max() > sensor.max_input_dbm - _AS_EXPECTED_DB:
            points.append(int(gain_db.argmax()))
            unknown_dut |= bool((device.vague_db > MARGIN_DB).all())
        if unknown_dut:
            points += np.linspace(0, len(gain_db) - 1, _MOST_PROBES).astype(int).tolist()
    return list(dict.fromkeys(points))


def probe_levels_db(job: Job, sensor: Sensor, gain_db: float, lowest_dbm: float) -> list[float]:
    """Return how far below the full level to try. The second is for where the first shows nothing.

    The first is safe for the sensor with the pad left off and the most gain in. The second is the highest that can harm
    nothing, wherever the source may be connected.
    """
    bench, output_dbm = job.plan.bench, job.output_dbm
    first_db = max(PROBE_DB, np.ceil(output_dbm + gain_db - sensor.max_input_dbm + _AS_EXPECTED_DB))
    first_db = max(min(first_db, output_dbm - lowest_dbm), 0.0)
    vna_max_dbm = bench.vna.max_input_dbm if bench.has_vna and job.generator and not job.switched else np.inf
    excess_db = output_dbm - min(sensor.max_input_dbm, dut_max_dbm(job.items), vna_max_dbm)
    second_db = float(np.ceil(excess_db + MARGIN_DB + _LEVEL_ACCURACY_DB))
    return [first_db, second_db] if excess_db > 0 and second_db < first_db else [first_db]


@dataclass(frozen=True, eq=False)
class Forecast:
    """What a pass should give at the full level, at each frequency."""

    sensor_dbm: Floats
    without_dut_dbm: Floats
    monitor_dbm: Floats
    floor_w: Callable[[int], float]
    """What a reading with this many averages must exceed to be told from noise."""


def check_probe(job: Job, probe: Probe, at: int, forecast: Forecast, sensors: list[Sensor]) -> bool:
    """Raise unless the full level would fit. Return whether the sensor saw anything."""
    place = format_frequency(probe.frequency_hz)
    if probe.overload:
        raise _unsafe(f"At {place} a sensor is over its range even {probe.below_db:g} dB below the full level.", job)
    readings = (
        ("sensor", probe.power_w, forecast.sensor_dbm),
        ("monitor sensor", probe.monitor_w, forecast.monitor_dbm),
    )
    for (what, power_w, expected_dbm), sensor in zip(readings, sensors, strict=False):
        if power_w is None or power_w < min(
            forecast.floor_w(probe.averages), float(watts_from_dbm(sensor.max_input_dbm - probe.below_db))
        ):
            continue
        full_dbm = float(dbm_from_watts(power_w)) + probe.below_db
        excess_db = full_dbm - expected_dbm[at]
        # What is as expected here follows the forecast elsewhere. What is not may do anything, so it gets more margin.
        as_expected = abs(excess_db) < _AS_EXPECTED_DB
        worst_dbm = expected_dbm.max() + excess_db + _STEP_ACCURACY_DB if as_expected else full_dbm + 2 * MARGIN_DB
        found = f"A trial at a lower level shows that the {what} would get about {full_dbm:.0f} dBm at {place}"
        if worst_dbm > sensor.max_input_dbm:
            raise _unsafe(
                f"{found}, where {expected_dbm[at]:.0f} dBm is expected; it takes {sensor.max_input_dbm:g} dBm.", job
            )
        lacks_dut = abs(full_dbm - forecast.without_dut_dbm[at]) < _AS_EXPECTED_DB < abs(excess_db)
        # A DUT that loses as much as the pad reads the same whichever of the two is missing.
        lacks_dut &= abs(excess_db - job.pad_db) >= _AS_EXPECTED_DB
        at_dut_dbm = job.plan.level_dbm + min(excess_db, max(job.pad_db, _AS_EXPECTED_DB)) + _STEP_ACCURACY_DB
        if what == "sensor" and not lacks_dut and at_dut_dbm > (max_dbm := dut_max_dbm(job.items)):
            raise _unsafe(f"{found}, {excess_db:.0f} dB more than expected. The DUT takes only {max_dbm:g} dBm.", job)
    return probe.power_w is not None and probe.power_w >= forecast.floor_w(probe.averages)


def check_power_arrives(job: Job, probe: Probe, at: int, forecast: Forecast) -> None:
    """Call it where the sensor saw nothing at the highest harmless level: the power may be going somewhere else."""
    if watts_from_dbm(forecast.sensor_dbm[at] - probe.below_db - 2 * _AS_EXPECTED_DB) > 2 * forecast.floor_w(
        probe.averages
    ):
        raise Question(
            f"No power reaches the sensor at {format_frequency(probe.frequency_hz)}, and the source's full "
            f"{job.output_dbm:g} dBm could harm whatever gets it instead. Check that the source is connected to the "
            "sensor, and `meter.channel`.",
            acceptable=False,
        )


def _unsafe(finding: str, job: Job) -> Question:
    pad = f"Is the {job.pad_db:g} dB pad on the source? " if job.pad_db else ""
    return Question(f"{finding} {pad}Is the right DUT in, the right way round?", acceptable=False)


def is_above_limit(power_w: float | None, sensor: Sensor) -> bool:
    return power_w is not None and bool(power_w > watts_from_dbm(sensor.max_input_dbm))


def is_over_range(power_w: float | None, sensor: Sensor) -> bool:
    top_dbm = sensor.top_of_range_dbm
    return power_w is not None and top_dbm is not None and bool(power_w > watts_from_dbm(top_dbm))

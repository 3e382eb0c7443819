"""The circuit that each item is in, from the plan's files and what has been swept."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from labattn.comparison.alignment import align
from labattn.comparison.inputs import Circuit, DataSheet, KnownReflection, Termination, Vswr, splitter_reflection
from labattn.comparison.notes import known_reflection
from labattn.physics.arrays import Floats, SParameters
from labattn.physics.conversions import power_db, wave_db
from labattn.physics.limits import mismatch_limits_db
from labattn.physics.loss import TwoPort
from labattn.procedure.items import Item
from labattn.procedure.job import Job
from labattn.records.journal import Journal
from labattn.uncertainty.model import Model

Networks = Mapping[str, SParameters]

_UNSWEPT_VSWR = 1.2
_RESIDUAL_LOSS_DB = 2.0
"""What a step attenuator may have beyond its setting, give or take as much."""


def networks_of(job: Job, journal: Journal) -> dict[str, SParameters]:
    """Those that the plan names, and those taken so far."""
    return {**job.files, **{name: trace.data() for name, trace in journal.traces.items()}}


def circuit_of(job: Job, networks: Networks, item: Item, *, from_datum: bool = False) -> Circuit:
    """The item against the connection for P1, or against a step attenuator's datum state."""
    source, load, device = (
        _termination(job, networks, "source"),
        _termination(job, networks, "load"),
        _device(networks, item),
    )
    if from_datum:
        return Circuit(device, source, load, _device(networks, job.items[0]), True, job.z0_ohm, increment=True)
    return Circuit(device, source, load, networks.get("reference"), "reference" not in job.files, job.z0_ohm)


def _device(networks: Networks, item: Item) -> SParameters | DataSheet:
    if item.sweep_name in networks:
        return networks[item.sweep_name]
    vswr, loss_db = item.device.vswr or _UNSWEPT_VSWR, item.nominal_db
    if loss_db is None:
        loss_db = -max(item.device.max_gain_db, 0)
    # No amplifier that is stable passes more backwards than it gains.
    return DataSheet(loss_db, vswr, vswr, reverse_loss_db=-loss_db if loss_db < 0 else None)


def _termination(job: Job, networks: Networks, name: str) -> Termination:
    given, route = getattr(job.plan.bench.reflections, name), job.route(name)
    if route == "vswr":
        return Vswr(given.vswr, given.distribution)
    if route == "splitter":
        return splitter_reflection(networks["splitter"])
    if route == "file":
        return known_reflection(networks[name])
    return KnownReflection(networks[name], route, job.pad_db if (name, route) == ("source", "measured") else None)


@dataclass(frozen=True, eq=False)
class Path:
    """What lies between the source and the sensor, as far as it is known."""

    gain_db: Floats
    """The power that the sensor should absorb, over the plan's level."""
    vague_db: Floats
    """How far either way unknown phases, or a DUT that was not swept, leave that open."""
    forward_db: Floats
    reverse_db: Floats
    """|S21| and |S12|."""
    rise_db: Floats
    """The most that mismatch can add at the sensor."""
    input_rise_db: Floats


def paths_of(job: Job, networks: Networks, item: Item, frequency_hz: Floats) -> tuple[Path, Path]:
    """Return the path for P1, and the one through the item."""
    model = align(circuit_of(job, networks, item), frequency_hz).model
    feed_db, unswept_db, residual_db = job.feed_db(2, frequency_hz), 0.0, 0.0
    if item.sweep_name not in networks:
        residual_db = _RESIDUAL_LOSS_DB if item.state else 0.0
        unswept_db = np.inf if item.nominal_db is None else residual_db + allowed_db(item, frequency_hz)
    with np.errstate(divide="ignore", invalid="ignore"):
        return (
            _path(model, model.reference_stated, model.reference_estimate, feed_db, 0.0),
            _path(model, model.device.stated, model.device.estimate, feed_db - residual_db, unswept_db),
        )


def allowed_db(item: Item, frequency_hz: Floats) -> float:
    """How far from its nominal loss a DUT can be, and still be the right one."""
    nominal_db, widest_db = abs(item.nominal_db or 0.0), 0.0
    if item.specification and item.specification.nominal_db is not None:
        offsets_db = np.abs(np.array(item.specification.limits_db(frequency_hz)) - item.specification.nominal_db)
        widest_db = float(np.nan_to_num(offsets_db).max())
    return max(1.0 + 0.05 * nominal_db, 1.5 * widest_db)


def _path(model: Model, stated: TwoPort, estimate: TwoPort, feed_db: Floats, unswept_db: float) -> Path:
    source, load = model.source.value, model.load.value
    least_db, most_db = mismatch_limits_db(stated, source, load, unknown=model.phase_unknown)
    direct_db = wave_db(1 - np.abs(source * load))
    loop_db = wave_db(estimate.loop(model.source.estimate, model.load.estimate))
    forward_db, rise_db = wave_db(stated.s21), -least_db - direct_db
    return Path(
        gain_db=feed_db + forward_db - loop_db + power_db(1 - np.abs(load) ** 2),
        vague_db=(most_db - least_db) / 2 - (direct_db if model.phase_unknown else 0) + unswept_db,
        forward_db=forward_db,
        reverse_db=np.nan_to_num(wave_db(stated.round_trip) - forward_db, nan=-np.inf, neginf=-np.inf),
        rise_db=rise_db,
        input_rise_db=rise_db + wave_db(1 + np.abs(load * stated.s22)),
    )

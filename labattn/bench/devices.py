"""What each item of a plan really is on a simulated bench."""

from collections.abc import Callable

import numpy as np

from labattn.bench.truth import Response
from labattn.errors import InputError
from labattn.physics.arrays import Complexes, Floats
from labattn.physics.conversions import reflection_from_vswr
from labattn.plan.model import Plan, SimulatedPad
from labattn.plan.network_file import NetworkPath
from labattn.procedure.items import Item, items_of
from labattn_sim import circuits

_DEFAULT_LOSS_DB = 10.0
_WELL_INSIDE = 0.5  # of a limit on the loss or the reflection
_BEYOND_MINIMUM_DB = 3.0

FileReader = Callable[[NetworkPath], Response]


def true_devices(plan: Plan, read: FileReader) -> list[Response]:
    items, simulation = items_of(plan), plan.simulation
    stated = simulation.duts or ((simulation.dut,) if simulation.dut else ())
    if stated and len(stated) != len(items):
        raise InputError(
            f"simulation.duts: the plan has {len(items)} DUTs or states, so this must list as many, not {len(stated)}"
        )
    return [_true_device(item, stated[item.index] if stated else None, read) for item in items]


def _true_device(item: Item, stated: NetworkPath | SimulatedPad | None, read: FileReader) -> Response:
    if isinstance(stated, NetworkPath):
        return read(stated)
    if stated is None and item.device.network_file:
        return read(item.device.network_file)
    loss_db = stated.loss_db if stated else _loss_to_specification_db(item)
    if item.state and not stated:
        response = circuits.attenuator_state(loss_db)
    elif loss_db < 0 and not stated:
        response = circuits.amplifier(-loss_db)
    else:
        response = _turned(circuits.pad(loss_db), item.index)
    if vswr := (stated and stated.vswr) or item.device.vswr:
        return _with_reflections(response, lambda size: np.full(size.shape, reflection_from_vswr(vswr)))
    if item.specification and item.specification.vswr_bands and not stated:
        most = _WELL_INSIDE * reflection_from_vswr(min(band.value for band in item.specification.vswr_bands))
        return _with_reflections(response, lambda size: np.minimum(size, most))
    return response


def _loss_to_specification_db(item: Item) -> float:
    specification = item.specification
    if item.nominal_db is not None:
        return item.nominal_db
    if not (specification and specification.limits_loss):
        return _DEFAULT_LOSS_DB
    low_db = max((band.value for band in specification.min_bands), default=None)
    high_db = min((band.value for band in specification.max_bands), default=None)
    if high_db is None:
        return specification.sign * ((low_db or 0.0) + _BEYOND_MINIMUM_DB)
    return specification.sign * (_WELL_INSIDE * high_db if low_db is None else (low_db + high_db) / 2)


def _turned(response: Response, index: int) -> Response:
    """No two devices of a tray are quite alike."""
    turn = np.exp(1j * index * np.array([[0.9, 0.05], [0.05, 1.7]]))
    return (lambda frequency_hz: response(frequency_hz) * turn) if index else response


def _with_reflections(response: Response, resize: Callable[[Floats], Floats]) -> Response:
    def resized(frequency_hz: Floats) -> Complexes:
        s = response(frequency_hz)
        for port in (0, 1):
            s[:, port, port] = resize(np.abs(s[:, port, port])) * np.exp(1j * np.angle(s[:, port, port]))
        return s

    return resized

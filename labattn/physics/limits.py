"""The extremes of M over whichever phases are unknown. A limit that does not exist is infinite."""

from collections.abc import Collection
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from labattn.physics.arrays import Complexes, Floats
from labattn.physics.conversions import wave_db
from labattn.physics.loss import THROUGH, TwoPort

Part = Literal["device", "reference", "source", "load"]
Range = tuple[Floats, Floats]

_NO_LOOP = TwoPort.from_matrix(np.zeros((2, 2)))
_SCAN_STEPS = 48
_ZOOMS = 8
_BLOCK_POINTS = 2048


def mismatch_limits_db(
    device: TwoPort, source: Complexes, load: Complexes, reference: TwoPort = THROUGH, *, unknown: Collection[Part]
) -> Range:
    """Return the least and greatest M. Of a part named in `unknown`, only the magnitudes count."""
    if "device" not in unknown and "reference" not in unknown:
        low, high = _ratio_range(device, reference, source, load, unknown)
        return wave_db(low), wave_db(high)

    # A two-port with free phases reaches its extremes whatever the other one does.
    def loop_range(two_port: TwoPort, part: Part) -> Range:
        if part in unknown:
            return _free_loop_range(two_port, source, load)
        return _ratio_range(two_port, _NO_LOOP, source, load, unknown)

    (top_low, top_high), (bottom_low, bottom_high) = loop_range(device, "device"), loop_range(reference, "reference")
    return wave_db(top_low) - wave_db(bottom_high), wave_db(top_high) - wave_db(bottom_low)


def chart_limits_db(system_reflection: ArrayLike, attenuator_reflection: ArrayLike, loss_db: ArrayLike) -> Range:
    """The limits for a symmetric attenuator in a symmetric system, by magnitudes alone."""
    system = np.asarray(system_reflection, complex)
    port = np.asarray(attenuator_reflection, complex)
    s21 = np.asarray(10 ** (-np.asarray(loss_db, float) / 20), complex)
    return mismatch_limits_db(TwoPort(port, port, s21, s21**2), system, system, unknown=("device", "source", "load"))


def _free_loop_range(two_port: TwoPort, source: Complexes, load: Complexes) -> Range:
    inner, outer = np.abs(source * two_port.s11), np.abs(load * two_port.s22)
    across = np.abs(two_port.round_trip * source * load)
    low = np.maximum(1 - inner, 0) * np.maximum(1 - outer, 0) - across
    return np.maximum(low, 0), (1 + inner) * (1 + outer) + across


def _ratio_range(top: TwoPort, bottom: TwoPort, source: Complexes, load: Complexes, unknown: Collection[Part]) -> Range:
    """The range of |top's loop / bottom's loop|."""
    if "source" in unknown and "load" in unknown:
        return _scanned_range(top, bottom, source, load)
    if "load" in unknown:
        return _circle_range(top, bottom, source, np.abs(load))
    if "source" in unknown:
        return _circle_range(_turned(top), _turned(bottom), load, np.abs(source))
    ratio = np.abs(top.loop(source, load) / bottom.loop(source, load))
    return ratio, ratio


def _turned(two_port: TwoPort) -> TwoPort:
    return TwoPort(two_port.s22, two_port.s11, two_port.s21, two_port.round_trip)


def _circle_range(top: TwoPort, bottom: TwoPort, source: Complexes, load_magnitude: Floats) -> Range:
    """As the load's phase turns, the ratio (a - b·ΓL)/(c - e·ΓL) runs round a circle."""
    a, c = 1 - source * top.s11, 1 - source * bottom.s11
    b = (top.s22 * a + top.round_trip * source) * load_magnitude
    e = (bottom.s22 * c + bottom.round_trip * source) * load_magnitude
    scale = np.abs(c) ** 2 - np.abs(e) ** 2
    with np.errstate(divide="ignore", invalid="ignore"):
        centre = np.abs((a * c.conj() - b * e.conj()) / scale)
        radius = np.abs((a * e - b * c) / scale)
        # A loop gain of 1 or more can oscillate, and then nothing bounds the loss.
        low = np.where(np.abs(a) > np.abs(b), np.abs(centre - radius), 0)
        return low, np.where(scale > 0, centre + radius, np.inf)


def _scanned_range(top: TwoPort, bottom: TwoPort, source: Complexes, load: Complexes) -> Range:
    columns = np.broadcast_arrays(source, load, *vars(top).values(), *vars(bottom).values())
    table = np.stack([column.ravel() for column in columns])[..., np.newaxis]
    # In blocks, so that memory does not grow with points times phases.
    blocks = [_scan(table[:, at : at + _BLOCK_POINTS]) for at in range(0, table.shape[1], _BLOCK_POINTS)]
    low, high = np.concatenate(blocks, axis=1).reshape(2, *columns[0].shape)
    return low, high


def _scan(table: Complexes) -> Floats:
    top, bottom = TwoPort(*table[2:6]), TwoPort(*table[6:10])

    def at(phase_rad: Floats) -> Range:
        return _circle_range(top, bottom, np.abs(table[0]) * np.exp(1j * phase_rad), np.abs(table[1]))

    step_rad = 2 * np.pi / _SCAN_STEPS
    coarse = at(np.linspace(0, 2 * np.pi, _SCAN_STEPS, endpoint=False))
    extremes = []
    for side, sign in enumerate((-1, 1)):
        best_rad = _highest_peak(sign * coarse[side])[:, np.newaxis] * step_rad
        best = (sign * coarse[side]).max(axis=1, keepdims=True)
        for zoom in range(1, _ZOOMS + 1):
            tried_rad = best_rad + np.array([-1, 0, 1]) * step_rad / 2**zoom
            values = sign * at(tried_rad)[side]
            best_rad = np.take_along_axis(tried_rad, values.argmax(axis=1, keepdims=True), axis=1)
            best = np.maximum(best, values.max(axis=1, keepdims=True))
        extremes.append(sign * best[:, 0])
    return np.array(extremes)


def _highest_peak(values: Floats) -> Floats:
    """Judge each peak by the top of its parabola: between two near-equal peaks, the samples can mislead."""
    before, after = np.roll(values, 1, axis=1), np.roll(values, -1, axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        rise = (after - before) ** 2 / (8 * (2 * values - before - after))
    is_peak = (values >= before) & (values >= after) & np.isfinite(rise)
    return np.asarray((values + np.where(is_peak, rise, 0)).argmax(axis=1), float)

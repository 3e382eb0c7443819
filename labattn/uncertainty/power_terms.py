"""The errors of the power ratio.

The calibration factor, the 1 mW reference and the source's absolute level multiply both readings and cancel. Mismatch
is no error here: L is the loss between this source and this sensor.
"""

from collections.abc import Iterator

import numpy as np

from labattn.physics.arrays import Floats, Mask
from labattn.physics.conversions import DB_PER_NEPER, watts_from_dbm
from labattn.physics.loss import insertion_loss_db
from labattn.uncertainty.model import Powers
from labattn.uncertainty.terms import Error, FigureReader, Shape

DATA_SHEET_AVERAGES = 16
FULL_LINEARITY_DB = 20.0
"""Linearity limits hold for a ratio this large; a smaller one gets its share."""
_HYSTERESIS_DB = 0.5
_DB_PER_RATIO = DB_PER_NEPER / 2


def may_be_high(power_w: Floats, figure: FigureReader) -> Mask:
    """Within the hysteresis a reading can be on either path of the sensor, and the high one is the noisier."""
    return power_w > watts_from_dbm(figure.figures.path_change_dbm - _HYSTERESIS_DB)


def _by_path(key: str, power_w: Floats, figure: FigureReader) -> Floats:
    return np.where(may_be_high(power_w, figure), figure(f"meter.{key}_high"), figure(f"meter.{key}_low"))


def _db_per_watt(power_w: Floats) -> Floats:
    return _DB_PER_RATIO / np.where(power_w > 0, power_w, np.nan)


def noise_w(power_w: Floats, averages: Floats | int, figure: FigureReader) -> Floats:
    return np.asarray(_by_path("noise", power_w, figure) * np.sqrt(DATA_SHEET_AVERAGES / averages))


def noise_db(power_w: Floats, averages: Floats | int, figure: FigureReader) -> Floats:
    return noise_w(power_w, averages, figure) * _db_per_watt(power_w)


def floor_w(power_w: Floats, averages: Floats, figure: FigureReader) -> Floats:
    """The part of a reading's standard uncertainty that does not shrink with the reading."""
    zero_w = np.hypot(_by_path("zero_set", power_w, figure), _by_path("zero_drift", power_w, figure))
    return np.hypot(noise_w(power_w, averages, figure), zero_w)


def recheck_u_db(powers: Powers, has_reference: bool, figure: FigureReader) -> Floats:
    """Of P1 read again less P1, on a bench that keeps to its figures."""
    reading = (
        noise_db(powers.p1_w, powers.p1_averages / powers.p1_passes, figure) ** 2 + figure("meter.resolution") ** 2
    )
    connections = (2 if has_reference else 1) * figure("connector.repeatability") ** 2
    return np.sqrt(figure("source.drift") ** 2 + 2 * (reading + connections))


def power_errors(powers: Powers, has_reference: bool, figure: FigureReader) -> Iterator[Error]:
    def error(term: str, u_db: Floats, shape: Shape = "uniform", *, common: bool = True) -> Error:
        return Error(term, "power ratio", u_db, {"loss": 1.0}, shape, common=common)

    p1_w, p2_w = powers.p1_w, powers.p2_w
    share = np.minimum(np.abs(insertion_loss_db(p1_w, p2_w)) / FULL_LINEARITY_DB, 1)
    high1, high2 = may_be_high(p1_w, figure), may_be_high(p2_w, figure)
    surely_high = np.minimum(p1_w, p2_w) > watts_from_dbm(figure.figures.path_change_dbm + _HYSTERESIS_DB)
    across = (high1 | high2) & ~surely_high

    linearity_db = np.where(across, figure("meter.linearity_across"), figure("meter.linearity"))
    yield error("sensor linearity", share * linearity_db)
    yield error("meter linearity", share * figure("meter.instrument_linearity"))
    yield error("range change", across * figure("meter.range_change"))

    # One offset on a path enters both readings, with opposite signs.
    slope1, slope2 = _db_per_watt(p1_w), _db_per_watt(p2_w)
    for path, on1, on2 in (("low", ~high1, ~high2), ("high", high1, high2)):
        for cause in ("set", "drift"):
            offset_w = figure(f"meter.zero_{cause}_{path}")
            yield error("sensor zero", offset_w * np.abs(on2 * slope2 - on1 * slope1))

    noise = np.hypot(noise_db(p1_w, powers.p1_averages, figure), noise_db(p2_w, powers.p2_averages, figure))
    yield error("sensor noise", noise, "normal", common=False)
    if powers.scatter_db is not None:
        yield Error(
            "scatter of repeats, beyond noise",
            "power ratio",
            np.sqrt(np.maximum(powers.scatter_db**2 - noise**2, 0)),
            {"loss": 1.0},
            "student",
            common=False,
            freedom=powers.scatter_freedom,
        )
    yield error("meter resolution", figure("meter.resolution"), common=False)
    yield error("meter resolution", figure("meter.resolution") / np.sqrt(powers.p1_passes), common=False)
    yield error("source drift", figure("source.drift"))
    yield error("leakage", DB_PER_NEPER * figure("meter.leakage"), "ring", common=False)

    connections = 2 + (2 if has_reference else 1) / powers.p1_passes
    repeatability_db = np.sqrt(connections) * figure("connector.repeatability")
    yield Error("connections for P1 and P2", "connectors", repeatability_db, {"loss": 1.0})

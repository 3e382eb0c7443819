"""The errors of the power ratio.

The calibration factor, the 1 mW reference and the source's absolute level multiply both readings and cancel. Mismatch
is no error here: L is the loss between this source and this sensor.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from labattn.physics.arrays import Floats, Mask
from labattn.physics.conversions import DB_PER_NEPER, watts_from_dbm
from labattn.physics.loss import insertion_loss_db
from labattn.uncertainty.advice import ADVICE
from labattn.uncertainty.harmonics import harmonic_errors
from labattn.uncertainty.model import Model, Monitor, Powers
from labattn.uncertainty.repeats import Outlier, find_outlier, scatter_of
from labattn.uncertainty.specs import LIMIT, STEP
from labattn.uncertainty.terms import DISTRIBUTIONS, Error, FigureReader, Shape, Stated

DATA_SHEET_AVERAGES = 16
_NOISE_MULTIPLIERS = (5.5, 3.89, 2.75, 1.94, 1.0, 0.85, 0.61, 0.49, 0.34, 0.24, 0.17)
"""For 1, 2, 4 and so on to 1024 averages, from the user's guide of Keysight's EPM meters."""
_COMPRESSION_AT_W = 0.1
_FULL_MONITOR_LINEARITY_DB = 3.0
_HYSTERESIS_DB = 0.5
_ONE_PATH_HOLDS_DB = 25.0
"""Beyond this loss, keeping both readings on one path costs more in zero and noise than it saves."""
_DB_PER_RATIO = DB_PER_NEPER / 2


def may_be_high(power_w: Floats, figure: FigureReader) -> Mask:
    """Within the hysteresis a reading can be on either path of the sensor, and the high one is the noisier."""
    return power_w > watts_from_dbm(figure.figures.path_change_dbm - _HYSTERESIS_DB)


def _by_path(key: str, power_w: Floats, figure: FigureReader) -> Floats:
    stated = _stated_by_path(key, "normal", power_w, figure)
    return stated.value / stated.divisor


def _db_per_watt(power_w: Floats) -> Floats:
    return _DB_PER_RATIO / np.where(power_w > 0, power_w, np.nan)


def noise_w(power_w: Floats, averages: Floats | int, figure: FigureReader) -> Floats:
    doublings = np.arange(len(_NOISE_MULTIPLIERS))
    # Between the table's counts and beyond them, noise falls as the root of the count.
    of_one = np.interp(np.log2(averages), doublings, _NOISE_MULTIPLIERS * np.sqrt(2.0**doublings))
    return np.asarray(_by_path("noise", power_w, figure) * of_one / np.sqrt(averages))


def noise_db(power_w: Floats, averages: Floats | int, figure: FigureReader) -> Floats:
    return noise_w(power_w, averages, figure) * _db_per_watt(power_w)


def floor_w(power_w: Floats, averages: Floats, figure: FigureReader) -> Floats:
    """The part of a reading's standard uncertainty that does not shrink with the reading."""
    zero_w = np.hypot(_by_path("zero_set", power_w, figure), _by_path("zero_drift", power_w, figure))
    return np.hypot(noise_w(power_w, averages, figure), zero_w)


def recheck_u_db(powers: Powers, has_reference: bool, figure: FigureReader) -> Floats:
    """Of P1 read again less P1, on a bench that keeps to its figures. With a monitor, of their ratios to it."""
    reading = noise_db(powers.p1_w, powers.pass_averages, figure) ** 2 + _resolution_db(powers, figure) ** 2
    if powers.monitor:
        monitor = figure.of_monitor()
        reading += noise_db(powers.monitor.q1_w, powers.pass_averages, monitor) ** 2 + monitor("meter.resolution") ** 2
    else:
        reading += figure("source.repeatability") ** 2
    connections = (2 if has_reference else 1) * figure("connector.repeatability") ** 2
    return np.sqrt(figure("monitor.drift" if powers.monitor else "source.drift") ** 2 + 2 * (reading + connections))


def outlying_connection(model: Model, figure: FigureReader) -> Outlier | None:
    """The remade connection that stands apart from the others, if one does."""
    powers = model.powers
    if powers is None or powers.connections_db is None:
        return None
    count = np.maximum(np.isfinite(powers.connections_db).sum(axis=0), 1)
    noise = count * (_noise_db(powers.p1_w, powers.p2_w, powers, figure) ** 2)
    joints = 4 * figure("connector.repeatability") ** 2 + 2 * _resolution_db(powers, figure) ** 2
    return find_outlier(powers.connections_db, model.frequency_hz, np.sqrt(noise + joints))


def power_errors(model: Model, figure: FigureReader) -> Iterator[Error]:
    powers = model.powers
    assert powers
    yield from _sensor_errors(powers, figure)
    if powers.monitor:
        yield from _monitor_errors(powers, powers.monitor, figure.of_monitor())
    yield from _leakage_errors(powers, figure)
    yield from harmonic_errors(model, powers, figure)
    yield _error("stability of the DUT", figure("dut.stability"), figure.stated("dut.stability", "uniform"))
    if powers.connections_db is None:
        yield from _random_errors(model, powers, figure, 1.0, 1.0)
        return
    scatter = scatter_of(powers.connections_db, model.frequency_hz)
    root_count = np.sqrt(np.maximum(scatter.count, 1))
    yield replace(
        _error(
            "scatter of remade connections",
            scatter.deviation_db / root_count,
            Stated(scatter.deviation_db, "dB", DISTRIBUTIONS["student"], root_count),
            "student",
        ),
        group="connectors",
        freedom=scatter.freedom,
    )
    unmeasured = (scatter.count < 2).astype(float)
    if unmeasured.any() or not powers.p1_remade:
        yield from _random_errors(model, powers, figure, unmeasured if powers.p1_remade else 1.0, unmeasured)


def _error(term: str, u_db: Floats, stated: Stated, shape: Shape = "uniform", *, common: bool = True) -> Error:
    return Error(term, "power ratio", u_db, {"loss": 1.0}, shape, common=common, stated=stated)


def _either(choice: Mask, chosen: Stated, other: Stated) -> Stated:
    value, divisor = np.where(choice, chosen.value, other.value), np.where(choice, chosen.divisor, other.divisor)
    return replace(chosen, value=value, divisor=divisor)


def _stated_by_path(key: str, shape: Shape, power_w: Floats, figure: FigureReader) -> Stated:
    return _of_either(may_be_high(power_w, figure), f"meter.{key}_high", f"meter.{key}_low", shape, figure)


def _of_either(choice: Mask, chosen: str, other: str, shape: Shape, figure: FigureReader) -> Stated:
    """A figure that no point needs is not read, so that it does not count as a default that was used."""
    if choice.all() or not choice.any():
        return figure.stated(chosen if choice.all() else other, shape)
    return _either(choice, figure.stated(chosen, shape), figure.stated(other, shape))


def _resolution_db(powers: Powers, figure: FigureReader) -> Floats:
    return np.fmax(figure("meter.resolution"), powers.resolution_db / STEP)


def _noise_db(first_w: Floats, second_w: Floats, powers: Powers, figure: FigureReader) -> Floats:
    first_db = noise_db(first_w, powers.pass_averages, figure) * np.sqrt(powers.p1_share)
    return np.hypot(first_db, noise_db(second_w, powers.p2_averages, figure))


def _leakage_errors(powers: Powers, figure: FigureReader) -> Iterator[Error]:
    """Leakage adds to the DUT's signal as a wave of unknown phase, so it matters more as that signal falls."""
    against_p2: dict[str, Floats | float] = {
        "meter.isolation": 10 ** (powers.loss_db / 20),
        "meter.leakage": 1.0,
    }
    for key, scale in against_p2.items():
        yield _error("leakage", DB_PER_NEPER * figure(key) * scale, figure.stated(key, "ring"), "ring", common=False)


def _may_cross(first_w: Floats, second_w: Floats, figure: FigureReader) -> Mask:
    """Where two readings may be on different paths of the sensor."""
    surely_high = np.minimum(first_w, second_w) > watts_from_dbm(figure.figures.path_change_dbm + _HYSTERESIS_DB)
    return (may_be_high(first_w, figure) | may_be_high(second_w, figure)) & ~surely_high


def _path_errors(
    first_w: Floats, second_w: Floats, figure: FigureReader, step_term: str, zero_term: str
) -> Iterator[Error]:
    """The step between a sensor's paths, and the offset of each."""
    if (across := _may_cross(first_w, second_w, figure)).any():
        yield _error(step_term, across * figure("meter.range_change"), figure.stated("meter.range_change", "uniform"))

    # One offset on a path enters both readings, with opposite signs.
    high1, high2 = may_be_high(first_w, figure), may_be_high(second_w, figure)
    slope1, slope2 = _db_per_watt(first_w), _db_per_watt(second_w)
    zero = _stated_by_path("zero_set", "uniform", second_w, figure)
    for path, on1, on2 in (("low", ~high1, ~high2), ("high", high1, high2)):
        for cause in ("set", "drift") if (on1 | on2).any() else ():
            yield _error(zero_term, figure(f"meter.zero_{cause}_{path}") * np.abs(on2 * slope2 - on1 * slope1), zero)


def _sensor_errors(powers: Powers, figure: FigureReader) -> Iterator[Error]:
    """What stays the same however often the connections are remade."""
    p1_w, p2_w = powers.p1_w, powers.p2_w
    across = _may_cross(p1_w, p2_w, figure)

    def limit(key: str) -> Stated:
        return figure.stated(key, "uniform")

    linearity = _of_either(across, "meter.linearity_across", "meter.linearity", "uniform", figure)
    growth_db = figure("meter.linearity_per_10_db") * np.abs(insertion_loss_db(p1_w, p2_w)) / 10
    linearity = replace(linearity, value=linearity.value + growth_db * linearity.divisor)
    error = _error("sensor linearity", linearity.value / linearity.divisor, linearity)
    avoidable = across & (np.abs(insertion_loss_db(p1_w, p2_w)) < _ONE_PATH_HOLDS_DB)
    yield replace(error, advice=ADVICE["range change"]) if avoidable.mean() > 0.5 else error
    compressed = np.abs(p1_w - p2_w) / _COMPRESSION_AT_W
    yield _error("sensor compression", compressed * figure("meter.compression"), limit("meter.compression"))
    yield _error("meter linearity", figure("meter.instrument_linearity"), limit("meter.instrument_linearity"))
    yield from _path_errors(p1_w, p2_w, figure, "range change", "sensor zero")

    step_db = _resolution_db(powers, figure)
    step = replace(limit("meter.resolution"), value=step_db * STEP, divisor=np.broadcast_to(STEP, step_db.shape))
    yield _error("meter resolution", step_db, step, common=False)
    yield _error("meter resolution", step_db * np.sqrt(powers.p1_share), step, common=False)


def _monitor_errors(powers: Powers, monitor: Monitor, figure: FigureReader) -> Iterator[Error]:
    step = figure.stated("meter.resolution", "uniform")
    for share in (1.0, powers.p1_share):
        yield _error("monitor resolution", np.sqrt(share) * figure("meter.resolution"), step, common=False)
    # The monitor normally reads one level twice. Its linearity counts as far as the level changed between them.
    change_db = np.abs(insertion_loss_db(monitor.q1_w, monitor.q2_w))
    for key in ("meter.linearity", "meter.instrument_linearity"):
        u_db = np.minimum(change_db / _FULL_MONITOR_LINEARITY_DB, 1) * figure(key)
        yield _error("monitor linearity", u_db, figure.stated(key, "uniform"))
    yield from _path_errors(monitor.q1_w, monitor.q2_w, figure, "monitor range change", "monitor zero")


def _random_errors(
    model: Model, powers: Powers, figure: FigureReader, of_p1: Floats | float, of_p2: Floats | float
) -> Iterator[Error]:
    """What the scatter of remade connections measures. `of_p1` and `of_p2` are 0 where it does, and 1 elsewhere."""
    p1_share = of_p1 * powers.p1_share

    def noise(term: str, first_w: Floats, second_w: Floats, figure: FigureReader) -> Error:
        first_db, second_db = (
            noise_db(first_w, powers.pass_averages, figure),
            noise_db(second_w, powers.p2_averages, figure),
        )
        u_db = np.sqrt(p1_share * first_db**2 + of_p2 * second_db**2)
        return _error(term, u_db, _stated_by_path("noise", "normal", second_w, figure), "normal", common=False)

    noises = [noise("sensor noise", powers.p1_w, powers.p2_w, figure)]
    if powers.monitor:
        noises.append(noise("monitor noise", powers.monitor.q1_w, powers.monitor.q2_w, figure.of_monitor()))
    yield from noises
    if not powers.monitor:
        level = figure.stated("source.repeatability", "normal")
        yield _error(
            "source level repeatability", np.sqrt(p1_share + of_p2) * figure("source.repeatability"), level, "normal"
        )
    if powers.scatter_db is not None:
        beyond_db = of_p2 * np.sqrt(np.maximum(powers.scatter_db**2 - sum(error.u**2 for error in noises), 0))
        stated = Stated(powers.scatter_db, "dB", DISTRIBUTIONS["student"], np.ones_like(beyond_db))
        scatter = _error("scatter of repeats, beyond noise", beyond_db, stated, "student", common=False)
        yield replace(scatter, freedom=powers.scatter_freedom)

    drift = _drift(powers, figure)
    term = "drift between the sensors" if powers.monitor else "source drift"
    yield _error(term, of_p1 * drift.value / drift.divisor, drift)

    if model.increment:
        term, key, times = "switching of the attenuator", "attenuator.repeatability", of_p2 + p1_share
    else:
        term, key = "connections for P1 and P2", "connector.repeatability"
        times = 2 * of_p2 + (2 if model.reference else 1) * p1_share
    stated = figure.stated(key, "uniform" if model.increment else "normal")
    yield Error(term, "connectors", np.sqrt(times) * figure(key), {"loss": 1.0}, stated=stated)


def _drift(powers: Powers, figure: FigureReader) -> Stated:
    """Interpolating P1 in time removes a steady drift, and leaves only its curvature."""
    key = "monitor.drift" if powers.monitor else "source.drift"
    if powers.p1_weight is None or powers.drift_db is None:
        return figure.stated(key, "uniform")
    limit_db = np.abs(powers.p1_weight * (1 - powers.p1_weight) * powers.drift_db)
    seen = Stated(limit_db, "dB", DISTRIBUTIONS["uniform"], np.broadcast_to(LIMIT, limit_db.shape))
    return _either(np.isfinite(limit_db), seen, figure.stated(key, "uniform"))

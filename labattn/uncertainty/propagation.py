"""From errors to budgets, by analytic sensitivities and the second-order product term."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from labattn.physics.arrays import Complexes, Floats
from labattn.physics.conversions import DB_PER_NEPER
from labattn.physics.loss import TwoPort
from labattn.uncertainty.model import Model
from labattn.uncertainty.network_terms import network_errors
from labattn.uncertainty.power_terms import power_errors
from labattn.uncertainty.terms import Error, FigureReader

PRODUCT_TERM = "products of reflections"

Slopes = Mapping[str, Complexes | float]

_ALPHA_SLOPES: Slopes = {"device.s21": -DB_PER_NEPER, "reference.s21": DB_PER_NEPER}


@dataclass(eq=False)
class Line:
    """One term's variances, in dB². No error moves both the measured and the predicted side."""

    group: str
    common: bool
    measured: Floats | float = 0.0
    alpha: Floats | float = 0.0
    mismatch: Floats | float = 0.0
    predicted: Floats | float = 0.0


@dataclass(frozen=True, eq=False)
class Budget:
    lines: Mapping[str, Line]
    points: int
    freedom_weight: Floats | float
    """Σ u⁴/ν over the terms that were estimated from readings."""

    def u_db(self, *sides: str, lines: Iterable[Line] | None = None) -> Floats:
        """Combine `sides` of `Line`: "measured" and "predicted" for the residual, for example."""
        total = np.zeros(self.points)
        for line in self.lines.values() if lines is None else lines:
            for side in sides:
                total += getattr(line, side)
        return np.sqrt(total)

    def residual_freedom(self) -> Floats:
        """Welch-Satterthwaite, on degrees of freedom that are already pooled over points."""
        with np.errstate(divide="ignore", invalid="ignore"):
            freedom = self.u_db("measured", "predicted") ** 4 / self.freedom_weight
        return np.where(np.isnan(freedom), np.inf, freedom)


def all_errors(model: Model, figure: FigureReader) -> list[Error]:
    measured = power_errors(model.powers, model.reference is not None, figure) if model.powers else ()
    return [*measured, *network_errors(model, figure)]


def mismatch_slopes(model: Model) -> Slopes:
    """A small change dx of an input moves M by Re(slope·dx) dB."""
    source, load = model.source.estimate, model.load.estimate

    def of_loop(name: str, two_port: TwoPort, sign: int) -> dict[str, Complexes]:
        scale = -sign * DB_PER_NEPER / two_port.loop(source, load)
        before, after = 1 - source * two_port.s11, 1 - load * two_port.s22
        across = source * load * scale
        return {
            "source": (two_port.s11 * after + two_port.round_trip * load) * scale,
            "load": (two_port.s22 * before + two_port.round_trip * source) * scale,
            f"{name}.s11": source * after * scale,
            f"{name}.s22": load * before * scale,
            f"{name}.s21": two_port.round_trip * across,
            f"{name}.round_trip": across,
        }

    device, reference = of_loop("device", model.device.estimate, 1), of_loop("reference", model.reference_estimate, -1)
    slopes = device | reference | {name: device[name] + reference[name] for name in ("source", "load")}
    return {name: slope for name, slope in slopes.items() if slope.any()}


def propagate(model: Model, errors: Sequence[Error]) -> Budget:
    slopes = mismatch_slopes(model)
    lines: dict[str, Line] = {}
    freedom_weight: Floats | float = 0.0
    for error in errors:
        line = lines.setdefault(error.term, Line(error.group, error.common))
        line.common |= error.common
        if "loss" in error.moves:
            variance = (error.u * np.abs(error.moves["loss"])) ** 2
            line.measured += variance
            if error.shape == "student":
                freedom_weight += variance**2 / error.freedom
            continue
        # Signed sensitivities add before they are squared, so that a shared error counts once.
        alpha, mismatch = _effect(error, _ALPHA_SLOPES), _effect(error, slopes)
        alpha_variance, mismatch_variance = _variance(error, alpha), _variance(error, mismatch)
        line.alpha += alpha_variance
        line.mismatch += mismatch_variance
        if alpha is None or mismatch is None:
            line.predicted += alpha_variance + mismatch_variance
        else:
            line.predicted += _variance(error, alpha + mismatch)
    product = _product_variance(model, errors)
    lines[PRODUCT_TERM] = Line("reflections", True, mismatch=product, predicted=product)
    return Budget(lines, len(model.frequency_hz), freedom_weight)


def _effect(error: Error, slopes: Slopes) -> Complexes | None:
    parts = [slopes[name] * amount for name, amount in error.moves.items() if name in slopes]
    return np.asarray(sum(parts[1:], parts[0])) if parts else None


def _variance(error: Error, effect: Complexes | None) -> Floats | float:
    if effect is None:
        return 0.0
    return (error.u * (np.abs(effect) if error.is_complex else effect.real)) ** 2


def _product_variance(model: Model, errors: Sequence[Error]) -> Floats | float:
    """What first order misses, and all that there is where the reflections' estimates are zero."""

    def variance_of(slopes: Slopes) -> Floats | float:
        return sum((_variance(error, _effect(error, slopes)) for error in errors if error.is_complex), 0.0)

    def difference(parameter: str) -> Floats | float:
        return variance_of({f"device.{parameter}": 1.0, f"reference.{parameter}": -1.0})

    source, load = variance_of({"source": 1.0}), variance_of({"load": 1.0})
    if not (np.any(source) or np.any(load)):
        return 0.0
    gap = np.abs(model.reference_estimate.round_trip - model.device.estimate.round_trip) ** 2
    pairs = source * difference("s11") + load * difference("s22") + gap * source * load
    source_size, load_size = np.abs(model.source.estimate) ** 2, np.abs(model.load.estimate) ** 2
    with_round_trip = difference("round_trip") * (source_size * load + load_size * source + 2 * source * load)
    return np.asarray(2 * DB_PER_NEPER**2 * (pairs + with_round_trip))

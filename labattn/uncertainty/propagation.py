"""From errors to budgets, by analytic sensitivities and the second-order product term."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import erf, sqrt

import numpy as np

from labattn.physics.arrays import Complexes, Floats
from labattn.physics.conversions import DB_PER_NEPER
from labattn.physics.loss import TwoPort
from labattn.uncertainty.advice import ADVICE
from labattn.uncertainty.incomplete_terms import incomplete_errors
from labattn.uncertainty.model import Model
from labattn.uncertainty.network_terms import network_errors
from labattn.uncertainty.power_terms import power_errors
from labattn.uncertainty.terms import Error, FigureReader, Stated

PRODUCT_TERM = "products of reflections"
_BELOW_TWO_SIGMA = (1 + erf(sqrt(2))) / 2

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
    stated: Stated | None = None
    """None for a term that has no input of its own."""
    advice: str = ""
    """A sentence that says what would reduce it."""


@dataclass(frozen=True, eq=False)
class Budget:
    lines: Mapping[str, Line]
    points: int
    freedom_weight: Floats | float
    """Σ u⁴/ν over the terms that were estimated from readings, all of which are on the measured side."""

    def u_db(self, *sides: str, lines: Iterable[Line] | None = None) -> Floats:
        """Combine `sides` of `Line`: "measured" and "predicted" for the residual, for example."""
        total = np.zeros(self.points)
        for line in self.lines.values() if lines is None else lines:
            for side in sides:
                total += getattr(line, side)
        return np.sqrt(total)

    def freedom(self, *sides: str) -> Floats:
        """The effective degrees of freedom of `u_db(*sides)`, by the Welch-Satterthwaite formula."""
        if "measured" not in sides or not np.any(self.freedom_weight):
            return np.full(self.points, np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            freedom = self.u_db(*sides) ** 4 / self.freedom_weight
        return np.where(np.isnan(freedom), np.inf, freedom)

    def residual_freedom(self) -> Floats:
        return self.freedom("measured", "predicted")

    def coverage_factor(self, *sides: str) -> Floats:
        """The k for 95.45 % coverage: exactly 2 unless a term was estimated from a few readings."""
        freedom = self.freedom(*sides)
        if np.isinf(freedom).all():
            return np.full(self.points, 2.0)
        from scipy.special import stdtrit  # slow to import, and needed only with repeats

        return np.where(np.isinf(freedom), 2.0, stdtrit(np.floor(freedom + 1e-9), _BELOW_TWO_SIGMA))

    def shares(self, *sides: str) -> dict[str, float]:
        """Each term's share of the variance, averaged over the points; the largest first."""
        total = self.u_db(*sides) ** 2
        usable = total > 0
        if not usable.any():
            return {}
        shares = {
            term: float(np.mean(self.u_db(*sides, lines=[line])[usable] ** 2 / total[usable]))
            for term, line in self.lines.items()
        }
        return {term: shares[term] for term in sorted(shares, key=shares.__getitem__, reverse=True) if shares[term]}


def all_errors(model: Model, figure: FigureReader) -> list[Error]:
    measured = power_errors(model, figure) if model.powers else ()
    return [*measured, *network_errors(model, figure), *incomplete_errors(model)]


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
        if error.term not in lines:
            advice = error.advice or ADVICE.get(error.term, "")
            lines[error.term] = Line(error.group, error.common, stated=error.stated, advice=advice)
        line = lines[error.term]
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
    lines[PRODUCT_TERM] = Line("reflections", True, mismatch=product, predicted=product, advice=ADVICE[PRODUCT_TERM])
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

"""A check of the propagation by drawing every error and solving the exact model (JCGM 101, clauses 7 and 8)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labattn.errors import InputError
from labattn.physics.arrays import Complexes, Floats, Mask
from labattn.physics.loss import TwoPort, attenuation_db, mismatch_db
from labattn.uncertainty.model import Model
from labattn.uncertainty.terms import Error

MIN_DRAWS = 1_000
MAX_DRAWS = 10_000_000
_MAX_POINTS = 51
_BLOCK_DRAWS = 50_000
_K95 = 1.959964


@dataclass(frozen=True, eq=False)
class Sampled:
    """The error of the residual, or of a prediction, in dB about its estimate. NaN at points not sampled."""

    u_db: Floats
    low_db: Floats
    high_db: Floats
    """The ends of the probabilistically symmetric 95 % interval."""
    draws: int

    def parts_from(self, u_db: Floats, k: Floats | float = _K95) -> Mask:
        """Where an end of ±k·u is off by more than half a unit in u's first digit, and than the draws can tell."""
        with np.errstate(divide="ignore"):
            tolerance_db = 10 ** np.floor(np.log10(u_db)) / 2 + 8 * u_db / np.sqrt(self.draws) + 1e-9
        gap_db = np.maximum(np.abs(self.low_db + k * u_db), np.abs(self.high_db - k * u_db))
        return np.asarray(gap_db > tolerance_db)


def check_draws(draws: int | None) -> None:
    if draws is not None and not MIN_DRAWS <= draws <= MAX_DRAWS:
        raise InputError(f"--monte-carlo: {draws} draws is outside {MIN_DRAWS:,} to {MAX_DRAWS:,}")


def choose_points(u_db: Floats) -> NDArray[np.intp]:
    """Spread over the band, with the least certain point among them."""
    usable = np.flatnonzero(np.isfinite(u_db))
    if len(usable) <= _MAX_POINTS:
        return usable
    spread = usable[np.linspace(0, len(usable) - 1, _MAX_POINTS - 1).astype(int)]
    return np.union1d(spread, [np.nanargmax(u_db)])


def sample(model: Model, errors: Sequence[Error], points: NDArray[np.intp], draws: int, seed: int = 0) -> Sampled:
    """Memory is one number a draw, whatever the number of points."""
    generator = np.random.default_rng(seed)
    u_db, low_db, high_db = np.full((3, len(model.frequency_hz)), np.nan)
    for point in points:
        sizes = np.diff([*range(0, draws, _BLOCK_DRAWS), draws])
        values = np.concatenate([_draw_block(model, errors, point, size, generator) for size in sizes])
        u_db[point] = values.std(ddof=1)
        low_db[point], high_db[point] = np.quantile(values, [0.025, 0.975])
    return Sampled(u_db, low_db, high_db, draws)


def _draw_block(model: Model, errors: Sequence[Error], point: int, size: int, generator: np.random.Generator) -> Floats:
    def here(values: ArrayLike) -> Complexes:
        return np.asarray(np.broadcast_to(values, model.frequency_hz.shape)[point])

    def predicted_db(shifts: dict[str, Complexes]) -> Floats:
        def shifted(name: str, two_port: TwoPort) -> TwoPort:
            gain = 1 + shifts.get(f"{name}.s21", 0)
            return TwoPort(
                here(two_port.s11) + shifts.get(f"{name}.s11", 0),
                here(two_port.s22) + shifts.get(f"{name}.s22", 0),
                here(two_port.s21) * gain,
                (here(two_port.round_trip) + shifts.get(f"{name}.round_trip", 0)) * gain,
            )

        device, reference = shifted("device", model.device.estimate), shifted("reference", model.reference_estimate)
        source = here(model.source.estimate) + shifts.get("source", 0)
        load = here(model.load.estimate) + shifts.get("load", 0)
        return attenuation_db(device, reference) + mismatch_db(device, source, load, reference)

    shifts: dict[str, Complexes] = {"loss": np.zeros(size, complex)}
    for error in errors:
        if u := here(error.u):
            drawn = u * _draw(error, float(here(error.freedom).real), size, generator)
            for name, amount in error.moves.items():
                shifts[name] = shifts.get(name, 0) + here(amount) * drawn
    return np.asarray(predicted_db(shifts) - predicted_db({}) - shifts["loss"].real)


def _draw(error: Error, freedom: float, size: int, generator: np.random.Generator) -> Complexes | Floats:
    """With a standard deviation of 1 in each component; Student's t has a scale of 1."""
    if error.shape in ("ring", "disk"):
        radius = np.sqrt(2) if error.shape == "ring" else 2 * np.sqrt(generator.random(size))
        values: Complexes = radius * np.exp(2j * np.pi * generator.random(size))
        return values if error.is_complex else values.real
    shape = (2 if error.is_complex else 1, size)
    if error.shape == "uniform":
        parts = generator.uniform(-np.sqrt(3), np.sqrt(3), shape)
    elif error.shape == "student" and np.isfinite(freedom):
        parts = generator.standard_t(freedom, shape)
    else:
        parts = generator.standard_normal(shape)
    return np.asarray(parts[0] + 1j * parts[1] if error.is_complex else parts[0])

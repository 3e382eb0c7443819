"""What a source's harmonics do to the power ratio. The VNA is tuned, but a sensor reads them with the carrier."""

from collections.abc import Iterator

import numpy as np

from labattn.physics.arrays import Floats
from labattn.physics.conversions import DB_PER_NEPER, power_db
from labattn.uncertainty.model import Model, Powers
from labattn.uncertainty.specs import LIMIT, RING
from labattn.uncertainty.terms import Error, FigureReader

TERM = "source harmonics"
_ORDERS = (2, 3)
_KNEE_W = 0.15e-3
"""Below this power a diode responds to the power, and above it to the peak voltage."""


def harmonic_errors(model: Model, powers: Powers, figure: FigureReader) -> Iterator[Error]:
    u, stated = figure("source.harmonics"), figure.stated("source.harmonics", "ring")
    gains = {order: _relative_gain(model, order) for order in _ORDERS}
    for gain in gains.values():
        # A harmonic that passes the DUT better than the carrier does adds its power to P2.
        share = (u * RING) ** 2
        limit_db = np.abs(power_db((1 + share * gain**2) / (1 + share)))
        yield Error(TERM, "power ratio", limit_db / LIMIT, {"loss": 1.0}, "uniform", stated=stated)
    if figure.figures.sensor in ("diode", None):
        # Above its square law a diode adds a harmonic as a voltage, at an unknown phase.
        change = _peak_share(powers.p1_w) - gains[2] * _peak_share(powers.p2_w)
        yield Error(TERM, "power ratio", DB_PER_NEPER * u * np.abs(change), {"loss": 1.0}, "ring", stated=stated)


def _peak_share(power_w: Floats) -> Floats:
    """Close to an ideal diode's ratio of Bessel functions, I2/I1."""
    return np.sqrt(np.abs(power_w) / (np.abs(power_w) + _KNEE_W))


def _relative_gain(model: Model, order: int) -> Floats:
    """|S21| at the harmonic over |S21| at the carrier. Beyond the last frequency, S21 is taken not to change."""
    passed = np.abs(model.device.stated.s21) / np.maximum(np.abs(model.reference_stated.s21), 1e-30)
    rising = np.argsort(model.frequency_hz)
    at_harmonic = np.interp(order * model.frequency_hz, model.frequency_hz[rising], passed[rising])
    return np.asarray(at_harmonic / np.maximum(passed, 1e-30))

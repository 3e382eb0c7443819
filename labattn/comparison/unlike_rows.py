"""Rows at one frequency count as repeats only if noise and reconnection can explain how they differ."""

import numpy as np

from labattn.errors import InputError
from labattn.files.quantities import format_frequency
from labattn.files.readings.passes import Indices, points_of
from labattn.physics.arrays import Floats, Readings
from labattn.uncertainty.power_terms import DATA_SHEET_AVERAGES, floor_w
from labattn.uncertainty.specs import Figures
from labattn.uncertainty.terms import FigureReader

SOUND_CONNECTOR_DB = 0.3
WORN_CONNECTOR_DB = 0.7
"""Below the 1 dB of a step attenuator's finest step."""
DECLARED_CONNECTOR_DB = 1.5
"""Where the user says that the connections were remade."""
_FLOOR_FACTOR = 4
_THERMAL_NOISE_W, _MOST_THERMAL_SHARE = 200e-9, 0.25
"""The sensor may be a thermal one that nobody declared. Its noise is allowed for, but never hides a 3 dB step."""


def check_repeats(readings: Readings, figures: Figures, *, reconnected: bool) -> list[str]:
    """Refuse rows that cannot be repeats, and return a warning for those that differ by more than they should."""
    point = points_of(readings.frequency_hz)
    if point[-1] + 1 == len(point):
        return []
    figure = FigureReader(figures, readings.frequency_hz)
    averages = np.full(len(point), float(DATA_SHEET_AVERAGES))
    loss_db, low_db, high_db = np.zeros((3, len(point)))
    with np.errstate(invalid="ignore", divide="ignore"):
        for power_w, sign in ((readings.p1_w, 1), (readings.p2_w, -1), (readings.q1_w, -1), (readings.q2_w, 1)):
            if power_w is not None:
                thermal_w = np.minimum(_THERMAL_NOISE_W, _MOST_THERMAL_SHARE * power_w)
                noise_w = sign * np.maximum(_FLOOR_FACTOR * floor_w(power_w, averages, figure), thermal_w)
                for total_db, moved_w in ((loss_db, 0), (low_db, -noise_w), (high_db, noise_w)):
                    total_db += sign * 10 * np.log10(np.maximum(power_w + moved_w, 0))
        starts = np.flatnonzero(np.diff(point, prepend=-1))
        beyond_noise_db = np.nan_to_num(np.fmax.reduceat(low_db, starts) - np.fmin.reduceat(high_db, starts), neginf=0)
    worst = int(beyond_noise_db.argmax())
    if beyond_noise_db[worst] <= SOUND_CONNECTOR_DB:
        return []
    found = _describe(readings, np.flatnonzero(point == worst), loss_db)
    if beyond_noise_db[worst] <= (DECLARED_CONNECTOR_DB if reconnected else WORN_CONNECTOR_DB):
        return [
            f"{readings.name}: {found}. That is more than a sound connector explains, but the rows were averaged as "
            "repeats. Check that they are of one DUT in one state, and inspect the connectors."
        ]
    advice = "If they are of several DUTs or settings, keep one in each table."
    if beyond_noise_db[worst] <= DECLARED_CONNECTOR_DB:
        advice += " If a worn connector was remade between them, give --repeats reconnected."
    raise InputError(
        f"{readings.name}: rows at one frequency differ by more than noise and reconnection explain, so they are not "
        f"repeats of one measurement: {found}. {advice}"
    )


def _describe(readings: Readings, rows: Indices, loss_db: Floats) -> str:
    place = readings.place or (lambda row: f"row {row + 1}")
    least, most = (int(rows[pick(loss_db[rows])]) for pick in (np.nanargmin, np.nanargmax))
    return (
        f"at {format_frequency(readings.frequency_hz[least])} the loss is {loss_db[least]:.2f} dB on {place(least)} "
        f"and {loss_db[most]:.2f} dB on {place(most)}"
    )

"""Is what was swept or read what the connection should give?

The limits come from real tolerances, since a check that cries wolf gets ignored.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Complexes, Floats
from labattn.physics.conversions import dbm_from_watts, wave_db
from labattn.records.journal import Reading, Trace

_OPEN_PORT = 0.7  # the open end of a lossy cable reflects more, and no sensor or padded source as much
_TOTAL_REFLECTION = 0.95
_ISOLATED_DB = -60.0
_HAS_GAIN_DB = 0.5
_AMPLIFIES_DB = 3.0
_ONE_WAY_DB = 6.0
_SAME_DEVICE = 0.006  # relative in S21, and absolute in a reflection: what reconnecting one device changes
_TOLD_APART_DB = 0.2


class Question(Exception):
    """A connection is not believed."""

    def __init__(self, problem: str, *, acceptable: bool = True, taken: Trace | Reading | None = None) -> None:
        super().__init__(problem)
        self.problem, self.acceptable, self.taken = problem, acceptable, taken


def check_one_port(s: Complexes, port: int, subject: str, crosstalk: Floats) -> None:
    """`port` is 1 or 2, and the other one should be free."""
    own, other = (np.abs(s[:, at, at]) for at in ((0, 1) if port == 1 else (1, 0)))
    if np.median(own) > _OPEN_PORT or (own >= 1).any():
        elsewhere = np.median(other) < _OPEN_PORT
        raise Question(
            f"Port {port} of the VNA looks open{f', and something is on port {3 - port}' if elsewhere else ''}. Is the "
            f"{subject} on the port {port} cable?",
            acceptable=bool(np.median(own) < _TOTAL_REFLECTION and (own < 1).all()),
        )
    through = np.maximum(np.abs(s[:, 1, 0]), np.abs(s[:, 0, 1]))
    if np.mean(through > np.maximum(10 ** (_ISOLATED_DB / 20), 10 * crosstalk)) > 0.25:
        raise Question(
            f"Power passes between the VNA's ports, with {-np.median(wave_db(through)):.1f} dB of loss, so this is not "
            f"the {subject}. Is the DUT or an adapter on the VNA?"
        )
    if np.median(other) < _OPEN_PORT:
        raise Question(f"Port {3 - port} of the VNA is not free. Is the {subject} alone on the port {port} cable?")


def check_two_port(s: Complexes, subject: str, max_gain_db: float) -> None:
    forward_db, reverse_db = wave_db(s[:, 1, 0]), wave_db(s[:, 0, 1])
    free = [port + 1 for port in (0, 1) if np.median(np.abs(s[:, port, port])) > _OPEN_PORT]
    if free and np.median(np.maximum(forward_db, reverse_db)) < _ISOLATED_DB and forward_db.max() < _ISOLATED_DB / 2:
        ports = "Both ports of the VNA look" if len(free) == 2 else f"Port {free[0]} of the VNA looks"
        raise Question(f"{ports} open, and nothing is transmitted. Is {subject} connected to both cables?")
    if reverse_db.max() > max(forward_db.max(), 0) + _HAS_GAIN_DB:
        raise Question(
            f"There is {reverse_db.max():.1f} dB of gain from port 2 to port 1. Is {subject} the wrong way round?"
        )
    if forward_db.max() > max(max_gain_db, 0) + _HAS_GAIN_DB:
        raise Question(
            f"There is {forward_db.max():.1f} dB of gain, which is more than the plan allows for. Is this {subject}? "
            "If the DUT is an amplifier, give its gain as `dut.max_gain`, so that the VNA is protected."
        )


def check_direction(s: Complexes, subject: str, max_gain_db: float) -> None:
    """For a DUT whose plan states no nominal loss."""
    forward_db, reverse_db = wave_db(s[:, 1, 0]).max(), wave_db(s[:, 0, 1]).max()
    if max_gain_db >= _AMPLIFIES_DB and forward_db < _HAS_GAIN_DB:
        raise Question(
            f"There is no gain, though the plan allows for {max_gain_db:g} dB. Is this {subject}, and is it powered?"
        )
    if reverse_db > max(forward_db, _ISOLATED_DB) + _ONE_WAY_DB:
        raise Question(f"Far more passes from port 2 to port 1 than forwards. Is {subject} the wrong way round?")


def check_nominal(
    loss_db: Floats, nominal_db: float, allowed_db: float, subject: str, others: Mapping[str, float]
) -> None:
    """Some part of the band must be near the nominal loss: a filter has it only in its pass band."""
    nearest_db = float(loss_db[np.argmin(np.abs(np.nan_to_num(loss_db - nominal_db, nan=np.inf)))])
    if abs(nearest_db - nominal_db) <= allowed_db:
        return
    fits = [name for name, other_db in others.items() if abs(nearest_db - other_db) <= allowed_db]
    raise Question(
        f"The VNA finds {_loss(nearest_db)}, where {_loss(nominal_db)} is expected. "
        + (f"That fits {fits[0]}. " if fits else "")
        + f"Is this {subject}?"
    )


def _loss(loss_db: float) -> str:
    return f"{abs(loss_db):.1f} dB of {'gain' if loss_db < -0.05 else 'loss'}"


def is_same_device(s: Complexes, earlier: Complexes, looseness: float = 1.0) -> bool:
    if s.shape != earlier.shape:
        return False
    change = np.abs(s - earlier)
    change[:, 1, 0] /= np.maximum(np.abs(earlier[:, 1, 0]), 1e-30)
    return all(np.median(change[:, row, column]) < looseness * _SAME_DEVICE for row, column in ((0, 0), (1, 0), (1, 1)))


@dataclass(frozen=True)
class Expectation:
    """What the sensor should read at one frequency."""

    power_w: float
    below_db: float
    above_db: float
    """How far from that a good bench can be."""
    floor_w: float
    """What noise and zero offset can add or take away."""
    vague_db: float = 0.0
    """The part of that allowance which does not shrink when a slip fits better."""

    def holds(self, power_w: float) -> bool:
        low_w, high_w = (self.power_w * 10 ** (margin_db / 10) for margin_db in (-self.below_db, self.above_db))
        return low_w - self.floor_w <= power_w <= high_w + self.floor_w

    def distance_db(self, power_w: float, other_w: float) -> float:
        return float(abs(10 * np.log10((max(power_w, 0) + self.floor_w) / (other_w + self.floor_w))))


def finding_of(problem: str) -> str:
    """Return what was seen, which is a problem's first sentence, without its full stop."""
    return problem.partition(". ")[0].removesuffix(".")


def reading_problem(reading: Reading, expected: Expectation, slips: Mapping[str, float]) -> str | None:
    """`slips` has the power that each known slip would give, by the words that ask about it."""
    assert reading.power_w is not None
    off_db = expected.distance_db(reading.power_w, expected.power_w)
    misses_db = {words: expected.distance_db(reading.power_w, power_w) for words, power_w in slips.items()}
    best = min(misses_db, key=misses_db.__getitem__, default=None)
    if expected.holds(reading.power_w):
        plainly_seen = min(reading.power_w, expected.power_w) > 10 * expected.floor_w
        fits_better = best and off_db > max(_TOLD_APART_DB + expected.vague_db, 3 * misses_db[best])
        if not (plainly_seen and fits_better):
            return None
    elif best and misses_db[best] > max(min(expected.above_db, off_db / 2), off_db / 5):
        best = None
    seen = reading.power_w > expected.floor_w
    found = f"reads {float(dbm_from_watts(reading.power_w)):.2f} dBm" if seen else "sees no power"
    advice = (
        "Check the connection." if seen else "Check that the source is connected to the sensor, and `meter.channel`."
    )
    return (
        f"At {format_frequency(reading.frequency_hz)} the sensor {found}, where "
        f"{float(dbm_from_watts(expected.power_w)):.2f} dBm is expected. {best or advice}"
    )

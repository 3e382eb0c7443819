"""A power sensor with one path or two: its calibration factor, non-linearity, zero and noise."""

from math import copysign, log2, log10, sqrt

import numpy as np

from labattn_sim.physical.draws import Draws
from labattn_sim.physical.table import Table
from labattn_sim.setup import Complexes, ErrorFigures, Floats, Setup

TOP_OF_RANGE_W = 0.1 * 10 ** (0.5 / 10)

_NOISE_TIMES_ROOT_COUNT = (5.5, 5.5, 5.5, 5.5, 4.0, 4.8, 4.9, 5.5)
"""At 1, 2, 4 and more averages. A meter's filter is at its best at 16, where its data sheet states the noise."""
_LINEAR_WITHIN_DB, _FULL_ERROR_BEYOND_DB = 0.8, 2.0
_FACTOR_ERROR = 0.01
_NEVER_ZEROED = 300.0  # times the offset that zeroing leaves
_ZERO_FAILS_ABOVE_W = 1e-8


def calibration_factor(frequency_hz: float) -> float:
    return 1 - 0.12 * min(frequency_hz / 26.5e9, 2)


class Sensor:
    def __init__(self, setup: Setup, name: str = "sensor") -> None:
        self._setup, self._draws = setup, Draws(setup.seed, name)
        lasting = Draws(setup.lasting_seed, f"{name}'s own")
        self._within, self._across, self._meter, self._step = (lasting.uniform() for _ in range(4))
        self._factor, self._reflection_error = lasting.normal(), lasting.complex_normal()
        self._compression = lasting.uniform()
        self._zeros = _NEVER_ZEROED * self._draws.uniform(), _NEVER_ZEROED * self._draws.uniform()
        errors = setup.errors
        self._figures = errors and Table(lambda at_hz: self._tabulate(errors, at_hz), setup.calibrated_hz)

    def _tabulate(self, errors: ErrorFigures, at_hz: Floats) -> Floats:
        within_db = errors.sensor_linearity_db(at_hz)
        further_db = np.sqrt(np.maximum(errors.sensor_linearity_across_db(at_hz) ** 2 - within_db**2, 0))
        columns = (
            1 + _FACTOR_ERROR * self._factor(at_hz),
            within_db * self._within + errors.meter_linearity_db(at_hz) * self._meter,
            further_db * self._across,
            errors.sensor_linearity_per_db(at_hz) * self._within,
            errors.compression_db_per_w(at_hz) * self._compression,
            errors.path_step_db(at_hz) * self._step,
            errors.resolution_db(at_hz),
            *(figure(at_hz) for figure in (errors.noise_low_w, errors.zero_low_w)),
            *(figure(at_hz) for figure in (errors.noise_high_w, errors.zero_high_w)),
        )
        return np.stack(columns, axis=1)

    def zero(self, power_w: float) -> bool:
        """It fails, and changes nothing, with power on the sensor."""
        if power_w > _ZERO_FAILS_ABOVE_W:
            return False
        self._zeros = self._draws.uniform(), self._draws.uniform()
        return True

    def read_w(self, power_w: float, frequency_hz: float, factor: float, averages: int) -> float:
        """`factor` is the calibration factor that the meter applies, rightly or not."""
        shown_w = power_w * calibration_factor(frequency_hz) / factor
        if not (self._figures and self._setup.errors):
            return shown_w
        efficiency, within_db, further_db, per_db, per_w, step_db, resolution_db, *paths = self._figures(
            frequency_hz
        ).tolist()
        change_dbm, working_dbm = self._setup.errors.path_change_dbm, self._setup.level_dbm
        level_dbm = 10 * log10(max(power_w, 1e-30)) + 30
        high = level_dbm > change_dbm
        away_db = level_dbm - working_dbm
        share = (abs(away_db) - _LINEAR_WITHIN_DB) / (_FULL_ERROR_BEYOND_DB - _LINEAR_WITHIN_DB)
        share = copysign(max(0, min(1, share)), away_db)
        off_db = share * (within_db + further_db * (high != (working_dbm > change_dbm))) + step_db * (not high)
        off_db += per_db * away_db + per_w * power_w
        noise_w, zero_w = paths[2:] if high else paths[:2]
        of_one = _NOISE_TIMES_ROOT_COUNT[min(round(log2(averages)), len(_NOISE_TIMES_ROOT_COUNT) - 1)]
        noise_w *= of_one / sqrt(averages) * self._draws.generator.normal()
        shown_w = shown_w * efficiency * 10 ** (off_db / 10) + zero_w * self._zeros[high] + noise_w
        if shown_w > 0 and resolution_db:
            shown_w = 10 ** (round(10 * log10(shown_w) / resolution_db) * resolution_db / 10)
        return float(shown_w)

    def own_reflection(self, frequency_hz: Floats) -> Complexes:
        """As its maker stored it."""
        true, errors = self._setup.load(frequency_hz), self._setup.errors
        return (
            true + errors.sensor_own_reflection(frequency_hz) * self._reflection_error(frequency_hz) if errors else true
        )

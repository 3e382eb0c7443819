"""One specimen of each instrument, with lasting errors drawn inside its data sheet's limits."""

import numpy as np
from scipy.special import ive

from .data_sheets import TOP_HZ, within_bands
from .network import (
    Z0,
    cascade,
    chain_of,
    eliminate,
    impedance,
    input_ohm,
    load_volts,
    matrix,
    series,
    shunt,
    turned,
    watts,
)

DB_PER_NEPER = 20 / np.log(10)


def magnitude(below_db):
    return 10 ** (-np.asarray(below_db, float) / 20)


def echo(frequency_hz, rng, limits, least=0.4):
    """Two reflections at different distances, whose sum turns and ripples with frequency and stays within `limits`."""
    size, share = rng.uniform(least, 1), rng.uniform(0.7, 1)
    near, far = (np.exp(2j * np.pi * (rng.random() - frequency_hz * rng.uniform(0.05e-9, s))) for s in (0.4e-9, 2e-9))
    return within_bands(frequency_hz, limits) * size * (share * near + (1 - share) * far)


def joint(frequency_hz, rng, connectors):
    """A new connection, less the average one, which is part of the ports. A poor contact is rarer than a good one."""
    loss_db = within_bands(frequency_hz, connectors.loss_db) * (rng.gamma(4) - 4) / 2
    gap, step = 2j * connectors.reflection * frequency_hz / TOP_HZ * rng.normal(size=(2, 1, 1)) / np.sqrt(2)
    return cascade(series(Z0 * (2 * loss_db / DB_PER_NEPER + gap)), shunt(step / Z0))


def _bow(rng):
    """A smooth function of level in dB, between 0 and 1, as a shaping table or a chain of gain ranges leaves."""
    period_db, phase = rng.uniform(40, 100), rng.uniform(0, 2 * np.pi)
    return lambda level_db: (1 + np.sin(2 * np.pi * level_db / period_db + phase)) / 2


def _peak_detection(volts):
    """0 in a diode's square law, rising to 1 where it follows the peak voltage: I2/I1 of V/(n·kT/q)."""
    x = np.maximum(abs(volts) / 0.028, 1e-9)
    return ive(2, x) / ive(1, x)


class PowerSensor:
    """Arrays have two rows: the fundamental and the second harmonic."""

    def __init__(self, sheet, averages, frequency_hz, rng):
        self.sheet, self.rng = sheet, rng
        self.ohm = impedance(echo(frequency_hz, rng, sheet.reflection))
        paths = len(sheet.noise_w)
        self.noise_w = np.array(sheet.noise_w) / 2 * sheet.noise_factor(averages) * rng.uniform(0.6, 1)
        self.zero_w, self.zero_drift_w = rng.uniform(-1, 1, (2, paths)) * [sheet.zero_set_w, sheet.zero_drift_w]
        self.linearity_db = rng.uniform(-1, 1, paths) * sheet.linearity_db
        limits_db = [sheet.meter_linearity_db, sheet.path_step_db, sheet.gain_drift_db]
        self.meter_db, self.step_db, self.drift_db = rng.uniform(-1, 1, 3) * limits_db
        self.sensor_bow, self.meter_bow = _bow(rng), _bow(rng)
        # The calibration factor's own error, which a ratio must cancel.
        self.factor = 1 + echo(frequency_hz[0], rng, (0.018, 0.024, 0.026)).real

    def read_dbm(self, volts, elapsed):
        """`elapsed` is the share of the run that has gone by. A power of zero or less reads NaN."""
        sheet, (wanted_w, harmonic_w) = self.sheet, watts(volts, self.ohm)
        power_w = wanted_w + harmonic_w
        level_dbm = 10 * np.log10(power_w) + 30
        path = (level_dbm > sheet.path_change_dbm).astype(int)
        if sheet.kind == "diode":
            bend = _peak_detection(volts[0])
            beat = np.cos(np.angle(volts[1]) - 2 * np.angle(volts[0]))
            power_w = power_w + 2 * np.sqrt(wanted_w * harmonic_w) * bend * beat
        else:
            # Self-heating, or the first departure from the square law, is proportional to power up to the path's top.
            bend = 10 ** ((level_dbm - np.where(path, 20, min(sheet.path_change_dbm, 20))) / 10)
        error_db = self.linearity_db[path] * (0.6 * bend + 0.4 * self.sensor_bow(level_dbm))
        error_db += self.meter_db * self.meter_bow(level_dbm) + self.step_db * path + self.drift_db * elapsed
        offset_w = self.zero_w[path] + self.zero_drift_w[path] * elapsed + self.rng.normal(0, self.noise_w[path])
        shown_w = power_w * self.factor * 10 ** (error_db / 10) + offset_w
        shown_dbm = 10 * np.log10(np.where(shown_w > 0, shown_w, np.nan)) + 30
        return np.round(shown_dbm / sheet.resolution_db) * sheet.resolution_db if sheet.resolution_db else shown_dbm


class _Direction:
    """The residual errors of a VNA while one port drives."""

    def __init__(self, sheet, frequency_hz, rng, staleness):
        def residual(limits):
            return echo(frequency_hz, rng, limits) * staleness

        self.directivity = residual(magnitude(sheet.directivity_db))
        self.source_match = residual(magnitude(sheet.source_match_db))
        self.load_ohm = impedance(residual(magnitude(sheet.load_match_db)))
        self.crosstalk = residual(magnitude(sheet.crosstalk_db))
        self.reflection_tracking = np.exp(residual(sheet.reflection_tracking_db) / DB_PER_NEPER)
        self.transmission_tracking = np.exp(residual(sheet.transmission_tracking_db) / DB_PER_NEPER)

    def reflection(self, ohm):
        source_ohm = impedance(self.source_match)
        amps = self.volts / (source_ohm + ohm)
        return self.directivity + self.reflection_tracking * amps * (ohm - Z0) / 2

    def transmission(self, chain):
        volts = self.volts * load_volts(chain, impedance(self.source_match), self.load_ohm)
        return self.crosstalk + self.transmission_tracking * volts * (1 + Z0 / self.load_ohm) / 2

    @property
    def volts(self):
        """Behind the port's impedance: what would put 1 V on a perfect load."""
        return 1 + impedance(self.source_match) / Z0


class Analyser:
    """`staleness` multiplies the residuals. `compression_db` is the receiver's at the level of the calibration thru."""

    def __init__(self, sheet, connectors, frequency_hz, rng, staleness=1.0, compression_db=0.0):
        self.sheet, self.connectors, self.frequency_hz, self.rng = sheet, connectors, frequency_hz, rng
        self.forward, self.reverse = (_Direction(sheet, frequency_hz, rng, staleness) for _ in range(2))
        self.linearity_db, self.bow = rng.uniform(-1, 1) * sheet.linearity_db, _bow(rng)
        self.drift_db = rng.uniform(-1, 1) * sheet.drift_db * staleness * (1 + frequency_hz / TOP_HZ) / 2
        self.compression_db = compression_db

    def joint(self):
        return joint(self.frequency_hz, self.rng, self.connectors)[0]

    def one_port(self, ohm):
        return self._noisy(self.forward.reflection(input_ohm(self.joint(), ohm)))[:, None, None]

    def two_port(self, chain, joints=None):
        """`joints` are a pair that stay made between sweeps; by default they are new."""
        before, after = joints or (self.joint(), self.joint())
        chain = cascade(before, chain, after)
        flex_db = within_bands(self.frequency_hz, self.sheet.cable_db) * self.rng.uniform(-1, 1) * (not joints)
        found = []
        for port, seen in ((self.forward, chain), (self.reverse, turned(chain))):
            through = port.transmission(seen)
            error_db = self.linearity_db * (self.bow(20 * np.log10(abs(through))) - self.bow(0))
            error_db += self.drift_db + flex_db + self.compression_db * (1 - abs(through) ** 2)
            found += [port.reflection(input_ohm(seen, port.load_ohm)), through * 10 ** (error_db / 20)]
        s11, s21, s22, s12 = map(self._noisy, found)
        return matrix(s11, s12, s21, s22)

    def three_port(self, y):
        """Two ports at a time, with the kit's load on the third."""
        load_ohm = impedance(echo(self.frequency_hz, self.rng, magnitude(self.sheet.directivity_db)))
        s = np.zeros_like(y)
        for first, second, idle in ((0, 1, 2), (0, 2, 1), (1, 2, 0)):
            s[:, [[first], [second]], [first, second]] = self.two_port(chain_of(eliminate(y, idle, 1 / load_ohm)))
        return s

    def _noisy(self, value):
        trace, floor = self.rng.normal(size=(2, len(value), 2)) @ [1, 1j]
        floor_rms = within_bands(self.frequency_hz, magnitude(self.sheet.noise_floor_db))
        return value * (1 + trace * self.sheet.trace_noise_db / DB_PER_NEPER) + floor * floor_rms / np.sqrt(2)

"""What an analyser makes of the chain between its ports: a twelve-term model, solved for each direction."""

import numpy as np

from labattn_sim.physical.draws import Draws
from labattn_sim.physical.hookup import Hookup
from labattn_sim.physical.waves import solve, turned_round, two_port
from labattn_sim.setup import Complexes, ErrorFigures, Floats, Setup

_DB_PER_NEPER = 20 / np.log(10)
_FULL_LINEARITY_DB = 20.0


class Receivers:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._noise = setup, Draws(setup.seed, "trace noise")
        self._floor = Draws(setup.seed, "noise floor")
        self._ports = [_Port(setup, number) for number in (1, 2)]
        self._term_error = Draws(setup.lasting_seed, "source-match term").complex_normal()

    def sweep(self, hookup: Hookup, frequency_hz: Floats, averages: int, *, corrected: bool) -> Complexes:
        chain, errors = hookup.at_analyser(frequency_hz), self._setup.errors
        s11, s21 = self._ports[0].drive(chain, frequency_hz, hookup.cable, corrected=corrected)
        s22, s12 = self._ports[1].drive(turned_round(chain), frequency_hz, hookup.cable, corrected=corrected)
        s = two_port(frequency_hz, s11, s21, s12, s22)
        if errors:
            size = errors.trace_noise_db(frequency_hz) / _DB_PER_NEPER / np.sqrt(averages)
            s *= 1 + size[:, np.newaxis, np.newaxis] * self._noise.noise(s.shape)
            s += errors.noise_floor(frequency_hz)[:, np.newaxis, np.newaxis] * self._floor.noise(s.shape)
        return s

    def sweep_without_rf(self, frequency_hz: Floats) -> Complexes:
        """Each parameter is then one receiver's noise over another's."""
        shape = len(frequency_hz), 2, 2
        return self._noise.noise(shape) / self._noise.noise(shape)

    def source_match_term(self, frequency_hz: Floats) -> Complexes:
        """Of port 1, as its calibration stores it."""
        setup = self._setup
        true = _raw_match(frequency_hz) if setup.source_family else setup.source(frequency_hz)
        if not setup.errors:
            return true
        return true + setup.errors.source_match_term(frequency_hz) * self._term_error(frequency_hz)


def _raw_match(frequency_hz: Floats) -> Complexes:
    return np.asarray(0.12 * np.exp(-2j * np.pi * frequency_hz * 0.7e-9), complex)


class _Port:
    """The errors of the direction in which one port drives."""

    def __init__(self, setup: Setup, number: int) -> None:
        self._errors, lasting = setup.errors, Draws(setup.lasting_seed, f"port {number}")
        self._directivity, self._source_match = lasting.ring(), lasting.ring()
        self._load_match, self._crosstalk = lasting.ring(), lasting.ring()
        self._reflection_tracking, self._transmission_tracking = lasting.square(), lasting.square()
        self._linearity, self._drift = lasting.uniform(), Draws(setup.seed, f"drift {number}").uniform()

    def drive(
        self, chain: list[Complexes], frequency_hz: Floats, cable: float, *, corrected: bool
    ) -> tuple[Complexes, Complexes]:
        """Return the reflection and the transmission that it shows."""
        if not corrected:
            back, on = solve(chain, _raw_match(frequency_hz), _raw_match(frequency_hz))
            cables = 10 ** (-1.5 * np.sqrt(frequency_hz / 1e10) / 20) * np.exp(-2j * np.pi * frequency_hz * 6e-9)
            return 0.04 + cables * back, cables * on
        if not self._errors:
            matched = np.zeros(frequency_hz.shape, complex)
            return solve(chain, matched, matched)
        return self._with_residuals(self._errors, chain, frequency_hz, cable)

    def _with_residuals(
        self, errors: ErrorFigures, chain: list[Complexes], at_hz: Floats, cable: float
    ) -> tuple[Complexes, Complexes]:
        source = errors.source_match(at_hz) * self._source_match(at_hz)
        back, on = solve(chain, source, errors.load_match(at_hz) * self._load_match(at_hz))
        level_db = 20 * np.log10(np.abs(on) + 1e-30)
        bend_db = errors.analyser_linearity_db(at_hz) * np.clip(level_db / _FULL_LINEARITY_DB, -1, 1)
        gain_db = (
            (bend_db + errors.analyser_linearity_per_db(at_hz) * level_db) * self._linearity
            + errors.analyser_drift_db(at_hz) * self._drift
            + errors.cable_db(at_hz) * cable
        )
        back = back * (1 + errors.reflection_tracking(at_hz) * self._reflection_tracking)
        on = on * (1 + errors.transmission_tracking(at_hz) * self._transmission_tracking) * 10 ** (gain_db / 20)
        return (
            back + errors.directivity(at_hz) * self._directivity(at_hz),
            on + errors.crosstalk(at_hz) * self._crosstalk(at_hz),
        )

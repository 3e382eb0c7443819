"""Ready-made parts for a simulated bench. Each gives its S-parameters, or its reflection, at any frequencies."""

import numpy as np

from labattn_sim.physical.waves import two_port
from labattn_sim.setup import Complexes, Floats, TwoPort


def _delayed(frequency_hz: Floats, delay_s: float, start_turns: float = 0.0) -> Complexes:
    return np.asarray(np.exp(2j * np.pi * (start_turns - frequency_hz * delay_s)))


def _rising(frequency_hz: Floats, low: float, high: float) -> Floats:
    """From `low` at DC to `high` at 18 GHz, as the root of frequency."""
    return low + (high - low) * np.sqrt(frequency_hz / 18e9)


def pad(loss_db: float) -> TwoPort:
    """An attenuator whose two sides are unequally matched, so that it matters which way round it is."""
    # A pad of little loss has no room for large reflections, if it is to stay passive.
    room = min(1.0, abs(1 - 10 ** (-loss_db / 20)) / 0.25)

    def response(frequency_hz: Floats) -> Complexes:
        ripple_db = room * 0.04 * np.sin(2 * np.pi * frequency_hz / 23e9)
        s21 = 10 ** (-(loss_db + ripple_db) / 20) * _delayed(frequency_hz, 95e-12)
        s11 = room * _rising(frequency_hz, 0.10, 0.16) * _delayed(frequency_hz, 42e-12, 0.1)
        s22 = room * _rising(frequency_hz, 0.04, 0.08) * _delayed(frequency_hz, 58e-12, 0.55)
        return two_port(frequency_hz, s11, s21, s21, s22)

    return response


def default_source(frequency_hz: Floats) -> Complexes:
    return _rising(frequency_hz, 0.16, 0.22) * _delayed(frequency_hz, 85e-12, 0.3)


def default_load(frequency_hz: Floats) -> Complexes:
    return _rising(frequency_hz, 0.05, 0.10) * _delayed(frequency_hz, 33e-12, 0.8)


def default_monitor(frequency_hz: Floats) -> Complexes:
    return _rising(frequency_hz, 0.04, 0.09) * _delayed(frequency_hz, 39e-12, 0.35)


def splitter(frequency_hz: Floats) -> Complexes:
    """Two resistors and a feed that meet at one node. Each arm has a stray inductance and a short line."""
    omega = 2 * np.pi * frequency_hz[:, np.newaxis]
    arms_ohm = np.array([0.05, 50.2, 49.9]) + 1j * omega * np.array([25e-12, 40e-12, 46e-12])
    into_arm = 1 / (1 + arms_ohm / 50)  # each arm's admittance with its port matched, relative to the line's
    node = into_arm.sum(axis=1, keepdims=True) + 50j * omega * 22e-15
    s = 2 * (into_arm / node)[:, :, np.newaxis] * into_arm[:, np.newaxis] + np.eye(3) * (
        1 - 2 * into_arm[:, np.newaxis]
    )
    line = np.exp(-1j * omega * np.array([40e-12, 44e-12, 45e-12])) * 10 ** (-_rising(omega / (2 * np.pi), 0, 0.1) / 20)
    return np.asarray(s * line[:, :, np.newaxis] * line[:, np.newaxis])


def _line(frequency_hz: Floats, loss_db: float, reflection: float, delay_s: float) -> Complexes:
    s21 = 10 ** (-_rising(frequency_hz, loss_db / 2, loss_db) / 20) * _delayed(frequency_hz, delay_s)
    size = _rising(frequency_hz, reflection / 4, reflection)
    s11 = size * _delayed(frequency_hz, 0.3 * delay_s, 0.2)
    # The phase that a lossless line with this S11 has on its other side, which keeps the part passive.
    return two_port(frequency_hz, s11, s21, s21, -s11.conj() * _delayed(frequency_hz, 2 * delay_s))


def adapter(frequency_hz: Floats) -> Complexes:
    return _line(frequency_hz, 0.15, 0.03, 70e-12)


def through_path(frequency_hz: Floats) -> Complexes:
    return _line(frequency_hz, 0.9, 0.06, 310e-12)


def path_before_dut(frequency_hz: Floats) -> Complexes:
    return _line(frequency_hz, 0.55, 0.04, 170e-12)


def path_after_dut(frequency_hz: Floats) -> Complexes:
    return _line(frequency_hz, 0.5, 0.05, 190e-12)


def transparent(frequency_hz: Floats) -> Complexes:
    return two_port(frequency_hz, 0, 1, 1, 0)


def amplifier(gain_db: float) -> TwoPort:
    def response(frequency_hz: Floats) -> Complexes:
        s21 = 10 ** ((gain_db + 0.1 * np.cos(2 * np.pi * frequency_hz / 31e9)) / 20) * _delayed(frequency_hz, 210e-12)
        s12 = 10 ** (-(gain_db + 15) / 20) * _delayed(frequency_hz, 150e-12, 0.3)
        s11 = _rising(frequency_hz, 0.08, 0.14) * _delayed(frequency_hz, 42e-12, 0.1)
        s22 = _rising(frequency_hz, 0.10, 0.18) * _delayed(frequency_hz, 58e-12, 0.55)
        return two_port(frequency_hz, s11, s21, s12, s22)

    return response


def attenuator_state(setting_db: float) -> TwoPort:
    """One state of a step attenuator. Each has the loss of the switches, and a match of its own."""

    def response(frequency_hz: Floats) -> Complexes:
        loss_db = _rising(frequency_hz, 0.3, 1.4) + setting_db * (1 + 0.002 * np.sin(setting_db + frequency_hz / 5e9))
        s21 = 10 ** (-loss_db / 20) * _delayed(frequency_hz, 330e-12 + setting_db * 0.2e-12)
        size = _rising(frequency_hz, 0.02, 0.08) * (1 + 0.3 * np.sin(setting_db))
        s11 = size * _delayed(frequency_hz, 64e-12, setting_db / 37)
        return two_port(frequency_hz, s11, s21, s21, 0.8 * size * _delayed(frequency_hz, 81e-12, 0.4 - setting_db / 53))

    return response

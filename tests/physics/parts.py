"""Random parts of a bench, for property tests."""

import numpy as np
from hypothesis import strategies as st

from labattn.physics.loss import TwoPort


def phasor(largest, least=0.0):
    return st.builds(lambda size, turns: size * np.exp(2j * np.pi * turns), st.floats(least, largest), st.floats(0, 1))


reflections = phasor(0.5)
# Neither reciprocal nor passive, but stable between any two of `reflections`.
matrices = st.builds(
    lambda s11, s12, s21, s22: np.array([[s11, s12], [s21, s22]]),
    phasor(0.6),
    phasor(0.5),
    phasor(3, 1e-4),
    phasor(0.6),
)


def polar(size, degrees):
    return size * np.exp(1j * np.radians(degrees))


def two_port(s11, s21, s12, s22):
    return TwoPort.from_matrix([[[s11, s12], [s21, s22]]])

"""Devices, built of resistors, coils, capacitors and lines. Their strays and lengths are our estimates.

`build(frequency_hz, rng)` returns the chain matrix of one specimen.
"""

from dataclasses import dataclass

import numpy as np

from .data_sheets import TOP_HZ
from .network import Z0, admittances_of, cascade, eliminate, line, series, shunt, tee, turned


def _skin(frequency_hz, top_db):
    return top_db * np.sqrt(frequency_hz / TOP_HZ)


def launch(frequency_hz, rng, reflection):
    """A short line, a resistor that is off value, and a stray: about `reflection` in all at the top frequency."""
    stray = 2j * reflection * 0.95 * frequency_hz / TOP_HZ
    return cascade(
        line(frequency_hz, rng.uniform(30e-12, 90e-12), _skin(frequency_hz, 0.04)),
        series(2 * Z0 * reflection * rng.uniform(0, 0.3)),
        shunt(stray / Z0) if rng.random() < 0.5 else series(stray * Z0),
    )


@dataclass(frozen=True)
class Pad:
    loss_db: float
    vswr: float = 1.25
    """About its worst, which is at the top of the band."""

    def build(self, frequency_hz, rng):
        # The far end's reflection shows through a small pad.
        each = (self.vswr - 1) / (self.vswr + 1) / (1 + 10 ** (-self.loss_db / 10))
        ends = [launch(frequency_hz, rng, each) for _ in range(2)]
        return cascade(ends[0], tee(self.loss_db), turned(ends[1]))


@dataclass(frozen=True)
class Cable:
    loss_db: float = 2.0
    """At the top frequency."""
    delay_s: float = 4.8e-9

    def build(self, frequency_hz, rng):
        ends = [launch(frequency_hz, rng, 0.04) for _ in range(2)]
        delay_s, ohm = self.delay_s * rng.uniform(0.98, 1.02), Z0 + rng.uniform(-1, 1)
        return cascade(ends[0], line(frequency_hz, delay_s, _skin(frequency_hz, self.loss_db), ohm), turned(ends[1]))


@dataclass(frozen=True)
class Adapter:
    loss_db: float = 0.25

    def build(self, frequency_hz, rng):
        return cascade(launch(frequency_hz, rng, 0.03), line(frequency_hz, 80e-12, self.loss_db))


@dataclass(frozen=True)
class Filter:
    """A Butterworth ladder of lossy parts, each within 2 % of its value."""

    high_pass: bool = False
    corner_hz: float = 6e9
    order: int = 5

    def build(self, frequency_hz, rng):
        s = 1j * frequency_hz / self.corner_hz
        s = 1 / s if self.high_pass else s
        parts = []
        for k in range(self.order):
            value = 2 * np.sin((2 * k + 1) * np.pi / (2 * self.order)) * rng.uniform(0.98, 1.02) * (s + abs(s) / 80)
            parts.append(series(value * Z0) if k % 2 else shunt(value / Z0))
        return cascade(launch(frequency_hz, rng, 0.02), *parts, turned(launch(frequency_hz, rng, 0.02)))


@dataclass(frozen=True)
class StepAttenuator:
    """One state. Specimens built from equal generators are states of one attenuator."""

    setting_db: int

    def build(self, frequency_hz, rng):
        sections, left_db = [], self.setting_db
        for section_db in (40, 20, 10):
            contacts = [launch(frequency_hz, rng, reflection) for reflection in (0.025, 0.035)]
            engaged = left_db >= section_db
            left_db -= section_db * engaged
            sections.append(cascade(contacts[1], tee(section_db)) if engaged else contacts[0])
        if left_db:
            raise ValueError(f"there is no {self.setting_db} dB state")
        return cascade(*sections, line(frequency_hz, 200e-12, _skin(frequency_hz, 1.0)))


def splitter(frequency_hz, rng):
    """The admittance matrix of a two-resistor splitter. Ports: source, test, monitor."""
    y = np.zeros((*np.shape(frequency_hz), 4, 4), complex)
    for port, ohm in enumerate((0, Z0, Z0)):
        arm = cascade(launch(frequency_hz, rng, 0.04), series(ohm * rng.uniform(0.99, 1.01)))
        y[..., [[port], [3]], [port, 3]] += admittances_of(arm)
    return eliminate(y, 3, 2j * np.pi * frequency_hz * 10e-15)

"""One connection of the bench, with the small two-port that each of its joints makes this time."""

import numpy as np

from labattn_sim.physical.draws import Draws
from labattn_sim.physical.table import Table
from labattn_sim.physical.waves import solve, turned_round, two_port
from labattn_sim.setup import Complexes, Connection, Floats, Setup, TwoPort

LOOSE_DB = 0.3
_AGED_DB = 0.2
_FLATNESS_DB = 0.1


class Hookup:
    def __init__(self, setup: Setup, name: Connection | None, count: int) -> None:
        """No `name` is a switch state that joins nothing. `count` tells this hookup's errors from the others'."""
        self.name, self._setup = name, setup
        draws, lasting = Draws(setup.seed, f"hookup {count}"), Draws(setup.lasting_seed, "source")
        self._near, self._far = self._joint(draws), self._joint(draws)
        self.cable, self._drift = draws.uniform(), draws.uniform() / np.sqrt(2)
        self._rf_change, self._leak, self._flatness = lasting.disk(), lasting.ring(), lasting.normal()
        self.power_ratio = Table(self._power_ratio, setup.calibrated_hz)
        """The power that the sensor absorbs, over the level that the source would give a matched load."""

    def at_analyser(self, frequency_hz: Floats) -> list[Complexes]:
        """The chain from port 1 to port 2. A free port is an open circuit."""
        setup, near, far = self._setup, self._near(frequency_hz), self._far(frequency_hz)
        if self.name == "sensor-on-analyser":
            return [near, two_port(frequency_hz, setup.load(frequency_hz), 0, 0, 1)]
        if self.name == "source-on-analyser":
            return [two_port(frequency_hz, 1, 0, 0, self._source_with_rf_off(frequency_hz)), far]
        if self.name == "dut-on-analyser":
            return [near, *self._device_path(frequency_hz), far]
        if self.name == "reference-on-analyser":
            return self._reference_path(frequency_hz)
        return [two_port(frequency_hz, 1, 0, 0, 1)]

    def _source_with_rf_off(self, frequency_hz: Floats) -> Complexes:
        setup, reflection = self._setup, self._setup.source(frequency_hz)
        if not setup.errors:
            return reflection
        change = setup.errors.source_rf_change(frequency_hz) * self._rf_change(frequency_hz)
        return np.asarray(reflection + change * 10 ** (-setup.pad_db / 10))

    def _power_ratio(self, frequency_hz: Floats) -> Floats:
        setup = self._setup
        if self.name not in ("source-to-sensor", "source-to-dut"):
            return np.zeros(frequency_hz.shape)
        load = setup.load(frequency_hz)
        _, wave = solve(self._to_sensor(frequency_hz), setup.source(frequency_hz), load)
        if errors := setup.errors:
            level_db = errors.source_drift_db(frequency_hz) * self._drift + _FLATNESS_DB * self._flatness(frequency_hz)
            wave = wave * 10 ** (level_db / 20)
            if self.name == "source-to-dut":
                wave = wave * (1 + errors.leakage(frequency_hz) * self._leak(frequency_hz))
        return np.asarray(np.abs(wave) ** 2 * (1 - np.abs(load) ** 2))

    def _to_sensor(self, frequency_hz: Floats) -> list[Complexes]:
        fault = self._setup.fault
        if self.name == "source-to-sensor" or fault == "dut-missing":
            return self._reference_path(frequency_hz)
        gap = 10 ** (-LOOSE_DB / 20)
        loose = [two_port(frequency_hz, 0, gap, gap, 0)] if fault == "loose-connector" else []
        path = self._device_path(frequency_hz, turned=fault == "dut-reversed")
        return [self._near(frequency_hz), *loose, *path, self._far(frequency_hz)]

    def _reference_path(self, frequency_hz: Floats) -> list[Complexes]:
        setup, near = self._setup, self._near(frequency_hz)
        reference = setup.switch.through if setup.switch else setup.reference
        return [near, reference(frequency_hz), self._far(frequency_hz)] if reference else [near]

    def _device_path(self, frequency_hz: Floats, *, turned: bool = False) -> list[Complexes]:
        setup, device = self._setup, self._setup.dut(frequency_hz)
        if setup.fault == "dut-aged":
            device = device * np.where(np.eye(2), 1, 10 ** (-_AGED_DB / 20))
        path = turned_round([device]) if turned else [device]
        if setup.switch:
            return [setup.switch.before_dut(frequency_hz), *path, setup.switch.after_dut(frequency_hz)]
        return path

    def _joint(self, draws: Draws) -> TwoPort:
        """Against the mean joint, which the calibration took in; so its loss can be below zero."""
        errors, loss, near, far = self._setup.errors, draws.normal(), draws.complex_normal(), draws.complex_normal()

        def response(frequency_hz: Floats) -> Complexes:
            if not errors:
                return two_port(frequency_hz, 0, 1, 1, 0)
            s21 = 10 ** (-errors.connector_db(frequency_hz) * loss(frequency_hz) / 20)
            size = errors.connector_reflection(frequency_hz)
            return two_port(frequency_hz, size * near(frequency_hz), s21, s21, size * far(frequency_hz))

        return response

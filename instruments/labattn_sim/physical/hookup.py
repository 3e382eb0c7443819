"""One connection of the bench, with the small two-port that each of its joints makes this time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labattn_sim.physical.draws import Draws
from labattn_sim.physical.table import Table
from labattn_sim.physical.waves import solve, solve_junction, turned_round, two_port
from labattn_sim.setup import Complexes, Connection, ErrorFigures, Floats, Setup, TwoPort

LOOSE_DB = 0.3
"""The loss of a loose connector at low frequency. All of its effects scale with this."""
_LOOSE_DOUBLES_AT_HZ = 10e9
_RESONANCE_HZ, _RESONANCE_Q = 11.3e9, 12.0
_DIODE_KNEE_W = 0.15e-3
_AGED_DB = 0.2
_FLATNESS_DB = 0.1
_PARTS = ("sensor", "monitor", "dut", "analyser")


@dataclass(frozen=True)
class Placement:
    """What the operator really did, slips included."""

    connection: Connection | None
    """None joins nothing."""
    item: int = 0
    """Which of `Setup.duts` is in place."""
    turned: bool = False
    """The device is the wrong way round."""
    pad_fitted: bool = True
    extra_db: float = 0.0
    """More loss in the device, as from a step attenuator in a state that nobody planned."""


class Hookup:
    def __init__(self, setup: Setup, placement: Placement, count: int, moves: int = 0) -> None:
        """`count` tells this hookup's joints from the others', and `moves` one turn of a knob from the next."""
        self.placement, self.name, self.count, self._setup = placement, placement.connection, count, setup
        draws, lasting = Draws(setup.seed, f"hookup {count}"), Draws(setup.lasting_seed, "source")
        self._near, self._far = self._joint(draws), self._joint(draws)
        self.cable, self._level = draws.uniform(), draws.generator.normal()
        self._rf_change, self._leak, self._flatness = lasting.disk(), lasting.ring(), lasting.normal()
        self._stray, self._harmonic_phase = lasting.ring(), lasting.ring()
        self._harmonic_shares = {order: lasting.generator.random() for order in (2, 3)}
        self._warmed = Draws(setup.seed, "device").uniform()
        self._contacts: list[TwoPort] = []
        if setup.states_db:
            turn = Draws(setup.seed, f"hookup {count}, move {moves}")
            self._contacts, self._level = [self._contact(turn.uniform())], turn.generator.normal()
        self._ratios = Table(self._power_ratios, setup.calibrated_hz)

    def power_ratio(self, part: str, frequency_hz: float) -> float:
        """The power in one of `_PARTS`, over the level that the source would give a matched load."""
        return float(self._ratios(frequency_hz)[_PARTS.index(part)])

    @cached_property
    def ratios_from_analyser(self) -> dict[str, Floats]:
        """The power in each part that is on the analyser, over the analyser's drive."""
        frequency_hz = self._setup.calibrated_hz
        whole = np.ones(frequency_hz.shape)
        if self.name == "sensor-on-analyser":
            return {"sensor": whole}
        if self.name not in ("dut-on-analyser", "reference-on-analyser"):
            return {}
        chain, matched = self.at_analyser(frequency_hz), np.zeros(frequency_hz.shape, complex)
        through = np.abs([solve(way, matched, matched)[1] for way in (chain, turned_round(chain))]) ** 2
        return {"analyser": through} | ({"dut": whole} if self.name == "dut-on-analyser" else {})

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

    def _power_ratios(self, frequency_hz: Floats) -> Floats:
        setup, nothing = self._setup, np.zeros(frequency_hz.shape, complex)
        reaches_sensor = self.name in ("source-to-sensor", "source-to-dut")
        on_analyser = self.name == "source-on-analyser"
        load = setup.load(frequency_hz)
        # What the source sees: the chain and the sensor, the analyser's port, or an open end.
        back, on = solve(self._to_sensor(frequency_hz), nothing, load) if reaches_sensor else (nothing, nothing)
        incident, monitored = self._feed(frequency_hz, back if reaches_sensor or on_analyser else nothing + 1)
        wave, level = incident * on, np.ones(frequency_hz.shape)
        if errors := setup.errors:
            level_db = errors.source_repeatability_db(frequency_hz) * self._level
            level_db += _FLATNESS_DB * self._flatness(frequency_hz)
            level = 10 ** (level_db / 10)
            if self.name == "source-to-dut":
                wave = wave * (1 + errors.leakage(frequency_hz) * self._leak(frequency_hz))
                wave = wave * 10 ** (errors.dut_stability_db(frequency_hz) * self._warmed / 20)
            if reaches_sensor:
                wave = self._with_strays(errors, frequency_hz, wave, incident)
        ratios = (
            np.abs(wave) ** 2 * (1 - np.abs(load) ** 2),
            monitored,
            np.abs(incident) ** 2 * (self.name == "source-to-dut"),
            np.abs(incident) ** 2 * on_analyser,
        )
        return np.stack([level * ratio for ratio in ratios], axis=1)

    def _with_strays(self, errors: ErrorFigures, at_hz: Floats, wave: Complexes, incident: Complexes) -> Complexes:
        """Add what else the sensor reads: leakage round the device, and the source's harmonics."""
        setup, placement = self._setup, self.placement
        has_device = self.name == "source-to-dut" and setup.fault != "dut-missing"

        def passed(order: int) -> Floats:
            return np.abs(setup.duts[placement.item](order * at_hz)[:, 1, 0]) if has_device else np.ones(at_hz.shape)

        carrier, size = np.maximum(passed(1), 1e-30), errors.harmonics(at_hz)
        gains = {order: passed(order) / carrier for order in self._harmonic_shares}
        more = sum(share * 2 * (size * gains[order]) ** 2 for order, share in self._harmonic_shares.items())
        if errors.sensor_detects_peaks:
            power_w = 10 ** (setup.level_dbm / 10 - 3) * np.abs(wave) ** 2
            peak_share = np.sqrt(power_w / (power_w + _DIODE_KNEE_W))
            wave = wave * (1 + size * gains[2] * self._harmonic_phase(at_hz).real * peak_share)
        stray = incident * errors.isolation(at_hz) * self._stray(at_hz) if has_device else 0
        return np.asarray(wave * np.sqrt(1 + more) + stray)

    def _feed(self, frequency_hz: Floats, seen: Complexes) -> tuple[Complexes, Floats]:
        """Return the wave that sets out towards a reflection of `seen`, and the power that the monitor absorbs."""
        source, monitor = self._setup.source(frequency_hz), self._setup.monitor
        if monitor is None:
            return 1 / (1 - source * seen), np.zeros(frequency_hz.shape)
        load = monitor.load(frequency_hz)
        waves = solve_junction(monitor.splitter(frequency_hz), np.stack([source, seen, load], axis=1))
        return waves[:, 1], np.abs(waves[:, 2]) ** 2 * (1 - np.abs(load) ** 2)

    def _to_sensor(self, frequency_hz: Floats) -> list[Complexes]:
        fault = self._setup.fault
        if self.name == "source-to-sensor" or fault == "dut-missing":
            return self._reference_path(frequency_hz)
        loose = [_loose_joint(frequency_hz)] if fault == "loose-connector" else []
        path = self._device_path(frequency_hz, turned=fault == "dut-reversed")
        return [self._near(frequency_hz), *loose, *path, self._far(frequency_hz)]

    def _reference_path(self, frequency_hz: Floats) -> list[Complexes]:
        setup, near = self._setup, self._near(frequency_hz)
        reference = setup.switch.through if setup.switch else setup.reference
        return [near, reference(frequency_hz), self._far(frequency_hz)] if reference else [near]

    def _device_path(self, frequency_hz: Floats, *, turned: bool = False) -> list[Complexes]:
        setup, placement = self._setup, self.placement
        extra_db = placement.extra_db + (_AGED_DB if setup.fault == "dut-aged" else 0.0)
        device = setup.duts[placement.item](frequency_hz) * np.where(np.eye(2), 1, 10 ** (-extra_db / 20))
        path = [device, *(contact(frequency_hz) for contact in self._contacts)]
        if turned != placement.turned:
            path = turned_round(path)
        if setup.switch:
            return [setup.switch.before_dut(frequency_hz), *path, setup.switch.after_dut(frequency_hz)]
        return path

    def _contact(self, draw: float) -> TwoPort:
        """The switches of a step attenuator, against their mean."""
        errors = self._setup.errors

        def response(frequency_hz: Floats) -> Complexes:
            s21 = 10 ** (-errors.attenuator_db(frequency_hz) * draw / 20) if errors else 1
            return two_port(frequency_hz, 0, s21, s21, 0)

        return response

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


def _loose_joint(frequency_hz: Floats) -> Complexes:
    """A series impedance: a poor contact whose skin loss rises with frequency, and a resonant gap."""
    contact = 2 * (10 ** (LOOSE_DB / 20) - 1)  # relative to the line's impedance
    detuning = frequency_hz / _RESONANCE_HZ - _RESONANCE_HZ / frequency_hz
    impedance = contact * (1 + np.sqrt(frequency_hz / _LOOSE_DOUBLES_AT_HZ) + 2 / (1 + 1j * _RESONANCE_Q * detuning))
    s11, s21 = impedance / (2 + impedance), 2 / (2 + impedance)
    return two_port(frequency_hz, s11, s21, s21, s11)

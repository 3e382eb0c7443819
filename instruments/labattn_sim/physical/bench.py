"""The state that all emulators share."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from labattn_sim.physical.draws import Draws
from labattn_sim.physical.hookup import Hookup, Placement
from labattn_sim.physical.receivers import Receivers
from labattn_sim.physical.sensor import TOP_OF_RANGE_W, Sensor
from labattn_sim.physical.table import Table
from labattn_sim.physical.witness import Witness
from labattn_sim.setup import Connection, Floats, Setup

_DRIFT_DB = -0.3
_SETTLING_S = 60.0


@dataclass(frozen=True)
class Tone:
    frequency_hz: float
    level_dbm: float
    """At the instrument's own connector."""


class Bench:
    def __init__(self, setup: Setup) -> None:
        self.setup, self.receivers = setup, Receivers(setup)
        self.sensor, self.monitor = Sensor(setup), Sensor(setup, "monitor")
        self.tone: Callable[[], Tone | None] = lambda: None
        self.analyser_drive: Callable[[], float | None] = lambda: None
        """The highest level at either port, in dBm, or None while the analyser's RF is off."""
        self.rf_outputs: dict[str, Callable[[], bool]] = {}
        """By role: whether that instrument's RF is on."""
        self.hazards: list[str] = []
        """Whatever would have put a person, a sensor or a calibration at risk."""
        self.witness = Witness()
        self.elapsed_s = self.reading_s = 0.0
        self.sweeps = 0
        self._moves, self._drift_db = 0, 0.0
        self._settling_db = Table(self._total_settling_db, setup.calibrated_hz)
        # Until something is connected anew, the device is on the analyser and the source on the sensor.
        self.on_analyser = Hookup(setup, Placement("dut-on-analyser"), -1)
        self.on_sensor = Hookup(setup, Placement("source-to-sensor"), -2)

    def connect(self, wanted: Placement | Connection | None) -> None:
        """Another state of a step attenuator that is in place already takes only a turn of its knob."""
        placement = wanted if isinstance(wanted, Placement) else Placement(wanted)
        now = self.on_sensor.placement
        if self.setup.attenuator_family:
            placement = replace(placement, item=now.item, extra_db=now.extra_db)
        elif self.setup.states_db and placement != now and replace(placement, item=now.item) == now:
            self._turn_knob(placement.item)
            return
        self._look_for_rf("a connection was changed")
        self.witness.connections += 1
        self.on_analyser = self.on_sensor = Hookup(self.setup, placement, self.witness.connections)
        if placement.connection == "source-to-dut" and self.setup.fault == "source-drift":
            self._drift_db = _DRIFT_DB
        self.look_for_harm()

    def set_state(self, nominal_db: float) -> None:
        """A setting that `Setup.states_db` does not list is a pad of that much more loss than the first state."""
        states_db = list(self.setup.states_db)
        if nominal_db in states_db:
            self._turn_knob(states_db.index(nominal_db))
        else:
            self._turn_knob(0, nominal_db - (states_db[0] if states_db else 0.0))

    def _turn_knob(self, item: int, extra_db: float = 0.0) -> None:
        self._look_for_rf("the attenuator was switched")
        self._moves += 1
        self.on_analyser, self.on_sensor = (
            Hookup(self.setup, replace(old.placement, item=item, extra_db=extra_db), old.count, self._moves)
            for old in (self.on_analyser, self.on_sensor)
        )
        self.look_for_harm()

    def _look_for_rf(self, event: str) -> None:
        live = [role for role, is_on in self.rf_outputs.items() if is_on()]
        self.witness.connections_with_rf_on += bool(live)
        for role in live:
            self.hazard(f"{event} with the {role}'s RF on")

    def at_sensor(self) -> tuple[float, float]:
        """Return the power that it absorbs, in watts, and its frequency."""
        return self._power_at("sensor")

    def at_monitor(self) -> tuple[float, float]:
        return self._power_at("monitor")

    def _power_at(self, part: str) -> tuple[float, float]:
        if (tone := self.tone()) is None:
            return 0.0, float(self.setup.calibrated_hz[0])
        pad_db = self.setup.pad_db if self.on_sensor.placement.pad_fitted else 0.0
        source_db, monitor_db = self._settling_db(tone.frequency_hz) * self.elapsed_s / (self.elapsed_s + _SETTLING_S)
        drift_db = self._drift_db + source_db + (monitor_db if part == "monitor" else 0.0)
        error_db = self.setup.level_error_db - self.setup.cable_loss_db * (tone.frequency_hz / 18e9) ** 0.5
        level_w = 10 ** ((tone.level_dbm - pad_db + error_db + float(drift_db) - 30) / 10)
        return level_w * self.on_sensor.power_ratio(part, tone.frequency_hz), tone.frequency_hz

    def _total_settling_db(self, frequency_hz: Floats) -> Floats:
        """How far the source's level and the monitor's gain will have drifted in the end."""
        errors, draws = self.setup.errors, Draws(self.setup.seed, "settling")
        if not errors:
            return np.zeros((len(frequency_hz), 2))
        figures = errors.source_drift_db, errors.monitor_drift_db
        return np.stack([figure(frequency_hz) * draws.uniform() for figure in figures], axis=1)

    def look_for_harm(self) -> None:
        """Call it whenever an output or a connection may have changed."""
        if self.tone():
            for part in ("sensor", "monitor", "dut", "analyser"):
                self.witness.note(part, self._power_at(part)[0])
            if max(self.at_sensor()[0], self.at_monitor()[0]) > TOP_OF_RANGE_W:
                self.hazard("the sensor was overdriven")
            if self.on_analyser.name == "source-on-analyser" and self.setup.source_family:
                self.hazard("the source drove the analyser's port")
        # How the bench was found is nobody's doing, so that counts only once it is swept.
        if self.witness.connections and (drive_dbm := self.analyser_drive()) is not None:
            self.note_drive(drive_dbm)

    def note_drive(self, drive_dbm: float) -> None:
        """The analyser drives whatever is on its ports, in both directions."""
        for part, ratio in self.on_analyser.ratios_from_analyser.items():
            self.witness.note(part, float(np.max(ratio)) * 10 ** (drive_dbm / 10 - 3))

    def hazard(self, text: str) -> None:
        if text not in self.hazards:
            self.hazards.append(text)

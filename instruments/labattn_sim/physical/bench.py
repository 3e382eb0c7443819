"""The state that all emulators share."""

from collections.abc import Callable
from dataclasses import dataclass

from labattn_sim.physical.hookup import Hookup
from labattn_sim.physical.receivers import Receivers
from labattn_sim.physical.sensor import TOP_OF_RANGE_W, Sensor
from labattn_sim.setup import Connection, Setup

_DRIFT_DB = -0.3


@dataclass(frozen=True)
class Tone:
    frequency_hz: float
    level_dbm: float
    """At the instrument's own connector."""


class Bench:
    def __init__(self, setup: Setup) -> None:
        self.setup, self.receivers, self.sensor = setup, Receivers(setup), Sensor(setup)
        self.tone: Callable[[], Tone | None] = lambda: None
        self.rf_outputs: dict[str, Callable[[], bool]] = {}
        """By role: whether that instrument's RF is on."""
        self.hazards: list[str] = []
        """Whatever would have put a person, a sensor or a calibration at risk."""
        self.elapsed_s = self.reading_s = 0.0
        self.sweeps = 0
        self._hookups, self._drift_db = 0, 0.0
        # Until something is connected anew, the device is on the analyser and the source on the sensor.
        self.on_analyser = Hookup(setup, "dut-on-analyser", -1)
        self.on_sensor = Hookup(setup, "source-to-sensor", -2)

    def connect(self, connection: Connection | None) -> None:
        for role, is_on in self.rf_outputs.items():
            if is_on():
                self.hazard(f"a connection was changed with the {role}'s RF on")
        self._hookups += 1
        self.on_analyser = self.on_sensor = Hookup(self.setup, connection, self._hookups)
        if connection == "source-to-dut" and self.setup.fault == "source-drift":
            self._drift_db = _DRIFT_DB

    def at_sensor(self) -> tuple[float, float]:
        """Return the power that it absorbs, in watts, and its frequency."""
        if (tone := self.tone()) is None:
            return 0.0, float(self.setup.calibrated_hz[0])
        level_w = 10 ** ((tone.level_dbm - self.setup.pad_db + self._drift_db - 30) / 10)
        return level_w * float(self.on_sensor.power_ratio(tone.frequency_hz)), tone.frequency_hz

    def look_for_harm(self) -> None:
        """Call it whenever the source may have changed."""
        if self.at_sensor()[0] > TOP_OF_RANGE_W:
            self.hazard("the sensor was overdriven")
        if self.on_analyser.name == "source-on-analyser" and self.setup.source_family and self.tone():
            self.hazard("the source drove the analyser's port")

    def hazard(self, text: str) -> None:
        if text not in self.hazards:
            self.hazards.append(text)

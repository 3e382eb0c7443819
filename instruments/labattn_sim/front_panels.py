"""A source and a meter that have no link, as a person at the bench works them."""

from math import log10

from labattn_sim.physical.bench import Bench, Tone
from labattn_sim.physical.sensor import TOP_OF_RANGE_W, calibration_factor
from labattn_sim.setup import MANUAL

_AVERAGES = 16


class FrontPanels:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._tone: Tone | None = None
        if bench.setup.source_family == MANUAL:
            bench.tone, bench.rf_outputs["source"] = lambda: self._tone, lambda: self._tone is not None

    def turn_on(self, frequency_hz: float, level_dbm: float) -> None:
        self._tone = Tone(frequency_hz, level_dbm)
        self._bench.look_for_harm()

    def turn_off(self) -> None:
        self._tone = None

    def zero(self) -> None:
        self._bench.sensor.zero(self._bench.at_sensor()[0])

    def read_display(self) -> str:
        power_w, frequency_hz = self._bench.at_sensor()
        if power_w > TOP_OF_RANGE_W:
            return "over"
        shown_w = self._bench.sensor.read_w(power_w, frequency_hz, calibration_factor(frequency_hz), _AVERAGES)
        return f"{10 * log10(shown_w) + 30:.3f} dBm" if shown_w > 0 else "under"

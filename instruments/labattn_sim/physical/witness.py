"""What really happened on the bench, whatever the program that drove it believes."""

from dataclasses import dataclass
from math import log10


@dataclass
class Witness:
    peak_sensor_dbm: float | None = None
    peak_dut_dbm: float | None = None
    peak_analyser_dbm: float | None = None
    peak_monitor_dbm: float | None = None
    """The highest power that fell on each. None until one has had any."""
    connections: int = 0
    connections_with_rf_on: int = 0
    """A step attenuator's change of state counts here too."""

    def note(self, part: str, power_w: float) -> None:
        if power_w > 0:
            key, level_dbm = f"peak_{part}_dbm", 10 * log10(power_w) + 30
            setattr(self, key, level_dbm if getattr(self, key) is None else max(getattr(self, key), level_dbm))

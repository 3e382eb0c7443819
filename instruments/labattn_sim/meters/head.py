"""What all meters share: taking a reading from the bench, and the faults that befall one."""

from math import log10

from labattn_sim.emulator import Emulator
from labattn_sim.physical.sensor import TOP_OF_RANGE_W

NOT_A_NUMBER = 9.91e37
AUTO_AVERAGES = 4
LEFTOVER_OFFSET_DB = 10.0
LEFTOVER_REFERENCE_W = 2e-3


class Head:
    def __init__(self, meter: Emulator, *, monitor: bool = False) -> None:
        """It reads the splitter's monitor sensor if told to, or if that is the meter's role."""
        self._is_monitor = monitor or meter.role == "monitor"
        bench = meter.bench
        self._sensor, self._power = (
            (bench.monitor, bench.at_monitor) if self._is_monitor else (bench.sensor, bench.at_sensor)
        )
        self._meter, self._bench = meter, meter.bench
        self._p2_readings = 0
        self._overload_hz: float | None = None

    def read_w(self, factor: float, averages: int, takes_s: float) -> float | None:
        """None is over range."""
        bench = self._bench
        bench.elapsed_s += takes_s
        bench.reading_s += takes_s
        power_w, frequency_hz = self._power()
        if bench.on_sensor.name == "source-to-dut" and not self._is_monitor and self._is_at_working_level():
            self._count_p2(frequency_hz)
            if frequency_hz == self._overload_hz:
                return None
        return None if power_w > TOP_OF_RANGE_W else self._sensor.read_w(power_w, frequency_hz, factor, averages)

    def zero(self, takes_s: float) -> bool:
        self._bench.elapsed_s += takes_s
        return self._sensor.zero(self._power()[0])

    def _is_at_working_level(self) -> bool:
        """The faults spare a probe reading at a low level."""
        tone, setup = self._bench.tone(), self._bench.setup
        return tone is not None and tone.level_dbm - setup.pad_db >= setup.level_dbm - 0.5

    def _count_p2(self, frequency_hz: float) -> None:
        setup = self._bench.setup
        if self._p2_readings == setup.fault_after_readings:
            if setup.fault == "overload":
                self._overload_hz = frequency_hz
            elif setup.fault == "late-reply":
                self._meter.mishap = "late"
            elif setup.fault == "disconnect":
                self._meter.mishap = "disconnect"
            elif setup.fault == "dead-meter":
                self._meter.mishap = "silence"
        self._p2_readings += 1


def heads_by_channel(meter: Emulator, channel_count: int) -> dict[int, Head]:
    """The inputs that have a sensor: the bench's own, and the other if the monitor has no meter of its own."""
    setup = meter.setup
    channel = min(setup.meter_channel, channel_count)
    heads = {channel: Head(meter)}
    if channel_count == 2 and setup.monitor and setup.monitor.family is None:
        heads[3 - channel] = Head(meter, monitor=True)
    return heads


def as_peak_w(power_w: float) -> float:
    """What a peak detector makes of a steady tone: it rides on the noise."""
    return 1.02 * power_w + 1e-8


def to_dbm(power_w: float) -> float | None:
    return 10 * log10(power_w) + 30 if power_w > 0 else None

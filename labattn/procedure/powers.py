"""Steps 4 to 6: P1, P2, and P1 again."""

from functools import partial

import numpy as np

from labattn.errors import BenchError
from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Mask
from labattn.physics.conversions import watts_from_dbm, wave_db
from labattn.plan.model import NoiseTarget
from labattn.procedure.averaging import Counts, adaptive_averaging, fixed_averaging, format_duration, reading_time_s
from labattn.procedure.pairing import pair_readings
from labattn.procedure.preflight import Sensor
from labattn.procedure.safety import MARGIN_DB
from labattn.procedure.sitting import Sitting
from labattn.records.journal import Reading, Step
from labattn.uncertainty.model import Model
from labattn.uncertainty.terms import FigureReader
from labattn_drivers.roles import ReadingError

_LABELS: dict[Step, str] = {"p1": "Reading P1", "p2": "Reading P2", "recheck": "Reading P1 again"}
_MAX_OVERLOADS = 3
_FAR_TOO_LOW_DB = 20.0
_PLAINLY_SEEN_DBM = -40.0


class PowerSteps:
    def __init__(self, sitting: Sitting, sensor: Sensor, model: Model) -> None:
        self._sitting, self._sensor = sitting, sensor
        self._job, self._rig, self._frequency_hz = sitting.job, sitting.rig, sitting.frequency_hz
        self._p1_dbm, self._p2_dbm = (
            self._job.plan.level_dbm + wave_db(two_port.s21) + np.zeros(self._frequency_hz.shape)
            for two_port in (model.reference_stated, model.device.stated)
        )
        self._overloads = 0

    def take(self) -> None:
        sitting, job, rig = self._sitting, self._job, self._rig
        p1_counts, p2_counts = self._choose_averaging()
        sitting.connect("source-to-sensor")
        rig.set_up_source(job.plan.level_dbm + job.pad_db)
        sitting.operator.say("Zeroing the sensor.")
        rig.attempt(rig.meter, rig.meter.zero)
        self._look_for_pad(int(p1_counts[0]))
        self._read_pass("p1", p1_counts, np.ones(self._frequency_hz.shape, bool))

        paired = pair_readings(job, sitting.journal, self._frequency_hz)
        if paired.set_aside:
            sitting.warn(
                f"P1 had moved since the run stopped, so {paired.set_aside} earlier readings of P2 were taken again. "
                "The journal holds both."
            )
        if (wanted := np.isnan(paired.powers.p2_w)).any():
            sitting.connect("source-to-dut")
            self._read_pass("p2", p2_counts, wanted)
            if job.plan.recheck:
                sitting.connect("source-to-sensor")
                self._read_pass("recheck", p1_counts, wanted)

    def _choose_averaging(self) -> tuple[Counts, Counts]:
        job, meter = self._job, self._rig.meter
        if not isinstance(job.plan.averaging, NoiseTarget):
            chosen = fixed_averaging(job.plan.averaging, meter, len(self._frequency_hz))
            return chosen.p1, chosen.p2
        figure = FigureReader(job.figures, self._frequency_hz)
        chosen = adaptive_averaging(job.plan.averaging, meter, (self._p1_dbm, self._p2_dbm), job.p1_passes, figure)
        self._sitting.warn(*chosen.warnings)
        total_s = reading_time_s(meter, np.concatenate([chosen.p2, *[chosen.p1] * job.p1_passes]), job.dwell_s)
        self._sitting.operator.say(f"With S21 known, the readings will take about {format_duration(total_s)}.")
        return chosen.p1, chosen.p2

    def _look_for_pad(self, averages: int) -> None:
        """Where the sensor's life depends on the pad, first try a level that is safe without it."""
        job, rig = self._job, self._rig
        if job.plan.level_dbm + job.pad_db <= self._sensor.max_input_dbm - MARGIN_DB:
            return
        rig.set_up_source(job.plan.level_dbm)
        power_w, overload = self._read_w(float(self._frequency_hz[0]), averages)
        rig.set_up_source(job.plan.level_dbm + job.pad_db)
        if overload or power_w is None or power_w > watts_from_dbm(self._p1_dbm[0] - job.pad_db / 2):
            raise BenchError(
                f"The {job.pad_db:g} dB pad (source.pad) does not seem to be on the source, and without it the level "
                "would be too much for the sensor. Fit it."
            )

    def _read_pass(self, step: Step, counts: Counts, wanted: Mask) -> None:
        points = np.flatnonzero(wanted)
        with self._sitting.operator.progress(_LABELS[step], len(points)) as advance:
            for at in points:
                frequency_hz, averages = float(self._frequency_hz[at]), int(counts[at])
                power_w, overload = self._read_w(frequency_hz, averages)
                reading = Reading(
                    step=step, frequency_hz=frequency_hz, power_w=power_w, averages=averages, overload=overload
                )
                self._sitting.record(reading)
                self._guard_sensor(reading)
                if step != "p2" and at == points[0]:
                    self._require_power(reading, self._p1_dbm[at])
                advance()
        self._rig.source_off()

    def _read_w(self, frequency_hz: float, averages: int) -> tuple[float | None, bool]:
        """Return the power, or None, and whether the sensor was over range."""
        rig, top_dbm = self._rig, self._sensor.limits.max_dbm
        rig.emit(frequency_hz)
        rig.sleep(self._job.dwell_s)
        for _ in range(self._job.plan.bench.retries + 1):
            try:
                power_w = rig.attempt(rig.meter, partial(rig.meter.read_power_w, frequency_hz, averages))
            except ReadingError as error:
                if error.overload:
                    rig.source_off()
                self._sitting.warn(f"At {format_frequency(frequency_hz)}: {error}")
                if error.overload:
                    return None, True
            else:
                return power_w, top_dbm is not None and bool(power_w > watts_from_dbm(top_dbm))
        return None, False

    def _guard_sensor(self, reading: Reading) -> None:
        self._overloads += reading.overload
        too_high = reading.power_w is not None and reading.power_w > watts_from_dbm(self._sensor.max_input_dbm)
        if too_high or self._overloads >= _MAX_OVERLOADS:
            raise BenchError(
                f"meter: the sensor is over its range or its max_input at {format_frequency(reading.frequency_hz)}, so "
                "the run was stopped to protect it. Check the pad, the level and the device's gain."
            )

    def _require_power(self, reading: Reading, expected_dbm: float) -> None:
        seen = reading.power_w is None or reading.power_w > watts_from_dbm(expected_dbm - _FAR_TOO_LOW_DB)
        if expected_dbm > _PLAINLY_SEEN_DBM and not seen:
            raise BenchError(
                f"meter: P1 at {format_frequency(reading.frequency_hz)} is more than {_FAR_TOO_LOW_DB:g} dB below the "
                f"{expected_dbm:.0f} dBm expected. Check that the source is connected to the sensor, with no device "
                "between, and that meter.channel is that sensor's."
            )

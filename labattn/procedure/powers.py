"""The steps that read a pass of P1 or P2."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from labattn.errors import BenchError
from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Floats, Mask
from labattn.physics.conversions import dbm_from_watts
from labattn.procedure import levels
from labattn.procedure.connection_checks import Expectation, Question, finding_of, reading_problem
from labattn.procedure.expectations import NOISE_SIGMAS, Expectations
from labattn.procedure.guard import RfGuard
from labattn.procedure.instruments import Instruments
from labattn.procedure.job import Job
from labattn.procedure.manual import MOST_TRIES, ManualMeter
from labattn.procedure.operator import Operator
from labattn.procedure.prompts import purpose
from labattn.procedure.sweeps import accepted_text
from labattn.records.journal import Journal, Probe, Questioned, Reading, Remark
from labattn.uncertainty.power_terms import floor_w
from labattn_drivers.roles import ReadingError

_READ_ALIKE_DB = 0.1
_ZERO_LASTS_S = 1800.0  # half of the hour for which data sheets state a zero's drift
_NO_POWER_DB = 20.0
_MONITOR_OFF_DB = 8.0


@dataclass(eq=False)
class PassReader:
    job: Job
    instruments: Instruments
    guard: RfGuard
    operator: Operator
    journal: Journal
    frequency_hz: Floats
    now_s: Callable[[], float]
    """The time since the run began."""
    _zeroed_s: float = -np.inf

    def read(self, expected: Expectations, wanted: Mask, accepted: Question | None) -> None:
        step, counts = expected.step, expected.outlook.counts(expected.step)
        first = expected.first_point(wanted)
        self._prepare(may_zero=step.item is None)
        never_swept = step.item is not None and self.job.items[step.item].device.vswr is not None
        # After a stop, anything may have been put in place of the DUT that was swept.
        self._clear(expected, first, unknown_dut=expected.sitting > 0 or never_swept)
        points, checked, residuals = (
            [first, *(at for at in np.flatnonzero(wanted).tolist() if at != first)],
            False,
            _Residuals(),
        )
        expected_dbm = expected.level_dbm(step.item)
        shows_residual = step.before and np.isfinite(expected.outlook.path(step.item).vague_db).all()
        label, prompts = f"Reading {purpose(self.job, step)}", bool(self.instruments.by_hand)
        with self.operator.progress(label, len(points), prompts=prompts) as advance:
            for at in points:
                if at != first and not self.guard.is_cleared:
                    self._clear_after_overload(expected, at)
                reading = self._reading(expected, at, int(counts[at]), is_checked=checked)
                if not checked and reading.power_w is not None and not reading.overload:
                    self._check(expected, at, reading, accepted)
                    checked = True
                self._record(reading)
                self.guard.judge(reading)
                if shows_residual and (power_w := expected.levelled(reading, at).power_w) and power_w > 0:
                    residuals.add(float(expected_dbm[at] - dbm_from_watts(power_w)))
                advance(residuals.news)
        self.guard.source_off()

    def _prepare(self, *, may_zero: bool) -> None:
        """A person may have pressed Local, or set an offset, while the run waited."""
        instruments = self.instruments
        self.guard.prepare_source()
        for meter in instruments.meters:
            instruments.attempt(meter, meter.prepare)
        if self._zeroed_s == -np.inf or (may_zero and self.now_s() - self._zeroed_s > _ZERO_LASTS_S):
            self.operator.say("Zeroing the sensor.")
            for meter in instruments.meters:
                instruments.attempt(meter, meter.zero)
            self._zeroed_s = self.now_s()

    def _clear(self, expected: Expectations, first: int, *, unknown_dut: bool) -> None:
        job, outlook, step = self.job, expected.outlook, expected.step
        nothing_w = np.zeros(self.frequency_hz.shape)
        forecast = levels.Forecast(
            outlook.level_dbm(step.item),
            outlook.level_dbm(None),
            job.plan.level_dbm + job.feed_db(3, self.frequency_hz),
            lambda averages: NOISE_SIGMAS * float(floor_w(nothing_w, nothing_w + averages, outlook.figure).max()),
        )
        devices = [outlook.path(item.index) for item in job.items]
        unknown_dut &= not self.instruments.by_hand  # a person cannot be asked for so many trials
        points = levels.probe_points(job, self.guard.sensors[0], devices, first, unknown_dut=unknown_dut)
        self.guard.clear_full_level(self.frequency_hz, points, forecast, partial(self._probe, step.name))

    def _clear_after_overload(self, expected: Expectations, at: int) -> None:
        try:
            self._clear(expected, at, unknown_dut=False)
        except Question as question:
            raise BenchError(f"meter: the sensor was over its range, so the run was stopped. {question}") from None

    def _probe(self, step: str, frequency_hz: float, below_db: float, averages: int) -> Probe:
        counts = self.instruments.meter.averaging_counts
        count = next((count for count in counts if count >= averages), counts[-1])
        probe = Probe(step=step, below_db=below_db, **self._sample(frequency_hz, count))
        self._record(probe)
        return probe

    def _reading(self, expected: Expectations, at: int, averages: int, *, is_checked: bool) -> Reading:
        frequency_hz, meter = float(self.frequency_hz[at]), self.instruments.meter
        self.guard.emit(frequency_hz)
        reading = Reading(step=expected.step.name, **self._sample(frequency_hz, averages))
        if isinstance(meter, ManualMeter) and is_checked:
            return self._confirmed(meter, reading, expected.at(at, averages))
        return reading

    def _confirmed(self, meter: ManualMeter, reading: Reading, expectation: Expectation) -> Reading:
        """Any reading can be mistyped, so a surprising one stands only if it is typed twice running."""
        last_w: float | None = None
        for _ in range(MOST_TRIES):
            if reading.power_w is None or not self.guard.is_cleared:
                return reading
            if not (problem := reading_problem(reading, expectation, {})):
                return reading
            finding = finding_of(problem)
            if last_w is not None and expectation.distance_db(reading.power_w, last_w) < _READ_ALIKE_DB:
                self._record(Remark(text=f"{finding}. The operator read it twice, and it was kept.", step=reading.step))
                return reading
            self._record(Questioned(step=reading.step, problem=problem, taken=reading))
            meter.problem, last_w = f"{finding}. Please read it again.", reading.power_w
            reading = Reading(step=reading.step, **self._sample(reading.frequency_hz, reading.averages))
        raise BenchError(f"meter: no two typed readings at {format_frequency(reading.frequency_hz)} were alike.")

    def _sample(self, frequency_hz: float, averages: int) -> dict[str, Any]:
        instruments, began_s = self.instruments, self.now_s()
        power_w, monitor_w, over_range = None, None, False
        instruments.sleep(self.job.dwell_s)
        for _ in range(self.job.plan.bench.retries + 1):
            try:
                power_w, monitor_w = instruments.read_w(frequency_hz, averages)
            except ReadingError as error:
                instruments.warn(f"At {format_frequency(frequency_hz)}: {error}")
                over_range = error.overload
            if over_range or power_w is not None:
                break
        return {
            "overload": self.guard.cut_off_if_over(power_w, monitor_w, over_range=over_range),
            "frequency_hz": frequency_hz,
            "power_w": power_w,
            "monitor_w": monitor_w,
            "averages": averages,
            "time_s": round((began_s + self.now_s()) / 2, 3),
            "resolution_db": getattr(instruments.meter, "resolution_db", 0.0),
        }

    def _check(self, expected: Expectations, at: int, reading: Reading, accepted: Question | None) -> None:
        step, expectation = expected.step, expected.at(at, reading.averages)
        problem = self._monitor_problem(reading, at)
        problem = problem or reading_problem(expected.levelled(reading, at), expectation, expected.slips(at))
        if problem:
            assert reading.power_w is not None
            # With no P1, there is nothing to measure against.
            no_p1 = step.item is None and reading.power_w < expectation.power_w * 10 ** (-_NO_POWER_DB / 10)
            unsafe = no_p1 or self.guard.is_above_limit(reading)
            if unsafe or not accepted:
                raise Question(problem, acceptable=not unsafe, taken=reading)
            self._record(Remark(text=accepted_text(self.job, step, problem), step=step.name, accepted=True))
        self.guard.trust_connection()

    def _monitor_problem(self, reading: Reading, at: int) -> str | None:
        if reading.monitor_w is None:
            return None
        expected_dbm = self.job.plan.level_dbm + self.job.feed_db(3, self.frequency_hz)[at]
        if abs(float(dbm_from_watts(reading.monitor_w)) - expected_dbm) < _MONITOR_OFF_DB:
            return None
        return (
            f"At {format_frequency(reading.frequency_hz)} the monitor sensor is far from the {expected_dbm:.0f} dBm "
            "that is expected. Is it on the splitter's monitor port, and are the two sensors on the right channels?"
        )

    def _record(self, entry: Probe | Reading | Questioned | Remark) -> None:
        self.journal.append(entry)
        for text in self.instruments.take_warnings():
            self.journal.append(Remark(text=text))


@dataclass
class _Residuals:
    news: str = ""
    total_db: float = 0.0
    count: int = 0

    def add(self, residual_db: float) -> None:
        self.total_db, self.count = self.total_db + residual_db, self.count + 1
        self.news = f"residual {residual_db:+.3f} dB, mean {self.total_db / self.count:+.3f} dB"

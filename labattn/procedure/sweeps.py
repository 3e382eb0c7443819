"""The steps that take S-parameters and reflections."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labattn.comparison.alignment import require_cover, resample
from labattn.errors import BenchError, InputError
from labattn.physics.arrays import Complexes, Floats, SParameters
from labattn.physics.conversions import wave_db
from labattn.procedure import connection_checks as checks
from labattn.procedure import levels
from labattn.procedure.circuits import allowed_db
from labattn.procedure.connection_checks import Question, finding_of
from labattn.procedure.guard import RfGuard, most_gain_db
from labattn.procedure.instruments import Instruments
from labattn.procedure.items import Item
from labattn.procedure.job import Job
from labattn.procedure.prompts import purpose
from labattn.procedure.steps import Step
from labattn.records.journal import Journal, Questioned, Remark, Trace
from labattn_drivers.roles import CanBeSource, KnowsOwnReflection

_SUBJECTS = {"load": "sensor", "source": "source", "reference": "reference"}
_PORTS = {"load": 1, "source": 2}
_DATUM_LOSS_DB = 6.0  # the most that a step attenuator's switches add
_ADAPTER_LOOSENESS = 3.0  # an adapter differs plainly from any DUT, so more can be allowed for reconnecting


@dataclass(frozen=True, eq=False)
class Sweeper:
    job: Job
    instruments: Instruments
    guard: RfGuard
    journal: Journal
    frequency_hz: Floats

    def look_up(self, step: Step) -> None:
        """Take a reflection that an instrument has stored."""
        instruments = self.instruments
        if step.name == "load":
            meter = instruments.meter
            assert isinstance(meter, KnowsOwnReflection)
            found = self.frequency_hz, instruments.attempt(meter, lambda: meter.read_reflection(self.frequency_hz))
        else:
            assert isinstance(instruments.analyser, CanBeSource)
            found = instruments.attempt(instruments.analyser, instruments.analyser.read_source_match)
            self._remark(
                step,
                "ΓG is the source-match term of the VNA's calibration. That is exact only where the port's power is "
                "levelled by its reference receiver, so it has an uncertainty of its own.",
            )
        trace = self._trace(step, found[0], found[1].reshape(-1, 1, 1))
        if (np.abs(self._on_grid(trace)) >= 1).any():
            raise BenchError(
                f"The stored reflection of the {_SUBJECTS[step.name]} is 1 or more, which cannot be right."
            )
        self.journal.append(trace)

    def sweep(self, step: Step, accepted: Question | None) -> None:
        if accepted and isinstance(accepted.taken, Trace):
            self.journal.append(
                Remark(text=accepted_text(self.job, step, accepted.problem), step=step.name, accepted=True)
            )
            self._keep(step, accepted.taken)
            return
        found, interpolated = self.guard.sweep(self.frequency_hz)
        whole = self._trace(step, found.frequency_hz, found.s)
        if self.guard.vna_is_overdriven:
            problem = self._overdrive(found.s)
            self.journal.append(Questioned(step=step.name, problem=problem, taken=whole))
            raise BenchError(problem)
        if interpolated:
            self._remark(
                None,
                "The VNA's correction was interpolated between the frequencies of its calibration, so the residual "
                "errors in the budget may be too small. Calibrate it on the plan's `sweep` to avoid that.",
            )
        port = _PORTS.get(step.name)
        trace = self._trace(step, found.frequency_hz, found.s[:, port - 1 : port, port - 1 : port]) if port else whole
        try:
            self._check(step, self._on_grid(whole))
        except Question as question:
            question.taken = trace
            raise
        self._keep(step, trace)

    def _keep(self, step: Step, trace: Trace) -> None:
        if step.item is not None and self.guard.drive_dbm is not None:
            gain_db = most_gain_db(trace.data().s)
            if warning := levels.compression_warning(self.job, gain_db, self.guard.drive_dbm):
                self._remark(step, warning)
        if self.job.switched and step.name == "reference" and self._same_as(self._on_grid(trace), _ADAPTER_LOOSENESS):
            text = "The through path and the DUT's path read the same, so the switch may be stuck, or the DUT missing."
            self.journal.append(Remark(text=text, step=step.name, doubt=True))
        self.journal.append(trace)

    def _overdrive(self, s: Complexes) -> str:
        gain_db, bench = most_gain_db(s), self.job.plan.bench
        return (
            f"The VNA found {gain_db:.1f} dB of gain, which put {(self.guard.drive_dbm or 0) + gain_db:.1f} dBm into "
            f"its port; it takes {bench.vna.max_input_dbm:g} dBm (vna.max_input). The run was stopped, and its RF is "
            "left off. For an amplifier, give `dut.max_gain`, and calibrate the VNA at a lower power."
        )

    def _check(self, step: Step, s: Complexes) -> None:
        job = self.job
        if step.name in _PORTS:
            crosstalk = job.figures.u("vna.crosstalk", self.frequency_hz)
            checks.check_one_port(s, _PORTS[step.name], _SUBJECTS[step.name], crosstalk)
            return
        item = None if step.item is None else job.items[step.item]
        checks.check_two_port(s, purpose(job, step), item.device.max_gain_db if item else 0.0)
        if job.switched:
            return  # it sweeps whole paths, whose loss no plan states
        if item:
            self._check_loss(item, s)
        if not (item and item.state) and (same := self._same_as(s, 1.0 if item else _ADAPTER_LOOSENESS)):
            raise Question(f"This sweep is the same as that of {same.short_label}. Is that still on the VNA?")

    def _check_loss(self, item: Item, s: Complexes) -> None:
        job, loss_db, subject = self.job, -wave_db(s[:, 1, 0]), item.short_label
        if item.nominal_db is None:
            checks.check_direction(s, subject, item.device.max_gain_db)
            return
        nominal_db, allowed, offset_db = item.nominal_db, allowed_db(item, self.frequency_hz), 0.0
        if item.state and item.index:
            datum = self._on_grid(self.journal.traces[job.items[0].sweep_name])
            loss_db = loss_db + wave_db(datum[:, 1, 0]) + (job.items[0].nominal_db or 0.0)
            gaps_db = [abs(nominal_db - (other.nominal_db or 0.0)) for other in job.items if other is not item]
            allowed = min(allowed, min(gaps_db) / 2)
        elif item.state:
            offset_db = allowed = _DATUM_LOSS_DB / 2
        hidden = np.abs(s[:, 1, 0]) < 10 * job.figures.u("vna.crosstalk", self.frequency_hz)
        if hidden.any() and loss_db.min() > nominal_db - 20:
            return  # so near the VNA's floor, any loss would do
        others = {other.short_label: other.nominal_db for other in job.items if other.nominal_db is not None}
        others.pop(subject, None)
        if offset_db and abs(loss_db.min() - nominal_db - offset_db) <= allowed + 0.1:
            return
        checks.check_nominal(loss_db, nominal_db, 0.0 if offset_db else allowed, subject, others)

    def _same_as(self, s: Complexes, looseness: float) -> Item | None:
        return next((item for item, other in self._swept() if checks.is_same_device(s, other, looseness)), None)

    def _swept(self) -> Iterator[tuple[Item, Complexes]]:
        traces = self.journal.traces
        for item in self.job.items:
            if trace := traces.get(item.sweep_name):
                yield item, self._on_grid(trace)

    def _on_grid(self, trace: Trace) -> Complexes:
        return resample(trace.data(), self.frequency_hz, self.job.z0_ohm)

    def _trace(self, step: Step, frequency_hz: Floats, s: Complexes) -> Trace:
        data = SParameters(frequency_hz, s, self.job.z0_ohm, f"the measured {_SUBJECTS.get(step.name, 'DUT')}")
        try:
            require_cover(data, self.frequency_hz)
        except InputError as error:
            raise BenchError(f"VNA: its sweep has been changed since the run began. {error}") from error
        return Trace.of(step.name, data)

    def _remark(self, step: Step | None, text: str) -> None:
        self.journal.append(Remark(text=text, step=step.name if step else ""))


def accepted_text(job: Job, step: Step, problem: str) -> str:
    finding = finding_of(problem)
    return f"The connection for {purpose(job, step)} failed its check, and the run went on with it. {finding}."

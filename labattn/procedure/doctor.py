"""Reaches each instrument with RF off, and finds all that would stop a run."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date

from labattn.errors import BenchError, InputError, LabattnError
from labattn.procedure import preflight, safety
from labattn.procedure.job import Job
from labattn.procedure.rig import Rig
from labattn_drivers.roles import AnalyserSetup, CanBeSource, KnowsOwnReflection, ReadingError


@dataclass(eq=False)
class Examination:
    instruments: dict[str, str] = field(default_factory=dict)
    """By role, each one that answered."""
    problems: list[LabattnError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def examine(job: Job, rig: Rig) -> Examination:
    doctor = _Doctor(job, rig)
    with doctor.noting(), rig.in_use():
        doctor.examine()
    found = doctor.found
    found.warnings += rig.take_warnings()
    found.warnings += [
        f"{text} A run will be inconclusive." for text in preflight.expired_calibrations(job.plan.bench, date.today())
    ]
    return found


class _Doctor:
    def __init__(self, job: Job, rig: Rig) -> None:
        self.job, self.rig, self.found = job, rig, Examination()
        self.frequency_hz = job.planned_hz
        self.setup: AnalyserSetup | None = None
        self.source_is_off = False

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except (BenchError, InputError) as error:
            if str(error) not in map(str, self.found.problems):
                self.found.problems.append(error)

    def examine(self) -> None:
        rig = self.rig
        with self.noting():
            rig.open_source()
            self.source_is_off = True
        for opener in (rig.open_analyser, rig.open_meter, rig.open_switch):
            with self.noting():
                opener()
        examinations = {"analyser": self._analyser, "meter": self._meter, "switch": self._switch}
        for role in preflight.sections(self.job.plan.bench):
            if instrument := rig.opened.get(role):
                identity = instrument.identity
                name = " ".join(filter(None, (identity.maker, identity.model, identity.serial, identity.sensor)))
                self.found.instruments[role] = f"{name} (driver {instrument.family})"
                if role in examinations:
                    with self.noting():
                        examinations[role]()
        if self.source_is_off:
            with self.noting():
                preflight.check_source(self.job, rig, self.frequency_hz)

    def _analyser(self) -> None:
        job, rig, analyser = self.job, self.rig, self.rig.analyser
        self.setup = setup = rig.attempt(analyser, analyser.read_setup)
        if self.frequency_hz is None:
            self.frequency_hz = setup.frequency_hz
            with self.noting():
                job.check_files_cover(self.frequency_hz)
        with self.noting():
            safety.check_analyser_drive(job.plan, setup.level_dbm, None)
        with self.noting():
            preflight.choose_sweep(setup, self.frequency_hz)
            if job.route("source") == "source-match" and isinstance(analyser, CanBeSource):
                rig.attempt(analyser, analyser.read_source_match)
        rig.attempt(analyser, analyser.rehearse)

    def _meter(self) -> None:
        job, rig, meter = self.job, self.rig, self.rig.meter
        with self.noting():
            sensor = preflight.check_meter(job, rig, self.frequency_hz)
            if self.setup and job.route("load") == "measured":
                safety.check_analyser_drive(job.plan, self.setup.level_dbm, sensor.max_input_dbm)
        if self.source_is_off:
            rig.attempt(meter, meter.zero)
        if (frequency_hz := self.frequency_hz) is not None:
            with suppress(ReadingError):  # with no signal, some meters have no reading to give
                rig.attempt(meter, lambda: meter.read_power_w(float(frequency_hz[0]), meter.averaging_counts[0]))
            if job.route("load") == "sensor" and isinstance(meter, KnowsOwnReflection):
                rig.attempt(meter, lambda: meter.read_reflection(frequency_hz))

    def _switch(self) -> None:
        switch = self.job.plan.bench.switch
        assert switch and switch.paths
        preflight.check_switch(self.job, self.rig)
        if self.source_is_off and self.setup and not self.setup.rf_is_on:
            for _, positions in switch.paths:
                self.rig.move_switch(positions, switch.settle_s)
        else:
            self.found.warnings.append(
                "The switch was not moved, since RF is not known to be off. To try it too, turn the analyser's RF off."
            )

"""Reaches each instrument with RF off, and finds all that would stop a run."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

from labattn.errors import BenchError, InputError, LabattnError
from labattn.procedure import levels, preflight
from labattn.procedure.guard import RfGuard
from labattn.procedure.instruments import Instruments
from labattn.procedure.job import Job
from labattn.procedure.manual import ManualMeter
from labattn.procedure.preview import reach_warnings
from labattn_drivers.driver import ScpiDriver
from labattn_drivers.roles import AnalyserSetup, CanBeSource, InstrumentError, KnowsOwnReflection, ReadingError
from labattn_drivers.scpi import JOINING_FAULT


@dataclass(eq=False)
class Examination:
    instruments: dict[str, str] = field(default_factory=dict)
    """By role, each one that answered."""
    problems: list[LabattnError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def examine(job: Job, instruments: Instruments) -> Examination:
    doctor = _Doctor(job, instruments)
    with doctor.noting(), doctor.guard.in_charge():
        doctor.examine()
    found = doctor.found
    found.warnings += instruments.take_warnings()
    found.warnings += [
        f"{text} A run will be inconclusive." for text in preflight.expired_calibrations(job.plan.bench, date.today())
    ]
    return found


class _Doctor:
    def __init__(self, job: Job, instruments: Instruments) -> None:
        self.job, self.instruments, self.guard, self.found = job, instruments, RfGuard(job, instruments), Examination()
        self.attempt, self.frequency_hz = instruments.attempt, job.planned_hz
        self.setup: AnalyserSetup | None = None
        self.sensors: list[levels.Sensor] = []
        self.source_is_off = False

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except (BenchError, InputError) as error:
            if str(error) not in map(str, self.found.problems):
                self.found.problems.append(error)

    def examine(self) -> None:
        job, instruments = self.job, self.instruments
        with self.noting():
            self._open("source" if "source" in instruments.roles else "analyser")
            self.guard.take_over_source()
            self.source_is_off = True
        for role in instruments.roles:
            with self.noting():
                self._open(role)
        if job.plan.bench.monitor and "meter" in instruments.opened and "monitor" not in instruments.roles:
            with self.noting():
                instruments.open_other_channel()
        found = preflight.describe_instruments(instruments)
        self.job = replace(job, figures=job.plan.bench.figures(found))
        for one in found:
            name = " ".join(filter(None, (one.maker, one.model, one.serial, one.sensor)))
            self.found.instruments[one.role] = f"{name} (driver {one.driver})"
        for role, examination in (("analyser", self._vna), ("meter", self._meters), ("switch", self._switch)):
            if role in instruments.opened:
                with self.noting():
                    examination()
        if "attenuator" in instruments.opened:
            with self.noting():
                preflight.check_switching(job, instruments)
        if self.source_is_off:
            with self.noting():
                _, highest_dbm = preflight.check_source(job, instruments, self.frequency_hz)
                self._reach(highest_dbm)

    def _open(self, role: str) -> None:
        """An instrument that cannot take joined commands is a problem, and is then examined without them."""
        if role in self.instruments.opened:
            return
        self.instruments.open(role)
        driver = self.instruments.opened.get(role)
        with suppress(InstrumentError):  # If single commands fail too, what follows will say how.
            if isinstance(driver, ScpiDriver) and driver.find_joining_fault():
                self.found.problems.append(BenchError(driver.link.report(JOINING_FAULT)))

    def _vna(self) -> None:
        job, analyser = self.job, self.instruments.analyser
        self.setup = setup = self.attempt(analyser, analyser.read_setup)
        if self.frequency_hz is None:
            self.frequency_hz = setup.frequency_hz
            with self.noting():
                job.check_files_cover(self.frequency_hz)
        with self.noting():
            self._drive(None)
        with self.noting():
            preflight.choose_sweep(setup, self.frequency_hz)
            if job.route("source") == "source-match" and isinstance(analyser, CanBeSource):
                self.attempt(analyser, analyser.read_source_match)
        self.attempt(analyser, analyser.rehearse)

    def _drive(self, sensor: levels.Sensor | None) -> None:
        if self.setup and (problem := levels.drive_problem(self.job, self.setup.level_dbm, sensor)):
            raise BenchError(problem)

    def _meters(self) -> None:
        frequency_hz, meter = self.frequency_hz, self.instruments.meter
        with self.noting():
            self.sensors = preflight.check_meters(self.job, self.instruments, frequency_hz)
            self._drive(self.sensors[0])
        if isinstance(meter, ManualMeter):
            return
        for one in self.instruments.meters if self.source_is_off else ():
            self.attempt(one, one.zero)
        if frequency_hz is not None:
            with suppress(ReadingError):  # with no signal, some meters have no reading to give
                self.instruments.read_w(float(frequency_hz[0]), meter.averaging_counts[0])
            if self.job.route("load") == "sensor" and isinstance(meter, KnowsOwnReflection):
                self.attempt(meter, lambda: meter.read_reflection(frequency_hz))

    def _switch(self) -> None:
        section, switch = self.job.plan.bench.switch, self.instruments.switch
        assert section and section.paths
        preflight.check_switching(self.job, self.instruments)
        if self.source_is_off and self.setup and not self.setup.rf_is_on:
            for _, positions in section.paths:
                self.attempt(switch, partial(switch.set_positions, positions))
                self.instruments.sleep(section.settle_s)
        else:
            self.found.warnings.append(
                "The switch was not moved, since RF is not known to be off. To try it too, turn the VNA's RF off."
            )

    def _reach(self, highest_dbm: float) -> None:
        """Going by the nominal losses, as nothing has been swept."""
        if self.sensors and self.frequency_hz is not None:
            self.found.warnings += reach_warnings(self.job, self.sensors[0], highest_dbm, self.frequency_hz)

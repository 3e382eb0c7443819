"""The RF guard. It alone turns an output on, only as `levels` allows, and it sees that every output goes off."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np

from labattn.errors import BenchError, InputError
from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Complexes, Floats
from labattn.physics.conversions import wave_db
from labattn.procedure import levels
from labattn.procedure.connection_checks import Question
from labattn.procedure.instruments import Instruments
from labattn.procedure.job import Job
from labattn.procedure.levels import Forecast, Sensor
from labattn.procedure.manual import ManualSource
from labattn.procedure.preflight import choose_sweep
from labattn.procedure.signals import always
from labattn.records.journal import Probe, Reading
from labattn_drivers.roles import InstrumentError, Sweep

RF_MAY_BE_ON = "*** RF MAY STILL BE ON. Turn the {name}'s output off by hand before you touch the bench. ***"

_MAX_OVERLOADS = 3


class RfGuard:
    def __init__(self, job: Job, instruments: Instruments) -> None:
        self._job, self._instruments, self._attempt = job, instruments, instruments.attempt
        self.sensors: list[Sensor] = []
        """The test sensor, and the monitor if there is one."""
        self.lowest_dbm, self.highest_dbm = -np.inf, np.inf
        """That the source can be set to."""
        self.seen_gain_db = 0.0
        """The most that any sweep has shown, in either direction."""
        self.drive_dbm: float | None = None
        self.vna_was_on = self.vna_is_on_again = False
        self._vna_is_changed = self._connection_is_known = self._source_is_prepared = self._source_is_on = False
        self._below_db: float | None = None
        self._cleared = False
        self._overloads = 0

    @contextmanager
    def in_charge(self) -> Iterator[None]:
        """However the block ends, the source is off afterwards and the VNA's settings are as they were found."""
        with always(self._shut_down, self._last_resort, suspends=False):
            yield

    def take_over_source(self) -> None:
        """Turn it off before all else: a run that was killed may have left it on."""
        self._instruments.open_source()
        self.source_off()

    def source_off(self) -> None:
        self._source_is_on = False
        self._attempt(self._instruments.source, self._instruments.source.rf_off)

    def all_off(self) -> None:
        """Call it before anything on the bench is changed, and again afterwards. Nothing that was checked holds."""
        self._connection_is_known = self._cleared = False
        self.source_off()
        if analyser := self._instruments.opened.get("analyser"):
            self._vna_is_changed = True
            self._attempt(analyser, self._instruments.analyser.rf_off)

    def trust_connection(self) -> None:
        self._connection_is_known = True

    def sweep(self, frequency_hz: Floats) -> tuple[Sweep, bool]:
        """Return the data, and whether the correction was interpolated. A recalled state may have changed anything."""
        job, analyser = self._job, self._instruments.analyser
        self._release_source()
        setup = self._attempt(analyser, analyser.read_setup)
        if problem := levels.drive_problem(job, setup.level_dbm, self.sensors[0], self.seen_gain_db):
            raise Question(problem, acceptable=False)
        if self.drive_dbm is not None and abs(setup.level_dbm - self.drive_dbm) > 0.05:
            self._instruments.warn(
                f"The VNA's drive level was changed during the run, from {self.drive_dbm:g} to {setup.level_dbm:g} "
                "dBm. Its calibration may not hold there."
            )
        self.drive_dbm = setup.level_dbm
        try:
            own_sweep = choose_sweep(setup, frequency_hz)
        except BenchError as error:
            raise Question(str(error), acceptable=False) from error
        found = self._attempt(analyser, lambda: analyser.acquire(own_sweep))
        self.seen_gain_db = max(self.seen_gain_db, most_gain_db(found.s))
        return found, bool(found.interpolated or own_sweep)

    @property
    def vna_is_overdriven(self) -> bool:
        return self.drive_dbm is not None and levels.overdrives_vna(self._job, self.drive_dbm, self.seen_gain_db)

    def prepare_source(self) -> None:
        """Call it after each prompt: a person may have set an offset or turned the knob."""
        source = self._instruments.source

        def prepare() -> None:
            source.prepare()
            source.set_level(self._job.output_dbm)

        self._source_is_prepared, self._source_is_on, self._below_db = True, False, None
        self._attempt(source, prepare)

    def _release_source(self) -> None:
        if self._source_is_prepared:
            self._attempt(self._instruments.source, self._instruments.source.release)
            self._source_is_prepared = False

    def clear_full_level(
        self,
        frequency_hz: Floats,
        points: Sequence[int],
        forecast: Forecast,
        read: Callable[[float, float, int], Probe],
    ) -> None:
        """Try a far lower level at these points, and allow the full one only if that shows that it will fit."""
        job, self._cleared = self._job, False
        gain_db = max(self.seen_gain_db, levels.declared_gain_db(job))
        rungs_db = levels.probe_levels_db(job, self.sensors[0], gain_db, self.lowest_dbm)
        seen = False
        for below_db, averages in zip(rungs_db, levels.PROBE_AVERAGES, strict=False):
            for at in points:
                self._emit(float(frequency_hz[at]), below_db)
                probe = read(float(frequency_hz[at]), below_db, averages)
                seen |= levels.check_probe(job, probe, at, forecast, self.sensors)
                if below_db != rungs_db[0] and not seen:
                    levels.check_power_arrives(job, probe, at, forecast)
            if seen:
                break
        self._cleared = True

    @property
    def is_cleared(self) -> bool:
        """After an overload, every further frequency must be tried at the lower level first."""
        return self._cleared and not self._overloads

    def emit(self, frequency_hz: float) -> None:
        """Tune the source, and have its RF on at the full level."""
        if not self._cleared:
            raise RuntimeError("the full level has not been shown to be safe for this connection")
        self._emit(frequency_hz, 0.0)

    def _emit(self, frequency_hz: float, below_db: float) -> None:
        source = self._instruments.source
        if below_db != self._below_db and self._source_is_on:
            self.source_off()  # a step attenuator can overshoot as it switches

        def tune() -> None:
            # Recovering a source turns its RF off.
            was_on, self._source_is_on = self._source_is_on, False
            if below_db != self._below_db:
                source.set_level(self._job.output_dbm - below_db)
                self._below_db = below_db
            source.set_frequency(frequency_hz)
            if not was_on:
                source.rf_on()
            self._source_is_on = True

        self._attempt(source, tune)

    def cut_off_if_over(self, power_w: float | None, monitor_w: float | None, *, over_range: bool) -> bool:
        """Call it the moment that a reading arrives. Return whether a sensor was over its range."""
        readings = list(zip((power_w, monitor_w), self.sensors, strict=False))
        over_range |= any(levels.is_over_range(*reading) for reading in readings)
        if over_range or any(levels.is_above_limit(*reading) for reading in readings):
            self._cleared = False
            self.source_off()
        return over_range

    def is_above_limit(self, reading: Reading) -> bool:
        readings = zip((reading.power_w, reading.monitor_w), self.sensors, strict=False)
        return any(levels.is_above_limit(*one) for one in readings)

    def judge(self, reading: Reading) -> None:
        """Stop the run at a reading above a limit, and at a third that is over range."""
        self._overloads += reading.overload
        if self.is_above_limit(reading) or self._overloads >= _MAX_OVERLOADS:
            raise BenchError(
                f"meter: the sensor is over its range or its max_input at {format_frequency(reading.frequency_hz)}, so "
                "the run was stopped to protect it. Check the pad, the level and the DUT's gain."
            )

    def _last_resort(self) -> None:
        with suppress(InstrumentError, AttributeError):
            if not isinstance(self._instruments.source, ManualSource):
                self._instruments.source.rf_off()

    def _shut_down(self) -> None:
        try:
            alarms = self._leave_source() + self._leave_vna()
        finally:
            self._instruments.close()
        if alarms:
            raise RfAlarm("\n".join(alarms))

    def _leave_source(self) -> list[str]:
        if not hasattr(self._instruments, "source"):
            return []
        source, alarm = self._instruments.source, RF_MAY_BE_ON.format(name="source" if self._job.generator else "VNA")
        if isinstance(source, ManualSource):
            return [alarm] if source.may_be_on else []  # on the way out, nobody is waited for
        try:
            # No recovery between tries: `rf_off` reopens the link by itself, and is the quickest way there.
            self._attempt(None, source.rf_off)
        except BenchError as error:
            _send_off_blind(source)
            return [alarm, str(error)]
        try:
            self._attempt(source, source.release)
        except BenchError as error:
            self._instruments.warn(f"The source is off, but not all its settings could be put back. {error}")
        return []

    def _leave_vna(self) -> list[str]:
        """Its RF goes back on only if it was found on, and what is on its ports is known to take that."""
        if not self._vna_is_changed:
            return []
        analyser = self._instruments.analyser
        rf_on = self.vna_was_on and self._connection_is_known and self._job.generator is not None
        try:
            self._attempt(analyser, partial(analyser.restore, rf_on=rf_on))
            self.vna_is_on_again = rf_on
        except BenchError as error:
            self._instruments.warn(f"The VNA could not be put back as it was found. {error}")
            try:
                self._attempt(None, analyser.rf_off)
            except BenchError:
                _send_off_blind(analyser)
                return [RF_MAY_BE_ON.format(name="VNA"), str(error)]
        return []


def most_gain_db(s: Complexes) -> float:
    return float(wave_db(s[:, [1, 0], [0, 1]]).max())


def _send_off_blind(instrument: object) -> None:
    """Its commands may still arrive though its replies do not. A third party's driver need not have this."""
    getattr(instrument, "rf_off_blind", lambda: None)()


class RfAlarm(BenchError):
    """RF could not be turned off. It takes the place of whatever else ended the run."""

    def __str__(self) -> str:
        cause = self.__context__
        earlier = f"\nThe run had stopped because: {cause}" if isinstance(cause, BenchError | InputError) else ""
        return super().__str__() + earlier

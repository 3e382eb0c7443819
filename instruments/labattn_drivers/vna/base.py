"""One acquisition from the operator's channel of a SCPI VNA, and putting the channel back."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from labattn_drivers.changes import Changes, undone_by
from labattn_drivers.driver import ScpiDriver
from labattn_drivers.link import Link
from labattn_drivers.roles import AnalyserSetup, Identity, LinearSweep, Sweep
from labattn_drivers.scpi import RefusalError, Values, agrees, is_on, join
from labattn_drivers.vna import checks
from labattn_drivers.vna.checks import PARAMETERS
from labattn_drivers.vna.restoring import RestoringAnalyser

_RETUNING_S = 200e-6


@dataclass(frozen=True)
class Correction:
    fault: str = ""
    """Why the data cannot be used. Empty if they can."""
    interpolated: bool | None = None


class ScpiAnalyser(RestoringAnalyser, ScpiDriver):
    """A family fills in the abstract steps. Whatever they change goes through `_changes`."""

    data_format: ClassVar[Values] = {"FORM:DATA": "REAL,64", "FORM:BORD": "SWAP"}
    output_header = "OUTP"
    correction_node = "CORR"
    sweep_type_node = "SWE:TYPE"
    joins_commands = True

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self.scpi.one_command_per_message |= not self.joins_commands
        self._channel = link.settings.channel
        self._sense = f"SENS{self._channel}"
        self._correction_header = f"{self._sense}:{self.correction_node}"
        self._changes = Changes(self.scpi)
        self._is_answered: dict[str, bool] = {}

    @abstractmethod
    def _survey(self, *headers: str) -> None:
        """Read `headers` into `_changes.found`, with whatever the other steps need."""

    @abstractmethod
    def _add_traces(self, values: Values) -> None:
        """See that the channel has all four parameters, and set `values`."""

    @abstractmethod
    def _hold_values(self) -> Values:
        """The settings under which nothing sweeps until `_sweep_commands` are sent."""

    @abstractmethod
    def _sweep_commands(self) -> list[str]:
        """Start one fresh sweep or set of averages, such that `*OPC?` waits for it."""

    @abstractmethod
    def _level_dbm(self) -> float:
        """The highest that port 1 or port 2 would drive."""

    @abstractmethod
    def _judge_calibration_type(self) -> str:
        """Return why it is not a full two-port calibration, or nothing if it is or the model cannot tell."""

    @abstractmethod
    def _stimulus_commands(self) -> list[str]: ...

    @abstractmethod
    def _data_commands(self, parameter: str) -> list[str]: ...

    def _correction_commands(self) -> list[str]:
        """Ask how each of the four traces is corrected."""
        return []

    def _judge_correction(self, replies: Sequence[str]) -> Correction:
        return Correction()

    def _read_calibrated_hz(self) -> tuple[float, float] | None:
        return None

    def _will_interpolate(self) -> bool:
        return False

    def _sweep_values(self, sweep: LinearSweep) -> Values:
        """The settings that put `sweep` in place of the channel's own."""
        raise checks.cannot_change_sweep(self.link)

    def _trigger(self, values: Values, expected_s: float) -> None:
        """Set `values`, and wait for a fresh sweep or set of averages."""
        self.scpi.apply(values, *self._sweep_commands(), "*OPC?", expected_s=expected_s)

    def _rf_is_on(self) -> bool:
        return is_on(self._changes.found[self.output_header])

    def _one_way_s(self) -> float:
        """The sweep time where the family tells it, or else a generous estimate."""
        if f"{self._sense}:SWE:TIME" in self._changes.found:
            return self._changes.number(f"{self._sense}:SWE:TIME")
        return self._points() * (1.5 / self._changes.number(f"{self._sense}:BWID") + _RETUNING_S)

    def _averages(self) -> int:
        if not is_on(self._changes.found[f"{self._sense}:AVER:STAT"]):
            return 1
        return round(self._changes.number(f"{self._sense}:AVER:COUN"))

    def _points(self) -> int:
        return round(self._changes.number(f"{self._sense}:SWE:POIN"))

    def _sweep_type(self) -> str:
        return self._changes.found[f"{self._sense}:{self.sweep_type_node}"]

    def _is_segmented(self) -> bool:
        return "SEGM" in self._sweep_type().upper()

    def read_setup(self) -> AnalyserSetup:
        with self._visit():
            self._add_traces(self.data_format)
            frequency_hz = self._read_frequencies()
            correction = self._read_correction({})
            fault = correction.fault or self._judge_calibration_type()
            calibrated_hz = None if fault else self._read_calibrated_hz()
            if not fault and calibrated_hz is None and correction.interpolated is not False:
                self.note(checks.RANGE_NOT_CHECKED)
            return AnalyserSetup(
                frequency_hz=frequency_hz,
                corrected=not fault,
                interpolated=correction.interpolated,
                will_interpolate=not fault and self._will_interpolate(),
                level_dbm=self._level_dbm(),
                rf_is_on=self._rf_is_on(),
                sweep_time_s=self._acquisition_s(),
                calibrated_hz=calibrated_hz,
                correction_fault=fault,
                # A segment may have a bandwidth of its own.
                bandwidth_hz=None if self._is_segmented() else self._changes.number(f"{self._sense}:BWID"),
                averages=self._averages(),
            )

    def acquire(self, sweep: LinearSweep | None = None) -> Sweep:
        with self._visit():
            self._require_correction()
            frequency_hz, traces, correction = self._sweep(sweep, switch_rf=True)
            if correction.fault:
                raise checks.uncorrected(self.link, correction.fault)
            columns = [
                checks.checked_complex(self.link, join(self._data_commands(parameter)), trace)
                for parameter, trace in zip(PARAMETERS, traces, strict=True)
            ]
            return Sweep(frequency_hz, np.stack(columns, axis=1).reshape(-1, 2, 2), correction.interpolated)

    def rehearse(self) -> None:
        with self._visit():
            self._sweep(None, switch_rf=False)

    def _turn_rf_off(self) -> None:
        self._switch_off(self.output_header)

    def _resume_rf(self) -> None:
        if not is_on(self.scpi.ask(f"{self.output_header}?")[0]):
            self.scpi.apply({self.output_header: "ON"})

    def _undo_changes(self) -> None:
        self._changes.undo()

    @contextmanager
    def _visit(self) -> Iterator[None]:
        self._put_back()
        self.scpi.forget_errors()
        with undone_by(self._put_back):
            nodes = self.sweep_type_node, "SWE:POIN", "BWID", "AVER:STAT", "AVER:COUN"
            shared = self.output_header, self._correction_header, *self.data_format
            self._survey(*shared, *(f"{self._sense}:{node}" for node in nodes))
            if not (self._is_segmented() or agrees("LIN|LOG", self._sweep_type())):
                raise self.link.error(
                    f"`{self._sense}:{self.sweep_type_node}?` gives {self._sweep_type()}, which is not a frequency "
                    "sweep. Set `channel` to the calibrated channel"
                )
            yield

    def _ask_optional(self, *commands: str, without: str) -> str | None:
        """Ask what an older model may refuse, and note what is lost `without` it. A refusal can cost a time-out."""
        query = commands[-1]
        reply = self.scpi.ask_if_able(*commands) if self._is_answered.get(query, True) else None
        self._is_answered[query] = reply is not None
        if reply is None:
            self.note(f"`{query}` was refused, so {without}.")
        return reply

    def _answers(self, *commands: str, without: str) -> bool:
        return self._is_answered.get(commands[-1]) or self._ask_optional(*commands, without=without) is not None

    def _ask_optional_array(self, query: str) -> NDArray[np.float64] | None:
        if self._is_answered.get(query, True):
            with suppress(RefusalError):
                return self.scpi.ask_numbers(query)
        self._is_answered[query] = False
        return None

    def _ask_numbers(self, *queries: str) -> list[float]:
        return list(map(self.scpi.number, self.scpi.ask(*queries), queries))

    def _correction_is_on(self) -> bool:
        return is_on(self._changes.found[self._correction_header])

    def _require_correction(self) -> None:
        if not self._correction_is_on():
            raise checks.uncorrected(self.link, checks.correction_is_off(f"{self._correction_header}?"))

    def _acquisition_s(self) -> float:
        return 2 * self._one_way_s() * self._averages()

    def _sweep(
        self, sweep: LinearSweep | None, *, switch_rf: bool
    ) -> tuple[NDArray[np.float64], list[NDArray[np.float64]], Correction]:
        stimulus = self._sweep_values(sweep) if sweep else {}
        # Kept first, so put back last: the channel sweeps again only once it is as it was.
        self._changes.keep(*self._hold_values(), *([self._correction_header] if sweep else []))
        self._add_traces({**self._hold_values(), **self.data_format, **stimulus})
        if switch_rf and (fault := self._judge_calibration_type()):
            raise checks.uncorrected(self.link, fault)
        expected_s = self._acquisition_s() * max(sweep.points / self._points() if sweep else 1, 1)
        self._rf_may_be_on = switch_rf
        self._trigger({self.output_header: "ON"} if switch_rf else {}, expected_s)
        frequency_hz = self._read_frequencies(sweep.points if sweep else None)
        traces = [self.scpi.ask_numbers(*self._data_commands(p), count=2 * frequency_hz.size) for p in PARAMETERS]
        # RF goes off only now, since a change of setting may discard the data.
        correction = self._read_correction({self.output_header: "OFF"} if switch_rf else {})
        self._rf_may_be_on = False
        return frequency_hz, traces, correction

    def _read_frequencies(self, points: int | None = None) -> NDArray[np.float64]:
        # In a segment sweep, some models go on reporting the linear sweep's count.
        if points is None and not self._is_segmented():
            points = self._points()
        commands = self._stimulus_commands()
        return checks.checked_frequencies(self.link, commands[-1], self.scpi.ask_numbers(*commands, count=points))

    def _read_correction(self, values: Values) -> Correction:
        """Set `values` in the same message."""
        commands = self._correction_commands() if self._correction_is_on() else []
        on, *replies = self.scpi.apply(values, f"{self._correction_header}?", *commands)
        if self._correction_is_on() and is_on(on):
            return self._judge_correction(replies)
        return Correction(checks.correction_is_off(f"{self._correction_header}?"))

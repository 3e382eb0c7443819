"""One acquisition from the operator's channel of a SCPI analyser, and putting the channel back."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from labattn_drivers.changes import Changes, undone_by
from labattn_drivers.driver import ScpiDriver
from labattn_drivers.link import Link
from labattn_drivers.roles import AnalyserSetup, Identity, LinearSweep, Sweep
from labattn_drivers.scpi import Values, agrees, is_on, join
from labattn_drivers.vna import checks
from labattn_drivers.vna.checks import PARAMETERS


@dataclass(frozen=True)
class Correction:
    valid: bool
    interpolated: bool | None = None


class ScpiAnalyser(ScpiDriver, ABC):
    """A family fills in the abstract steps. Whatever they change goes through `_changes`."""

    data_format: ClassVar[Values] = {"FORM:DATA": "REAL,64", "FORM:BORD": "SWAP"}
    correction_node = "CORR"

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._channel = link.settings.channel
        self._sense = f"SENS{self._channel}"
        self._correction_header = f"{self._sense}:{self.correction_node}"
        self._changes = Changes(self.scpi)
        self._rf_may_be_on = False
        self._optional: dict[str, str | None] = {}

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
    def _stimulus_commands(self) -> list[str]: ...

    @abstractmethod
    def _data_commands(self, parameter: str) -> list[str]: ...

    def _correction_commands(self) -> list[str]:
        """Ask how each of the four traces is corrected."""
        return []

    def _judge_correction(self, replies: Sequence[str]) -> Correction:
        return Correction(valid=True)

    def _is_two_port_calibration(self) -> bool:
        """False only where the instrument names another kind."""
        return True

    def _read_calibrated_hz(self) -> tuple[float, float] | None:
        return None

    def _will_interpolate(self) -> bool:
        return False

    def _sweep_values(self, sweep: LinearSweep) -> Values:
        """The settings that put `sweep` in place of the channel's own."""
        raise checks.cannot_change_sweep(self.link)

    def _level_dbm(self) -> float:
        return self._changes.number(f"SOUR{self._channel}:POW")

    def _one_way_s(self) -> float:
        return self._changes.number(f"{self._sense}:SWE:TIME")

    def _averages(self) -> int:
        if not is_on(self._changes.found[f"{self._sense}:AVER:STAT"]):
            return 1
        return round(self._changes.number(f"{self._sense}:AVER:COUN"))

    def _points(self) -> int:
        return round(self._changes.number(f"{self._sense}:SWE:POIN"))

    def read_setup(self) -> AnalyserSetup:
        with self._visit():
            self._add_traces(self.data_format)
            frequency_hz = self._read_frequencies()
            correction = self._read_correction({})
            corrected = correction.valid and self._is_two_port_calibration()
            return AnalyserSetup(
                frequency_hz=frequency_hz,
                corrected=corrected,
                interpolated=correction.interpolated,
                will_interpolate=corrected and self._will_interpolate(),
                level_dbm=self._level_dbm(),
                rf_is_on=is_on(self._changes.found["OUTP"]),
                sweep_time_s=self._acquisition_s(),
                calibrated_hz=self._read_calibrated_hz() if corrected else None,
            )

    def acquire(self, sweep: LinearSweep | None = None) -> Sweep:
        with self._visit():
            if not self._correction_is_on():
                raise checks.uncorrected(self.link, f"{self._correction_header}?")
            frequency_hz, traces, correction = self._sweep(sweep, switch_rf=True)
            if not correction.valid:
                raise checks.uncorrected(self.link, f"{self._correction_header}?")
            columns = [
                checks.checked_complex(self.link, join(self._data_commands(parameter)), trace)
                for parameter, trace in zip(PARAMETERS, traces, strict=True)
            ]
            return Sweep(frequency_hz, np.stack(columns, axis=1).reshape(-1, 2, 2), correction.interpolated)

    def rehearse(self) -> None:
        with self._visit():
            self._sweep(None, switch_rf=False)

    def rf_off(self) -> None:
        self._switch_off("OUTP")
        self._rf_may_be_on = False

    def recover(self) -> None:
        super().recover()
        self._put_back()

    def restore(self, *, rf_on: bool) -> None:
        if not rf_on:
            self.rf_off()
        self._put_back()
        if rf_on and not is_on(self.scpi.ask("OUTP?")[0]):
            self.scpi.apply({"OUTP": "ON"})

    def _put_back(self) -> None:
        if self._rf_may_be_on:
            self.rf_off()
        self._changes.undo()

    @contextmanager
    def _visit(self) -> Iterator[None]:
        self._put_back()
        self.scpi.forget_errors()
        with undone_by(self._put_back):
            nodes = "SWE:TYPE", "SWE:POIN", "AVER:STAT", "AVER:COUN"
            shared = "OUTP", f"SOUR{self._channel}:POW", self._correction_header, *self.data_format
            self._survey(*shared, *(f"{self._sense}:{node}" for node in nodes))
            kind = self._changes.found[f"{self._sense}:SWE:TYPE"]
            if not agrees("LIN|LOG|SEGM", kind):
                raise self.link.error(
                    f"`{self._sense}:SWE:TYPE?` gives {kind}, which is not a frequency sweep. Set `channel` to the "
                    "calibrated channel"
                )
            yield

    def _ask_once(self, query: str) -> str | None:
        """For what a model may lack: each refusal costs a time-out."""
        if query not in self._optional:
            self._optional[query] = self.scpi.ask_if_able(query)
        return self._optional[query]

    def _correction_is_on(self) -> bool:
        return is_on(self._changes.found[self._correction_header])

    def _acquisition_s(self) -> float:
        return 2 * self._one_way_s() * self._averages()

    def _sweep(
        self, sweep: LinearSweep | None, *, switch_rf: bool
    ) -> tuple[NDArray[np.float64], list[NDArray[np.float64]], Correction]:
        stimulus = self._sweep_values(sweep) if sweep else {}
        # Kept first, so put back last: the channel sweeps again only once it is as it was.
        self._changes.keep(*self._hold_values(), *([self._correction_header] if sweep else []))
        self._add_traces({**self._hold_values(), **self.data_format, **stimulus})
        expected_s = self._acquisition_s() * max(sweep.points / self._points() if sweep else 1, 1)
        self._rf_may_be_on = switch_rf
        self.scpi.apply({"OUTP": "ON"} if switch_rf else {}, *self._sweep_commands(), "*OPC?", expected_s=expected_s)
        frequency_hz = self._read_frequencies(sweep.points if sweep else None)
        traces = [self.scpi.ask_numbers(*self._data_commands(p), count=2 * frequency_hz.size) for p in PARAMETERS]
        # RF goes off only now, since a change of setting may discard the data.
        correction = self._read_correction({"OUTP": "OFF"} if switch_rf else {})
        self._rf_may_be_on = False
        return frequency_hz, traces, correction

    def _read_frequencies(self, points: int | None = None) -> NDArray[np.float64]:
        # In a segment sweep, some models go on reporting the linear sweep's count.
        if points is None and not agrees("SEGM", self._changes.found[f"{self._sense}:SWE:TYPE"]):
            points = self._points()
        commands = self._stimulus_commands()
        return checks.checked_frequencies(self.link, commands[-1], self.scpi.ask_numbers(*commands, count=points))

    def _read_correction(self, values: Values) -> Correction:
        """Set `values` in the same message."""
        commands = self._correction_commands() if self._correction_is_on() else []
        on, *replies = self.scpi.apply(values, f"{self._correction_header}?", *commands)
        return self._judge_correction(replies) if self._correction_is_on() and is_on(on) else Correction(valid=False)

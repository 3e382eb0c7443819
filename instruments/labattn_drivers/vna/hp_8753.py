"""HP 8753, 8719, 8720 and 8722 VNAs. A channel shows one parameter, so each of the four gets a sweep of its own."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from labattn_drivers.changes import undone_by
from labattn_drivers.link import Link
from labattn_drivers.roles import AnalyserSetup, Identity, LinearSweep, Sweep
from labattn_drivers.scpi import unquote
from labattn_drivers.vna import checks
from labattn_drivers.vna.checks import PARAMETERS
from labattn_drivers.vna.hp_mnemonics import Mnemonics
from labattn_drivers.vna.restoring import RestoringAnalyser

_MEASUREMENTS = (*PARAMETERS, "AR", "BR", "AB", "MEASA", "MEASB", "MEASR")


class Hp8753(RestoringAnalyser):
    models = r"(HP ?)?87(19|20|22|53)[A-E][ST]?"
    rf_off_messages = ("SOUP0;",)

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._channel = link.settings.channel
        if self._channel not in (1, 2):
            raise link.error("it has channels 1 and 2 only. Set `channel` to the calibrated one")
        self._vna = Mnemonics(link)
        self._undoing: list[Callable[[], None]] = []
        if identity.serial == "0":
            self.identity = replace(identity, serial=unquote(self._vna.ask_if_able("OUTPSERN;") or identity.serial))

    def read_setup(self) -> AnalyserSetup:
        with self._visit():
            fault, interpolated = self._judge_correction(), self._is_interpolated()
            if not fault and interpolated is None:
                self.note(checks.RANGE_NOT_CHECKED)
            return AnalyserSetup(
                frequency_hz=self._read_frequencies(),
                corrected=not fault,
                interpolated=interpolated,
                will_interpolate=False,
                level_dbm=self._level_dbm(),
                rf_is_on=self._rf_is_on(),
                sweep_time_s=len(PARAMETERS) * self._sweep_s() * self._averages(),
                correction_fault=fault,
                bandwidth_hz=self._vna.number("IFBW"),
                averages=self._averages(),
            )

    def acquire(self, sweep: LinearSweep | None = None) -> Sweep:
        if sweep is not None:
            raise checks.cannot_change_sweep(self.link)
        with self._visit():
            if fault := self._judge_correction():
                raise checks.uncorrected(self.link, fault)
            frequency_hz = self._read_frequencies()
            self._prepare_to_sweep()
            self._rf_may_be_on = True
            self._switch_rf("1")
            traces, errors = self._sweep(frequency_hz.size)
            if errors:
                raise self.link.error(f"it reported {'; '.join(errors)} during the sweep. Check the level and the DUT")
            columns = [checks.checked_complex(self.link, "OUTPDATA;", trace) for trace in traces]
            return Sweep(frequency_hz, np.stack(columns, axis=1).reshape(-1, 2, 2), self._is_interpolated())

    def rehearse(self) -> None:
        with self._visit():
            points = self._read_frequencies().size
            self._prepare_to_sweep()
            if errors := self._sweep(points)[1]:  # With its RF off, it may well complain of losing phase lock.
                self.note(f"it reported {'; '.join(errors)} during a trial sweep.")

    def _turn_rf_off(self) -> None:
        self._insist_on_off(partial(self._switch_rf, "0"))

    def _resume_rf(self) -> None:
        if not self._rf_is_on():
            self._switch_rf("1")

    def _rf_is_on(self) -> bool:
        if (is_on := self._vna.is_on_if_able("SOUP")) is None:
            raise self.link.error(
                f"this {self.identity.model} does not answer `SOUP?`, so labattn cannot turn its RF off. Measure the "
                "S-parameters by hand, and give them as a file"
            )
        return is_on

    def _switch_rf(self, word: str) -> None:
        self._rf_is_on()  # This explains a model that has no such switch.
        self._vna.switch("SOUP", word)

    def _undo_changes(self) -> None:
        if self._undoing:
            self._activate(self._channel)
        while self._undoing:
            self._undoing[-1]()
            self._undoing.pop()

    def _activate(self, channel: int) -> None:
        """No query tells which channel is active, so this is neither read back nor put back."""
        self.link.write(f"CHAN{channel};")

    @contextmanager
    def _visit(self) -> Iterator[None]:
        """Hold the channel, and see that the parameter it shows is put back."""
        self._put_back()
        self._rf_is_on()
        vna = self._vna
        with undone_by(self._put_back):
            self._activate(self._channel)
            if not vna.find("LINFREQ", "LISFREQ", "LOGFREQ"):
                raise self.link.error("it is in a power or CW sweep. Go back to the calibrated sweep")
            if not vna.is_on("HOLD"):
                self._undoing.append(partial(vna.choose, "CONT"))
                vna.choose("HOLD")
            if shown := vna.find(*_MEASUREMENTS):
                self._undoing.append(partial(vna.choose, shown))
            else:
                self.note(f"channel {self._channel} showed a measurement that labattn cannot put back.")
            yield

    def _judge_correction(self) -> str:
        for parameter in PARAMETERS:
            self._vna.choose(parameter)
            if not self._vna.is_on("CORR"):
                return checks.correction_is_off("CORR?")
        # Without its question mark, either of these would start a new calibration.
        if self._vna.is_on("CALIFUL2") or self._vna.is_on_if_able("CALITRL2"):
            return ""
        return checks.not_two_port("CALIFUL2?", "0")

    def _is_interpolated(self) -> bool | None:
        """It tells only whether interpolation is allowed."""
        return False if self._vna.is_on_if_able("CORI") is False else None

    def _level_dbm(self) -> float:
        """`POWE?` gives the level of the port that the chosen parameter drives."""
        vna, levels_dbm = self._vna, []
        for parameter in ("S11", "S22"):
            vna.choose(parameter)
            levels_dbm.append(vna.number("POWE"))
        if vna.is_on("LISFREQ"):
            self.note(f"it is in a list sweep, and {checks.SEGMENT_LEVELS_NOT_CHECKED}.")
        if not vna.is_on("COUC"):  # The other channel then has a level of its own, and may sweep too.
            self._activate(3 - self._channel)
            levels_dbm.append(vna.number("POWE"))
            self._activate(self._channel)
        return max(levels_dbm)

    def _averages(self) -> int:
        return round(self._vna.number("AVERFACT")) if self._vna.is_on("AVERO") else 1

    def _sweep_s(self) -> float:
        """Of both directions. `SWET?` can give 0 when the sweep time is automatic."""
        vna = self._vna
        return 2 * max(vna.number("SWET"), vna.number("POIN") / vna.number("IFBW"))

    def _read_frequencies(self) -> NDArray[np.float64]:
        stimulus = self._vna.read_stimulus(round(self._vna.number("POIN")))
        if np.any(stimulus < 1):
            raise self.link.error("its stimulus is not frequency. Turn the time-domain transform off")
        return checks.checked_frequencies(self.link, "OUTPLIML;", stimulus)

    def _prepare_to_sweep(self) -> None:
        vna = self._vna
        if not vna.is_on("EXTTOFF"):
            if trigger := vna.find("EXTTON", "EXTTPOIN"):
                self._undoing.append(partial(vna.choose, trigger))
            vna.choose("EXTTOFF")
        # Unless the test set switches on every sweep, the correction may use old data of the other direction.
        switches = vna.is_on_if_able("CSWI")
        if switches is None:
            self.note("`CSWI?` was refused, so make sure that the test set switches on every sweep.")
        elif not switches:
            self._undoing.append(partial(vna.switch, "CSWI", "OFF"))
            vna.switch("CSWI", "ON")

    def _sweep(self, points: int) -> tuple[list[NDArray[np.float64]], list[str]]:
        """Return the four traces, and the errors that it reported meanwhile."""
        vna, averages, traces = self._vna, self._averages(), []
        expected_s = 2 * self._sweep_s() * averages  # The other channel may sweep too.
        vna.take_errors()
        for parameter in PARAMETERS:
            vna.choose(parameter)
            if averages > 1:
                self.link.write("AVERREST;")
            vna.wait_for(f"NUMG{averages}" if averages > 1 else "SING", expected_s)
            traces.append(vna.read_pairs(points))
        return traces, vna.take_errors()

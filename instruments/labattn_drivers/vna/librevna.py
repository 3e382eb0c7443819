"""The LibreVNA, through its PC application. It has no error queue, no channels and no output switch."""

import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from labattn_drivers.changes import undone_by
from labattn_drivers.link import Link, NoReplyError, shorten
from labattn_drivers.roles import AnalyserSetup, Identity, LinearSweep, LinkError, Sweep
from labattn_drivers.scpi import agrees, is_on, parse_number, split_list
from labattn_drivers.vna import checks
from labattn_drivers.vna.channels import is_own, own_name
from labattn_drivers.vna.checks import PARAMETERS
from labattn_drivers.vna.restoring import RestoringAnalyser

_OLDEST = (1, 6, 1)
_FIRST_WITH_DWELL, _FIRST_TELLING_DWELL = (1, 6, 2), (1, 6, 5)
_LONGEST_DWELL_S = 0.01
_STATUS_LAG_S = 0.05
_ERROR_BITS = 4 | 8 | 16 | 32
_RETUNING_S = 500e-6
_TRACES = {parameter: own_name(1, parameter) for parameter in PARAMETERS}
_FAULTS = {"DEV:STA:UNLO?": "a synthesiser is unlocked", "DEV:STA:ADCOVER?": "a receiver is overloaded"}
_UNLEVELLED = "DEV:STA:UNLEV?"
_DE_EMBEDS = f"VNA:TRAC:DEEMB:AVAIL? {_TRACES['S21']}"


class LibreVna(RestoringAnalyser):
    """Its RF is off when it is stopped."""

    models = r"LibreVNA(-GUI)?"
    rf_off_messages = ("VNA:ACQ:STOP",)

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._version = tuple(map(int, re.findall(r"\d+", identity.firmware)[:3]))
        if self._version < _OLDEST:
            raise link.error(f"version {identity.firmware} of the application is too old. Install 1.6.1 or later")
        if link.settings.channel != 1:
            raise link.error("a LibreVNA has one channel only. Set `channel: 1`")
        self._has_own_traces = False

    def read_setup(self) -> AnalyserSetup:
        self._require_frequency_sweep()
        start_hz, stop_hz = self._number("VNA:FREQ:START?"), self._number("VNA:FREQ:STOP?")
        spaced = np.geomspace if agrees("LOG", self._ask("VNA:SWEEPTYPE?")) else np.linspace
        # A trace holds frequencies only once it has been swept, so these are worked out. `acquire` reads the true ones.
        frequency_hz = spaced(start_hz, stop_hz, self._points()).round()
        if not (fault := self._judge_correction()):
            self.note(checks.RANGE_NOT_CHECKED)
        return AnalyserSetup(
            frequency_hz=checks.checked_frequencies(self.link, "VNA:FREQ:START?", frequency_hz),
            corrected=not fault,
            interpolated=None,
            will_interpolate=False,
            level_dbm=self._number("VNA:STIM:LVL?"),
            rf_is_on=is_on(self._ask("VNA:ACQ:RUN?")),
            sweep_time_s=self._acquisition_s(),
            correction_fault=fault,
            bandwidth_hz=self._number("VNA:ACQ:IFBW?"),
            averages=round(self._number("VNA:ACQ:AVG?")),
        )

    def acquire(self, sweep: LinearSweep | None = None) -> Sweep:
        if sweep is not None:
            raise checks.cannot_change_sweep(self.link)
        self._put_back()
        self._require_frequency_sweep()
        if fault := self._judge_correction():
            raise checks.uncorrected(self.link, fault)
        with undone_by(self._put_back):
            self.rf_off()
            self._add_traces()
            was_single = is_on(self._ask("VNA:ACQ:SINGLE?"))
            self._sweep()
            points = self._points()
            tables = [self._read_trace(name, points) for name in _TRACES.values()]
            if is_on(self._ask(_DE_EMBEDS)):
                self.note("de-embedding is set up in the application, but labattn reads the data without it.")
            if was_single:  # Choosing that starts a sweep, so it is put back only here, where RF may be on.
                self._rf_may_be_on = True
                self._set("VNA:ACQ:SINGLE", "TRUE")
        if any(not np.array_equal(table[:, 0], tables[0][:, 0]) for table in tables):
            raise self.link.damaged("VNA:TRAC:DATA?", "the four traces are not on the same frequencies")
        columns = [checks.checked_complex(self.link, "VNA:TRAC:DATA?", table[:, 1:]) for table in tables]
        frequency_hz = checks.checked_frequencies(self.link, "VNA:TRAC:DATA?", tables[0][:, 0])
        return Sweep(frequency_hz, np.stack(columns, axis=1).reshape(-1, 2, 2), interpolated=None)

    def rehearse(self) -> None:
        """A sweep would turn RF on, so the commands that start one go untried."""
        self.read_setup()
        with undone_by(self._put_back):
            self._add_traces()
            data = f"VNA:TRAC:DATA? {_TRACES['S21']}"
            for query in ("VNA:ACQ:SINGLE?", "VNA:ACQ:FIN?", *_FAULTS, _UNLEVELLED, _DE_EMBEDS, data):
                self._ask(query)

    def _turn_rf_off(self) -> None:
        self._insist_on_off(self._stop)

    def _resume_rf(self) -> None:
        if not is_on(self._ask("VNA:ACQ:RUN?")):
            self._send("VNA:ACQ:RUN")

    def _stop(self) -> None:
        if agrees("GEN", self._ask("DEV:MODE?")):
            self._set("GEN:PORT", "0")
            return
        self._send("VNA:ACQ:STOP")
        if is_on(self._ask("VNA:ACQ:RUN?")):
            raise self.link.error("it is still sweeping after `VNA:ACQ:STOP`. Stop it in the application")

    def _undo_changes(self) -> None:
        if self._has_own_traces:
            self._delete_own_traces()
            self._has_own_traces = False

    def _delete_own_traces(self) -> None:
        for name in filter(is_own, split_list(self._ask("VNA:TRAC:LIST?"))):
            self._send(f"VNA:TRAC:DEL {name}")

    def _require_frequency_sweep(self) -> None:
        if self._ask("DEV:CONN?") == "Not connected":
            raise self.link.error("the application has no device. Plug the LibreVNA in, and connect to it there")
        for query, wanted in (("DEV:MODE?", "VNA"), ("VNA:SWEEP?", "FREQUENCY")):
            if not agrees(wanted, reply := self._ask(query)):
                raise self.link.error(f"`{query}` gives {reply}, not {wanted}. Go back to the calibrated sweep")

    def _judge_correction(self) -> str:
        reply = self._ask("VNA:CAL:ACTIVE?")
        if reply.upper() == "NONE":
            return checks.correction_is_off("VNA:CAL:ACTIVE?")
        kind, _, ports = reply.upper().rpartition("_")
        is_full = kind.startswith(("SOLT", "TRL")) and {"1", "2"} <= set(ports)
        return "" if is_full else checks.not_two_port("VNA:CAL:ACTIVE?", reply)

    def _add_traces(self) -> None:
        """The operator's will not do: no query tells a live trace from one that was loaded or worked out."""
        self._has_own_traces = True
        self._delete_own_traces()
        for parameter, name in _TRACES.items():
            self._send(f"VNA:TRAC:NEW {name}")
            self._set("VNA:TRAC:PARAM", parameter, name)

    def _sweep(self) -> None:
        """It sweeps continuously: a single sweep idles the device, whose status then replaces that of the sweep."""
        expected_s = self._acquisition_s(unknown_dwell_s=_LONGEST_DWELL_S)
        self._rf_may_be_on = True
        self._set("VNA:ACQ:SINGLE", "FALSE")
        self._send("VNA:ACQ:RUN")
        self.link.query("*OPC?", expected_s=expected_s)
        if not is_on(self._ask("VNA:ACQ:FIN?")):
            raise self.link.damaged("*OPC?", "the sweep has not finished")
        self.link.settings.sleep(_STATUS_LAG_S)  # A sweep's status comes after its last point.
        for query, fault in _FAULTS.items():
            if is_on(self._ask(query)):
                raise self.link.error(f"`{query}` shows that {fault}. Check the level and the range of the sweep")
        if is_on(self._ask(_UNLEVELLED)):
            self.note("its output did not reach the level that is set. S-parameters are ratios, and are not affected.")
        self.rf_off()

    def _read_trace(self, name: str, points: int) -> NDArray[np.float64]:
        """Rows of frequency, real part and imaginary part."""
        query = f"VNA:TRAC:DATA? {name}"
        reply = self._ask(query, expected_s=points * 50e-6)
        with suppress(ValueError):
            if reply.endswith("]"):
                return np.array(re.sub(r"[][]", "", reply).split(","), dtype=np.float64).reshape(points, 3)
        raise self.link.damaged(query, f"{shorten(reply, 60)!r} is not {points} points")

    def _points(self) -> int:
        return round(self._number("VNA:ACQ:POINTS?"))

    def _acquisition_s(self, unknown_dwell_s: float = 0.0) -> float:
        if self._version >= _FIRST_TELLING_DWELL:
            dwell_s = self._number("VNA:ACQ:DWELL?")
        else:
            dwell_s = unknown_dwell_s if self._version >= _FIRST_WITH_DWELL else 0.0
        point_s = 1.5 / self._number("VNA:ACQ:IFBW?") + _RETUNING_S + dwell_s
        return 2 * self._points() * point_s * self._number("VNA:ACQ:AVG?")

    def _number(self, query: str) -> float:
        return parse_number(self.link, self._ask(query), query)

    def _ask(self, query: str, *, expected_s: float = 0.0) -> str:
        """A refused query gets no reply; only the status register tells that from a dead link."""
        try:
            return self.link.query(query, expected_s=expected_s)
        except NoReplyError:
            with suppress(LinkError):
                self._check(query, "*ESR?")
            raise

    def _send(self, command: str) -> None:
        self._check(command, f"*CLS\n{command}\n*ESR?")

    def _check(self, command: str, message: str) -> None:
        status = int(parse_number(self.link, self.link.query(message), "*ESR?"))
        if status & _ERROR_BITS:
            raise self.link.error(f"`{command}` was refused (`*ESR?` gives {status}). See the application's log")

    def _set(self, header: str, value: str, trace: str = "") -> None:
        self._send(" ".join(filter(None, (header, trace, value))))
        if not agrees(value, reply := self._ask(f"{header}? {trace}".strip())):
            raise self.link.error(f"`{header} {value}` did not take: it reads back as {reply}")

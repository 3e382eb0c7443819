"""Anritsu ML2437A and ML2438A meters, in their native language."""

import re
from dataclasses import replace
from typing import Self

from labattn_drivers.link import Link
from labattn_drivers.meters.base import powers_of_two
from labattn_drivers.meters.two_channel import TwoChannelMeter
from labattn_drivers.roles import Identity
from labattn_drivers.scpi import Near, agrees

_OPERATION_COMPLETE = 1
_REFUSED = 16 | 32  # An execution error or a command error.
_ZERO_S = 60.0
_POLL_S = 0.5


class AnritsuMl243x(TwoChannelMeter):
    """Sensor A is read on display channel 1, and B on 2."""

    models = r"ML243[78]A"
    averaging_counts = powers_of_two(512)

    def __init__(self, link: Link, identity: Identity, first: Self | None = None) -> None:
        super().__init__(link, identity, first)
        self._sensor = "AB"[self._channel - 1]
        self.identity = replace(identity, sensor=self._read_sensor())

    def _has_two_inputs(self) -> bool:
        return self.identity.model.upper() != "ML2437A"

    def _read_sensor(self) -> str:
        reply = self.link.query(f"SENTYP {self._sensor}")
        return "" if "NO SENSOR" in reply.upper() else " ".join(reply.replace(",", " ").split())

    def _clear_leftovers(self) -> None:
        c, s = self._channel, self._sensor
        self._confirm_sensor(self._read_sensor(), f"SENTYP {s}")
        self.link.write("*CLS")
        self._set(
            "OPMD DIGIT", f"CHCFG {c},{s}", f"CHUNIT {c},W", f"OFFTYP {s},OFF", f"CFSRC {s},FREQ", f"AVGLL {s},OFF"
        )
        status = self.link.query("STATUS")
        if not re.fullmatch(r"\d{27,}", status):
            raise self.link.damaged("STATUS", f"{status[:80]!r} is not a status message")
        # No source confirms the commands that end relative mode and range hold, so the user has to.
        for is_right, advice in (
            ((status[0], status[c], status[2 + c]) == ("0", str(c), "1"), "not a readout in watts. Preset the meter"),
            (status[4 + c] == "0", f"channel {c} is in relative mode. Turn that off on the meter"),
            (status[11 + 2 * c] == "1", f"sensor {s} is held on one range. Set it to auto range on the meter"),
        ):
            if not is_right:
                raise self.link.error(f"`STATUS` gives {status}: {advice}")

    def reading_time_s(self, averages: int) -> float:
        return 0.04 * averages + 0.1

    def zero(self) -> None:
        self.link.write(f"*CLS;ZERO {self._sensor};*OPC")
        for _ in range(round(_ZERO_S / _POLL_S)):
            events = self._read_events(expected_s=_ZERO_S / 2)  # It may answer only once the zeroing has ended.
            if events & _REFUSED:
                raise self.link.error(f"`ZERO {self._sensor}` failed. Check that no signal reaches the sensor")
            if events & _OPERATION_COMPLETE:
                return
            self.link.settings.sleep(_POLL_S)
        raise self.link.error(f"`ZERO {self._sensor}` had not finished after {_ZERO_S:g} s. Check the sensor")

    def _read_w(self, frequency_hz: float, averages: int) -> float:
        s = self._sensor
        self._set(f"CFFRQ {s},{frequency_hz:.0f}", f"AVG {s},RPT,{averages}")
        # A reply repeats the header, and may round the frequency: it only picks a calibration factor.
        for header, wanted in (("CFFRQ", Near(frequency_hz, 5e3 + 1e-3 * frequency_hz)), ("AVG", averages)):
            reply = self.link.query(f"{header}? {s}")
            if not agrees(wanted, reply.rpartition(",")[2]):
                raise self.link.error(f"`{header}` did not take the value {wanted}: it reads back as {reply[:80]}")
        command = f"TR2 {self._channel}"
        return self._parse_reading(self.link.query(command, expected_s=self.reading_time_s(averages)), command)

    def _read_pair_w(self, other: Self, frequency_hz: float, averages: int) -> list[float]:
        self.note("it reads its two sensors one after the other, so the monitor cancels only slow drift.")
        return [one._read_w(frequency_hz, averages) for one in (self, other)]

    def _set(self, *commands: str) -> None:
        for command in commands:
            self.link.write(command)
        if (events := self._read_events()) & _REFUSED:
            raise self.link.error(f"one of `{'; '.join(commands)}` did not take: `*ESR?` gives {events}")

    def _read_events(self, expected_s: float = 0.0) -> int:
        return self._parse_integer(self.link.query("*ESR?", expected_s=expected_s), "*ESR?")

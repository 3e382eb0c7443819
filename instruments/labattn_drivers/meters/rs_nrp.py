"""Rohde & Schwarz NRPxxS, NRPxxT and NRPxxA sensors."""

import re

import numpy as np
from numpy.typing import NDArray

from labattn_drivers.driver import ScpiDriver
from labattn_drivers.link import Link
from labattn_drivers.meters.base import PowerMeter, near_frequency, powers_of_two
from labattn_drivers.resources import NRP_Z
from labattn_drivers.roles import Identity
from labattn_drivers.scpi import RefusalError, error_code

_APERTURE_S = 0.02


class RsNrp(PowerMeter, ScpiDriver):
    models = r"NRP\d+[STA]N?(-\w+)?|NRP-?Z\d+"
    averaging_counts = powers_of_two(65536)

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        if re.match(r"NRP-?Z", identity.model, re.IGNORECASE):
            raise link.error(NRP_Z)
        self.scpi.one_command_per_message = True  # In one message, R&S lets a query overtake a setting.

    def _clear_leftovers(self) -> None:
        self._require_single_channel()
        self.scpi.forget_errors()
        self.scpi.apply(
            {
                "INIT:CONT": "OFF",
                "SENS:FUNC": '"POW:AVG"|POWER:AVG',
                "TRIG:SOUR": "IMM",
                "TRIG:COUN": 1,
                "SENS:POW:AVG:BUFF:STAT": "OFF",
                "FORM": "ASC",
                "UNIT:POW": "W",
                "SENS:AVER:STAT": "ON",
                "SENS:AVER:COUN:AUTO": "OFF",
                "SENS:AVER:TCON": "REP",
                "SENS:CORR:OFFS:STAT": "OFF",
            },
            first=["ABOR"],
        )
        self._apply_optional({"SENS:POW:AVG:FAST": "OFF"})  # A sensor that refuses has no such mode.
        self._apply_or_note({"SENS:CORR:DCYC:STAT": "OFF"}, "check that duty-cycle correction is off")
        if not re.match(r"NRP\d+T", self.identity.model, re.IGNORECASE):  # A thermal sensor has one path and no peak.
            self._apply_or_note({"SENS:RANG:AUTO": "ON"}, "check that it is not held on one path")
            self._apply_or_note(
                {"CALC:FEED": '"POW:AVER"|POWER:AVERAGE', "SENS:AUX": "NONE"}, "check that it gives the average power"
            )
        self._apply_or_note({"SENS:POW:AVG:APER": str(_APERTURE_S)}, "readings may be noisier or slower than planned")
        self._apply_or_note({"SENS:SGAM:CORR:STAT": "OFF"}, "check that gamma correction is off")
        if re.search(r"-\d\d$", self.identity.model):
            self.note("S-parameter correction is left as found, for the sensor's own attenuator.")
        else:
            self.scpi.apply({"SENS:CORR:SPD:STAT": "OFF"})

    def reading_time_s(self, averages: int) -> float:
        return 2 * averages * _APERTURE_S + (2 * averages - 1) * 100e-6

    def zero(self) -> None:
        self.scpi.ask("CAL:ZERO:AUTO ONCE", "*OPC?", expected_s=10)
        if self._read_condition("CAL") & 2:
            raise self.link.error("`CAL:ZERO:AUTO ONCE` failed. Check that no signal reaches the sensor")
        fault = self.scpi.ask_if_able("SYST:SERR?")
        if fault and error_code(fault):
            raise self.link.error(f"after zeroing, `SYST:SERR?` reports {fault}. Check the sensor")

    def _read_condition(self, register: str) -> int:
        query = f"STAT:QUES:{register}:COND?"
        return int(self.scpi.number(self.scpi.ask(query)[0], query))

    def _read_w(self, frequency_hz: float, averages: int) -> float:
        try:
            # FETC? alone would repeat the last result, so it is sent only once this one is known to be done.
            self.scpi.apply(
                {"SENS:FREQ": near_frequency(frequency_hz), "SENS:AVER:COUN": averages},
                "SENS:AVER:RES",
                "INIT:IMM",
                "*OPC?",
                expected_s=self.reading_time_s(averages),
            )
            reading, status = self.scpi.ask("FETC?", "STAT:QUES:POW:COND?")
        except RefusalError as refusal:
            if refusal.errors and all("overload" in error.lower() for error in refusal.errors):
                raise self._bad_reading("; ".join(refusal.errors), overload=True) from None
            raise
        power_w = self._parse_reading(reading, "FETC?")
        condition = int(self.scpi.number(status, "STAT:QUES:POW:COND?"))
        if condition & 2:
            # The sensor does not say why; a code in place of the reading is how it goes over range.
            raise self._bad_reading("`STAT:QUES:POW:COND?` marks it as corrupt", overload=power_w > 1e3)
        if condition & 32:
            self.note("the sensor asked to be zeroed again; readings near its floor may be off.")
        return power_w

    def read_reflection(self, frequency_hz: NDArray[np.float64]) -> NDArray[np.complex128]:
        queries = "SENS:IGAM:MAGN?", "SENS:IGAM:PHAS?"
        polar = np.empty((len(frequency_hz), 2))
        for row, one_hz in zip(polar, frequency_hz, strict=True):
            _, *replies = self.scpi.apply({"SENS:FREQ": near_frequency(one_hz)}, "*OPC?", *queries)
            row[:] = list(map(self.scpi.number, replies, queries))
        if not np.all((polar[:, 0] >= 0) & (polar[:, 0] < 1)):
            raise self.link.error(f"`{queries[0]}` is not between 0 and 1. Measure the sensor's reflection instead")
        return np.asarray(polar[:, 0] * np.exp(1j * np.radians(polar[:, 1])), dtype=np.complex128)

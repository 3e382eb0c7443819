"""A Rohde & Schwarz NRP sensor."""

import cmath
import math
import struct
from dataclasses import dataclass

import numpy as np

from labattn_sim.meters.head import AUTO_AVERAGES, LEFTOVER_OFFSET_DB, NOT_A_NUMBER, Head, as_peak_w, to_dbm
from labattn_sim.physical.bench import Bench
from labattn_sim.physical.sensor import calibration_factor
from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.instrument import ScpiEmulator
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import BOOLEAN, DB, HERTZ, Choice, Integer, Number, block
from labattn_sim.setup import RANGE_HZ

_ZERO_S = 8.0
_CHOPPER_S = 100e-6
_HIGH_PATH_OFFSET_W = 1e-7
_DBUV_OF_0_DBM = 106.99


@dataclass
class _State:
    frequency_hz: float = 50e6
    unit: str = "W"
    format: str = "ASC"
    continuous: bool = False
    trigger_source: str = "IMM"
    trigger_count: int = 1
    buffered: bool = False
    averaging: bool = True
    auto_averages: bool = True
    averages: int = AUTO_AVERAGES
    auto_type: str = "RES"
    noise_db: float = 0.01
    longest_s: float = 4.0
    filter_end: str = "REP"
    aperture_s: float = 0.02
    fast: bool = False
    feed: str = "AVER"
    auxiliary: str = "NONE"
    auto_range: bool = True
    offset_db: float = 0.0
    offset_on: bool = False
    duty_cycle_on: bool = False
    two_port_on: bool = False
    source_match_on: bool = False
    zero_failed: bool = False
    corrupt: bool = False
    reading_w: float | None = None


class RsNrp(ScpiEmulator):
    """Found giving the peak, and held on its least sensitive path."""

    role = "meter"
    signed = False
    stops_at_error = True
    joined_commands = "queries first"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._head = Head(self)

    def identity(self) -> str:
        model = "NRP33SN" if self.setup.calibrated_hz[0] >= 10e6 else "NRP33SN-WIDEBAND"
        return f"ROHDE&SCHWARZ,{model},{self.setup.serial(2)},03.20.24090501"

    def power_on(self) -> None:
        self.state = _State(continuous=True, feed="PEAK", auto_range=False)

    def reset(self) -> None:
        self.state = _State()

    def leave_leftovers(self) -> None:
        state = self.state
        state.offset_db, state.offset_on, state.duty_cycle_on, state.two_port_on = LEFTOVER_OFFSET_DB, True, True, True
        state.unit, state.fast, state.filter_end, state.trigger_source = "DBUV", True, "MOV", "BUS"
        state.auxiliary = "RNDM"

    def add_commands(self) -> None:
        for pattern, name, kind in (
            ("[SENSe#]:FREQuency", "frequency_hz", Number(RANGE_HZ[0], 33e9, HERTZ)),
            ("UNIT:POWer", "unit", Choice("W", "DBM", "DBUV")),
            ("INITiate:CONTinuous", "continuous", BOOLEAN),
            ("TRIGger:SOURce", "trigger_source", Choice("IMMediate", "BUS", "HOLD", "INTernal", "EXTernal")),
            ("TRIGger:COUNt", "trigger_count", Integer(1, 8192)),
            ("[SENSe#][:POWer][:AVG]:BUFFer:STATe", "buffered", BOOLEAN),
            ("[SENSe#][:POWer][:AVG]:APERture", "aperture_s", Number(8e-6, 2)),
            ("[SENSe#][:POWer][:AVG]:FAST", "fast", BOOLEAN),
            ("[SENSe#]:AVERage[:STATe]", "averaging", BOOLEAN),
            ("[SENSe#]:AVERage:COUNt", "averages", Integer(1, 65536)),
            ("[SENSe#]:AVERage:COUNt:AUTO", "auto_averages", BOOLEAN),
            ("[SENSe#]:AVERage:COUNt:AUTO:TYPE", "auto_type", Choice("RESolution", "NSRatio")),
            ("[SENSe#]:AVERage:COUNt:AUTO:NSRatio", "noise_db", Number(1e-4, 1)),
            ("[SENSe#]:AVERage:COUNt:AUTO:MTIMe", "longest_s", Number(0.01, 999.99)),
            ("[SENSe#]:AVERage:TCONtrol", "filter_end", Choice("MOVing", "REPeat")),
            ("[SENSe#]:CORRection:OFFSet", "offset_db", Number(-200, 200, DB)),
            ("[SENSe#]:CORRection:OFFSet:STATe", "offset_on", BOOLEAN),
            ("[SENSe#]:CORRection:DCYCle:STATe", "duty_cycle_on", BOOLEAN),
            ("[SENSe#]:CORRection:SPDevice:STATe", "two_port_on", BOOLEAN),
            ("[SENSe#]:SGAMma:CORRection:STATe", "source_match_on", BOOLEAN),
            ("[SENSe#]:RANGe:AUTO", "auto_range", BOOLEAN),
            ("[SENSe#]:AUXiliary", "auxiliary", Choice("NONE", "MINMax", "RNDMax")),
            ("FORMat[:DATA]", "format", Choice("ASCii", "REAL")),
        ):
            self.setting(pattern, lambda _: self.state, name, kind)
        self.on("FORMat[:DATA]?", lambda _: "ASC,0" if self.state.format == "ASC" else "REAL,32")
        self.on("[SENSe#]:FUNCtion", lambda call: Choice("POWer:AVG").parse(call.text()))
        self.on("[SENSe#]:FUNCtion?", lambda _: '"POWer:AVG"')
        self.on("CALCulate:FEED", self._set_feed)
        self.on("CALCulate:FEED?", lambda _: '"POWer:{}"'.format(self.state.feed.replace("AVER", "AVERage")))
        self.on("[SENSe#]:AVERage:RESet", lambda _: None)
        self.on("[SENSe#]:IGAMma:MAGNitude?", lambda _: abs(self._own_reflection()))
        self.on("[SENSe#]:IGAMma:PHASe?", lambda _: math.degrees(cmath.phase(self._own_reflection())))
        self.on("ABORt", lambda _: None)
        self.on("INITiate[:IMMediate]", self._initiate)
        self.on("FETCh#[:SCALar][:POWer][:AVG]?", self._fetch)
        self.on("CALibration#:ZERO:AUTO", self._zero)
        self.on("STATus:OPERation:MEASuring:CONDition?", lambda _: 0)
        self.on("STATus:QUEStionable:CALibration:CONDition?", lambda _: 2 * self.state.zero_failed)
        self.on("STATus:QUEStionable:POWer:CONDition?", lambda _: 2 * self.state.corrupt)
        self.on("SYSTem:SERRor?", lambda _: '0,"No error"')

    def _set_feed(self, call: Call) -> None:
        quantity, _, measurand = call.text().partition(":")
        Choice("POWer").parse(quantity)
        self.state.feed = Choice("AVERage", "PEAK", "RANDom").parse(measurand)

    def _own_reflection(self) -> complex:
        return complex(self.bench.sensor.own_reflection(np.array([self.state.frequency_hz]))[0])

    def _initiate(self, _: Call) -> None:
        if self.state.continuous:
            raise ScpiError(-213)
        if self.state.trigger_source == "IMM":
            self._take_reading()

    def _take_reading(self) -> None:
        state = self.state
        averages = AUTO_AVERAGES if state.auto_averages else state.averages
        if state.fast or state.filter_end == "MOV" or not state.averaging:
            averages = 1
        takes_s = 2 * averages * state.aperture_s + (2 * averages - 1) * _CHOPPER_S
        power_w = self._head.read_w(calibration_factor(state.frequency_hz), averages, takes_s)
        state.corrupt, state.reading_w = power_w is None, NOT_A_NUMBER if power_w is None else power_w

    def _fetch(self, _: Call) -> str | bytes:
        """Alone, it repeats the last result, whatever has changed since."""
        state = self.state
        if state.continuous:
            self._take_reading()
        if (value := state.reading_w) is None:
            raise ScpiError(-230)
        if not state.corrupt:
            value = value if (state.feed, state.auxiliary) in (("AVER", "NONE"), ("AVER", "MINM")) else as_peak_w(value)
            value += 0.0 if state.auto_range else _HIGH_PATH_OFFSET_W
            added_db = state.offset_db * state.offset_on + 20 * state.duty_cycle_on + 6 * state.two_port_on
            value *= 10 ** ((added_db + 0.1 * state.source_match_on) / 10)
            if state.unit != "W":
                level_dbm = to_dbm(value)
                value = NOT_A_NUMBER if level_dbm is None else level_dbm + _DBUV_OF_0_DBM * (state.unit == "DBUV")
        return block(struct.pack("<f", value)) if state.format == "REAL" else f"{value:.6E}"

    def _zero(self, call: Call) -> None:
        Choice("ONCE").parse(call.argument())
        self.state.zero_failed = not self._head.zero(_ZERO_S)

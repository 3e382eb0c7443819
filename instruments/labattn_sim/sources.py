"""Emulators of signal generators."""

from dataclasses import dataclass

from labattn_sim.physical.bench import Bench, Tone
from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.instrument import ScpiEmulator
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import BOOLEAN, DB, DBM, HERTZ, Choice, Number
from labattn_sim.setup import RANGE_HZ

_FREQUENCY = Number(*RANGE_HZ, HERTZ)
_LEVEL = Number(-130, 30, DBM)
_OFFSET = Number(-100, 100, DB)
_SETTLING_S = 0.005
_DBUV_OF_0_DBM = 106.99
_MODULATED_DB = -3.0


@dataclass
class _State:
    rf_on: bool = False
    frequency_hz: float = 1e9
    """As shown, which is the output only with no offset, reference or multiplier."""
    output_dbm: float = -30.0
    frequency_mode: str = "CW"
    level_mode: str = "FIX"
    frequency_offset_hz: float = 0.0
    frequency_offset_on: bool = False
    frequency_reference_on: bool = False
    multiplier: float = 1.0
    level_offset_db: float = 0.0
    level_reference_on: bool = False
    flatness_on: bool = False
    unit: str = "DBM"
    limit_dbm: float = 30.0
    limit_on: bool = False
    modulation_on: bool = False
    levelling: bool | str = True


class _Generator(ScpiEmulator):
    role = "source"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        bench.tone, bench.rf_outputs[self.role] = self._tone, lambda: self.state.rf_on

    def own(self, _: Call) -> _State:
        return self.state

    def power_on(self) -> None:
        self.state = _State()

    def leave_leftovers(self) -> None:
        state = self.state
        state.modulation_on, state.level_offset_db, state.frequency_mode = True, 6.0, "SWE"
        state.frequency_offset_hz, state.frequency_offset_on = 1e6, True

    def add_commands(self) -> None:
        for pattern in ("[SOURce#]:FREQuency[:CW]", "[SOURce#]:FREQuency:FIXed"):
            self.setting(pattern, self.own, "frequency_hz", _FREQUENCY, lambda _: self.take_time(_SETTLING_S))
        level = "[SOURce#]:POWer[:LEVel][:IMMediate]"
        self.on(f"{level}[:AMPLitude]", self._set_level)
        self.on(f"{level}[:AMPLitude]?", self._show_level)
        self.setting(f"{level}:OFFSet", self.own, "level_offset_db", _OFFSET)
        self.setting("[SOURce#]:FREQuency:OFFSet", self.own, "frequency_offset_hz", Number(-1e11, 1e11, HERTZ))
        self.setting("OUTPut#[:STATe]", self.own, "rf_on", BOOLEAN, lambda _: self.take_time(_SETTLING_S))

    def _shown_above_db(self) -> float:
        return self.state.level_offset_db + 10 * self.state.level_reference_on

    def _set_level(self, call: Call) -> None:
        text, above_db = call.argument(), self._shown_above_db()
        in_unit_db = _DBUV_OF_0_DBM * (self.state.unit == "DBUV" and not text.upper().endswith("DBM"))
        if self.setup.fault == "rejected-setting":
            raise ScpiError(-222, "level is not available with the installed attenuator")
        shown = Number(_LEVEL.low + above_db + in_unit_db, _LEVEL.high + above_db + in_unit_db, DBM).parse(text)
        self.state.output_dbm = round(shown - above_db - in_unit_db, 2)

    def _show_level(self, call: Call) -> float:
        limit_dbm = _LEVEL.limit(call.argument()) if call.arguments else None
        output_dbm = self.state.output_dbm if limit_dbm is None else limit_dbm
        return output_dbm + self._shown_above_db() + _DBUV_OF_0_DBM * (self.state.unit == "DBUV")

    def _tone(self) -> Tone | None:
        state = self.state
        if not state.rf_on:
            return None
        frequency_hz = (state.frequency_hz - state.frequency_offset_hz * state.frequency_offset_on) / state.multiplier
        if state.frequency_mode != "CW" or state.frequency_reference_on:
            frequency_hz = RANGE_HZ[0]
        level_dbm = min(state.output_dbm, state.limit_dbm) if state.limit_on else state.output_dbm
        level_dbm += _MODULATED_DB * (state.modulation_on or state.level_mode != "FIX") + 1.5 * state.flatness_on
        return Tone(max(frequency_hz, _FREQUENCY.low), level_dbm)


class KeysightMxg(_Generator):
    def identity(self) -> str:
        return f"Agilent Technologies, N5183B, MY00{self.setup.serial(3)}, B.01.96"

    def leave_leftovers(self) -> None:
        super().leave_leftovers()
        self.state.unit, self.state.flatness_on, self.state.frequency_mode = "DBUV", True, "LIST"

    def add_commands(self) -> None:
        super().add_commands()
        for pattern, name, kind in (
            ("[SOURce]:FREQuency:MODE", "frequency_mode", Choice("CW", "FIXed", "LIST", same={"FIX": "CW"})),
            ("[SOURce]:POWer:MODE", "level_mode", Choice("FIXed", "LIST")),
            ("[SOURce]:FREQuency:OFFSet:STATe", "frequency_offset_on", BOOLEAN),
            ("[SOURce]:FREQuency:REFerence:STATe", "frequency_reference_on", BOOLEAN),
            ("[SOURce]:FREQuency:MULTiplier", "multiplier", Number(0.001, 1000)),
            ("[SOURce]:POWer:REFerence:STATe", "level_reference_on", BOOLEAN),
            ("[SOURce]:CORRection[:STATe]", "flatness_on", BOOLEAN),
            ("[SOURce]:POWer:USER:MAX", "limit_dbm", _LEVEL),
            ("[SOURce]:POWer:USER:ENABle", "limit_on", BOOLEAN),
            ("[SOURce]:POWer:ALC[:STATe]", "levelling", BOOLEAN),
            ("OUTPut:MODulation[:STATe]", "modulation_on", BOOLEAN),
            ("UNIT:POWer", "unit", Choice("DBM", "DBUV")),
        ):
            self.setting(pattern, self.own, name, kind)
        self.on("*OPT?", lambda _: "1E1,1EA,532,UNT")
        self.on("STATus:QUEStionable:POWer:CONDition?", lambda _: 0)


class RsSm(_Generator):
    signed = False

    def identity(self) -> str:
        return f"Rohde&Schwarz,SMA100B,1419.8888K02/{self.setup.serial(3)},4.70.205.31"

    def power_on(self) -> None:
        self.state = _State(frequency_offset_on=True, limit_on=True, levelling="AUTO")

    def add_commands(self) -> None:
        super().add_commands()
        for pattern, name, kind in (
            ("[SOURce#]:FREQuency:MODE", "frequency_mode", Choice("CW", "FIXed", "SWEep", "LIST", same={"FIX": "CW"})),
            ("[SOURce#]:POWer:LIMit[:AMPLitude]", "limit_dbm", _LEVEL),
            ("[SOURce#]:MODulation[:ALL][:STATe]", "modulation_on", BOOLEAN),
            ("[SOURce#]:POWer:ALC[:STATe]", "levelling", Choice("ON", "OFF", "AUTO", "1", "0")),
            ("[SOURce#]:POWer:MODE", "level_mode", Choice("CW", "FIXed", "SWEep", same={"CW": "FIX"})),
        ):
            self.setting(pattern, self.own, name, kind)
        self.on("[SOURce#]:POWer:MODE?", lambda _: "CW" if self.state.level_mode == "FIX" else "SWE")
        self.on("SYSTem:SERRor?", lambda _: '0,"No error"')

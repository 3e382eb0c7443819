"""What every signal generator's emulator shares: its state, and the tone that follows from it."""

from dataclasses import dataclass
from typing import ClassVar

from labattn_sim.physical.bench import Bench, Tone
from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.instrument import ScpiEmulator
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import BOOLEAN, DB, DBM, HERTZ, Kind, Number
from labattn_sim.setup import RANGE_HZ

LEVEL = Number(-130, 30, DBM)
LEVEL_OFFSET = Number(-100, 100, DB)
FREQUENCY_OFFSET = Number(-1e11, 1e11, HERTZ)
MULTIPLIER = Number(0.001, 1000)
POWER = "[SOURce#]:POWer[:LEVel][:IMMediate]"

_FREQUENCY = Number(*RANGE_HZ, HERTZ)
_SETTLING_S = 0.005
_DBUV_OF_0_DBM = 106.99
_MODULATED_DB = -3.0


@dataclass
class State:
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
    multiplier_on: bool = True
    level_offset_db: float = 0.0
    level_offset_on: bool = True
    level_reference_on: bool = False
    flatness_on: bool = False
    slope_on: bool = False
    unit: str = "DBM"
    limit_dbm: float = 30.0
    limit_on: bool = False
    modulation_on: bool = False
    am_on: bool = False
    fm_on: bool = False
    pm_on: bool = False
    pulse_on: bool = False
    levelling: bool | str = True
    levelling_source: str = "INT"
    attenuator_auto: bool | str = True
    condition: int = 0
    """The register that tells of an unlevelled output."""


class Generator(ScpiEmulator):
    role = "source"
    level_pattern: ClassVar[str] = f"{POWER}[:AMPLitude]"
    output_pattern: ClassVar[str] = "OUTPut#[:STATe]"
    frequency_step_hz: ClassVar[float | None] = None
    level_decimals: ClassVar[int] = 2

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        bench.tone, bench.rf_outputs[self.role] = self._tone, lambda: self.state.rf_on

    def own(self, _: Call) -> State:
        return self.state

    def power_on(self) -> None:
        self.state = State()

    def add_settings(self, *settings: tuple[str, str, Kind]) -> None:
        """Each is a pattern, the field of `State` that it sets, and its kind."""
        for pattern, name, kind in settings:
            self.setting(pattern, self.own, name, kind)

    def add_commands(self) -> None:
        for pattern in ("[SOURce#]:FREQuency[:CW]", "[SOURce#]:FREQuency:FIXed"):
            self.setting(pattern, self.own, "frequency_hz", _FREQUENCY, self._tune)
        self.on(self.level_pattern, self._set_level)
        self.on(f"{self.level_pattern}?", self._show_level)
        self.setting(self.output_pattern, self.own, "rf_on", BOOLEAN, lambda _: self.take_time(_SETTLING_S))

    def _tune(self, state: State) -> None:
        if self.frequency_step_hz:
            state.frequency_hz = round(state.frequency_hz / self.frequency_step_hz) * self.frequency_step_hz
        self.take_time(_SETTLING_S)

    def _shown_above_db(self) -> float:
        state = self.state
        return (state.level_offset_db if state.level_offset_on else 0.0) + (10.0 if state.level_reference_on else 0.0)

    def _set_level(self, call: Call) -> None:
        text, above_db = call.argument(), self._shown_above_db()
        if self.state.unit == "DBUV" and not text.upper().endswith("DBM"):
            above_db += _DBUV_OF_0_DBM
        if self.setup.fault == "rejected-setting":
            raise ScpiError(-222, "level is not available with the installed attenuator")
        shown = Number(LEVEL.low + above_db, LEVEL.high + above_db, DBM).parse(text)
        self.state.output_dbm = round(shown - above_db, self.level_decimals)

    def _show_level(self, call: Call) -> float:
        limit_dbm = LEVEL.limit(call.argument()) if call.arguments else None
        output_dbm = self.state.output_dbm if limit_dbm is None else limit_dbm
        return output_dbm + self._shown_above_db() + (_DBUV_OF_0_DBM if self.state.unit == "DBUV" else 0.0)

    def _tone(self) -> Tone | None:
        state = self.state
        if not state.rf_on:
            return None
        frequency_hz = state.frequency_hz - (state.frequency_offset_hz if state.frequency_offset_on else 0.0)
        frequency_hz /= state.multiplier if state.multiplier_on else 1.0
        if state.frequency_mode != "CW" or state.frequency_reference_on:
            frequency_hz = RANGE_HZ[0]
        level_dbm = min(state.output_dbm, state.limit_dbm) if state.limit_on else state.output_dbm
        if any((state.modulation_on, state.am_on, state.fm_on, state.pm_on, state.pulse_on, state.level_mode != "FIX")):
            level_dbm += _MODULATED_DB
        is_unlevelled = state.levelling in (False, "OFF", "0") or state.levelling_source != "INT"
        if state.flatness_on or state.slope_on or is_unlevelled or state.attenuator_auto in (False, "FIX"):
            level_dbm += 1.5
        return Tone(max(frequency_hz, _FREQUENCY.low), level_dbm)

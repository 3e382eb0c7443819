"""A Rohde & Schwarz SMA100B."""

from labattn_sim.scpi.values import BOOLEAN, Choice
from labattn_sim.sources.generator import FREQUENCY_OFFSET, LEVEL, LEVEL_OFFSET, MULTIPLIER, POWER, Generator, State


class RsSm(Generator):
    """Found with a frequency multiplier set and user correction on. Its level limit is always in force."""

    signed = False
    joined_commands = "queries first"

    def identity(self) -> str:
        return f"Rohde&Schwarz,SMA100B,1419.8888K02/{self.setup.serial(3)},4.70.205.31"

    def power_on(self) -> None:
        self.state = State(frequency_offset_on=True, limit_on=True, levelling="AUTO", attenuator_auto="AUTO")
        self.state.multiplier, self.state.flatness_on = 2.0, True

    def reset(self) -> None:
        limit_dbm = self.state.limit_dbm
        self.power_on()
        self.state.multiplier, self.state.flatness_on, self.state.limit_dbm = 1.0, False, limit_dbm

    def leave_leftovers(self) -> None:
        state = self.state
        state.modulation_on, state.level_offset_db, state.frequency_mode = True, 6.0, "SWE"
        state.frequency_offset_hz, state.unit, state.attenuator_auto = 1e6, "DBUV", "FIX"

    def add_commands(self) -> None:
        super().add_commands()
        self.add_settings(
            ("[SOURce#]:FREQuency:MODE", "frequency_mode", Choice("CW", "FIXed", "SWEep", "LIST", same={"FIX": "CW"})),
            ("[SOURce#]:FREQuency:OFFSet", "frequency_offset_hz", FREQUENCY_OFFSET),
            ("[SOURce#]:FREQuency:MULTiplier", "multiplier", MULTIPLIER),
            (f"{POWER}:OFFSet", "level_offset_db", LEVEL_OFFSET),
            ("[SOURce#]:POWer:LIMit[:AMPLitude]", "limit_dbm", LEVEL),
            ("[SOURce#]:POWer:ALC[:STATe]", "levelling", Choice("ON", "OFF", "AUTO", "1", "0")),
            ("[SOURce#]:POWer:MODE", "level_mode", Choice("CW", "FIXed", "SWEep", same={"CW": "FIX"})),
            ("[SOURce#]:MODulation[:ALL][:STATe]", "modulation_on", BOOLEAN),
            ("[SOURce#]:CORRection[:STATe]", "flatness_on", BOOLEAN),
            ("OUTPut#:AMODe", "attenuator_auto", Choice("AUTO", "FIXed")),
            ("UNIT:POWer", "unit", Choice("DBM", "DBUV")),
        )
        self.on("[SOURce#]:POWer:MODE?", lambda _: "CW" if self.state.level_mode == "FIX" else "SWE")
        self.on("SYSTem:SERRor?", lambda _: '110,"Output unlevelled"' if self.state.condition else '0,"No error"')

"""The generators of HP, Agilent and Keysight. Each has only the commands that its own sources list."""

from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import BOOLEAN, Choice
from labattn_sim.sources.generator import FREQUENCY_OFFSET, LEVEL, LEVEL_OFFSET, MULTIPLIER, POWER, Generator, State


class KeysightEsg(Generator):
    """Found with a frequency multiplier set, and its attenuator held."""

    def identity(self) -> str:
        return f"Agilent Technologies, E4438C, US00{self.setup.serial(3)}, C.05.84"

    def power_on(self) -> None:
        self.state = State(multiplier=2.0, attenuator_auto=False)

    def reset(self) -> None:
        self.state = State()

    def leave_leftovers(self) -> None:
        state = self.state
        state.modulation_on, state.level_offset_db, state.frequency_mode = True, 6.0, "LIST"
        state.frequency_offset_hz, state.frequency_offset_on, state.multiplier = 1e6, True, 2.0
        state.unit, state.flatness_on, state.levelling, state.attenuator_auto = "DBUV", True, False, False

    def add_commands(self) -> None:
        super().add_commands()
        self.add_settings(
            ("[SOURce]:FREQuency:MODE", "frequency_mode", Choice("CW", "FIXed", "LIST", same={"FIX": "CW"})),
            ("[SOURce]:FREQuency:OFFSet", "frequency_offset_hz", FREQUENCY_OFFSET),
            ("[SOURce]:FREQuency:OFFSet:STATe", "frequency_offset_on", BOOLEAN),
            ("[SOURce]:FREQuency:REFerence:STATe", "frequency_reference_on", BOOLEAN),
            ("[SOURce]:FREQuency:MULTiplier", "multiplier", MULTIPLIER),
            (f"{POWER}:OFFSet", "level_offset_db", LEVEL_OFFSET),
            ("[SOURce]:POWer:MODE", "level_mode", Choice("FIXed", "LIST")),
            ("[SOURce]:POWer:REFerence:STATe", "level_reference_on", BOOLEAN),
            ("[SOURce]:POWer:ALC[:STATe]", "levelling", BOOLEAN),
            ("[SOURce]:POWer:ATTenuation:AUTO", "attenuator_auto", BOOLEAN),
            ("[SOURce]:CORRection[:STATe]", "flatness_on", BOOLEAN),
            ("OUTPut:MODulation[:STATe]", "modulation_on", BOOLEAN),
            ("UNIT:POWer", "unit", Choice("DBM", "DBUV")),
        )
        self.on("STATus:QUEStionable:POWer:CONDition?", lambda _: self.state.condition)


class KeysightMxg(KeysightEsg):
    """It adds a level limit."""

    def identity(self) -> str:
        return f"Agilent Technologies, N5183B, MY00{self.setup.serial(3)}, B.01.96"

    def power_on(self) -> None:
        self.reset()

    def add_commands(self) -> None:
        super().add_commands()
        self.add_settings(
            ("[SOURce]:POWer:USER:MAX", "limit_dbm", LEVEL), ("[SOURce]:POWer:USER:ENABle", "limit_on", BOOLEAN)
        )
        self.on("*OPT?", lambda _: "1E1,1EA,532,UNT")


class Hp8648(Generator):
    """Without the pulse option, and found with AM on."""

    frequency_step_hz, level_decimals = 10.0, 1

    def identity(self) -> str:
        return f"Hewlett-Packard, 8648C, 3642U{self.setup.serial(3)[1:]}, B.04.08"

    def power_on(self) -> None:
        self.state = State(am_on=True)

    def leave_leftovers(self) -> None:
        state = self.state
        state.frequency_reference_on = state.level_reference_on = state.fm_on = state.pm_on = True
        state.attenuator_auto = False

    def add_commands(self) -> None:
        super().add_commands()
        self.add_settings(
            ("FREQuency:REFerence:STATe", "frequency_reference_on", BOOLEAN),
            ("POWer:REFerence:STATe", "level_reference_on", BOOLEAN),
            ("POWer:ATTenuation:AUTO", "attenuator_auto", BOOLEAN),
            ("AM:STATe", "am_on", BOOLEAN),
            ("FM:STATe", "fm_on", BOOLEAN),
            ("PM:STATe", "pm_on", BOOLEAN),
        )
        self.on("PULM:STATe", _refuse_for_want_of_hardware)
        self.on("STATus:QUEStionable:POWer:CONDition?", lambda _: self.state.condition)

    def _next_error(self, call: Call) -> str:
        return super()._next_error(call).replace("No error", "No error; ")


def _refuse_for_want_of_hardware(_: Call) -> None:
    raise ScpiError(-241)


class Hp8360(Generator):
    """Found sweeping, with a frequency multiplier on. It has no OUTPut commands."""

    output_pattern = "[SOURce]:POWer:STATe"
    frequency_step_hz = 1e3

    def identity(self) -> str:
        return f"HEWLETT-PACKARD,83650L,3844A{self.setup.serial(3)[1:]},19 JAN 00"

    def power_on(self) -> None:
        self.state = State(frequency_mode="SWE", multiplier=2.0)

    def leave_leftovers(self) -> None:
        state = self.state
        state.frequency_offset_hz, state.frequency_offset_on, state.level_offset_db = 1e6, True, 6.0
        state.am_on = state.fm_on = state.pulse_on = state.slope_on = state.flatness_on = True
        state.level_mode, state.levelling, state.levelling_source, state.attenuator_auto = "SWE", False, "DIOD", False

    def add_commands(self) -> None:
        super().add_commands()
        self.add_settings(
            ("[SOURce]:FREQuency:MODE", "frequency_mode", Choice("CW", "FIXed", "SWEep", "LIST", same={"FIX": "CW"})),
            ("[SOURce]:FREQuency:OFFSet:STATe", "frequency_offset_on", BOOLEAN),
            ("[SOURce]:FREQuency:MULTiplier:STATe", "multiplier_on", BOOLEAN),
            ("[SOURce]:POWer:MODE", "level_mode", Choice("FIXed", "SWEep")),
            ("[SOURce]:POWer:OFFSet:STATe", "level_offset_on", BOOLEAN),
            ("[SOURce]:POWer:SLOPe:STATe", "slope_on", BOOLEAN),
            ("[SOURce]:POWer:ALC[:STATe]", "levelling", BOOLEAN),
            ("[SOURce]:POWer:ALC:SOURce", "levelling_source", Choice("INTernal", "DIODe", "PMETer")),
            ("[SOURce]:POWer:ATTenuation:AUTO", "attenuator_auto", BOOLEAN),
            ("[SOURce]:CORRection[:STATe]", "flatness_on", BOOLEAN),
            ("[SOURce]:AM:STATe", "am_on", BOOLEAN),
            ("[SOURce]:FM:STATe", "fm_on", BOOLEAN),
            ("[SOURce]:PULM:STATe", "pulse_on", BOOLEAN),
            ("UNIT:POWer", "unit", Choice("DBM")),
        )
        self.on("STATus:QUEStionable:CONDition?", lambda _: self.state.condition)

"""Generators of which little is known: these have no error queue or *OPC?, and take one command a message."""

from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import BOOLEAN, Choice
from labattn_sim.sources.generator import LEVEL, LEVEL_OFFSET, POWER, Generator, State


class _Plain(Generator):
    signed = False
    has_error_queue = False
    joined_commands = "first only"

    def add_commands(self) -> None:
        super().add_commands()
        self.on("*OPC?", _refuse)


def _refuse(_: Call) -> None:
    raise ScpiError(-113)


class RigolDsg(_Plain):
    """Found with modulation on. It gives its frequency with a unit."""

    level_pattern = "[SOURce]:LEVel"

    def identity(self) -> str:
        return f"Rigol Technologies,DSG3060,DSG3A000{self.setup.serial(3)},00.01.06"

    def power_on(self) -> None:
        self.state = State(modulation_on=True, limit_on=True)

    def leave_leftovers(self) -> None:
        self.state.level_offset_db, self.state.unit, self.state.frequency_mode = 6.0, "DBUV", "FREQ"

    def add_commands(self) -> None:
        super().add_commands()
        self.add_settings(
            ("[SOURce]:LEVel:OFFSet", "level_offset_db", LEVEL_OFFSET),
            ("[SOURce]:LEVel:LIMit", "limit_dbm", LEVEL),
            ("[SOURce]:MODulation:STATe", "modulation_on", BOOLEAN),
            ("[SOURce]:SWEep:STATe", "frequency_mode", Choice("OFF", "FREQuency", same={"OFF": "CW"})),
            ("UNIT:POWer", "unit", Choice("DBM", "DBUV")),
        )
        self.on("[SOURce]:SWEep:STATe?", lambda _: self.state.frequency_mode.replace("CW", "OFF"))
        self.on("[SOURce#]:FREQuency[:CW]?", lambda _: f"{self.state.frequency_hz / 1e6:.14g}MHz")
        self.on("STATus:QUEStionable:POWer:CONDition?", lambda _: self.state.condition)


class SiglentSsg(_Plain):
    """Found with modulation on."""

    def identity(self) -> str:
        return f"Siglent Technologies,SSG3032X,1000{self.setup.serial(3)}, 03.01.16r2"

    def power_on(self) -> None:
        self.state = State(modulation_on=True, levelling="AUTO")

    def leave_leftovers(self) -> None:
        self.state.level_offset_db, self.state.levelling = 6.0, "OFF"

    def add_commands(self) -> None:
        super().add_commands()
        self.add_settings(
            (f"{POWER}:OFFSet", "level_offset_db", LEVEL_OFFSET),
            ("[SOURce]:POWer:ALC", "levelling", Choice("ON", "OFF", "AUTO")),
            ("[SOURce]:MODulation", "modulation_on", BOOLEAN),
        )


class AnritsuMg369x(_Plain):
    line_end = b"\r\n"

    def identity(self) -> str:
        return f"ANRITSU,MG3692C,{self.setup.serial(3)},3.62"


class AnaPico(_Plain):
    def identity(self) -> str:
        return f"AnaPico AG,APSYN420,321-00A{self.setup.serial(3)}-0001,0.4.134"

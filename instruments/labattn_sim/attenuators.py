"""Emulators of programmable step attenuators. Each tells the bench when its relays move."""

import re
from dataclasses import dataclass, field

from labattn_sim.emulator import Emulator
from labattn_sim.physical.bench import Bench
from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.instrument import ScpiEmulator
from labattn_sim.scpi.syntax import Call

_SECTIONS_DB = {"8494": [1, 2, 4, 4], "8495": [10, 20, 40], "8496": [10, 20, 40, 40]}
_RELAY_S = 0.02


@dataclass
class _Relays:
    """The drive lines of a bank: 1 to 4 are output X, and 5 to 8 output Y. It is found with X's first two closed."""

    bench: Bench
    first_line: int = 1
    """Where the attenuator's cable is plugged in."""
    closed: set[int] = field(default_factory=lambda: {1, 2})

    def move(self, closed: set[int]) -> None:
        self.closed = closed
        model = re.search(r"849[456]", self.bench.setup.attenuator_model)
        sections = enumerate(_SECTIONS_DB[model[0] if model else "8496"], self.first_line)
        self.bench.set_state(sum(section_db for line, section_db in sections if line in closed))
        self.bench.elapsed_s += _RELAY_S


class Hp11713a(Emulator):
    """It only listens: A closes the lines whose digits follow, and B opens them."""

    role = "attenuator"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.relays = _Relays(bench)

    def answer(self, message: str) -> None:
        for letter, digits in re.findall(r"([AB])(\d+)", message.upper()):
            lines = set(map(int, digits))
            self.relays.move(self.relays.closed | lines if letter == "A" else self.relays.closed - lines)


class Keysight11713c(ScpiEmulator):
    """The attenuator is on output X of bank 1, unless a test moves it."""

    role = "attenuator"

    def identity(self) -> str:
        return f"Agilent Technologies,11713C,MY00{self.setup.serial(6)},1.00"

    def power_on(self) -> None:
        self.relays, self.bank = _Relays(self.bench), 1
        self.supply = "P24"

    def add_commands(self) -> None:
        self.on("CONFigure:BANK#?", lambda _: self.supply)
        self.on("ROUTe:CLOSe", lambda call: self.relays.move(self.relays.closed | set(self._lines(call))))
        self.on("ROUTe:OPEN", lambda call: self.relays.move(self.relays.closed - set(self._lines(call))))
        self.on("ROUTe:CLOSe?", lambda call: ",".join(str(int(one in self.relays.closed)) for one in self._lines(call)))

    def _lines(self, call: Call) -> list[int]:
        """Those of the other bank fall outside 1 to 10, where nothing is wired."""
        if not re.fullmatch(r"\(@([12](0[1-9]|10),?)+\)", call.argument()):
            raise ScpiError(-224)
        return [int(channel) - 100 * self.bank for channel in call.argument()[2:-1].split(",")]


class MinicircuitsRcdat(Emulator):
    role = "attenuator"
    line_end = b"\r\n"
    greeting = b"\n"

    model, top_db = "RCDAT-6000-110", 110.0

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._setting_db = self.top_db

    def answer(self, message: str) -> bytes | None:
        command = message.upper().removeprefix(":")
        setting, query = ("CHAN:1:SETATT:", "CHAN:1:ATT?") if self.model.startswith("RC4") else ("SETATT=", "ATT?")
        if found := re.fullmatch(rf"{setting}(\d+\.?\d*)", command):
            self._setting_db = min(round(float(found[1]) * 4) / 4, self.top_db)
            self.bench.set_state(self._setting_db)
            return b"2" if float(found[1]) > self.top_db else b"1"
        serial = f"SN=11900{self.setup.serial(6)}"
        replies = {"MN?": f"MN={self.model}", "SN?": serial, "FIRMWARE?": "B1", query: str(self._setting_db)}
        unknown = f"-99 Unrecognized Command. Model={self.model} {serial}"
        return replies.get(command, unknown).encode() if command else None

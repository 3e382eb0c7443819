"""Emulators of programmable step attenuators. Each tells the bench when its relays move."""

import re
from dataclasses import dataclass, field
from functools import partial

from labattn_sim.emulator import Emulator
from labattn_sim.physical.bench import Bench
from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.instrument import ScpiEmulator
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import Choice, Integer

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
    """Found with no attenuator type set. The attenuator is on output X of bank 1, unless a test moves `relays`."""

    role = "attenuator"

    def identity(self) -> str:
        return f"Agilent Technologies,11713C,MY00{self.setup.serial(6)},1.00"

    def power_on(self) -> None:
        self.relays, self.bank = _Relays(self.bench), 1
        self.supply = "P24"
        self._unwired: set[int] = set()
        self._types: dict[tuple[int, str], str] = {}

    def add_commands(self) -> None:
        self.on("CONFigure:BANK#?", lambda _: self.supply)
        self.on("ROUTe:CLOSe?", self._show_closed)
        for output in "XY":
            self.on(f"CONFigure:BANK#:{output}", partial(self._set_type, output))
            self.on(f"CONFigure:BANK#:{output}?", partial(self._show_type, output))
            self.on(f"ATTenuator:BANK#:{output}", partial(self._set_value, output))
            self.on(f"ATTenuator:BANK#:{output}?", partial(self._show_value, output))

    def _closed(self, bank: int) -> set[int]:
        return self.relays.closed if bank == self.bank else self._unwired

    def _set_type(self, output: str, call: Call) -> None:
        self._types[call.suffixes[0], output] = Choice("AG8494G", "AG8495G", "AG8496G").parse(call.argument())[2:6]

    def _show_type(self, output: str, call: Call) -> str:
        model = self._types.get((call.suffixes[0], output))
        return f"AG{model}g" if model else "NA"

    def _sections(self, output: str, call: Call) -> dict[int, int]:
        if (model := self._types.get((call.suffixes[0], output))) is None:
            raise ScpiError(-221)
        return dict(enumerate(_SECTIONS_DB[model], 1 if output == "X" else 5))

    def _set_value(self, output: str, call: Call) -> None:
        sections = self._sections(output, call)
        left_db = Integer(0, sum(sections.values())).parse(call.argument())
        closed = self._closed(call.suffixes[0]) - set(sections)
        for line in sorted(sections, key=lambda line: -sections[line]):
            if sections[line] <= left_db:
                closed.add(line)
                left_db -= sections[line]
        if left_db:
            raise ScpiError(-224)
        if call.suffixes[0] == self.bank:
            self.relays.move(closed)
        else:
            self._unwired = closed

    def _show_value(self, output: str, call: Call) -> int:
        closed = self._closed(call.suffixes[0])
        return sum(section_db for line, section_db in self._sections(output, call).items() if line in closed)

    def _show_closed(self, call: Call) -> str:
        channels = re.findall(r"([12])(\d\d)", call.argument())
        return ",".join(str(int(int(line) in self._closed(int(bank)))) for bank, line in channels)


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

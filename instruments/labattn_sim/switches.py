"""Emulators of RF switch units, and the wiring that turns their positions into a connection."""

import re
from collections.abc import Collection

from labattn_sim.emulator import Emulator
from labattn_sim.physical.bench import Bench
from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.instrument import ScpiEmulator
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import BOOLEAN

_SWITCHING_S = 0.015


def _rewire(bench: Bench, positions: Collection[str]) -> None:
    assert bench.setup.switch
    wiring = bench.setup.switch.positions.items()
    bench.connect(next((name for name, needed in wiring if all(one.upper() in positions for one in needed)), None))
    bench.elapsed_s += _SWITCHING_S


class Keysight34980a(ScpiEmulator):
    """With a 34947A, three two-way switches, in each slot that the wiring uses."""

    role = "switch"

    def identity(self) -> str:
        return f"Agilent Technologies,34980A,MY00{self.setup.serial(4)},2.51-2.43-2.07-1.05"

    def power_on(self) -> None:
        assert self.setup.switch
        slots = {position[:1] for needed in self.setup.switch.positions.values() for position in needed}
        self._closed = {f"{slot}{bank}": f"{slot}{bank}01" for slot in slots & set("12345678") for bank in "123"}
        self._verified: dict[str, bool] = {}
        self.overlap = False

    def add_commands(self) -> None:
        self.on("ROUTe:CLOSe", self._close)
        self.on("ROUTe:CLOSe?", lambda call: _flags([self._closed[one[:2]] == one for one in self._channels(call)]))
        self.on("ROUTe:OPEN", self._refuse_to_open)
        self.on("ROUTe:CHANnel:VERify[:ENABle]", self._verify)
        self.on("ROUTe:CHANnel:VERify[:ENABle]?", self._show_verified)
        self.setting("ROUTe:OPERation:OVERlap[:ENABle]", lambda _: self, "overlap", BOOLEAN)
        self.on("SYSTem:CTYPe?", self._show_module)

    def _channels(self, call: Call, index: int = 0) -> list[str]:
        if not (found := re.fullmatch(r"\(@([\d, ]+)\)", call.argument(index))):
            raise ScpiError(-104)
        channels = [channel.strip() for channel in found[1].split(",")]
        if not all(channel[:2] in self._closed and channel[2:] in ("01", "02") for channel in channels):
            raise ScpiError(-222, "channel list")
        return channels

    def _close(self, call: Call) -> None:
        self._closed |= {channel[:2]: channel for channel in self._channels(call)}
        _rewire(self.bench, self._closed.values())

    def _refuse_to_open(self, call: Call) -> None:
        self._channels(call)
        raise ScpiError(-221, "card does not support the requested operation")

    def _verify(self, call: Call) -> None:
        self._verified |= dict.fromkeys(self._channels(call, 1), BOOLEAN.parse(call.argument()))

    def _show_verified(self, call: Call) -> str:
        return _flags([self._verified.get(channel, False) for channel in self._channels(call)])

    def _show_module(self, call: Call) -> str:
        fitted = f"{call.argument()}1" in self._closed
        return '"Agilent Technologies,34947A,MY00000001,1.00"' if fitted else '"Agilent Technologies,0,0,0"'


def _flags(values: list[bool]) -> str:
    return ",".join(str(int(value)) for value in values)


class MinicircuitsRc(Emulator):
    role = "switch"
    line_end = b"\r\n"
    greeting = b"\n"

    _SWITCHES = "ABCDEFGH"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._mask = 0

    def answer(self, message: str) -> bytes | None:
        command = message.upper()
        if found := re.fullmatch(r"SET([A-H])=([01])", command):
            bit = self._SWITCHES.index(found[1])
            return self._move(self._mask & ~(1 << bit) | int(found[2]) << bit)
        if (found := re.fullmatch(r"SETP=(\d{1,3})", command)) and int(found[1]) < 256:
            return self._move(int(found[1]))
        replies = {
            "MN?": "MN=RC-8SPDT-A26",
            "SN?": f"SN=11900{self.setup.serial(4)}",
            "FIRMWARE?": "E9",
            "SWPORT?": str(self._mask),
        }
        return replies.get(command, "0").encode() if command else None

    def _move(self, mask: int) -> bytes:
        self._mask = mask
        _rewire(self.bench, [f"{name}{1 + (mask >> bit & 1)}" for bit, name in enumerate(self._SWITCHES)])
        return b"1"

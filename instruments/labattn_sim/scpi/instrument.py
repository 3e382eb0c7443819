"""An emulator that is a table of SCPI commands."""

from collections import deque
from collections.abc import Callable
from typing import Any, ClassVar, Literal

from labattn_sim.emulator import Emulator
from labattn_sim.physical.bench import Bench
from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.syntax import Call, compile_pattern, split_message
from labattn_sim.scpi.values import Integer, Kind, Number, keysight_number

Handler = Callable[[Call], object]

_QUEUE_LENGTH = 30
_OPERATION_COMPLETE, _EXECUTION_ERROR, _COMMAND_ERROR = 1, 16, 32


class ScpiEmulator(Emulator):
    signed: ClassVar[bool] = True
    """Keysight's way with numbers: +201, +1.00000000000E+009."""
    has_error_queue: ClassVar[bool] = True
    stops_at_error = False
    """Makers differ: the ZVA's manual carries out the rest of a message after an error, and the NRP's drops it."""
    joined_commands: Literal["in order", "queries first", "a line each", "first only"] = "in order"
    """What it makes of several commands in one message. R&S's manuals allow a query to overtake a setting."""

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.errors: deque[ScpiError] = deque()
        self._events = 0
        self._handlers: dict[str, Handler] = {}
        self._matched: dict[str, tuple[Handler, tuple[int, ...]]] = {}
        self.on("*IDN?", lambda _: self.identity())
        self.on("*RST", lambda _: self.reset())
        self.on("*CLS", self._clear_status)
        self.on("*OPC?", lambda _: "1")
        self.on("*OPC", lambda _: setattr(self, "_events", self._events | _OPERATION_COMPLETE))
        self.on("*WAI", lambda _: None)
        self.on("*ESR?", self._take_events)
        if self.has_error_queue:
            self.on("*STB?", lambda _: 4 * bool(self.errors))
            self.on("SYSTem:ERRor[:NEXT]?", self._next_error)
        self.power_on()
        self.add_commands()
        if self.setup.fault == "leftover-settings":
            self.leave_leftovers()
            self.queue(ScpiError(-113))
            self.queue(ScpiError(-410))

    def identity(self) -> str:
        raise NotImplementedError

    def add_commands(self) -> None:
        raise NotImplementedError

    def power_on(self) -> None:
        """Take the state in which the instrument is found."""

    def reset(self) -> None:
        self.power_on()

    def leave_leftovers(self) -> None:
        """Take the settings that a careless user leaves."""

    def on(self, pattern: str, handler: Handler) -> None:
        """What the handler of a query returns is its reply."""
        self._handlers[pattern] = handler
        self._matched.clear()

    def setting(
        self,
        pattern: str,
        owner: Callable[[Call], object],
        name: str,
        kind: Kind,
        changed: Callable[[Any], object] = lambda owner: None,
    ) -> None:
        """Add the command that sets an attribute of whatever `owner` picks, and the query that reads it."""

        def write(call: Call) -> None:
            if len(call.arguments) > 1:
                raise ScpiError(-108)
            setattr(owner(call), name, kind.parse(call.argument()))
            changed(owner(call))

        def read(call: Call) -> object:
            if not call.arguments:
                return getattr(owner(call), name)
            if not isinstance(kind, Number) or (limit := kind.limit(call.argument())) is None:
                raise ScpiError(-108)
            return round(limit) if isinstance(kind, Integer) else limit

        self.on(pattern, write)
        self.on(f"{pattern}?", read)

    def answer(self, message: str) -> bytes | None:
        replies = []
        commands = list(split_message(message))
        if self.joined_commands == "queries first":
            commands.sort(key=lambda command: not (command[0].endswith("?") or command[0] == "*CLS"))
        for header, arguments in commands[: 1 if self.joined_commands == "first only" else None]:
            try:
                handler, suffixes = self._matched.get(header) or self._match(header)
                result = handler(Call(suffixes, arguments))
            except ScpiError as error:
                self.queue(error)
                if self.stops_at_error:
                    break
            else:
                if header.endswith("?"):
                    replies.append(result if isinstance(result, bytes) else self.show(result).encode("latin-1"))
        return (b"\n" if self.joined_commands == "a line each" else b";").join(replies) if replies else None

    def show(self, value: object) -> str:
        if isinstance(value, bool):
            return str(int(value))
        if isinstance(value, int):
            return f"{value:+d}" if self.signed else str(value)
        if isinstance(value, float):
            return keysight_number(value, 14) if self.signed else f"{value:.15G}"
        return str(value)

    def queue(self, error: ScpiError) -> None:
        self._events |= _COMMAND_ERROR if error.is_command_error else _EXECUTION_ERROR
        if len(self.errors) < _QUEUE_LENGTH:
            self.errors.append(error)
        else:
            self.errors[-1] = ScpiError(-350)

    def _match(self, header: str) -> tuple[Handler, tuple[int, ...]]:
        for pattern, handler in self._handlers.items():
            if found := compile_pattern(pattern).fullmatch(header):
                self._matched[header] = handler, tuple(int(digits[:9] if digits else 1) for digits in found.groups())
                return self._matched[header]
        raise ScpiError(-113)

    def _clear_status(self, _: Call) -> None:
        self.errors.clear()
        self._events = 0

    def _take_events(self, _: Call) -> int:
        events, self._events = self._events, 0
        return events

    def _next_error(self, _: Call) -> str:
        error = self.errors.popleft() if self.errors else None
        return f'{self.show(error.code if error else 0)},"{error.text if error else "No error"}"'

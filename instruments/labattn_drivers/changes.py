"""Changes to an instrument that must be undone."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from labattn_drivers.roles import InstrumentError
from labattn_drivers.scpi import RefusalError, Scpi, Values


class Changes:
    """Each change is noted before it is sent and forgotten only once undone, so no interruption can lose one."""

    def __init__(self, scpi: Scpi) -> None:
        self._scpi = scpi
        self._originals: dict[str, str] = {}
        self._tidying: list[str] = []
        self.found: dict[str, str] = {}
        """What each header was before we touched it."""

    def read(self, *headers: str, first: Sequence[str] = ()) -> None:
        """Add to `found`, in one exchange that starts with the commands `first`."""
        if new := [header for header in dict.fromkeys(headers) if header not in self.found]:
            self.found.update(zip(new, self._scpi.ask(*first, *(f"{header}?" for header in new)), strict=True))

    def number(self, header: str) -> float:
        return self._scpi.number(self.found[header], f"{header}?")

    def keep(self, *headers: str) -> None:
        """Have `undo` put these back, the last one first."""
        self.read(*headers)
        for header in headers:
            self._originals.setdefault(header, self.found[header].replace(",+", ","))

    def end_with(self, header: str, value: str) -> None:
        """Have `undo` set this in place of an original that no longer exists."""
        self._originals[header] = value

    def make(self, values: Values, *then: str, first: Sequence[str] = ()) -> list[str]:
        self.keep(*values)
        return self._scpi.apply(values, *then, first=first)

    def tidy_with(self, *commands: str) -> None:
        """Have `undo` start with these. They may be refused, as when what they delete was never made."""
        self._tidying += [command for command in commands if command not in self._tidying]

    def undo(self) -> None:
        originals = dict(reversed(self._originals.items()))
        refused = []
        if (originals or self._tidying) and not self._scpi.apply_if_able(originals, first=self._tidying):
            for command in self._tidying:
                self._scpi.apply_if_able({}, first=[command])
            for header, value in originals.items():
                if not self._scpi.apply_if_able({header: value}):
                    refused.append(f"`{header} {value}`")
        self._originals, self._tidying, self.found = {}, [], {}
        if refused:
            problem = f"could not put back {', '.join(refused)}. Set that by hand, or recall the saved state"
            raise RefusalError(self._scpi.link.report(problem))


@contextmanager
def undone_by(undo: Callable[[], None]) -> Iterator[None]:
    """Call `undo` however the body ends. If both fail, the first failure is the one to report."""
    try:
        yield
    except BaseException:
        with suppress(InstrumentError):
            undo()
        raise
    try:
        undo()
    except KeyboardInterrupt:  # It came part of the way through, so finish.
        with suppress(InstrumentError):
            undo()
        raise

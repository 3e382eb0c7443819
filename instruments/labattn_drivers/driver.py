"""What all drivers share."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

from labattn_drivers.link import Link, read_standard_identity
from labattn_drivers.roles import Identity, LinkError
from labattn_drivers.scpi import Scpi, Values


class Driver:
    """The base of every driver, a third party's too. It is made with a link whose identity has been read."""

    family: str
    models: ClassVar[str]
    """A regular expression that matches the whole name of each model of the family, in any letter case."""

    rf_off_messages: tuple[str, ...] = ()
    """What `rf_off_blind` sends, one message each. A SCPI family that names none sends `OUTP OFF`."""

    def __init__(self, link: Link, identity: Identity) -> None:
        self.link = link
        self.identity = identity
        self._notes: dict[str, bool] = {}

    @staticmethod
    def read_identity(link: Link) -> Identity:
        return read_standard_identity(link)

    def recover(self) -> None:
        self.link.reopen()

    def rf_off_blind(self) -> None:
        """The last resort when no reply comes back: send the off command alone. Never raises, and proves nothing."""
        if self.rf_off_messages:
            self.link.write_blind(*self.rf_off_messages)

    def note(self, text: str) -> None:
        """Have the result mention something, once however often it happens."""
        self._notes.setdefault(f"{self.link.settings.label} ({self.identity.model}): {text}", True)

    def take_notes(self) -> list[str]:
        new = [text for text, is_new in self._notes.items() if is_new]
        self._notes = dict.fromkeys(self._notes, False)
        return new

    def close(self) -> None:
        self.link.close()

    def _insist_on_off(self, switch_off: Callable[[], object]) -> None:
        """Try again on a new connection: a link can be dead without our knowing yet, and RF must go off regardless."""
        try:
            switch_off()
        except LinkError:
            switch_off()
            self.note("the link failed while RF was being turned off. It was reopened, and RF went off then.")


class ScpiDriver(Driver):
    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self.scpi = Scpi(link)
        self._refused: set[str] = set()

    def rf_off_blind(self) -> None:
        self.link.write_blind(*self.rf_off_messages or [f"{getattr(self, 'output_header', 'OUTP')} OFF"])

    def find_joining_fault(self) -> bool:
        """Return whether the instrument cannot take the joined commands that this driver sends, and if so stop."""
        if self.scpi.one_command_per_message or self.scpi.takes_joined_commands():
            return False
        self.scpi.one_command_per_message = True
        self.link.settings = replace(self.link.settings, one_command_per_message=True)  # for a second channel
        return True

    def _apply_or_note(self, values: Values, consequence: str) -> None:
        """Set what not every model has, each on its own."""
        for header, value in values.items():
            if not self._apply_optional({header: value}, notes=False):
                self.note(f"`{header} {str(value).partition('|')[0]}` was refused; {consequence}.")

    def _apply_optional(self, values: Values, *, notes: bool = True) -> bool:
        """Return whether the settings took. Those that were refused once are not sent again.

        A model that lacks the hardware refuses them, which needs no note. One that has it and ignores them does.
        """
        if str(values) not in self._refused:
            # Sent on its own, the read-back of an unknown setting would cost a time-out, so try the setting first.
            settings = [f"{header} {str(value).partition('|')[0]}" for header, value in values.items()]
            is_known = not self.scpi.one_command_per_message or self.scpi.apply_if_able({}, first=settings)
            if is_known and self.scpi.apply_if_able(values):
                return True
            self._refused.add(str(values))
            if notes and is_known and self.scpi.apply_if_able({}, first=settings):
                self.note(f"`{'; '.join(settings)}` did not take. Look at that setting on the instrument.")
        return False

    def _switch_off(self, header: str) -> None:
        def switch_off() -> None:
            self.scpi.forget_errors()
            self.scpi.apply({header: "OFF"})

        self._insist_on_off(switch_off)

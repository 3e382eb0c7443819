"""Port 1 of a VNA as a CW source."""

from itertools import count

from labattn_drivers.changes import Changes
from labattn_drivers.roles import Identity, Limits
from labattn_drivers.scpi import Scpi
from labattn_drivers.sources.base import ScpiSource
from labattn_drivers.vna.channels import CW_TRACE, Dialect, fill


class CwSource(ScpiSource):
    """Uses a spare, uncorrected channel: a corrected one would drive port 2 for half of the time."""

    output_header = "OUTP"

    def __init__(self, scpi: Scpi, identity: Identity, dialect: Dialect) -> None:
        super().__init__(scpi.link, identity)
        self.scpi, self._changes = scpi, Changes(scpi)
        self._dialect = dialect
        self.channel: int | None = None
        """The spare channel, while it is in use."""

    def _clear_leftovers(self) -> None:
        dialect = self._dialect
        if dialect.active_channel:
            self._changes.keep(dialect.active_channel)
        channels = dialect.read_channels(self.scpi)
        found = dialect.find_cw_channel(self.scpi, channels)
        spare = self.channel = found or next(number for number in count(1) if number not in channels)
        self.frequency_header, self.level_header = f"SENS{spare}:FREQ:CW", dialect.cw_level.format(c=spare)
        self._changes.make({**fill(dialect.hold, set(channels) - {spare}), **dialect.shared})
        self._changes.tidy_with(dialect.delete_channel.format(c=spare))
        if not found:
            self.scpi.ask(f"{dialect.create_trace.format(c=spare)} '{CW_TRACE}','S11'")
        self.scpi.apply(fill(dialect.cw, [spare]), first=self._select_commands(spare))
        self._apply_or_note(fill(dialect.keep_port_on, [spare]), "RF may drop between sweeps and make readings noisy")

    def _select_commands(self, channel: int) -> list[str]:
        return [f"CALC{channel}:PAR:SEL '{CW_TRACE}'"]

    def read_limits(self) -> Limits:
        channel = self.channel or self.link.settings.channel
        return Limits(*(self.scpi.number_if_able(q.format(c=channel)) if q else None for q in self._dialect.limits))

    def release(self) -> None:
        super().release()
        self.channel = None

    def close(self) -> None:
        """The link is the VNA's."""

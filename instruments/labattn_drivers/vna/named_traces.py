"""VNAs whose traces have names, and which can spare a channel as a source."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from labattn_drivers.link import Link
from labattn_drivers.roles import Identity, Source
from labattn_drivers.scpi import RefusalError, Values, agrees, is_on
from labattn_drivers.vna import checks
from labattn_drivers.vna.base import ScpiAnalyser
from labattn_drivers.vna.channels import Dialect, fill, is_own, own_name, parse_traces
from labattn_drivers.vna.checks import PARAMETERS
from labattn_drivers.vna.cw_source import CwSource


class NamedTraceAnalyser(ScpiAnalyser):
    dialect: ClassVar[Dialect]
    calibration_grid: ClassVar[str]
    """The node that lists the calibration's own frequencies."""
    source_class = CwSource

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._calc = f"CALC{self._channel}"
        self._source = self.source_class(self.scpi, identity, self.dialect)
        self._channels: list[int] = []
        self._operators_selection = ""

    @abstractmethod
    def _find_selection(self) -> str:
        """Return the command that selects the operator's active trace, or else any trace of theirs."""

    def _survey(self, *headers: str) -> None:
        dialect = self.dialect
        if dialect.active_channel:
            self._changes.keep(dialect.active_channel)
        if self._channel != 1:  # Speaking to a channel that is not there may create it.
            self._require_channel()
        held = fill({**dialect.hold, **dialect.shared}, [self._channel])
        try:
            self._changes.read(dialect.channels, dialect.catalogue.format(c=self._channel))
        except RefusalError:
            self._require_channel()
            raise
        self._operators_selection = self._find_selection()
        headers += f"SOUR{self._channel}:POW", f"{self._sense}:SWE:TIME", *held
        self._changes.read(*headers, first=[self._operators_selection])
        self._channels = dialect.parse_channels(self._changes.found[dialect.channels])
        stale = dialect.find_cw_channel(self.scpi, set(self._channels) - {self._channel, self._source.channel})
        if stale is not None:
            self.scpi.ask(dialect.delete_channel.format(c=stale))
            self._channels.remove(stale)
            if dialect.active_channel and agrees(stale, self._changes.found[dialect.active_channel]):
                self._changes.end_with(dialect.active_channel, str(self._channel))
            self.note("a CW channel left by a killed run was removed. Other channels may still be in hold.")

    def _require_channel(self) -> None:
        channels = self.dialect.read_channels(self.scpi)
        if self._channel not in channels:
            raise self.link.error(
                f"it has no channel {self._channel}; `{self.dialect.channels}?` lists {channels}. Set `channel` to "
                "the calibrated one"
            )

    def _traces(self) -> dict[str, str]:
        return parse_traces(self._changes.found[self.dialect.catalogue.format(c=self._channel)])

    def _add_traces(self, values: Values) -> None:
        """The operator's traces are never read: any of them may hold a memory, an equation or a time axis."""
        wanted = {own_name(self._channel, parameter): parameter for parameter in PARAMETERS}
        left_over = list(filter(is_own, self._traces()))
        if left_over and len(left_over) == len(self._traces()):
            # Deleting a channel's last trace would delete the channel, and its calibration with it.
            raise self.link.error(
                f"channel {self._channel} has only traces that a killed run left. Add a trace of your own to it"
            )
        create, delete = self.dialect.create_trace.format(c=self._channel), f"{self._calc}:PAR:DEL"
        self._changes.tidy_with(self._operators_selection, *(f"{delete} '{name}'" for name in wanted))
        afresh = [*(f"{delete} '{name}'" for name in left_over), *(f"{create} '{n}','{p}'" for n, p in wanted.items())]
        self._changes.make(values, first=afresh)

    def _segment_levels_dbm(self, *nodes: str) -> list[float]:
        """Empty where the segments follow the channel's level."""
        control, without = f"{self._sense}:SEGM:POW:CONT?", checks.SEGMENT_LEVELS_NOT_CHECKED
        if not (self._is_segmented() and is_on(self._ask_optional(control, without=without) or "")):
            return []
        segments = range(1, round(self._ask_numbers(f"{self._sense}:SEGM:COUN?")[0]) + 1)
        return self._ask_numbers(*(f"{self._sense}:SEGM{segment}:{node}?" for segment in segments for node in nodes))

    def _hold_values(self) -> Values:
        """Other channels are held too: they would drive the ports at their own levels."""
        return {**fill(self.dialect.hold, self._channels), **self.dialect.shared}

    def _about(self, parameter: str, query: str) -> list[str]:
        return [f"{self._calc}:PAR:SEL '{own_name(self._channel, parameter)}'", query]

    def _read_calibrated_hz(self) -> tuple[float, float] | None:
        query = f"{self._sense}:{self.calibration_grid}?"
        if (reply := self._ask_optional_array(query)) is None:
            return None
        grid_hz = checks.checked_frequencies(self.link, query, reply)
        return float(grid_hz[0]), float(grid_hz[-1])

    def as_source(self) -> Source:
        self._source.family = self.family
        return self._source

    def read_source_match(self) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
        with self._visit():
            # With no calibration of the user's, some models would give the factory's term.
            self._require_correction()
            self._changes.make(self.data_format)
            grid_query = f"{self._sense}:{self.calibration_grid}?"
            grid_hz = checks.checked_frequencies(self.link, grid_query, self.scpi.ask_numbers(grid_query))
            query = self.dialect.source_match.format(c=self._channel)
            pairs = self.scpi.ask_numbers(query, count=2 * grid_hz.size)
            self.scpi.ask()
            return grid_hz, checks.checked_complex(self.link, query, pairs).copy()

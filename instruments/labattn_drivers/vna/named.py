"""Analysers whose traces have names, and which can spare a channel as a source."""

import re
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from labattn_drivers.link import Link
from labattn_drivers.roles import Identity, Source
from labattn_drivers.scpi import RefusalError, Values, agrees, unquote
from labattn_drivers.vna import checks
from labattn_drivers.vna.base import ScpiAnalyser
from labattn_drivers.vna.channels import Dialect, fill, is_own, own_name, parse_traces
from labattn_drivers.vna.checks import PARAMETERS
from labattn_drivers.vna.cw_source import CwSource


class NamedTraceAnalyser(ScpiAnalyser):
    dialect: ClassVar[Dialect]
    calibration_grid: ClassVar[str]
    """The node that lists the calibration's own frequencies."""
    reusable_names: ClassVar[str]
    """A pattern for the names under which an operator's trace can safely be selected."""
    selects_traces = True

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._calc = f"CALC{self._channel}"
        self._source = CwSource(link, identity, self.dialect)
        self._channels: list[int] = []
        self._names: dict[str, str] = {}

    def _survey(self, *headers: str) -> None:
        dialect = self.dialect
        if dialect.active_channel:
            self._changes.keep(dialect.active_channel)
        if self._channel != 1:  # Speaking to a channel that is not there may create it.
            self._require_channel()
        selection = [f"{self._calc}:PAR:SEL"] if self.selects_traces else []
        held = fill({**dialect.hold, **dialect.shared}, [self._channel])
        catalogue = dialect.catalogue.format(c=self._channel)
        try:
            self._changes.read(*headers, f"{self._sense}:SWE:TIME", dialect.channels, catalogue, *selection, *held)
        except RefusalError:
            self._require_channel()
            raise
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

    def _add_traces(self, values: Values) -> None:
        traces = parse_traces(self._changes.found[self.dialect.catalogue.format(c=self._channel)])
        reusable = (name for name in reversed(traces) if is_own(name) or re.fullmatch(self.reusable_names, name))
        self._names = {traces[name]: name for name in reusable}
        missing = {p: own_name(self._channel, p) for p in PARAMETERS if p not in self._names}
        self._names |= missing
        selection = f"{self._calc}:PAR:SEL"
        selected = unquote(self._changes.found[selection]) if self.selects_traces else ""
        if selected and not is_own(selected):
            self._changes.keep(selection)
            self._changes.tidy_with(f"{selection} {self._changes.found[selection]}")  # Deleting needs a selection.
        own = [*filter(is_own, traces), *missing.values()]
        self._changes.tidy_with(*(f"{self._calc}:PAR:DEL '{name}'" for name in own))
        create = self.dialect.create_trace.format(c=self._channel)
        self._changes.make(values, first=[f"{create} '{name}','{p}'" for p, name in missing.items()])

    def _hold_values(self) -> Values:
        """Other channels are held too: they would drive the ports at their own levels."""
        return {**fill(self.dialect.hold, self._channels), **self.dialect.shared}

    def _about(self, parameter: str, query: str) -> list[str]:
        return [f"{self._calc}:PAR:SEL '{self._names[parameter]}'", query]

    def _read_calibration_grid(self) -> NDArray[np.float64]:
        query = f"{self._sense}:{self.calibration_grid}?"
        return checks.checked_frequencies(self.link, query, self.scpi.ask_numbers(query))

    def _read_calibrated_hz(self) -> tuple[float, float] | None:
        try:
            grid_hz = self._read_calibration_grid()
        except RefusalError:
            return None
        return float(grid_hz[0]), float(grid_hz[-1])

    def as_source(self) -> Source:
        self._source.family = self.family
        return self._source

    def read_source_match(self) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
        with self._visit():
            # With no calibration of the user's, some models would give the factory's term.
            if not self._correction_is_on():
                raise checks.uncorrected(self.link, f"{self._correction_header}?")
            self._changes.make(self.data_format)
            grid_hz = self._read_calibration_grid()
            query = self.dialect.source_match.format(c=self._channel)
            pairs = self.scpi.ask_numbers(query, count=2 * grid_hz.size)
            self.scpi.ask()
            return grid_hz, checks.checked_complex(self.link, query, pairs).copy()

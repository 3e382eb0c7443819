"""The channels of a VNA whose traces have names. Ours are named so that they are known after a killed run."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from labattn_drivers.scpi import Scpi, Values, split_list

CW_TRACE = "labattn_cw"


def own_name(channel: int, parameter: str) -> str:
    return f"labattn{channel}_{parameter}"


def is_own(name: str) -> bool:
    return re.fullmatch(r"labattn(\d+_S[12][12]|_cw)", name, re.IGNORECASE) is not None


def parse_traces(catalogue: str) -> dict[str, str]:
    """Names and their parameters."""
    items = split_list(catalogue)
    return dict(zip(items[::2], map(str.upper, items[1::2]), strict=False))


def fill(values: Values, channels: Iterable[int]) -> Values:
    return {header.format(c=channel): value for channel in channels for header, value in values.items()}


@dataclass(frozen=True)
class Dialect:
    """A family's words. `{c}` stands for a channel's number."""

    channels: str
    items_per_channel: int
    catalogue: str
    create_trace: str
    delete_channel: str
    hold: Values
    """Stops a channel."""
    cw: Values
    """Turns a new channel into a steady source."""
    keep_port_on: Values
    cw_level: str
    limits: tuple[str, str, str | None, str | None]
    """The queries for the fields of `Limits`."""
    shared: Values
    """What all channels have in common, and must be so for one to sweep unprompted."""
    source_match: str
    active_channel: str | None = None
    """The header to put back, where speaking to a channel makes it the active one."""

    def parse_channels(self, reply: str) -> list[int]:
        return [int(item) for item in split_list(reply)[:: self.items_per_channel] if item.lstrip("+").isdecimal()]

    def read_channels(self, scpi: Scpi) -> list[int]:
        return self.parse_channels(scpi.ask(f"{self.channels}?")[0])

    def find_cw_channel(self, scpi: Scpi, channels: Iterable[int]) -> int | None:
        """The one that holds our CW trace and nothing else."""
        queries: Mapping[int, str] = {channel: self.catalogue.format(c=channel) + "?" for channel in channels}
        for channel, reply in zip(queries, scpi.ask(*queries.values()) if queries else [], strict=True):
            if [name.lower() for name in parse_traces(reply)] == [CW_TRACE]:
                return channel
        return None

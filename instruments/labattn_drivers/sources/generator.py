"""A signal generator, whose own level limit stands guard just above the working level."""

import math

from labattn_drivers.scpi import Values
from labattn_drivers.sources.base import ScpiSource


class Generator(ScpiSource):
    limit_header: str
    _limit_dbm: float | None = None
    """The limit now in force. None where the model has none."""

    def _find_limit(self, switch_on: Values) -> None:
        """Note the limit for `release`, with any setting that `switch_on` needs to bring it into force."""
        self._limit_dbm = self.scpi.number_if_able(f"{self.limit_header}?")
        if self._limit_dbm is not None:
            self._changes.keep(self.limit_header, *switch_on)
            self.scpi.apply_if_able(switch_on)

    def _send_level(self, level_dbm: float) -> None:
        # The level must never pass the limit, even in between: some models then cap it without showing it.
        if self._limit_dbm is not None and level_dbm > self._limit_dbm:
            self._move_limit(level_dbm)
            if level_dbm > self._limit_dbm:
                raise self.link.error(
                    f"{level_dbm:g} dBm is above its level limit of {self._limit_dbm:g} dBm, which "
                    f"`{self.limit_header}` could not raise. Lower the level or the pad"
                )
        super()._send_level(level_dbm)
        self._move_limit(level_dbm)

    def _move_limit(self, level_dbm: float) -> None:
        limit_dbm = math.ceil(level_dbm + 0.05)
        if self._limit_dbm not in (None, limit_dbm) and self.scpi.apply_if_able({self.limit_header: limit_dbm}):
            self._limit_dbm = limit_dbm

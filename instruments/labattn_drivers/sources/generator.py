"""A signal generator with a level limit of its own, which labattn may lower but never raises."""

import math

from labattn_drivers.link import Link
from labattn_drivers.roles import Identity
from labattn_drivers.scpi import Near, Values, is_on
from labattn_drivers.sources.base import ScpiSource


class Generator(ScpiSource):
    """Keeps the limit just above the highest level set since `prepare()`.

    The limit does not follow the level down: a killed run would leave it there, where the next could not raise it.
    """

    limit_header = ""
    """Empty for a model that has no limit."""
    limit_switch: str | None = None
    """The header that brings the limit into force, if it is not always so."""

    def __init__(self, link: Link, identity: Identity) -> None:
        super().__init__(link, identity)
        self._has_limit: bool | None = None
        self._ceiling_dbm = math.inf
        """The limit that someone else put in force."""
        self._own_limits_dbm: list[float] = []

    def _find_limit(self) -> None:
        if self._has_limit is None:
            self._has_limit = bool(self.limit_header) and self.scpi.number_if_able(f"{self.limit_header}?") is not None
        if self._has_limit:
            self._changes.keep(*self._limit_headers())

    def release(self) -> None:
        super().release()
        self._ceiling_dbm, self._own_limits_dbm = math.inf, []

    def _limit_headers(self) -> list[str]:
        return [self.limit_header, self.limit_switch] if self.limit_switch else [self.limit_header]

    def _send_level(self, level_dbm: float) -> None:
        if not self._has_limit:
            super()._send_level(level_dbm)
            return
        in_force_dbm = self._read_limit()
        if level_dbm > self._ceiling_dbm:
            raise self.link.error(
                f"{level_dbm:g} dBm is above the generator's own level limit of {self._ceiling_dbm:g} dBm "
                f"(`{self.limit_header}`), which labattn never raises. Lower the level or the pad. If the limit "
                "protects nothing, as when a killed run left it, raise it on the generator"
            )
        wanted_dbm = min(max([math.ceil(level_dbm + 0.05), *self._own_limits_dbm]), self._ceiling_dbm)
        # The level must never pass the limit, even in between: some models then cap it without showing it.
        if level_dbm > in_force_dbm:
            self.scpi.apply(self._limit_settings(wanted_dbm))
            in_force_dbm = wanted_dbm
        super()._send_level(level_dbm)
        if wanted_dbm != in_force_dbm and not self.scpi.apply_if_able(self._limit_settings(wanted_dbm)):
            self.note(f"its level limit could not be set to {wanted_dbm:g} dBm, so it does not guard this run.")

    def _read_limit(self) -> float:
        """Return the limit in force. It is read each time, since a person may have set one at a prompt."""
        headers = self._limit_headers()
        replies = self.scpi.ask(*(f"{header}?" for header in headers))
        if not all(map(is_on, replies[1:])):
            return math.inf
        limit_dbm = self.scpi.number(replies[0], f"{self.limit_header}?")
        if limit_dbm not in self._own_limits_dbm and limit_dbm < self._ceiling_dbm:
            self._ceiling_dbm = limit_dbm
            for header, reply in zip(headers, replies, strict=True):
                self._changes.end_with(header, reply)
        return limit_dbm

    def _limit_settings(self, limit_dbm: float) -> Values:
        self._own_limits_dbm.append(limit_dbm)  # Before it is sent: the link may drop after it has taken effect.
        return {self.limit_header: Near(limit_dbm, 0.005), **dict.fromkeys(self._limit_headers()[1:], "ON")}

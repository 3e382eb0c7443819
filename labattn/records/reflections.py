"""Measured reflections that a bench keeps for a while, to save connections."""

import hashlib
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from pydantic import TypeAdapter

from labattn.errors import InputError
from labattn.physics.arrays import Floats, SParameters
from labattn.physics.interpolation import nearest
from labattn.records.disk import make_folder
from labattn.records.documents import read_document, write_document
from labattn.records.journal import Trace

_TRACE = TypeAdapter(Trace)


@dataclass(frozen=True)
class KeptReflections:
    folder: Path
    keep_s: float
    world: str = ""
    """Keeps simulated benches apart from real ones and from each other."""

    def save(self, owner: str, trace: Trace) -> None:
        """`owner` is all that the reflection depends on: models, serials, the pad."""
        make_folder(self.folder)
        write_document(self._path(owner), {"owner": owner, **trace.model_dump()})

    def find(self, owner: str, frequency_hz: Floats, z0_ohm: float) -> SParameters | None:
        """Return it if it is fresh and holds every frequency. A damaged one is simply measured again."""
        try:
            trace = read_document(self._path(owner), _TRACE)
            data, taken = trace.data(), datetime.fromisoformat(trace.utc)
        except (InputError, ValueError):
            return None
        fresh = 0 <= (datetime.now(UTC) - taken).total_seconds() <= self.keep_s
        if fresh and data.z0_ohm == z0_ohm and nearest(data.frequency_hz, frequency_hz)[1].all():
            return replace(data, name=f"measured on {taken:%Y-%m-%d} and kept")
        return None

    def _path(self, owner: str) -> Path:
        return self.folder / f"{hashlib.sha256(ascii((self.world, owner)).encode()).hexdigest()[:24]}.json"

"""Measured reflections that a bench keeps for a while, to save connections."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from pydantic import TypeAdapter

from labattn.comparison.outcome import InstrumentRecord
from labattn.errors import InputError
from labattn.physics.arrays import Floats
from labattn.physics.interpolation import nearest
from labattn.records.disk import make_folder
from labattn.records.documents import read_document, write_document
from labattn.records.journal import Trace

_TRACE = TypeAdapter(Trace)


@dataclass(frozen=True)
class KeptReflections:
    folder: Path
    keep_s: float
    source_state: str
    """A generator's reflection depends on its pad and its step attenuator, and so on the level."""
    world: str = ""
    """Keeps simulated benches apart from real ones and from each other."""
    reuse: bool = True

    def save(self, trace: Trace, instruments: Sequence[InstrumentRecord]) -> bool:
        """Return False where there is no serial number to tie it to."""
        if owner := self._owner(trace.name, instruments):
            make_folder(self.folder)
            write_document(self._path(owner), {"owner": owner, **trace.model_dump(exclude={"kept_in"})})
        return bool(owner)

    def find(
        self, name: str, instruments: Sequence[InstrumentRecord], frequency_hz: Floats, z0_ohm: float
    ) -> Trace | None:
        """Return it if it is fresh and holds every frequency. A damaged one is simply measured again."""
        if not (self.reuse and (owner := self._owner(name, instruments))):
            return None
        try:
            trace = read_document(self._path(owner), _TRACE)
            data, taken = trace.data(), datetime.fromisoformat(trace.utc)
            fresh = 0 <= (datetime.now(UTC) - taken).total_seconds() <= self.keep_s
        except (InputError, ValueError, TypeError):
            return None
        if not (fresh and data.z0_ohm == z0_ohm and nearest(data.frequency_hz, frequency_hz)[1].all()):
            return None
        changes = {"description": f"measured on {taken:%Y-%m-%d} and kept", "kept_in": str(self._path(owner))}
        return trace.model_copy(update=changes)

    def _owner(self, name: str, instruments: Sequence[InstrumentRecord]) -> str | None:
        """All that the reflection depends on."""
        by_role = {instrument.role: instrument for instrument in instruments}
        own, vna = by_role["meter" if name == "load" else "source"], by_role["analyser"]
        # A meter's serial number says nothing of which sensor is on it.
        serial = own.sensor.partition(" ")[2] if name == "load" and own.sensor else own.serial
        if not re.search("[1-9]", serial):
            return None
        state = own.sensor if name == "load" else self.source_state
        return f"{name}: {own.model} {own.serial} {state}, on {vna.model} {vna.serial}"

    def _path(self, owner: str) -> Path:
        return self.folder / f"{hashlib.sha256(ascii((self.world, owner)).encode()).hexdigest()[:24]}.json"

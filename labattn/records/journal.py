"""The journal: all that a run has taken, a line at a time, on the disk before the run goes on."""

import json
import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError, model_validator

from labattn.comparison.outcome import InstrumentRecord
from labattn.errors import BenchError, InputError
from labattn.physics.arrays import SParameters

JOURNAL = "journal.jsonl"
FORMAT = 2

Origin = Literal["measured", "SIMULATED"]


def now_utc() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


class _Line(BaseModel):
    model_config = ConfigDict(frozen=True)

    utc: str = Field(default_factory=now_utc)


class Start(_Line):
    """A sitting begins: the run starts, or is resumed."""

    kind: Literal["start"] = "start"
    format: int = FORMAT
    origin: Origin
    instruments: tuple[InstrumentRecord, ...]
    analyser_rf_was_on: bool
    frequency_hz: list[float]


class Trace(_Line):
    kind: Literal["sweep"] = "sweep"
    name: str
    """Of the step that took it."""
    description: str
    z0_ohm: float
    ports: Literal[1, 2]
    frequency_hz: list[float]
    real: list[float]
    imaginary: list[float]
    """S11, S12, S21 and S22 of each frequency in turn."""
    kept_in: str = ""
    """The file that it came from, where an earlier run measured it."""

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if not len(self.real) == len(self.imaginary) == len(self.frequency_hz) * self.ports**2 > 0:
            raise ValueError("the numbers do not fit the frequencies")
        return self

    @classmethod
    def of(cls, name: str, data: SParameters) -> Self:
        return cls(
            name=name,
            description=data.name,
            z0_ohm=data.z0_ohm,
            ports=1 if data.s.shape[-1] == 1 else 2,
            frequency_hz=data.frequency_hz.tolist(),
            real=data.s.real.ravel().tolist(),
            imaginary=data.s.imag.ravel().tolist(),
        )

    def data(self) -> SParameters:
        s = (np.array(self.real) + 1j * np.array(self.imaginary)).reshape(-1, self.ports, self.ports)
        return SParameters(np.array(self.frequency_hz), s, self.z0_ohm, self.description)


class _Power(_Line):
    step: str
    frequency_hz: float
    power_w: float | None
    averages: int
    overload: bool = False
    monitor_w: float | None = None
    time_s: float | None = None
    """Since the run began, by a clock that never goes back. Format 1 has none."""
    resolution_db: float = 0.0
    """The last digit of a reading that was typed in."""


class Reading(_Power):
    kind: Literal["reading"] = "reading"


class Probe(_Power):
    """A short reading at a lower level, taken only to see that the full level is safe."""

    kind: Literal["probe"] = "probe"
    below_db: float


class Questioned(_Line):
    """What failed its check. It is kept here, apart from all that results are made of."""

    kind: Literal["questioned"] = "questioned"
    step: str
    problem: str
    taken: Trace | Reading | None = None


class Remark(_Line):
    kind: Literal["warning"] = "warning"
    text: str
    step: str = ""
    """The step that it is about, and with which it becomes void. Empty for the whole run."""
    accepted: bool = False
    """The step failed its check, and the run went on."""
    doubt: bool = False
    """It keeps the result from being a pass."""


class StepStart(_Line):
    kind: Literal["step-start"] = "step-start"
    step: str
    connected: bool
    """A connection was made for it."""


class StepEnd(_Line):
    kind: Literal["step-end"] = "step-end"
    step: str
    instrument_time_s: float


class Void(_Line):
    """What these steps have taken no longer counts."""

    kind: Literal["void"] = "void"
    steps: tuple[str, ...]
    reason: str
    this_sitting_only: bool = False


class Skip(_Line):
    """An item is left unmeasured."""

    kind: Literal["skip"] = "skip"
    step: str
    item: int
    reason: str


Entry = Start | Trace | Reading | Probe | Questioned | Remark | StepStart | StepEnd | Void | Skip
_ENTRY: TypeAdapter[Entry] = TypeAdapter(Annotated[Entry, Field(discriminator="kind")])


class Journal:
    """Opens the folder's journal, with whatever it already holds."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / JOURNAL
        self.entries: list[Entry] = []
        self.standing: list[Entry] = []
        """The entries that no later one has made void."""
        self._size = 0
        if os.path.lexists(self.path):
            self._read()

    @property
    def starts(self) -> list[Start]:
        return [entry for entry in self.standing if isinstance(entry, Start)]

    @property
    def traces(self) -> dict[str, Trace]:
        return {entry.name: entry for entry in self.standing if isinstance(entry, Trace)}

    @property
    def remarks(self) -> list[Remark]:
        return [entry for entry in self.standing if isinstance(entry, Remark)]

    @property
    def skipped(self) -> dict[int, Skip]:
        return {entry.item: entry for entry in self.standing if isinstance(entry, Skip)}

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(remark.text for remark in self.remarks))

    def _take(self, entry: Entry) -> None:
        self.entries.append(entry)
        if not isinstance(entry, Void):
            self.standing.append(entry)
            return
        starts = [at for at, earlier in enumerate(self.standing) if isinstance(earlier, Start)]
        since = starts[-1] if entry.this_sitting_only else 0
        self.standing[since:] = [earlier for earlier in self.standing[since:] if _step_of(earlier) not in entry.steps]

    def append(self, entry: Entry) -> None:
        line = json.dumps(entry.model_dump(), allow_nan=False).encode() + b"\n"
        try:
            with self.path.open("ab") as file:
                if file.tell() != self._size:
                    file.truncate(self._size)  # a line that was never finished
                file.write(line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            with suppress(OSError):
                os.truncate(self.path, self._size)
            raise BenchError(
                f"{self.path}: cannot be written ({error.strerror or error}). The earlier readings are intact; free "
                "some space, or mend the folder's permissions."
            ) from error
        self._size += len(line)
        self._take(entry)

    def _read(self) -> None:
        try:
            *lines, unfinished = self.path.read_bytes().split(b"\n")
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read ({error.strerror or error})") from error
        planned_hz: set[float] = set()
        for number, line in enumerate(lines, 1):
            try:
                entry = _ENTRY.validate_python(json.loads(line))
            except (ValueError, ValidationError) as error:
                if number == len(lines) and not unfinished:
                    return  # a power cut can leave a torn line that has its line end
                raise InputError(f"{self.path}, line {number}: damaged, so the run cannot be resumed") from error
            if isinstance(entry, Start) and entry.format > FORMAT:
                raise InputError(f"{self.path}: written by a newer labattn (format {entry.format}); upgrade labattn")
            if isinstance(entry, Start) and number == 1:
                planned_hz = set(entry.frequency_hz)
            if not planned_hz or (isinstance(entry, Reading) and entry.frequency_hz not in planned_hz):
                raise InputError(
                    f"{self.path}, line {number}: damaged: it does not fit the journal's first line, so the run cannot "
                    "be resumed"
                )
            self._take(entry)
            self._size += len(line) + 1


def _step_of(entry: Entry) -> str:
    return entry.name if isinstance(entry, Trace) else getattr(entry, "step", "")

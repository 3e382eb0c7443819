"""The journal: all that a run has taken, a line at a time, on the disk before the run goes on."""

import json
import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from labattn.comparison.outcome import InstrumentRecord
from labattn.errors import BenchError, InputError
from labattn.physics.arrays import SParameters

JOURNAL = "journal.jsonl"
FORMAT = 1

Origin = Literal["measured", "SIMULATED"]
Step = Literal["p1", "p2", "recheck"]
SweepName = Literal["dut", "reference", "source", "load"]


def now_utc() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


class _Line(BaseModel):
    model_config = ConfigDict(frozen=True)

    utc: str = Field(default_factory=now_utc)


class Start(_Line):
    """The run begins, or is resumed."""

    kind: Literal["start"] = "start"
    format: int = FORMAT
    origin: Origin
    instruments: tuple[InstrumentRecord, ...]
    analyser_rf_was_on: bool
    frequency_hz: list[float]


class Trace(_Line):
    kind: Literal["sweep"] = "sweep"
    name: SweepName
    description: str
    z0_ohm: float
    ports: Literal[1, 2]
    frequency_hz: list[float]
    real: list[float]
    imaginary: list[float]
    """S11, S12, S21 and S22 of each frequency in turn."""

    @classmethod
    def of(cls, name: SweepName, data: SParameters) -> Self:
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


class Reading(_Line):
    kind: Literal["reading"] = "reading"
    step: Step
    frequency_hz: float
    power_w: float | None
    averages: int
    overload: bool = False


class Remark(_Line):
    kind: Literal["warning"] = "warning"
    text: str


Entry = Start | Trace | Reading | Remark
_ENTRY: TypeAdapter[Entry] = TypeAdapter(Annotated[Entry, Field(discriminator="kind")])


class Journal:
    """Opens the folder's journal, with whatever it already holds."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / JOURNAL
        self.entries: list[Entry] = []
        self._size = 0
        if self.path.exists():
            self._read()

    @property
    def starts(self) -> list[Start]:
        return [entry for entry in self.entries if isinstance(entry, Start)]

    @property
    def traces(self) -> dict[SweepName, Trace]:
        return {entry.name: entry for entry in self.entries if isinstance(entry, Trace)}

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(entry.text for entry in self.entries if isinstance(entry, Remark)))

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
        self.entries.append(entry)

    def _read(self) -> None:
        try:
            *lines, unfinished = self.path.read_bytes().split(b"\n")
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read ({error.strerror or error})") from error
        for number, line in enumerate(lines, 1):
            try:
                entry = _ENTRY.validate_python(json.loads(line))
            except (ValueError, ValidationError) as error:
                if number == len(lines) and not unfinished:
                    return  # a power cut can leave a torn line that has its line end
                raise InputError(f"{self.path}, line {number}: damaged, so the run cannot be resumed") from error
            if isinstance(entry, Start) and entry.format > FORMAT:
                raise InputError(f"{self.path}: written by a newer labattn (format {entry.format}); upgrade labattn")
            self.entries.append(entry)
            self._size += len(line) + 1

"""What `predict` and `compare` know beside the numbers in their files."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from math import isfinite
from pathlib import Path
from typing import Any, Literal

from labattn.comparison.inputs import Circuit
from labattn.comparison.notes import noted_circuit, noted_instruments, noted_kinds
from labattn.comparison.outcome import About, Specification
from labattn.errors import InputError
from labattn.files.hashes import file_hashes
from labattn.physics.arrays import Readings, SParameters
from labattn.uncertainty.specs import Figures
from labattn.version import SOFTWARE

Command = Literal["predict", "compare"]
Ports = Sequence[int] | str | None
Keys = str | os.PathLike[str] | Mapping[str, Any]
"""A plan or bench file, or a mapping of its keys."""


@dataclass(frozen=True)
class Context:
    """With no plan and no bench file. It is kept apart because their models are slow to import."""

    stated: Mapping[str, Any]
    """The descriptive fields of `About`."""

    def specification(self, nominal_db: float | None, tolerance_db: float | None) -> Specification | None:
        check_limits(nominal_db, tolerance_db)
        if nominal_db is None and tolerance_db is None:
            return None
        if nominal_db is None or tolerance_db is None:
            raise InputError("--nominal and --tolerance: a specification needs both, each a number of dB")
        return Specification(float(nominal_db), float(tolerance_db))

    def choices(self, dut: object, ports: Ports, trace: str | None) -> tuple[Ports, str | None]:
        """Which ports and which trace of the DUT's file to read."""
        return ports, trace

    def complete(self, circuit: Circuit, readings: Readings | None = None) -> Circuit:
        """Take up what the files say of themselves."""
        if circuit.reference is None and circuit.increment:
            raise InputError("--increment: give the S-parameters of the datum state with --reference")
        return noted_circuit(circuit)

    def about(self, command: Command, circuit: Circuit, readings: Readings | None = None) -> About:
        inputs: list[SParameters | Readings] = [*circuit.data.values(), *([readings] if readings else [])]
        about = About(
            command,
            SOFTWARE,
            started_utc=datetime.now(UTC).isoformat(timespec="seconds"),
            simulated=any(data.simulated for data in inputs),
            instruments=noted_instruments(circuit, readings),
            files=file_hashes(inputs),
            **self.stated,
        )
        file_name = Path(circuit.device.name).name if isinstance(circuit.device, SParameters) else ""
        return replace(about, device_name=about.device_name or file_name)

    def figures(self, about: About, circuit: Circuit, readings: Readings | None = None) -> Figures:
        return Figures(**noted_kinds(circuit, readings))

    def expired(self, *, vna_only: bool = False) -> tuple[str, ...]:
        """The calibrations that were past their due dates on the day of the measurement."""
        return ()


def check_limits(nominal_db: float | None, tolerance_db: float | None) -> None:
    require_positive("--tolerance", tolerance_db)
    if not isfinite(nominal_db or 0):
        raise InputError(f"--nominal: must be a number of dB, not {nominal_db}")


def require_positive(option: str, value_db: float | None) -> None:
    if value_db is not None and not (isfinite(value_db) and value_db > 0):
        raise InputError(f"{option}: must be a positive number of dB, not {value_db}")

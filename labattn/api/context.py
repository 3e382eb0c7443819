"""What a plan and a bench file add to the files that `predict` and `compare` are given."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from math import isfinite
from pathlib import Path
from typing import Any, Literal

from labattn.comparison.inputs import Circuit, KnownReflection, Termination, Vswr, splitter_reflection
from labattn.comparison.notes import noted_circuit, noted_instruments
from labattn.comparison.outcome import About, Specification
from labattn.errors import InputError
from labattn.physics.arrays import Readings, SParameters
from labattn.plan.bench import Bench, VswrSection
from labattn.plan.dut import Device
from labattn.plan.model import Plan
from labattn.plan.network_file import NetworkPath, read_named
from labattn.plan.reader import load_description
from labattn.plan.specification import SpecificationSection
from labattn.procedure.preflight import expired_calibrations
from labattn.records.about import named_in, stated, with_bench
from labattn.records.journal import now_utc
from labattn.report.run_folder import SOFTWARE, file_hashes

Ports = Sequence[int] | str | None
Keys = str | os.PathLike[str] | Mapping[str, Any]
"""A plan or bench file, or a mapping of its keys."""


@dataclass(frozen=True)
class Context:
    plan: Plan
    """Its `sweep` and `level` may be stand-ins."""
    level_dbm: float | None
    dut: Device
    limits: SpecificationSection | None

    def specification(self, nominal_db: float | None, tolerance_db: float | None) -> Specification | None:
        """The arguments take the place of the plan's keys."""
        require_positive("--tolerance", tolerance_db)
        if not isfinite(nominal_db or 0):
            raise InputError(f"--nominal: must be a number of dB, not {nominal_db}")
        if self.limits is None:
            if (nominal_db is None) != (tolerance_db is None):
                raise InputError("--nominal and --tolerance: a specification needs both, each a number of dB")
            return None if nominal_db is None else Specification(float(nominal_db), float(tolerance_db or 0))
        given = {"nominal_db": nominal_db, "tolerance_db": tolerance_db}
        changes = {key: float(value) for key, value in given.items() if value is not None}
        return self.limits.model_copy(update=changes).specification()

    def choices(self, dut: object, ports: Ports, trace: str | None) -> tuple[Ports, str | None]:
        """The plan's `ports` and `trace` hold for the file that it names, unless the arguments give them."""
        file = self.dut.file
        if ports is None and trace is None and file and isinstance(dut, str | os.PathLike):
            return (self.dut.ports, self.dut.trace) if os.path.realpath(dut) == os.path.realpath(file) else (None, None)
        return ports, trace

    def complete(self, circuit: Circuit, readings: Readings | None = None) -> Circuit:
        """Fill in what the arguments leave out, and take up what the files say of themselves."""
        plan, reflections = self.plan, self.plan.bench.reflections
        reference, device = circuit.reference, circuit.device
        z0_ohm = circuit.z0_ohm or (device.z0_ohm if isinstance(device, SParameters) else None)
        if reference is None and isinstance(plan.reference, NetworkPath):
            reference = read_named(plan.reference, 2, z0_ohm)
        if reference is None and circuit.increment:
            raise InputError("--increment: give the S-parameters of the datum state with --reference")
        if reference is None and plan.reference and readings:
            raise InputError(
                "the plan says that P1 is read through a reference two-port; give its file with --reference"
            )
        source = circuit.source or self._splitter(readings, z0_ohm) or _termination(reflections.source, z0_ohm)
        load = circuit.load or _termination(reflections.load, z0_ohm)
        return noted_circuit(replace(circuit, source=source, load=load, reference=reference))

    def _splitter(self, readings: Readings | None, z0_ohm: float | None) -> Termination:
        path = self.plan.bench.splitter
        if path is None:
            return None
        if readings and readings.q1_w is None:
            raise InputError(
                f"{readings.name}: the bench has a splitter, whose equivalent source match holds only for readings "
                "that are divided by the monitor's. Add the columns Q1 and Q2, or give --source or --source-vswr."
            )
        return splitter_reflection(read_named(path, 3, z0_ohm))

    def about(
        self, command: Literal["predict", "compare"], circuit: Circuit, readings: Readings | None = None
    ) -> About:
        bench, device, started_utc = self.plan.bench, circuit.device, now_utc()
        inputs: list[SParameters | Readings] = [*circuit.data.values(), *([readings] if readings else [])]
        noted = with_bench(noted_instruments(circuit, readings), bench)
        named = (item for item in named_in(bench) if item.role not in {known.role for known in noted})
        about = About(
            command,
            SOFTWARE,
            started_utc=started_utc,
            simulated=bench.simulated or any(data.simulated for data in inputs),
            level_dbm=self.level_dbm if readings else None,
            instruments=tuple(item for item in (*noted, *named) if readings or item.role == "analyser"),
            files=file_hashes(inputs),
            **stated(self.dut, bench, self.plan.report),
        )
        file_name = Path(device.name).name if isinstance(device, SParameters) else ""
        return replace(about, device_name=about.device_name or file_name)

    def expired(self, *, vna_only: bool = False) -> tuple[str, ...]:
        """The calibrations that were past their due dates on the day of the measurement."""
        bench = Bench().model_copy(update={"vna": self.plan.bench.vna}) if vna_only else self.plan.bench
        measured_on = self.plan.report.measured_on
        overdue = tuple(expired_calibrations(bench, measured_on or date.today()))
        if overdue and not measured_on:
            return (*overdue, "If the DUT was measured before then, give the date as `report.measured_on` in a plan.")
        return overdue


def read_context(plan: Keys | None, bench: Keys | None, name: str, serial: str, operator: str) -> Context:
    """The DUT's name and serial number, and the operator, take the place of the plan's."""
    whole, level_dbm = load_description(plan, bench)
    if whole.dut.states:
        raise InputError(
            "--plan: its DUT has several `states`, but the files are of one. Give a plan without `states`, with "
            "--increment and with the datum state's file as --reference."
        )
    dut: Device = whole.dut
    limits = whole.specification
    if whole.tray:
        chosen = [item for item in whole.tray if (name or serial) and _is_named(item, name, serial)]
        if len(chosen) != 1:
            raise InputError("--plan: it lists several `duts`. Choose one of them with its --serial or --name.")
        dut, own = chosen[0], chosen[0].specification
        limits = own.over(limits) if own else limits
    dut = dut.model_copy(update={"name": name or dut.name, "serial": serial or dut.serial})
    report = whole.report.model_copy(update={"operator": operator or whole.report.operator})
    return Context(whole.model_copy(update={"report": report}), level_dbm, dut, limits)


def _is_named(dut: Device, name: str, serial: str) -> bool:
    return dut.serial == serial if serial else dut.name == name


def _termination(given: object, z0_ohm: float | None) -> Termination:
    if isinstance(given, VswrSection):
        return Vswr(given.vswr, given.distribution)
    return KnownReflection(read_named(given, 1, z0_ohm)) if isinstance(given, NetworkPath) else None


def require_positive(option: str, value_db: float | None) -> None:
    if value_db is not None and not (isfinite(value_db) and value_db > 0):
        raise InputError(f"{option}: must be a positive number of dB, not {value_db}")

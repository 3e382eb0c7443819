"""What a plan and a bench file add to the files that `predict` and `compare` are given."""

import os
from dataclasses import dataclass, replace
from datetime import date

from labattn.api.context import Command, Context, Keys, Ports, check_limits
from labattn.comparison.inputs import Circuit, KnownReflection, Termination, Vswr, splitter_reflection
from labattn.comparison.notes import noted_kinds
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
from labattn.uncertainty.specs import Figures


@dataclass(frozen=True)
class PlanContext(Context):
    plan: Plan
    """Its `sweep` and `level` may be stand-ins."""
    level_dbm: float | None
    dut: Device
    limits: SpecificationSection | None

    def specification(self, nominal_db: float | None, tolerance_db: float | None) -> Specification | None:
        """The arguments take the place of the plan's keys."""
        if self.limits is None:
            return super().specification(nominal_db, tolerance_db)
        check_limits(nominal_db, tolerance_db)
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
        """Fill in what the arguments leave out."""
        plan, reflections = self.plan, self.plan.bench.reflections
        reference, device = circuit.reference, circuit.device
        z0_ohm = circuit.z0_ohm or (device.z0_ohm if isinstance(device, SParameters) else None)
        if reference is None and isinstance(plan.reference, NetworkPath):
            reference = read_named(plan.reference, 2, z0_ohm)
        if reference is None and plan.reference and readings:
            raise InputError(
                "the plan says that P1 is read through a reference two-port; give its file with --reference"
            )
        source = circuit.source or self._splitter(readings, z0_ohm) or _termination(reflections.source, z0_ohm)
        load = circuit.load or _termination(reflections.load, z0_ohm)
        return super().complete(replace(circuit, source=source, load=load, reference=reference))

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

    def about(self, command: Command, circuit: Circuit, readings: Readings | None = None) -> About:
        about, bench = super().about(command, circuit, readings), self.plan.bench
        noted = with_bench(about.instruments, bench)
        named = (item for item in named_in(bench) if item.role not in {known.role for known in noted})
        return replace(
            about,
            simulated=about.simulated or bench.simulated,
            level_dbm=self.level_dbm if readings else None,
            instruments=tuple(item for item in (*noted, *named) if readings or item.role == "analyser"),
        )

    def figures(self, about: About, circuit: Circuit, readings: Readings | None = None) -> Figures:
        """A type of sensor or class of VNA that the bench names comes before the one that a run's files name."""
        bench = self.plan.bench
        named = {
            "sensor": bench.meter.sensor,
            "vna_class": bench.vna.vna_class,
            "monitor_sensor": bench.monitor and bench.monitor.sensor,
        }
        noted = {key: kind for key, kind in noted_kinds(circuit, readings).items() if not named[key]}
        return replace(bench.figures(about.instruments), **noted)

    def expired(self, *, vna_only: bool = False) -> tuple[str, ...]:
        bench = Bench().model_copy(update={"vna": self.plan.bench.vna}) if vna_only else self.plan.bench
        measured_on = self.plan.report.measured_on
        overdue = tuple(expired_calibrations(bench, measured_on or date.today()))
        if overdue and not measured_on:
            return (*overdue, "If the DUT was measured before then, give the date as `report.measured_on` in a plan.")
        return overdue


def read_plan_context(plan: Keys | None, bench: Keys | None, name: str, serial: str, operator: str) -> PlanContext:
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
            listed = ", ".join(repr(item.serial or item.name) for item in whole.tray)
            raise InputError(f"--plan: it lists several `duts`. Choose one with its --serial or --name, from {listed}.")
        dut, own = chosen[0], chosen[0].specification
        limits = own.over(limits) if own else limits
    dut = dut.model_copy(update={"name": name or dut.name, "serial": serial or dut.serial})
    report = whole.report.model_copy(update={"operator": operator or whole.report.operator})
    return PlanContext(stated(dut, whole.bench, report), whole, level_dbm, dut, limits)


def _is_named(dut: Device, name: str, serial: str) -> bool:
    return dut.serial == serial if serial else dut.name == name


def _termination(given: object, z0_ohm: float | None) -> Termination:
    if isinstance(given, VswrSection):
        return Vswr(given.vswr, given.distribution)
    return KnownReflection(read_named(given, 1, z0_ohm)) if isinstance(given, NetworkPath) else None

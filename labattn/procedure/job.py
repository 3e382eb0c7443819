"""A plan with its files read and its choices checked: all that can be known before an instrument is touched."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from labattn.comparison.alignment import require_cover, require_passive, resample
from labattn.comparison.inputs import KnownReflection, Termination, Vswr
from labattn.errors import InputError
from labattn.files.network import read_network
from labattn.physics.arrays import Floats, SParameters
from labattn.plan.bench import SourceSection, VswrSection
from labattn.plan.model import Plan
from labattn.records.journal import SweepName
from labattn.uncertainty.model import Route
from labattn.uncertainty.specs import Figures

_OTHER_ROUTES = "a .s1p file, or {vswr: 1.5, distribution: disk}"


@dataclass(frozen=True, eq=False)
class Job:
    plan: Plan
    files: Mapping[str, SParameters]
    """Of "reference", "source", "load", and "before_dut", "after_dut" and "through" for de-embedding."""
    figures: Figures

    @property
    def planned_hz(self) -> Floats | None:
        """None where the plan takes the analyser's own sweep."""
        return None if self.plan.sweep == "analyser" else self.plan.sweep.frequency_hz()

    @property
    def z0_ohm(self) -> float:
        return self.plan.bench.vna.impedance_ohm

    @property
    def generator(self) -> SourceSection | None:
        """None where the analyser is the source."""
        return None if self.plan.bench.source == "vna" else self.plan.bench.source

    @property
    def pad_db(self) -> float:
        return (self.generator and self.generator.pad_db) or 0.0

    @property
    def dwell_s(self) -> float:
        return (self.generator or SourceSection()).dwell_s

    @property
    def p1_passes(self) -> int:
        return 2 if self.plan.recheck else 1

    @property
    def switched(self) -> bool:
        return self.plan.bench.switch is not None

    @property
    def has_reference(self) -> bool:
        return self.switched or self.plan.reference is not None

    def route(self, name: str) -> Route:
        """How ΓG ("source") or ΓL ("load") becomes known."""
        given = getattr(self.plan.bench.reflections, name)
        if name in self.files:
            return "file"
        if isinstance(given, VswrSection):
            return "vswr"
        if given == "sensor":
            return "sensor"
        return "source-match" if name == "source" and not self.generator else "measured"

    def to_take(self) -> list[SweepName]:
        """What the instruments must supply before any power is read, in order."""
        reflections: list[SweepName] = ["load", "source"]
        names = [name for name in reflections if self.route(name) not in ("file", "vswr")]
        return [*names, "dut", "reference"] if self.has_reference and "reference" not in self.files else [*names, "dut"]

    def termination(self, name: str, data: Mapping[str, SParameters]) -> Termination:
        given, route = getattr(self.plan.bench.reflections, name), self.route(name)
        if route == "vswr":
            return Vswr(given.vswr, given.distribution)
        return KnownReflection(data[name], route, self.pad_db if (name, route) == ("source", "measured") else None)

    def check_files_cover(self, frequency_hz: Floats) -> None:
        for name, data in self.files.items():
            require_cover(data, frequency_hz)
            if name in ("source", "load"):
                require_passive(data, frequency_hz, resample(data, frequency_hz, self.z0_ohm)[:, 0, 0])
        for key in self.figures.declared:
            self.figures.u(key, frequency_hz)


def load_job(plan: Plan, supplied: Mapping[str, SParameters] | None = None) -> Job:
    """`supplied` takes the place of files that the plan does not name."""
    bench = plan.bench
    named = {"reference": plan.reference, "source": bench.reflections.source, "load": bench.reflections.load}
    if bench.switch and bench.switch.deembed:
        named |= dict(bench.switch.deembed)
    files = {
        name: read_network(path, 1 if name in ("source", "load") else 2)
        for name, path in named.items()
        if isinstance(path, Path)
    }
    job = Job(plan, {**(supplied or {}), **files}, bench.figures())
    _check_routes(job)
    if (frequency_hz := job.planned_hz) is not None:
        job.check_files_cover(frequency_hz)
    return job


def _check_routes(job: Job) -> None:
    if switch := job.plan.bench.switch:
        if switch.paths is None:
            raise InputError(
                "switch.paths is missing: give the switch positions for vna_through, vna_dut, meter_through and "
                "meter_dut"
            )
        if job.plan.reference not in (None, "measure"):
            raise InputError("reference: on a switched bench the through path is the reference; leave this key out")
        for name in ("source", "load"):
            if job.route(name) not in ("file", "vswr"):
                raise InputError(
                    f"reflections.{name}: on a switched bench it cannot be measured, since it must hold at the inner "
                    f"switch's common port. Give {_OTHER_ROUTES}."
                )
    if job.route("source") == "measured" and not job.pad_db:
        raise InputError(
            "reflections.source: `measure` needs a fixed pad that stays on the source (source.pad), because a "
            f"generator's reflection changes when its RF comes on. Fit a pad of 10 to 20 dB, or give {_OTHER_ROUTES}, "
            "or use `source: vna`."
        )

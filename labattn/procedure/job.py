"""A plan with its files read and its choices checked: all that can be known before an instrument is touched."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labattn.comparison.alignment import require_cover, require_passive, resample
from labattn.comparison.inputs import splitter_reflection
from labattn.errors import InputError
from labattn.physics.arrays import Floats, SParameters
from labattn.physics.conversions import wave_db
from labattn.plan.bench import MANUAL, SourceSection, VswrSection
from labattn.plan.model import Plan
from labattn.plan.network_file import NetworkPath, read_named
from labattn.procedure.items import Item, items_of
from labattn.uncertainty.model import Route
from labattn.uncertainty.specs import Figures

_OTHER_ROUTES = "a .s1p file, or {vswr: 1.5, distribution: disk}"
_PORTS = {"source": 1, "load": 1, "splitter": 3}


@dataclass(frozen=True, eq=False)
class Job:
    plan: Plan
    items: tuple[Item, ...]
    files: Mapping[str, SParameters]
    """Of "reference", "source", "load", "splitter", each item's `sweep_name`, and the paths of a switched bench."""
    figures: Figures

    @property
    def planned_hz(self) -> Floats | None:
        """None where the plan takes the VNA's own sweep."""
        return None if self.plan.sweep == "analyser" else self.plan.sweep.frequency_hz()

    @property
    def z0_ohm(self) -> float:
        return self.plan.bench.vna.impedance_ohm

    @property
    def generator(self) -> SourceSection | None:
        """None where the VNA is the source."""
        return None if self.plan.bench.source == "vna" else self.plan.bench.source

    @property
    def pad_db(self) -> float:
        return (self.generator and self.generator.pad_db) or 0.0

    @cached_property
    def splitter_loss_db(self) -> float:
        """The least loss from the source to the test port, which the source makes up for."""
        splitter = self.files.get("splitter")
        return round(-float(wave_db(splitter.s[:, 1, 0]).max()), 2) if splitter else 0.0

    @property
    def output_dbm(self) -> float:
        """What the source is set to."""
        return self.plan.level_dbm + self.pad_db + self.splitter_loss_db

    def feed_db(self, port: int, frequency_hz: Floats) -> Floats:
        """The level at the splitter's test port (2) or monitor port (3), over the plan's."""
        if not (splitter := self.files.get("splitter")):
            return np.zeros(frequency_hz.shape)
        gain_db = np.interp(frequency_hz, splitter.frequency_hz, wave_db(splitter.s[:, port - 1, 0]))
        return np.asarray(gain_db + self.splitter_loss_db)

    @property
    def dwell_s(self) -> float:
        return (self.generator or SourceSection()).dwell_s

    @property
    def switched(self) -> bool:
        return self.plan.bench.switch is not None

    @property
    def has_states(self) -> bool:
        return bool(self.plan.dut.states)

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
        if name == "source" and "splitter" in self.files:
            return "splitter"
        return "source-match" if name == "source" and not self.generator else "measured"

    def check_files_cover(self, frequency_hz: Floats) -> None:
        for name, data in self.files.items():
            require_cover(data, frequency_hz)
            if name in ("source", "load"):
                require_passive(data, frequency_hz, resample(data, frequency_hz, self.z0_ohm)[:, 0, 0])
        for key in self.figures.declared:
            self.figures.u(key, frequency_hz)


def load_job(plan: Plan, supplied: Mapping[str, SParameters] | None = None) -> Job:
    """`supplied` takes the place of files that the plan does not name."""
    bench, items = plan.bench, items_of(plan)
    named = {
        "reference": plan.reference,
        "source": bench.reflections.source,
        "load": bench.reflections.load,
        "splitter": bench.splitter,
        **dict((bench.switch and bench.switch.deembed) or {}),
    }
    z0_ohm = bench.vna.impedance_ohm
    named |= {item.sweep_name: item.device.network_file for item in items}
    files = {
        name: read_named(given, _PORTS.get(name, 2), z0_ohm)
        for name, given in named.items()
        if isinstance(given, NetworkPath)
    }
    job = Job(plan, items, {**(supplied or {}), **files}, bench.figures())
    for check in (_check_switch, _check_without_vna, _check_monitor, _check_source):
        check(job)
    if (frequency_hz := job.planned_hz) is not None:
        job.check_files_cover(frequency_hz)
    return job


def _check_switch(job: Job) -> None:
    plan, switch = job.plan, job.plan.bench.switch
    if switch is None:
        return
    if switch.paths is None:
        raise InputError(
            "switch.paths is missing: give the switch positions for vna_through, vna_dut, meter_through and meter_dut"
        )
    if plan.reference not in (None, "measure"):
        raise InputError("reference: on a switched bench the through path is the reference; leave this key out")
    needs_hands = {
        "duts": plan.duts,
        "dut.states": plan.dut.states,
        "repeats": plan.repeats > 1,
        "dut.file": plan.dut.file,
        "dut.vswr": plan.dut.vswr,
        "driver: manual": MANUAL in (plan.bench.meter.driver, job.generator and job.generator.driver),
    }
    if key := next((key for key, given in needs_hands.items() if given), None):
        raise InputError(
            f"`{key}` needs a bench that is connected by hand. A switched bench measures the one DUT that stays in its "
            "path; take `switch` out of the bench file."
        )
    for name in ("source", "load"):
        if job.route(name) not in ("file", "vswr"):
            raise InputError(
                f"reflections.{name}: on a switched bench it cannot be measured, since it must hold at the inner "
                f"switch's common port. Give {_OTHER_ROUTES}."
            )


def _check_without_vna(job: Job) -> None:
    plan = job.plan
    if plan.bench.has_vna:
        return
    if not all(item.device.file or item.device.vswr for item in job.items):
        raise InputError(
            "The bench has no VNA to sweep the DUT. Give its S-parameters as `dut.file`, or its VSWR as `dut.vswr` for "
            "a run on the power meter alone."
        )
    for key, needs_vna, advice in (
        ("source", not job.generator, "name a generator"),
        ("sweep", plan.sweep == "analyser", "give the frequencies"),
        ("reference", plan.reference == "measure", "give the adapter's .s2p file"),
        ("reflections.source", job.route("source") == "measured", f"give {_OTHER_ROUTES}"),
        ("reflections.load", job.route("load") == "measured", f"give {_OTHER_ROUTES}"),
    ):
        if needs_vna:
            raise InputError(f"{key}: this needs a VNA, and the bench has none; {advice}")


def _check_monitor(job: Job) -> None:
    bench = job.plan.bench
    if bench.splitter and not bench.monitor:
        raise InputError("splitter: its source match holds only if each reading is divided by a `monitor` sensor's")
    if not bench.monitor:
        return
    if "splitter" not in job.files:
        raise InputError("monitor: give the .s3p file of the splitter that it is on, as `splitter`")
    if bench.reflections.source != "measure":
        raise InputError("reflections.source: with a splitter, ΓG comes from the splitter's file; leave this key out")
    splitter_reflection(job.files["splitter"])
    if MANUAL in (bench.meter.driver, bench.monitor.driver):
        raise InputError("monitor: the two sensors must be read at the same time, so neither meter can be `manual`")
    if bench.monitor.resource and bench.monitor.resource == bench.meter.resource:
        raise InputError(
            "monitor.resource: this is the first meter's address. For its other channel, give only `channel`."
        )
    shares_meter = not bench.monitor.has_own_meter and "channel" in bench.monitor.model_fields_set
    if shares_meter and bench.monitor.channel == bench.meter.channel:
        raise InputError(f"monitor.channel: the test sensor is on channel {bench.meter.channel}; name the other")


def _check_source(job: Job) -> None:
    if job.route("source") == "measured" and not job.pad_db:
        raise InputError(
            "reflections.source: `measure` needs a fixed pad that stays on the source (source.pad), because a "
            f"generator's reflection changes when its RF comes on. Fit a pad of 10 to 20 dB, or give {_OTHER_ROUTES}, "
            "or use `source: vna`."
        )

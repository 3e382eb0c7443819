"""Sets the simulator up for a plan, and starts it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import cast, get_args

import numpy as np

import labattn_sim as sim
from labattn.bench import truth
from labattn.bench.connect import check_drivers, driver_role, key_of, linked
from labattn.bench.defaults import with_resources, with_simulated_defaults
from labattn.bench.devices import true_devices
from labattn.bench.hidden_errors import error_figures, figure_of
from labattn.bench.virtual_operator import VirtualOperator
from labattn.errors import InputError
from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Floats, SParameters
from labattn.physics.interpolation import covers
from labattn.plan.bench import VswrSection
from labattn.plan.dut import setting_db
from labattn.plan.model import Plan
from labattn.plan.network_file import NetworkPath, read_named
from labattn.procedure.connecting import SWITCH_PATHS
from labattn.procedure.job import load_job
from labattn.procedure.operator import Prompt

FAULTS: tuple[str, ...] = get_args(sim.Fault)

_DEFAULT_SWEEP_HZ = np.linspace(100e6, 18.1e9, 19)
_DEFAULT_DRIVE_DBM = -10.0


@dataclass(frozen=True)
class Conditions:
    seed: int = 0
    ideal: bool = False
    fault: str | None = None
    real_time: bool = False

    def __post_init__(self) -> None:
        if self.fault is not None and self.fault not in FAULTS:
            raise InputError(f"--fault: '{self.fault}' is none of {', '.join(FAULTS)}")
        if not isinstance(self.seed, int | np.integer) or self.seed < 0:
            raise InputError(f"--seed: {self.seed!r} is not a whole number of 0 or more")


class SimulatedBench:
    """Checks all its input when it is made; nothing listens until `running`."""

    def __init__(self, plan: Plan, conditions: Conditions) -> None:
        check_drivers(plan)
        plan = with_simulated_defaults(plan, real_time=conditions.real_time)
        for role, section in linked(plan).items():
            if section.driver not in sim.FAMILIES[driver_role(role)]:
                raise InputError(f"bench: {key_of(role)}.driver: there is no emulator of '{section.driver}'")
        self._plan, self._conditions = plan, conditions
        self._z0_ohm, self._figures = plan.bench.vna.impedance_ohm, plan.bench.figures()
        self._calibrated_hz, self._needed_hz = _frequencies(plan)
        self.supplied: dict[str, SParameters] = {}
        """The files of ΓG, ΓL and the splitter that the bench cannot measure and the plan does not name."""
        self._setup = self._build()
        self.job = load_job(plan, self.supplied)

    @contextmanager
    def running(self) -> Iterator[tuple[sim.Simulator, Plan]]:
        """Yield the simulator, and the plan with its addresses."""
        with sim.Simulator(self._setup) as simulator:
            yield simulator, with_resources(self._plan, simulator.resources)

    @staticmethod
    def virtual_operator(simulator: sim.Simulator, prompt: Prompt | None, *, quiet: bool) -> Prompt:
        return VirtualOperator(simulator, prompt, quiet=quiet)

    def _build(self) -> sim.Setup:
        plan, bench, conditions, simulation = self._plan, self._plan.bench, self._conditions, self._plan.simulation
        generator = None if bench.source == "vna" else bench.source
        dut, *more_duts = true_devices(plan, self._two_port)
        return sim.Setup(
            dut=dut,
            more_duts=more_duts,
            states_db=[setting_db(state) for state in plan.dut.states],
            attenuator_family=plan.control.driver if plan.control else None,
            attenuator_model=plan.control.model if plan.control else "",
            monitor=self._monitor(),
            source=self._reflection("source", sim.circuits.default_source),
            load=self._reflection("load", sim.circuits.default_load),
            calibrated_hz=self._calibrated_hz,
            reference=self._reference(),
            analyser_family=bench.vna.driver if bench.has_vna else None,
            analyser_channel=bench.vna.channel,
            analyser_level_dbm=_DEFAULT_DRIVE_DBM if simulation.drive_dbm is None else simulation.drive_dbm,
            meter_family=str(bench.meter.driver),
            meter_channel=bench.meter.channel,
            source_family=generator.driver if generator else None,
            pad_db=(generator and generator.pad_db) or 0.0,
            level_dbm=plan.level_dbm,
            level_error_db=simulation.level_error_db,
            cable_loss_db=simulation.cable_loss_db,
            switch=self._switch(),
            errors=None if conditions.ideal else error_figures(self._figures, self._needed_hz),
            seed=int(conditions.seed),
            bench_seed=simulation.bench_seed,
            fault=cast(sim.Fault | None, conditions.fault),
            fault_after_readings=min(2, len(self._needed_hz) // 2),
            real_time=conditions.real_time,
        )

    def _reference(self) -> truth.Response | None:
        reference = self._plan.simulation.reference or self._plan.reference
        if isinstance(reference, NetworkPath):
            return self._two_port(reference)
        return sim.circuits.adapter if reference else None

    def _generator(self, name: str) -> np.random.Generator:
        """For an error that lasts from run to run."""
        bench_seed = self._plan.simulation.bench_seed
        return np.random.default_rng([self._conditions.seed if bench_seed is None else bench_seed, *name.encode()])

    def _monitor(self) -> sim.MonitorSetup | None:
        bench = self._plan.bench
        if not bench.monitor:
            return None
        splitter: truth.Response = sim.circuits.splitter
        if bench.splitter:
            splitter = truth.from_file(bench.splitter, 3, self._needed_hz, self._z0_ohm)
        else:
            label = "the simulator's splitter.s3p"
            self.supplied["splitter"] = truth.tabulate(splitter, self._needed_hz, self._z0_ohm, label)
        if not self._conditions.ideal:
            u = figure_of(self._figures, "reflections.splitter", self._needed_hz)
            splitter = truth.with_errors_in_each(splitter, 3, u, self._generator("splitter"))
        family = bench.monitor.driver if bench.monitor.has_own_meter else None
        return sim.MonitorSetup(splitter, sim.circuits.default_monitor, family, bench.monitor.channel)

    def _two_port(self, given: NetworkPath) -> truth.Response:
        return truth.from_file(given, 2, self._needed_hz, self._z0_ohm)

    def _reflection(self, name: str, default: truth.Response) -> truth.Response:
        """The plan's `simulation` if it says; else something that the bench file describes as well as it claims."""
        plan, ideal = self._plan, self._conditions.ideal
        true_path, stated = getattr(plan.simulation, name), getattr(plan.bench.reflections, name)
        generator = self._generator(name)

        def as_a_file_has_it(response: truth.Response) -> truth.Response:
            u = figure_of(self._figures, f"reflections.{name}_file", self._needed_hz)
            return response if ideal else truth.with_error(response, u, generator)

        if true_path:
            found = truth.from_file(true_path, 1, self._needed_hz, self._z0_ohm)
        elif isinstance(stated, NetworkPath):
            found = as_a_file_has_it(truth.from_file(stated, 1, self._needed_hz, self._z0_ohm))
        elif isinstance(stated, VswrSection):
            found = truth.from_vswr(stated, generator, ideal=ideal)
        else:
            found = default
        unmeasurable = (plan.bench.switch or not plan.bench.has_vna) and not (plan.bench.monitor and name == "source")
        if unmeasurable and name not in plan.bench.reflections.model_fields_set:
            label = f"the simulator's {name}.s1p"
            self.supplied[name] = truth.tabulate(as_a_file_has_it(found), self._needed_hz, self._z0_ohm, label)
        return found

    def _switch(self) -> sim.SwitchSetup | None:
        if not (switch := self._plan.bench.switch):
            return None
        if switch.deembed:
            paths = [self._two_port(getattr(switch.deembed, name)) for name in ("through", "before_dut", "after_dut")]
        elif self._conditions.ideal:
            paths = [sim.circuits.transparent] * 3
        else:
            paths = [sim.circuits.through_path, sim.circuits.path_before_dut, sim.circuits.path_after_dut]
        positions = {connection: getattr(switch.paths, key) for connection, key in SWITCH_PATHS.items()}
        return sim.SwitchSetup(str(switch.driver), positions, *paths)


def _frequencies(plan: Plan) -> tuple[Floats, Floats]:
    """Return those of the analyser's calibration, and those that the run will use."""
    calibrated_hz = plan.simulation.calibrated.frequency_hz() if plan.simulation.calibrated else None
    band_hz = np.array(sim.RANGE_HZ)
    if plan.sweep != "analyser":
        needed_hz = plan.sweep.frequency_hz()
    elif calibrated_hz is not None:
        needed_hz = calibrated_hz
    elif isinstance(first := next(iter(plan.simulation.duts), plan.simulation.dut), NetworkPath):
        own_hz = read_named(first, 2).frequency_hz
        needed_hz = own_hz[inside] if (inside := covers(band_hz, own_hz)).any() else own_hz
    else:
        needed_hz = _DEFAULT_SWEEP_HZ
    calibrated_hz = needed_hz if calibrated_hz is None else calibrated_hz
    for key, frequency_hz in (("sweep", needed_hz), ("simulation.calibrated", calibrated_hz)):
        if not (inside := covers(band_hz, frequency_hz)).all():
            raise InputError(
                f"{key}: {format_frequency(frequency_hz[~inside][0])} is outside the simulated bench's range, "
                f"{format_frequency(band_hz[0])} to {format_frequency(band_hz[1])}"
            )
    return calibrated_hz, needed_hz

"""Sets the simulator up for a plan, and starts it. No other module of labattn knows of it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import cast, get_args

import numpy as np

import labattn_sim as sim
from labattn.bench import truth
from labattn.bench.connect import check_drivers, key_of
from labattn.bench.defaults import with_resources, with_simulated_defaults
from labattn.errors import InputError
from labattn.files.network import read_network
from labattn.files.quantities import format_frequency
from labattn.physics.arrays import Floats, SParameters
from labattn.physics.conversions import DB_PER_NEPER
from labattn.physics.interpolation import covers
from labattn.plan.bench import Bench, VswrSection
from labattn.plan.model import Plan, SimulatedPad
from labattn.procedure.job import load_job
from labattn.procedure.operator import Connection, Operator
from labattn.procedure.preflight import sections
from labattn.procedure.sitting import SWITCH_PATHS
from labattn.uncertainty.specs import Figures

FAULTS: tuple[str, ...] = get_args(sim.Fault)
CONNECTIONS: tuple[Connection, ...] = get_args(Connection)

_DEFAULT_SWEEP_HZ = np.linspace(100e6, 18.1e9, 19)
_DEFAULT_LOSS_DB = 10.0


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


class VirtualOperator(Operator):
    def __init__(self, simulator: sim.Simulator, *, quiet: bool) -> None:
        super().__init__(quiet=quiet)
        self._simulator = simulator

    def connect(self, connection: Connection, instruction: str) -> None:
        self.say(f"RF is off. {instruction} (Done by the virtual operator.)")
        self._simulator.connect(connection)


class SimulatedBench:
    """Checks all its input when it is made; nothing listens until `running`."""

    def __init__(self, plan: Plan, conditions: Conditions) -> None:
        check_drivers(plan.bench)
        bench = with_simulated_defaults(plan.bench, real_time=conditions.real_time)
        for role, section in sections(bench).items():
            if section.driver not in sim.FAMILIES[role]:
                raise InputError(f"bench: {key_of(role)}.driver: there is no emulator of '{section.driver}'")
        self._plan, self._conditions = plan.model_copy(update={"bench": bench}), conditions
        self._z0_ohm, self._figures = bench.vna.impedance_ohm, bench.figures()
        self._calibrated_hz, self._needed_hz = _frequencies(plan)
        self._supplied: dict[str, SParameters] = {}
        self._setup = self._build()
        self.job = load_job(self._plan, self._supplied)

    @property
    def supplied(self) -> dict[str, SParameters]:
        """The files of ΓG and ΓL that a switched bench needs and the plan does not name."""
        return self._supplied

    @contextmanager
    def running(self) -> Iterator[tuple[sim.Simulator, Bench]]:
        """Yield the simulator, and the bench with its addresses."""
        with sim.Simulator(self._setup) as simulator:
            addresses = {key_of(role): name for role, name in simulator.resources.items()}
            yield simulator, with_resources(self._plan.bench, addresses)

    def _build(self) -> sim.Setup:
        plan, bench, conditions = self._plan, self._plan.bench, self._conditions
        dut = plan.simulation.dut or SimulatedPad.model_construct(loss_db=_DEFAULT_LOSS_DB)
        reference = plan.simulation.reference or plan.reference
        generator = None if bench.source == "vna" else bench.source
        return sim.Setup(
            dut=self._two_port(dut) if isinstance(dut, Path) else sim.circuits.pad(dut.loss_db),
            source=self._reflection("source", sim.circuits.default_source),
            load=self._reflection("load", sim.circuits.default_load),
            calibrated_hz=self._calibrated_hz,
            reference=self._two_port(reference)
            if isinstance(reference, Path)
            else sim.circuits.adapter
            if reference
            else None,
            analyser_family=str(bench.vna.driver),
            analyser_channel=bench.vna.channel,
            meter_family=str(bench.meter.driver),
            meter_channel=bench.meter.channel,
            source_family=generator.driver if generator else None,
            pad_db=(generator and generator.pad_db) or 0.0,
            level_dbm=plan.level_dbm,
            switch=self._switch(),
            errors=None if conditions.ideal else _error_figures(self._figures, self._needed_hz),
            seed=int(conditions.seed),
            bench_seed=plan.simulation.bench_seed,
            fault=cast(sim.Fault | None, conditions.fault),
            fault_after_readings=min(2, len(self._needed_hz) // 2),
            real_time=conditions.real_time,
        )

    def _two_port(self, path: Path) -> truth.Response:
        return truth.from_file(path, 2, self._needed_hz, self._z0_ohm)

    def _reflection(self, name: str, default: truth.Response) -> truth.Response:
        """The plan's `simulation` if it says; else something that the bench file describes as well as it claims."""
        plan, ideal = self._plan, self._conditions.ideal
        true_path, stated = getattr(plan.simulation, name), getattr(plan.bench.reflections, name)
        lasting = self._conditions.seed if plan.simulation.bench_seed is None else plan.simulation.bench_seed
        generator = np.random.default_rng([lasting, *name.encode()])

        def as_a_file_has_it(response: truth.Response) -> truth.Response:
            u = _figure(self._figures, f"reflections.{name}_file", self._needed_hz)
            return response if ideal else truth.with_error(response, u, generator)

        if true_path:
            found = truth.from_file(true_path, 1, self._needed_hz, self._z0_ohm)
        elif isinstance(stated, Path):
            found = as_a_file_has_it(truth.from_file(stated, 1, self._needed_hz, self._z0_ohm))
        elif isinstance(stated, VswrSection):
            found = truth.from_vswr(stated, generator, ideal=ideal)
        else:
            found = default
        if plan.bench.switch and name not in plan.bench.reflections.model_fields_set:
            label = f"the simulator's {name}.s1p"
            self._supplied[name] = truth.tabulate(as_a_file_has_it(found), self._needed_hz, self._z0_ohm, label)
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
    elif isinstance(plan.simulation.dut, Path):
        own_hz = read_network(plan.simulation.dut, 2).frequency_hz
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


def _figure(figures: Figures, key: str, needed_hz: Floats, scale: float = 1.0) -> Callable[[Floats], Floats]:
    return lambda frequency_hz: scale * figures.u(key, np.minimum(frequency_hz, needed_hz[-1]))


def _error_figures(figures: Figures, needed_hz: Floats) -> sim.ErrorFigures:
    def u(key: str, scale: float = 1.0) -> Callable[[Floats], Floats]:
        return _figure(figures, key, needed_hz, scale)

    def zero(path: str) -> Callable[[Floats], Floats]:
        return lambda at_hz: np.hypot(u(f"meter.zero_set_{path}")(at_hz), u(f"meter.zero_drift_{path}")(at_hz))

    return sim.ErrorFigures(
        path_change_dbm=figures.path_change_dbm,
        sensor_linearity_db=u("meter.linearity"),
        sensor_linearity_across_db=u("meter.linearity_across"),
        sensor_linearity_per_db=u("meter.linearity_per_10_db", 1 / 10),
        compression_db_per_w=u("meter.compression", 1 / 0.1),
        meter_linearity_db=u("meter.instrument_linearity"),
        path_step_db=u("meter.range_change"),
        noise_low_w=u("meter.noise_low"),
        noise_high_w=u("meter.noise_high"),
        zero_low_w=zero("low"),
        zero_high_w=zero("high"),
        resolution_db=u("meter.resolution", np.sqrt(12)),
        leakage=u("meter.leakage"),
        isolation=u("meter.isolation"),
        harmonics=u("source.harmonics"),
        sensor_detects_peaks=figures.sensor == "diode",
        source_drift_db=u("source.drift"),
        source_repeatability_db=u("source.repeatability"),
        monitor_drift_db=u("monitor.drift"),
        dut_stability_db=u("dut.stability"),
        attenuator_db=u("attenuator.repeatability"),
        source_rf_change=u("source.rf_on_change"),
        source_match_term=u("reflections.source_match_term"),
        sensor_own_reflection=u("reflections.sensor"),
        connector_db=u("connector.repeatability"),
        connector_reflection=u("connector.reflection"),
        directivity=u("vna.directivity"),
        source_match=u("vna.source_match"),
        load_match=u("vna.load_match"),
        crosstalk=u("vna.crosstalk"),
        reflection_tracking=u("vna.reflection_tracking", 1 / DB_PER_NEPER),
        transmission_tracking=u("vna.transmission_tracking", 1 / DB_PER_NEPER),
        analyser_linearity_db=u("vna.linearity"),
        analyser_linearity_per_db=u("vna.linearity_per_10_db", 1 / 10),
        noise_floor=u("vna.noise_floor"),
        analyser_drift_db=u("vna.drift"),
        cable_db=u("vna.cable"),
        trace_noise_db=u("vna.trace_noise"),
    )

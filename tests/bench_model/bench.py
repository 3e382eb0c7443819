"""A seeded bench: a scenario goes in, and the truth comes out with the files that a user would have."""

from dataclasses import dataclass
from zlib import crc32

import numpy as np

from . import devices
from .data_sheets import (
    GOOD,
    LABORATORY,
    MULTI_PATH,
    STEP_REPEATABILITY_DB,
    TOP_HZ,
    Connectors,
    Sensor,
    Source,
    Vna,
)
from .instruments import DB_PER_NEPER, Analyser, PowerSensor, echo, joint, magnitude
from .network import (
    Z0,
    attenuation_db,
    cascade,
    impedance,
    input_ohm,
    load_volts,
    series,
    splitter_volts,
    tee,
    turned,
)

FAULTS = {
    "loose-connector": 0.5,  # dB at the top frequency in P2's connection; its resonance is twice as deep
    "loose-at-vna": 0.5,  # the same, while the VNA sweeps the device
    "compressed-receiver": 0.4,  # dB at the level of the calibration thru
    "heated-pad": 0.4,  # dB more loss under the source's power than under the VNA's
    "source-warming": 0.4,  # dB by which the level falls between P1 and P2
    "stale-calibration": 6.0,  # times the residual errors and drift
    "harmonic": -25.0,  # dBc, whatever the data sheet says
    "wrong-reflection": None,  # source.s1p is of another generator, with no pad
    "dut-reversed": None,
    "dut-missing": None,
    "unstated-adapter": None,  # P1 is read through an adapter, and nobody says so
    "offset": 0.4,  # dB more loss in every P2
    "point-offset": 0.6,  # dB more loss in one P2
}
"""Each with its usual size, which is our estimate."""


@dataclass(frozen=True)
class Scenario:
    device: object
    sensor: Sensor = MULTI_PATH
    vna: Vna = LABORATORY
    connectors: Connectors = GOOD
    source: Source = Source()  # noqa: RUF009
    level_dbm: float = 0.0
    """About what the sensor gets for P1."""
    averages: int = 16
    start_hz: float = 0.5e9
    points: int = 21
    reference: object = None
    """What P1 is read through: an `Adapter`, or the datum state of a `StepAttenuator`."""
    repeats: int = 1
    reconnected: bool = True
    """Whether each repeat remakes the joints."""
    monitor: bool = False
    """A splitter takes the place of the source's pad, with a second sensor of the same type."""
    fault: str | None = None
    fault_size: float | None = None
    fault_point: int | None = None
    """Where a `point-offset` is; by default anywhere."""


@dataclass(frozen=True)
class Run:
    scenario: Scenario
    frequency_hz: np.ndarray
    truth_db: np.ndarray
    """The device's own attenuation."""
    reference_db: np.ndarray
    """The reference's own attenuation, or zero."""
    networks: dict
    """S as the VNA found it, by the stem of its file."""
    readings: dict
    """By column, with a row for each repeat."""

    def write(self, folder):
        """Return the paths by stem: `dut`, `readings`, `load`, `source` or `splitter`, and perhaps `reference`."""
        paths = {"readings": folder / "readings.csv"}
        columns = [np.tile(self.frequency_hz, self.scenario.repeats), *map(np.ravel, self.readings.values())]
        lines = [",".join("" if np.isnan(x) else f"{x:.12g}" for x in row) for row in zip(*columns, strict=True)]
        paths["readings"].write_text("\n".join([",".join(["frequency_hz", *self.readings]), *lines, ""]))
        for stem, s in self.networks.items():
            ports = s.shape[-1]
            # Touchstone lists a two-port by columns on one line, and a three-port by rows, one to a line.
            rows = s.transpose(0, 2, 1).reshape(-1, 1, 4) if ports == 2 else s
            lines = [
                f"{hz:.12g} " + "\n".join(" ".join(f"{x.real:.12g} {x.imag:.12g}" for x in row) for row in point)
                for hz, point in zip(self.frequency_hz, rows, strict=True)
            ]
            paths[stem] = folder / f"{stem}.s{ports}p"
            paths[stem].write_text("\n".join(["# Hz S RI R 50", *lines, ""]))
        return paths


def simulate(scenario, seed):
    """A seed is one bench and one specimen of the device. Adding a fault leaves every other draw as it was."""
    return _Bench(scenario, seed).run()


def _loose_joint(frequency_hz, rng, size_db):
    """An outer contact that has opened: a resistance that grows with frequency, a gap, and a resonant cavity."""
    ohm, centre_hz = 2 * Z0 * (10 ** (size_db / 20) - 1), rng.uniform(0.4, 0.95) * TOP_HZ
    cavity = 2 * ohm / (1 + 15j * (frequency_hz / centre_hz - centre_hz / frequency_hz))
    return series(ohm * (1 + 0.5j) * frequency_hz / TOP_HZ + cavity)


class _Bench:
    """Arrays have a row for the fundamental and one for the second harmonic."""

    def __init__(self, scenario, seed):
        self.scenario, self.seed = scenario, seed
        if scenario.fault not in (None, *FAULTS):
            raise ValueError(f"{scenario.fault!r} is not one of {', '.join(FAULTS)}")
        self.hz = hz = np.linspace(scenario.start_hz, TOP_HZ, scenario.points) * [[1], [2]]
        self.thru = series(0 * hz)
        self.device = scenario.device.build(hz, self.rng("device"))
        self.stepped = isinstance(scenario.reference, devices.StepAttenuator)
        reference = devices.Adapter() if scenario.fault == "unstated-adapter" else scenario.reference
        self.reference = reference and reference.build(hz, self.rng("device" if self.stepped else "reference"))
        self.sensor, self.monitor = (
            PowerSensor(scenario.sensor, scenario.averages, hz, self.rng(name)) for name in ("sensor", "monitor")
        )
        self.splitter = devices.splitter(hz, self.rng("splitter"))

        source, rng = scenario.source, self.rng("source")
        self.bare = echo(hz, rng, source.reflection, least=0.6)
        self.rf_on_change = echo(hz, rng, [source.rf_on_change] * 3, least=0)
        self.pad = devices.Pad(source.pad_db, 1.15).build(hz, rng) if source.pad_db else self.thru
        self.drift_db = rng.uniform(-1, 1) * source.drift_db
        harmonic = magnitude(-self.size("harmonic", source.harmonic_dbc))
        flatness = 1 + echo(hz[0], rng, (0.03, 0.05, 0.08)).real
        peak_volts = np.sqrt(8 * Z0 * 10 ** (scenario.level_dbm / 10 - 3))
        peak_volts *= 2 if scenario.monitor else 10 ** (source.pad_db / 20)
        self.volts = peak_volts * np.stack([flatness, echo(hz[0], rng, [harmonic] * 3, least=0.6)])
        self.leak = echo(hz, rng, magnitude(source.isolation_db) * np.array([0.5, 0.8, 1]))

    def rng(self, part):
        return np.random.default_rng([self.seed, crc32(part.encode())])

    def size(self, fault, otherwise=0.0):
        if self.scenario.fault != fault:
            return otherwise
        return FAULTS[fault] if self.scenario.fault_size is None else self.scenario.fault_size

    def source_ohm(self, bare):
        return input_ohm(turned(self.pad), impedance(bare))

    def run(self):
        stated = self.scenario.reference is not None
        reference_db = attenuation_db((self.reference if stated else self.thru)[0])
        return Run(self.scenario, self.hz[0], attenuation_db(self.device[0]), reference_db, self.sweep(), self.read())

    def sweep(self):
        scenario = self.scenario
        faults = self.size("stale-calibration", 1.0), self.size("compressed-receiver")
        vna = Analyser(scenario.vna, scenario.connectors, self.hz[0], self.rng("vna"), *faults)
        joints = (vna.joint(), vna.joint()) if self.stepped else None
        loose = _loose_joint(self.hz[0], self.rng("fault"), self.size("loose-at-vna"))
        networks = {"dut": vna.two_port(loose @ self.device[0], joints), "load": vna.one_port(self.sensor.ohm[0])}
        if scenario.reference is not None:
            networks["reference"] = vna.two_port(self.reference[0], joints)
        if scenario.monitor:
            networks["splitter"] = vna.three_port(self.splitter[0])
        elif scenario.fault == "wrong-reflection":
            other = echo(self.hz[0], self.rng("fault"), scenario.source.reflection, least=0.8)
            networks["source"] = vna.one_port(impedance(other))
        else:
            networks["source"] = vna.one_port(self.source_ohm(self.bare)[0])
        return networks

    def connections(self):
        """Yield what is between the source and the sensor for P1 and for P2, for each repeat."""
        scenario, rng = self.scenario, self.rng("joints")
        device = {"dut-missing": self.thru, "dut-reversed": turned(self.device)}.get(scenario.fault, self.device)
        loose = _loose_joint(self.hz, self.rng("fault"), self.size("loose-connector"))
        device = cascade(loose, device, tee(self.size("heated-pad")))
        for repeat in range(scenario.repeats):
            if scenario.reconnected or not repeat:
                a, b, c, d = (joint(self.hz, rng, scenario.connectors) for _ in range(4))
            if self.stepped:
                contacts = series(2 * Z0 * rng.normal(0, STEP_REPEATABILITY_DB, 2) / DB_PER_NEPER)
                yield cascade(a, self.reference, contacts[0], b), cascade(a, device, contacts[1], b)
            else:
                yield a if self.reference is None else cascade(a, self.reference, b), cascade(c, device, d)

    def read(self):
        scenario, passes = self.scenario, []
        points = np.arange(scenario.points)
        for repeat, pair in enumerate(self.connections()):
            for second, chain in enumerate(pair):
                # A pass takes half of its time; the rest goes on making the next connection.
                passes_gone = 2 * repeat + second + points / scenario.points / 2
                passes.append(self.read_pass(chain, passes_gone))
        p, q = np.moveaxis(np.reshape(passes, (scenario.repeats, 2, 2, -1)), 2, 0)
        point = self.rng("fault").choice(points) if scenario.fault_point is None else scenario.fault_point
        readings = {
            "p1_dbm": p[:, 0],
            "p2_dbm": p[:, 1] - self.size("offset") - self.size("point-offset") * (points == point),
        }
        return readings | ({"q1_dbm": q[:, 0], "q2_dbm": q[:, 1]} if scenario.monitor else {})

    def read_pass(self, chain, passes_gone):
        elapsed = passes_gone / (2 * self.scenario.repeats)
        warmed = (1 - np.exp(-passes_gone / 4)) / (1 - np.exp(-1 / 4))  # 1 at the first P2
        volts = self.volts * 10 ** ((self.drift_db - self.size("source-warming")) * warmed / 20)
        bare = self.bare + self.rf_on_change
        if self.scenario.monitor:
            # The generator's match moves as it warms, too.
            source_ohm = impedance(bare * (1 + 0.02 * warmed))
            test, monitor = splitter_volts(self.splitter, source_ohm, chain, self.sensor.ohm, self.monitor.ohm)
            direct = 1 / 4
            monitor_dbm = self.monitor.read_dbm(volts * monitor, elapsed)
        else:
            test = load_volts(self.pad @ chain, impedance(bare), self.sensor.ohm)
            direct = magnitude(self.scenario.source.pad_db) / 2
            monitor_dbm = np.full(self.scenario.points, np.nan)
        return self.sensor.read_dbm(volts * (test + direct * self.leak), elapsed), monitor_dbm

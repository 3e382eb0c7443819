"""The U that each method reaches, and how often the truth lies within it, on the simulator and on the second model."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import yaml

import labattn
from labattn.api.init import CONFIGS
from labattn.physics.arrays import Floats
from labattn.physics.loss import TwoPort, attenuation_db
from labattn_sim import circuits

from .rows import Row, in_parallel

sys.path.append(str(Path(__file__).resolve().parents[2]))
model, sheets, devices, scoring = (
    import_module(f"tests.bench_model.{name}") for name in ("bench", "data_sheets", "devices", "scoring")
)

SPLITTER_BENCH = CONFIGS / "splitter-bench.yaml"
FREQUENCY_HZ = np.linspace(0.1e9, 18e9, 19)
WORN_BENCH = {
    "meter": {"sensor": "thermal"},
    "uncertainty": {
        "meter": {"linearity": "0.01 dB", "instrument_linearity": 0, "resolution": "0.001 dB"},
        "connector": {"repeatability": "0.03 dB"},
    },
}


@dataclass(frozen=True)
class Found:
    """Of the corrected attenuation."""

    error_db: Floats
    expanded_db: Floats
    verdict: str | None
    largest_term: str
    z: Floats
    """The residual over its standard uncertainty."""


@dataclass(frozen=True)
class Setting:
    """A pad of VSWR 1.1 on a simulated bench."""

    bench: Path | dict[str, Any] | None = None
    loss_db: float = 10
    level_dbm: float = 0
    repeats: int = 1
    averages: int = 16
    fault: str | None = None
    below_floor: str = "inconclusive"


OTHER_BENCHES = {
    "diode sensor, 20 dB": Setting({"meter": {"sensor": "diode"}}, 20),
    "thermal sensor near its floor, 25 dB": Setting({"meter": {"sensor": "thermal"}}, 25),
    "thermal sensor, 3 dB at +17 dBm": Setting({"meter": {"sensor": "thermal"}}, 3, 17),
    "handheld VNA, 50 dB": Setting({"vna": {"class": "handheld"}}, 50, 10),
    "85 dB of isolation, 55 dB": Setting({"uncertainty": {"meter": {"isolation": "85 dB"}}}, 55, 15),
    "4 averages, 45 dB": Setting(None, 45, averages=4),
}
"""On each of these, another term is the largest."""

REACH = {
    "default bench, 10 dB at -12 dBm": Setting(None, 10, -12),
    "default bench, 40 dB at +10 dBm": Setting(None, 40, 10),
    "default bench, 60 dB at +15 dBm, 256 averages": Setting(None, 60, 15, averages=256),
    "splitter bench, 10 dB at +10 dBm, 1 connection": Setting(SPLITTER_BENCH, 10, 10),
    "splitter bench, 10 dB at +10 dBm, 4 connections": Setting(SPLITTER_BENCH, 10, 10, 4),
    "splitter bench, 40 dB at +17 dBm, 4 connections, 1,024 averages": Setting(SPLITTER_BENCH, 40, 17, 4, 1024),
    "splitter bench, 60 dB, by the VNA alone": Setting(SPLITTER_BENCH, 60, 17, below_floor="analyser"),
}
SECOND_CHANNEL = {"monitor": {"channel": 2}}


def on_simulator(setting: Setting, seed: int) -> Found:
    in_file = setting.bench if isinstance(setting.bench, Path) else None
    with TemporaryDirectory() as folder:
        plan = {
            "bench": {} if in_file else setting.bench or {},
            "sweep": {"start": FREQUENCY_HZ[0], "stop": FREQUENCY_HZ[-1], "points": len(FREQUENCY_HZ)},
            "level": f"{setting.level_dbm} dBm",
            "repeats": setting.repeats,
            "averaging": setting.averages,
            "below_floor": setting.below_floor,
            "simulation": {"dut": {"loss": f"{setting.loss_db} dB", "vswr": 1.1}},
        }
        result = labattn.measure(
            plan, bench=in_file, simulate=True, seed=seed, fault=setting.fault, out=folder, report=False
        )
    return _found(result, attenuation_db(TwoPort.from_matrix(circuits.pad(setting.loss_db)(FREQUENCY_HZ))))


def splitter_on_model(seed: int) -> Found:
    """The model's VNA is given the data sheet that the bench file quotes."""
    vna = replace(
        sheets.LABORATORY,
        directivity_db=(43, 50, 50),
        source_match_db=(47, 47, 47),
        load_match_db=(35, 42, 42),
        reflection_tracking_db=(0.05, 0.09, 0.09),
        transmission_tracking_db=(0.03, 0.03, 0.03),
    )
    scenario = model.Scenario(devices.Pad(10, 1.1), sheets.THERMAL, vna, repeats=4, monitor=True)
    figures = yaml.safe_load(SPLITTER_BENCH.read_text(encoding="utf-8"))["uncertainty"]
    return _on_model(scenario, seed, bench=lambda _: {"meter": {"sensor": "thermal"}, "uncertainty": figures})


def worn_on_model(repeats: int, seed: int) -> Found:
    return _on_model(model.Scenario(devices.Pad(10), sheets.THERMAL, connectors=sheets.WORN, repeats=repeats), seed)


def _on_model(scenario: Any, seed: int, **options: Any) -> Found:
    run = model.simulate(scenario, seed)
    with TemporaryDirectory() as folder:
        repeats = "reconnected" if scenario.repeats > 1 else None
        return _found(scoring.compare(run, Path(folder), repeats=repeats, **options), run.truth_db)


def _found(result: Any, truth_db: Floats | float) -> Found:
    largest = max(result.outcome.budget, key=lambda line: float(np.nansum(line.u_corrected_db**2)))
    expanded_db = result.coverage_factor * result.u_corrected_db
    return Found(
        result.corrected_db - truth_db,
        expanded_db,
        result.verdict,
        largest.term,
        result.residual_db / result.u_residual_db,
    )


def median_u_db(runs: Sequence[Found]) -> float:
    return float(np.nanmedian([found.expanded_db for found in runs]))


def covered_percent(runs: Sequence[Found]) -> float:
    return 100 * float(np.mean([np.abs(found.error_db) <= found.expanded_db for found in runs]))


def rms_z(runs: Sequence[Found]) -> float:
    return float(np.sqrt(np.nanmean([found.z**2 for found in runs])))


def moved_by_drift(setting: Setting, seed: int) -> tuple[float, str | None]:
    """Return how far a fall of 0.3 dB in the source's level moves a monitored result, and the verdict."""
    steady, drifting = (on_simulator(replace(setting, fault=fault), seed) for fault in (None, "source-drift"))
    return float(np.abs(drifting.error_db - steady.error_db).max()), drifting.verdict


def rows(runs_each: int = 100) -> Iterator[Row]:
    def trials(work: Callable[[int], Found], runs: int = runs_each) -> list[Found]:
        return in_parallel(work, range(runs))

    def reached(name: str, runs: Sequence[Found], at_most: float = np.inf) -> Row:
        terms = [found.largest_term for found in runs]
        detail = f"{covered_percent(runs):.1f} % within U; largest term: {max(set(terms), key=terms.count)}"
        return Row(f"{name}: median U", median_u_db(runs), "dB", detail, at_most=at_most)

    benches: dict[str, Callable[[int], Found]] = {
        "simulator": partial(on_simulator, Setting(SPLITTER_BENCH, repeats=4)),
        "second bench": splitter_on_model,
    }
    for name, work in benches.items():
        runs, name = trials(work), f"{name}, splitter bench, 4 connections"
        yield reached(name, runs, at_most=0.02)
        yield Row(f"{name}: points within U", covered_percent(runs), "%", at_least=93, at_most=98)
        yield Row(
            f"{name}: good runs that fail", 100 * np.mean([run.verdict == "fail" for run in runs]), "%", at_most=1
        )

    for name, (setting, at_most) in {
        "splitter bench": (Setting(SPLITTER_BENCH), 0.005),
        "second channel at -12 dBm": (Setting(SECOND_CHANNEL, level_dbm=-12), 0.005),
        # The drift carries P2 across the sensor's change of path, and no monitor can take that out.
        "second channel at 0 dBm": (Setting(SECOND_CHANNEL), np.inf),
    }.items():
        moved_db, verdicts = zip(*in_parallel(partial(moved_by_drift, setting), range(runs_each // 10)), strict=True)
        yield Row(f"{name}: most that source drift moves a result", max(moved_db), "dB", at_most=at_most)
        passed = 100 * verdicts.count("pass") / len(verdicts)
        yield Row(f"{name}: runs with source drift that pass", passed, "%", at_least=95)

    for name, (once, eight) in {
        "simulator": [partial(on_simulator, Setting(WORN_BENCH, repeats=repeats)) for repeats in (1, 8)],
        "second bench": [partial(worn_on_model, repeats) for repeats in (1, 8)],
    }.items():
        one, many = trials(once), trials(eight)
        detail = f"{median_u_db(many):.3f} against {median_u_db(one):.3f} dB"
        yield Row(
            f"{name}, worn connectors: U of 8 over U of 1",
            median_u_db(many) / median_u_db(one),
            "",
            detail,
            at_most=0.7,
        )
        for count, runs in ((1, one), (8, many)):
            yield Row(f"{name}, worn connectors, {count}: points within U", covered_percent(runs), "%", "", 93, 98)

    for name, setting in OTHER_BENCHES.items():
        runs = trials(partial(on_simulator, setting))
        detail = f"{covered_percent(runs):.1f} % within U"
        yield Row(f"simulator, {name}: rms of residual/u", rms_z(runs), "", detail, 0.85, 1.15)

    for name, setting in REACH.items():
        yield reached(name, trials(partial(on_simulator, setting), runs_each // 5))

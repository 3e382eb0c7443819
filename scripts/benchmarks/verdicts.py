"""How often the verdicts are right, over seeded runs through the drivers. Each seed is another bench."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np

import labattn
from labattn.api.init import CONFIGS
from labattn.physics.arrays import Floats
from labattn_sim.physical import hookup

from .rows import Row, in_parallel

PADS_DB = (3, 20, 40)
METROLOGY = CONFIGS / "metrology-bench.yaml"
FAULTS = ("dut-missing", "dut-reversed", "loose-connector", "source-drift")


@dataclass(frozen=True)
class Trial:
    loss_db: float
    seed: int
    points: int = 19
    fault: str | None = None
    bench: Path | None = None
    loose_db: float = hookup.LOOSE_DB
    """The loss of a `loose-connector` at low frequency."""


@dataclass(frozen=True)
class Found:
    verdict: str | None
    cause: str | None
    z: Floats
    u_db: float


def carry_out(trial: Trial) -> Found:
    plan = {
        "sweep": {"start": "100 MHz", "stop": "18.1 GHz", "points": trial.points},
        "level": "0 dBm",
        "simulation": {"dut": {"loss": f"{trial.loss_db} dB"}},
    }
    with TemporaryDirectory() as folder, patch.object(hookup, "LOOSE_DB", trial.loose_db):
        result = labattn.measure(
            plan, bench=trial.bench, simulate=True, seed=trial.seed, fault=trial.fault, out=folder, report=False
        )
    cause = next((entry["cause"] for entry in result.diagnosis), None)
    return Found(result.verdict, cause, result.residual_db / result.u_residual_db, float(result.u_residual_db.mean()))


def rows(runs_each: int = 300) -> Iterator[Row]:
    seeds = count()

    def trials(runs: int, loss_db: float, **more: Any) -> list[Found]:
        return in_parallel(carry_out, [Trial(loss_db, next(seeds), **more) for _ in range(runs)])

    # The simulator draws its errors from the figures in use, so here the defaults are true figures too.
    good = {
        f"{pad_db} dB pad": trials(runs_each, pad_db) + trials(runs_each // 10, pad_db, points=201)
        for pad_db in PADS_DB
    }
    good["metrology bench, 10 dB pad"] = trials(runs_each, 10, bench=METROLOGY)
    everything = [found for runs in good.values() for found in runs]
    yield _share("good runs that do not pass", [found.verdict != "pass" for found in everything], at_most=1)
    for name, runs in good.items():
        within, rms = spread(runs)
        yield Row(f"{name}: residuals within 2u", 100 * within, "%", at_least=93, at_most=98)
        yield Row(f"{name}: rms of residual/u", rms, "", at_least=0.85, at_most=1.15)

    for fault in FAULTS:
        runs = trials(runs_each // 3, 6, fault=fault)
        yield _share(f"{fault}: runs that do not pass", [found.verdict != "pass" for found in runs], at_least=95)
        named = [found.cause == fault for found in runs if found.verdict != "pass"]
        yield _share(f"{fault}: first diagnosis right, where it shows", named, at_least=90)

    runs = trials(runs_each // 3, 6, fault="loose-connector", loose_db=hookup.LOOSE_DB / 3, bench=METROLOGY)
    yield Row("metrology bench: u of the residual", float(np.mean([found.u_db for found in runs])), "dB")
    failed = [found.verdict == "fail" for found in runs]
    yield _share("metrology bench: runs that a third of the loose connector fails", failed, at_least=95)


def spread(runs: Sequence[Found]) -> tuple[float, float]:
    """Return the share of residuals within 2u, and the rms of residual/u. Each run counts once, however long."""
    within = np.mean([np.mean(np.abs(found.z) <= 2) for found in runs])
    return float(within), float(np.sqrt(np.mean([np.mean(found.z**2) for found in runs])))


def _share(name: str, outcomes: Sequence[bool], at_least: float = -np.inf, at_most: float = np.inf) -> Row:
    return Row(name, 100 * float(np.mean(outcomes)), "%", f"{sum(outcomes)} of {len(outcomes)}", at_least, at_most)

"""How often a good connection is questioned, and what a tray saves."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import labattn
from labattn.api.init import CONFIGS
from labattn_sim import circuits

from .rows import Row, in_parallel

GOOD_RUNS = 1000
COVERAGE_RUNS = 150
_SWEEP = {"start": "100 MHz", "stop": "18.1 GHz", "points": 19}
_FEW_POINTS = _SWEEP | {"points": 4}
_SETTINGS_DB = (0, 10, 20, 40)


def rows() -> Iterator[Row]:
    questioned = sum(in_parallel(is_questioned, range(GOOD_RUNS)))
    yield Row("good runs with a question", questioned, "runs", f"of {GOOD_RUNS:,}", at_most=0)
    yield from _tray()
    for kind, work in (("a tray", _tray_within), ("a step attenuator", _states_within)):
        within = np.concatenate(in_parallel(work, range(COVERAGE_RUNS)))
        yield Row(
            f"points of {kind} with the truth within U", 100 * within.mean(), "%", f"of {within.size:,}", at_least=93
        )


def _measure(plan: Path | dict[str, Any], **options: Any) -> labattn.Result:
    with TemporaryDirectory() as folder:
        result: labattn.Result = labattn.measure(plan, simulate=True, out=Path(folder) / "run", report=False, **options)
    return result


def is_questioned(seed: int) -> bool:
    """With the level off by up to 1.5 dB, and a cable that loses up to 3 dB at 18 GHz."""
    generator, problems = np.random.default_rng(seed), []
    loss_db = (0.5, 3, 10, 20, 40, 60, -20)[seed % 7]
    simulation = {
        "level_error": f"{generator.uniform(-1.5, 1.5):.2f} dB",
        "cable_loss": f"{generator.uniform(0, 3):.2f} dB",
    }
    plan: dict[str, Any] = {
        "sweep": _FEW_POINTS | {"start": f"{generator.choice([0.1, 8, 17])} GHz"},
        "level": f"{-12 if loss_db < 0 else generator.choice([-12, 0, 10])} dBm",
        "specification": {"nominal": f"{loss_db} dB"},
        "dut": {"max_gain": "21 dB"} if loss_db < 0 else {},
        "simulation": simulation | ({"drive": "-15 dBm"} if loss_db < 0 else {}),
        "reference": "measure" if seed % 3 == 0 else None,
        "bench": {"reflections": {"source": {"vswr": 1.6}, "load": {"vswr": 1.25}}} if seed % 5 == 0 else {},
    }

    def answer(request: Any) -> str:
        problems.append(request.problem)
        return "accept" if request.problem else "done"

    _measure(plan, seed=seed, prompt=answer)
    return any(problems)


def _tray() -> Iterator[Row]:
    """Beside eight runs of a plan at 0 dBm with 16 averages everywhere, as the first release's example had it."""
    pad = {"specification": {"nominal": "10 dB", "tolerance": "0.5 dB"}}
    singles = [_measure(pad | {"sweep": _SWEEP, "level": "0 dBm"}, seed=seed) for seed in range(8)]
    peers = [single.effort or {} for single in singles]
    peers_s, peers_connections = (sum(effort[key] for effort in peers) for key in ("instrument_time_s", "connections"))
    # The first is the tray that `init` writes. The second has no target for time: it shows what the level is worth.
    for level, noise, most_percent in (("-12 dBm", "0.005 dB", 25), ("0 dBm", "0.02 dB", np.inf)):
        tray = _measure({"duts": [pad] * 8, "sweep": _SWEEP, "level": level, "averaging": {"noise": noise}})
        own = tray.effort or {}
        yield Row(
            f"connections for a tray of 8 at {level}",
            own["connections"],
            "",
            f"against {peers_connections}",
            at_most=20,
        )
        detail = f"{own['instrument_time_s']:.0f} s against {peers_s:.0f} s"
        percent = 100 * own["instrument_time_s"] / peers_s
        yield Row("its instrument time, of that of 8 runs", percent, "%", detail, at_most=most_percent)
        own_db, peers_db = (2 * np.median([one.u_corrected_db for one in group]) for group in (tray.items, singles))
        detail = f"{own_db:.3f} dB against {peers_db:.3f} dB"
        yield Row("its U, over theirs", float(own_db / peers_db), "x", detail, at_most=1.03)
    example = _measure(CONFIGS / "plan.yaml").effort or {}
    yield Row(
        "instrument time for the example pad",
        example["instrument_time_s"],
        "s",
        f"{example['connections']} connections",
    )


def _within(result: labattn.Result, true_db: list[Any]) -> Any:
    pairs = zip(result.items, true_db, strict=True)
    return np.concatenate(
        [np.abs(item.corrected_db - loss_db) <= item.coverage_factor * item.u_corrected_db for item, loss_db in pairs]
    )


def _loss_db(response: Any) -> Any:
    return -20 * np.log10(np.abs(response(np.linspace(100e6, 18.1e9, 4))[:, 1, 0]))


def _tray_within(seed: int) -> Any:
    losses_db = (3, 10, 20, 30)
    duts = [{"specification": {"nominal": f"{loss_db} dB"}} for loss_db in losses_db]
    result = _measure({"duts": duts, "sweep": _FEW_POINTS, "level": "0 dBm"}, seed=seed)
    return _within(result, [_loss_db(circuits.pad(loss_db)) for loss_db in losses_db])


def _states_within(seed: int) -> Any:
    dut = {"states": [f"{setting_db} dB" for setting_db in _SETTINGS_DB]}
    datum_db, *states_db = (_loss_db(circuits.attenuator_state(setting_db)) for setting_db in _SETTINGS_DB)
    result = _measure({"dut": dut, "sweep": _FEW_POINTS, "level": "0 dBm"}, seed=seed)
    return _within(result, [loss_db - datum_db for loss_db in states_db])

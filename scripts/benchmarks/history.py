"""Checks over the years: how often a good night does not pass, and what a long history costs."""

import json
import sys
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from importlib import import_module
from math import inf
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

import labattn
from labattn.checks.control_limits import FROZEN_RUNS, PROVISIONAL_RUNS
from labattn.checks.index import RUNS
from labattn.records.run import CheckRecord, own_files, read_record, write_record

from .rows import Row, in_parallel, run, seconds_each

sys.path.append(str(Path(__file__).resolve().parents[2]))
years = import_module("tests.checks.years")

BENCHES = 16


def _plan(bench_seed: int) -> dict[str, Any]:
    return {
        "dut": {"name": "check attenuator"},
        "sweep": {"start": "100 MHz", "stop": "18.1 GHz", "points": 19},
        "level": "0 dBm",
        "bench": {"name": f"bench {bench_seed}", "switch": {"driver": "keysight-34980a"}},
        "simulation": {"bench_seed": bench_seed},
    }


def rows() -> Iterator[Row]:
    yield from real_life()
    yield from ten_years()
    yield from simulated_nights()


def real_life() -> Iterator[Row]:
    """On the tests' circuit model. The last two have no target: they show what lies beyond the allowance."""
    for number, (name, life) in enumerate(years.LIVES.items()):
        yield from _lives(name, life, number, {}, judged=True)
    weekly, none = next(iter(years.LIVES.values())), {"recalibration": "0 dB", "seasons": "0 dB"}
    yield from _lives("weekly recalibration, with the allowance set to zero", weekly, 0, none, judged=False)
    yield from _lives("weekly recalibration that changes every residual error", years.WORST, 0, {}, judged=False)


def _lives(name: str, life: object, number: int, allowance: dict[str, str], *, judged: bool) -> Iterator[Row]:
    seeds = range(1000 * number, 1000 * number + BENCHES)
    benches = in_parallel(partial(years.one_year, life, allowance=allowance), seeds)
    failed, caught, drifting = (
        [night for bench in benches for night in bench[key]] for key in ("failed", "caught", "drifting")
    )
    detail = f"{sum(failed)} of {len(failed)} on {BENCHES} benches; {sum(drifting)} warn of drift"
    yield Row(f"{name}: good nights that do not pass", 100 * fmean(failed), "%", detail, at_most=2 if judged else inf)
    if judged:
        detail = f"{sum(caught)} of {len(caught)}"
        yield Row(f"{name}: {years.AGEING_DB} dB of ageing caught", 100 * fmean(caught), "%", detail, at_least=98)


def simulated_nights() -> Iterator[Row]:
    nights = [verdict for bench in in_parallel(_one_bench, range(10)) for verdict in bench]
    others = sum(verdict != "pass" for verdict in nights)
    yield Row("good nights that do not pass", 100 * others / len(nights), "%", f"{others} of {len(nights)}", at_most=2)


def _one_bench(bench_seed: int, nights: int = 30) -> list[str | None]:
    """The first ten nights are not counted, so that all the counted ones are judged against history too."""
    with TemporaryDirectory() as store:
        results = [
            labattn.check(_plan(bench_seed), store, simulate=True, seed=10_000 * bench_seed + night, report=False)
            for night in range(PROVISIONAL_RUNS + nights)
        ]
    # A night that fails joins no baseline, so the first judged one may come later.
    if results[-1].history is None:
        raise RuntimeError(f"bench {bench_seed} was not judged against its history")
    return [result.verdict for result in results[PROVISIONAL_RUNS:]]


def ten_years() -> Iterator[Row]:
    with TemporaryDirectory() as name:
        work = Path(name)
        plan = work / "plan.yaml"
        plan.write_text(json.dumps(_plan(0)), encoding="utf-8")
        for seed in range(FROZEN_RUNS):
            labattn.check(plan, work / "first", simulate=True, seed=seed, report=False)
        stores = {work / "one": 365, work / "ten": 3650}
        for store, nights in stores.items():
            _fill(store, sorted((work / "first" / RUNS).iterdir()), nights)
        commands: dict[str, list[object]] = {
            "check": ["check", plan, "--simulate", "--no-report"],
            "history": ["history"],
            "history --json": ["history", "--json"],
            "history --html": ["history", "--html", work / "history.html"],
        }
        for key, words in commands.items():
            # The call that warms up leaves the index and the frozen limits, as last night's would.
            works = (partial(run, [sys.executable, "-m", "labattn", *words, "--store", store]) for store in stores)
            one_s, ten_s = seconds_each(*works, repeats=5)
            detail = f"{ten_s:.2f} s against {one_s:.2f} s"
            yield Row(f"{key}: ten years of nights, over one", ten_s / one_s, "x", detail, at_most=2)
        found = labattn.history(work / "ten")
        if len(found["series"]) != 1 or found["warnings"] or found["runs"][-1]["history"] is None:
            raise RuntimeError("the timed checks were not judged against the ten years")


def _fill(store: Path, models: list[Path], nights: int) -> None:
    """Repeat real checks as earlier nights. Their files are linked, to save space."""
    records, now = [read_record(model) for model in models], datetime.now(UTC)
    for night in range(nights):
        started, record = now - timedelta(days=nights - night), records[night % len(models)]
        folder = store / RUNS / f"{started:%Y-%m-%dT%H%M%SZ}"
        folder.mkdir(parents=True)
        for path in own_files(models[night % len(models)]):
            (folder / path.name).hardlink_to(path)
        about = replace(record.summary.about, run_id=folder.name, started_utc=started.isoformat(timespec="seconds"))
        summary, placed = replace(record.summary, about=about), CheckRecord(started.timestamp())
        write_record(folder, replace(record, summary=summary, check=placed))

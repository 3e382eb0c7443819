"""Checks over the years: how often a good night does not pass, and what a long history costs."""

import json
import multiprocessing
import shutil
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import labattn
from labattn.comparison.control import FROZEN_RUNS, PROVISIONAL_RUNS
from labattn.records.index import RUNS
from labattn.records.run import RESULTS, read_record, write_record

_PARTS = ("agreement", "history")


def _plan(bench_seed: int) -> dict[str, Any]:
    return {
        "dut": {"name": "check attenuator"},
        "sweep": {"start": "100 MHz", "stop": "18.1 GHz", "points": 19},
        "level": "0 dBm",
        "bench": {"name": f"bench {bench_seed}", "switch": {"driver": "keysight-34980a"}},
        "simulation": {"bench_seed": bench_seed},
    }


def good_nights(nights: int = 1000, benches: int = 20, workers: int = 2) -> dict[str, float]:
    """Count the checks of healthy simulated benches that do not pass. Each goes through the drivers and a store.

    Every bench first has ten nights that are not counted, so that the counted ones are judged against history too.
    """
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        counts = list(pool.map(partial(_one_bench, nights=nights // benches), range(benches)))
    total = sum(counts, Counter[str]())
    return {
        **{key: total[key] for key in ("nights", "judged_against_history", "not_passing")},
        **{f"{part}_not_passing": total[part] for part in _PARTS},
        "worst_bench_not_passing": max(count["not_passing"] for count in counts),
        "not_passing_percent": 100 * total["not_passing"] / total["nights"],
    }


def _one_bench(bench_seed: int, nights: int) -> Counter[str]:
    count = Counter[str]()
    with TemporaryDirectory() as store:
        for night in range(PROVISIONAL_RUNS + nights):
            seed = 10_000 * bench_seed + night
            result = labattn.check(_plan(bench_seed), store, simulate=True, seed=seed, report=False)
            if night >= PROVISIONAL_RUNS:
                count.update(
                    nights=1,
                    judged_against_history=result.history is not None,
                    not_passing=result.verdict != "pass",
                    **{part: getattr(result, part) not in ("pass", None) for part in _PARTS},
                )
    return count


def ten_years(nights_a_year: int = 365, repeats: int = 3) -> dict[str, float]:
    """Time whole commands on stores of one year and of ten: the best of `repeats`, in seconds, and the ratios."""
    with TemporaryDirectory() as name:
        work = Path(name)
        plan = work / "plan.yaml"
        plan.write_text(json.dumps(_plan(0)), encoding="utf-8")
        for seed in range(FROZEN_RUNS):
            labattn.check(plan, work / "first", simulate=True, seed=seed, report=False)
        stores = {"one_year": work / "one", "ten_years": work / "ten"}
        for store, years in zip(stores.values(), (1, 10), strict=True):
            _fill(store, sorted((work / "first" / RUNS).iterdir()), years * nights_a_year)
        figures = {"rebuild_index_ten_years_s": _seconds(["history"], stores["ten_years"])}
        commands = {
            "history": ["history"],
            "history_json": ["history", "--json"],
            "history_html": ["history", "--html", str(work / "history.html")],
            "check": ["check", str(plan), "--simulate", "--no-report"],
        }
        for store in stores.values():
            _seconds(commands["check"], store)  # leaves the index and the frozen limits, as last night's would
        for key, words in commands.items():
            # In turns, so that a busy spell of the machine slows both alike.
            rounds = [[_seconds(words, store) for store in stores.values()] for _ in range(repeats)]
            one_s, ten_s = map(min, zip(*rounds, strict=True))
            figures |= {f"{key}_one_year_s": one_s, f"{key}_ten_years_s": ten_s, f"{key}_ratio": ten_s / one_s}
        found = labattn.history(stores["ten_years"])
        if len(found["series"]) != 1 or found["warnings"] or found["runs"][-1]["history"] is None:
            raise RuntimeError("the timed checks were not judged against the ten years")
        return figures | {"runs_in_ten_years": len(found["runs"])}


def _fill(store: Path, models: list[Path], nights: int) -> None:
    """Repeat real checks as earlier nights. Only the two files that history reads are kept."""
    records, now = [read_record(model) for model in models], datetime.now(UTC)
    for night in range(nights):
        started, record = now - timedelta(days=nights - night), records[night % len(models)]
        folder = store / RUNS / f"{started:%Y-%m-%dT%H%M%SZ}"
        folder.mkdir(parents=True)
        shutil.copyfile(models[night % len(models)] / RESULTS, folder / RESULTS)
        about = replace(record.summary.about, run_id=folder.name, started_utc=started.isoformat(timespec="seconds"))
        write_record(folder, replace(record, summary=replace(record.summary, about=about)))


def _seconds(words: list[str], store: Path) -> float:
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "labattn", *words, "--store", str(store)], capture_output=True)
    if done.returncode:
        raise RuntimeError(f"labattn {words[0]} ended with {done.returncode}: {done.stderr.decode(errors='replace')}")
    return time.perf_counter() - began

"""A line of the benchmark's table, and the ways of timing that all groups share."""

import multiprocessing
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from math import inf
from statistics import median
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Row:
    name: str
    value: float
    unit: str
    detail: str = ""
    at_least: float = -inf
    at_most: float = inf

    @property
    def met(self) -> bool:
        return self.at_least <= self.value <= self.at_most

    @property
    def target(self) -> str:
        if self.at_least == self.at_most:
            return f"{self.at_most:g}"
        ends = ((">=", self.at_least), ("<=", self.at_most))
        return " and ".join(f"{sign} {end:g}" for sign, end in ends if abs(end) < inf)


def seconds_each(*works: Callable[[], object], repeats: int) -> list[float]:
    """Medians, after one call each to warm up. They take turns, so that a busy spell slows all alike."""

    def seconds(work: Callable[[], object]) -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    rounds = [[seconds(work) for work in works] for _ in range(repeats + 1)]
    return [median(times) for times in zip(*rounds[1:], strict=True)]


def run(words: Sequence[object]) -> str:
    done = subprocess.run(list(map(str, words)), capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        raise RuntimeError(f"{words} ended with {done.returncode}: {done.stdout[-500:]}{done.stderr}")
    return done.stdout


def in_parallel(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(work, items))

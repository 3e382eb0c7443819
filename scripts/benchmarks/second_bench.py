"""How often U and the verdicts are right on the tests' circuit model of a bench, which shares nothing with labattn.

For a table by scenario, from the scripts folder: python -m benchmarks.second_bench [--runs N] [WORD ...]
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path

from .rows import Row, in_parallel

sys.path.append(str(Path(__file__).resolve().parents[2]))
scoring = import_module("tests.bench_model.scoring")

RUNS_EACH = 100
Scores = dict[str, dict[str, list[float]]]


def measure(cases: Sequence[str], runs_each: int) -> Scores:
    return dict(zip(cases, in_parallel(partial(scoring.score, runs=runs_each), cases), strict=True))


def rows(runs_each: int = RUNS_EACH) -> Iterator[Row]:
    return summarise(measure(list(scoring.CASES), runs_each))


def summarise(scores: Scores) -> Iterator[Row]:
    for key, rate in scoring.RATES.items():
        value, each = scoring.rate_over(key, scores)
        detail = f"{sum(len(scores[case][key]) for case in each)} runs in {len(each)} scenarios"
        if len(set(each.values())) > 1:
            ends = sorted(each, key=each.get)
            detail += "; from " + " to ".join(f"{each[case]:.3g} ({case})" for case in (ends[0], ends[-1]))
        yield Row(f"second bench: {rate.name}", value, rate.unit, detail, rate.at_least, rate.at_most)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("words", nargs="*", metavar="WORD", help="only the scenarios whose names have every word")
    parser.add_argument("--runs", type=int, default=RUNS_EACH, help="for each scenario")
    options = parser.parse_args()
    cases = [case for case in scoring.CASES if all(word in case for word in options.words)]
    if not cases or options.runs < 1:
        parser.error("there is nothing to run; the scenarios are:\n" + "\n".join(scoring.CASES))
    scores = measure(cases, options.runs)
    each = {key: scoring.rate_over(key, scores)[1] for key in scoring.RATES}
    for case in cases:
        cells = [
            f"{key} {each[key][case]:.3g}{'' if rate.at_least <= each[key][case] <= rate.at_most else '!'}"
            for key, rate in scoring.RATES.items()
            if case in each[key]
        ]
        print(f"{case:52} {', '.join(cells)}")
    print("\nShares are in %. A ! marks a scenario that misses a target by itself.\n")
    found = [row for row, key in zip(summarise(scores), scoring.RATES, strict=True) if each[key]]
    for row in found:
        print(f"{row.name}: {row.value:.3g} {row.unit} {row.target}{'' if row.met else ', MISSED'}\n    {row.detail}")
    sys.exit(not all(row.met for row in found))


if __name__ == "__main__":
    main()

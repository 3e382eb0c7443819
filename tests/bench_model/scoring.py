"""Put the model's runs through `labattn.compare`, and count how often it is right."""

import json
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from zlib import crc32

import numpy as np

import labattn

from .bench import FAULTS, simulate
from .declared import declared
from .devices import StepAttenuator
from .scenarios import FAULTY_BENCHES, GOOD_BENCHES, ORDINARY, SLIGHT_FAULTS

NO_CAUSE = {"unknown", "flat-offset", "understated-uncertainty"}
"""Diagnoses that name no cause."""
TRUE_CAUSES = {
    None: {"understated-uncertainty"},
    "loose-connector": {"loose-connector"},
    "loose-at-vna": {"loose-connector"},
    "compressed-receiver": {"compression"},
    "heated-pad": {"dut-heating"},
    "source-warming": {"source-drift"},
    "stale-calibration": {"vna-calibration"},
    "harmonic": {"harmonic"},
    "wrong-reflection": {"wrong-reflection"},
    "dut-reversed": {"dut-reversed"},
    "dut-missing": {"dut-missing"},
    "unstated-adapter": {"extra-adapter"},
    "offset": {"flat-offset"},
    "point-offset": {"single-point"},
}
"""For each fault, the diagnoses whose text sends the user to it."""


@dataclass(frozen=True)
class Rate:
    name: str
    at_least: float = -np.inf
    at_most: float = np.inf
    each_scenario: bool = False
    """The target holds for the worst scenario, and not only for all of them together."""
    unit: str = "%"
    """Without one, it is a plain mean and not a share."""


RATES = {
    "fail": Rate("good runs that fail, with declared figures", at_most=1),
    "fail-defaults": Rate("good runs that fail, with no bench file, a laboratory VNA and a diode sensor", at_most=5),
    "covered": Rate("points of passing runs whose truth is within U, in the worst scenario", 90, each_scenario=True),
    "accepted": Rate("devices outside their limits by more than U that are accepted", at_most=1),
    "condemned": Rate("good devices that a bench fault condemns", at_most=1),
    "misled": Rate("failed runs whose diagnosis names a cause and omits the true one", at_most=10),
    "caught-band": Rate("offsets of the detection limit that are caught, over the band", at_least=93),
    "caught-point": Rate("offsets of the detection limit that are caught, at the least certain point", at_least=93),
    # A product that never decided would meet most of the targets above.
    "undecided": Rate("good runs that are inconclusive, with declared figures"),
    "undecided-defaults": Rate("good runs that are inconclusive, with no bench file, on the same ordinary benches"),
    "rejected": Rate("devices outside their limits by 2U that fail, on good benches whose runs pass"),
    "fail-unusual": Rate("good runs that fail, with no bench file, on the other benches"),
    "undecided-unusual": Rate("good runs that are inconclusive, with no bench file, on the other benches"),
    # One with a padded U would meet them too, and so would a diagnosis that listed every cause.
    "z-size": Rate("mean of |residual|/u on good benches with declared figures; 0.8 if u were exact", unit=""),
    "named": Rate("failed runs with a bench fault whose diagnosis has the true cause"),
    "named-first": Rate("the same, where the true cause comes first"),
    "listed": Rate("causes in such a diagnosis", unit=""),
    # What a pass does not promise.
    "noticed": Rate("runs with a bench fault that fail"),
    "noticed-slight": Rate("runs with a slight bench fault that fail"),
    "covered-slight": Rate("points whose truth is within U, in runs that pass with a slight bench fault"),
    "covered-seldom": Rate("the same, in the other scenarios of which under a quarter of the runs pass"),
}


def compare(run, folder, bench=declared, omit=(), **options):
    """`bench` makes the bench file's mapping from the run, or is None for no file. `omit` names files to withhold."""
    paths = {stem: path for stem, path in run.write(folder).items() if stem not in omit}
    keys = bench(run) if bench else {}
    if "splitter" in paths:
        keys["splitter"] = paths.pop("splitter").name
    if keys:
        paths["bench"] = folder / "bench.yaml"
        paths["bench"].write_text(json.dumps(keys))
    return labattn.compare(**paths, increment=_is_step(run), **options)


def _is_step(run):
    return isinstance(run.scenario.reference, StepAttenuator)


def expanded_db(result):
    return result.coverage_factor * result.u_corrected_db


def judged(run, result):
    """Return the truth of what a specification limits, labattn's value of it, and that value's U."""
    if _is_step(run) or run.scenario.reference is None:
        return run.truth_db - run.reference_db, result.corrected_db, expanded_db(result)
    return run.truth_db, result.device_db, result.coverage_factor * result.u_device_db


def covered(run, result):
    """For each point that has a value, whether the truth is within its U."""
    truth_db, value_db, u_db = judged(run, result)
    return (abs(value_db - truth_db) <= u_db)[np.isfinite(value_db)]


def _limits(low_db, high_db):
    return {"nominal_db": float(low_db + high_db) / 2, "tolerance_db": float(high_db - low_db) / 2}


class _Trial:
    """One seed of one scenario. Each method yields pairs of a key of RATES and an outcome, or an array of them."""

    def __init__(self, scenario, seed, folder):
        self.scenario, self.seed, self.folder = scenario, seed, folder
        self.run = simulate(scenario, seed)
        self.sign = 1 if seed % 2 else -1

    def good(self):
        result = compare(self.run, self.folder)
        yield "fail", result.verdict == "fail"
        yield "undecided", result.verdict == "inconclusive"
        if result.verdict != "inconclusive":
            yield "z-size", abs(result.residual_db / result.u_residual_db)
        yield from self.coverage(result)
        yield from self.diagnosis(result)
        yield from self.bad_device(result)
        if result.verdict == "pass":
            yield from self.detection(result)
            yield "rejected", self.conformity_beyond(2, result) == "fail"

    def ordinary(self, kind="defaults"):
        result = compare(self.run, self.folder, bench=None)
        yield f"fail-{kind}", result.verdict == "fail"
        yield f"undecided-{kind}", result.verdict == "inconclusive"
        yield from self.coverage(result)
        yield from self.diagnosis(result)

    def unusual(self):
        return self.ordinary("unusual")

    def no_reflections(self):
        result = compare(self.run, self.folder, omit=("source", "load"))
        yield from self.coverage(result)
        yield from self.bad_device(result, omit=("source", "load"))

    def faulty(self):
        result = compare(self.run, self.folder)
        yield "noticed", result.verdict == "fail"
        yield from self.coverage(result)
        yield from self.diagnosis(result)
        yield from self.bad_device(result)
        # The device is inside its limits by just U, so a sound bench would seldom do worse than inconclusive.
        u_db, truth_db = np.nan_to_num(expanded_db(result)), self.run.truth_db
        limits = _limits(min(truth_db - u_db), max(truth_db + u_db))
        yield "condemned", compare(self.run, self.folder, **limits).conformity == "fail"

    def slightly_faulty(self):
        size = FAULTS[self.scenario.fault] * 0.1 * 5 ** np.random.default_rng(self.seed).random()
        for rate, outcome in _Trial(replace(self.scenario, fault_size=size), self.seed, self.folder).faulty():
            yield f"{rate}-slight" if rate in ("noticed", "covered") else rate, outcome

    def coverage(self, result):
        if result.verdict == "pass":
            yield "covered", covered(self.run, result)

    def diagnosis(self, result):
        if result.verdict == "fail":
            listed, true = [entry["cause"] for entry in result.diagnosis], TRUE_CAUSES[self.scenario.fault]
            named, right = set(listed) - NO_CAUSE, not true.isdisjoint(listed)
            yield "misled", bool(named) and not right
            if self.scenario.fault:
                yield "named", right
                yield "named-first", listed[0] in true
                yield "listed", len(named)

    def bad_device(self, result, **options):
        yield "accepted", self.conformity_beyond(1.01, result, **options) == "pass"

    def conformity_beyond(self, times_u, result, **options):
        """One limit is that many U short of the truth at the worst point; the other is far away."""
        truth_db, _, u_db = judged(self.run, result)
        u_db = times_u * u_db
        if self.sign > 0:
            limits = _limits(min(truth_db) - 20, np.nanmax(truth_db - u_db))
        else:
            limits = _limits(np.nanmin(truth_db + u_db), max(truth_db) + 20)
        return compare(self.run, self.folder, **limits, **options).conformity

    def detection(self, result):
        stated, point = result.to_dict()["sensitivity"], int(np.nanargmax(result.u_residual_db))
        for rate, fault, key in (("band", "offset", "offset_db"), ("point", "point-offset", "worst_point_db")):
            shifted = replace(self.scenario, fault=fault, fault_size=self.sign * stated[key], fault_point=point)
            yield f"caught-{rate}", compare(simulate(shifted, self.seed), self.folder).agreement == "fail"


CASES = {
    **{name: (scenario, _Trial.good) for name, scenario in GOOD_BENCHES.items()},
    **{
        f"no bench file: {name}": (scenario, _Trial.ordinary if name in ORDINARY else _Trial.unusual)
        for name, scenario in GOOD_BENCHES.items()
    },
    "no reflections: 3 dB": (GOOD_BENCHES["3 dB, multi-path, laboratory"], _Trial.no_reflections),
    **{f"fault: {name}": (scenario, _Trial.faulty) for name, scenario in FAULTY_BENCHES.items()},
    **{f"slight fault: {name}": (scenario, _Trial.slightly_faulty) for name, scenario in SLIGHT_FAULTS.items()},
}


def score(case, runs):
    """Return, for each rate that the case bears on, the share that each run gave it."""
    scenario, judge = CASES[case]
    shares = defaultdict(list)
    with TemporaryDirectory() as folder:
        for seed in range(crc32(case.encode()), crc32(case.encode()) + runs):
            for rate, outcome in judge(_Trial(scenario, seed, Path(folder))):
                shares[rate].append(float(np.mean(outcome)))
    # The few runs that pass on a bench that mostly fails were picked by their errors, and are counted apart.
    if 0 < len(shares.get("covered", ())) < runs / 4:
        shares["covered-seldom"] = shares.pop("covered")
    return dict(shares)


def rate_over(rate, scores):
    """Return a rate over `scores`, which has what `score` gave for each case, and the same for each case alone."""
    found = {case: shares[rate] for case, shares in scores.items() if rate in shares}
    if not found:
        return np.nan, {}
    scale = 100 if RATES[rate].unit else 1
    each = {case: scale * float(np.mean(shares)) for case, shares in found.items()}
    pooled = scale * float(np.concatenate(list(found.values())).mean())
    return min(each.values()) if RATES[rate].each_scenario else pooled, each

"""`predict` and `compare` on long sweeps."""

import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import GTC
import numpy as np
import skrf

import labattn
from labattn.physics.arrays import Floats
from labattn.uncertainty.model import Model, Network, Reflection
from labattn.uncertainty.propagation import PRODUCT_TERM, all_errors
from labattn.uncertainty.specs import Figures
from labattn.uncertainty.terms import FigureReader
from labattn_sim import circuits

from .rows import Row, run, seconds_each

_WITHIN_3_GB = "import resource; resource.setrlimit(resource.RLIMIT_AS, (3_000_000_000,) * 2)"
_PEAK_AT_EXIT = """
import atexit, re, sys
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
from labattn.cli.main import main
main()
"""


def rows() -> Iterator[Row]:
    yield _beside_gtc()
    with TemporaryDirectory() as name:
        short, long = (write_bench(Path(name) / str(points), points) for points in (10_001, 100_001))
        dut = long / "dut.s2p"
        own_s, peer_s = seconds_each(lambda: labattn.predict(dut), lambda: skrf.Network(dut), repeats=7)
        detail = f"{own_s:.2f} s against {peer_s:.2f} s"
        yield Row("predict on 100,001 points, over scikit-rf's read", own_s / peer_s, "x", detail, at_most=1.5)
        if sys.platform == "linux":
            yield from _compare(short, long)
            yield from _json(long, write_bench(Path(name) / "longest", 1_000_001))
        yield _cold_start(write_bench(Path(name) / "usual", 1601) / "dut.s2p")


def _networks(points: int) -> dict[str, Any]:
    frequency_hz = np.linspace(0.1e9, 18.1e9, points)
    parts = {"dut": circuits.pad(10), "source": circuits.default_source, "load": circuits.default_load}
    return {name: skrf.Network(frequency=frequency_hz, s=part(frequency_hz)) for name, part in parts.items()}


def write_bench(folder: Path, points: int) -> Path:
    folder.mkdir()
    networks = _networks(points)
    for name, network in networks.items():
        network.write_touchstone(folder / name)
    truth = labattn.predict(**networks)
    p1_dbm, noise_db = np.random.default_rng(0).normal(0, 0.01, (2, points))
    table = np.column_stack([truth.frequency_hz, p1_dbm, p1_dbm - truth.predicted_db + noise_db])
    np.savetxt(folder / "readings.csv", table, "%.12g", ",", header="frequency_hz,p1_dbm,p2_dbm", comments="")
    return folder


def _compare(short: Path, long: Path) -> Iterator[Row]:
    peak_mb, numbers = {}, count()

    def compare(folder: Path) -> None:
        words = ["compare", folder / "dut.s2p", folder / "readings.csv", "--out", folder / f"run-{next(numbers)}"]
        words += ["--source", folder / "source.s1p", "--load", folder / "load.s1p"]
        peak_mb[folder] = int(run([sys.executable, "-c", _PEAK_AT_EXIT, *words]).split()[-1]) * 1024 / 1e6

    short_s, long_s = seconds_each(lambda: compare(short), lambda: compare(long), repeats=3)
    detail = f"{long_s:.1f} s against {short_s:.1f} s"
    yield Row("compare with its report: time at 100,001 points, over 10,001", long_s / short_s, "x", detail, at_most=12)
    yield Row("its peak memory, over the same", peak_mb[long] / peak_mb[short], "x", at_most=12)
    yield Row("its peak memory", peak_mb[long], "MB", at_most=1000)
    yield Row("its report", next(long.glob("run-*/report.html")).stat().st_size / 1e6, "MB", at_most=5)


def _json(long: Path, longest: Path) -> Iterator[Row]:
    """The limit is on the address space, as `ulimit -v` sets it. It is larger than the memory in use."""

    def peak_mb(folder: Path) -> float:
        words = ["compare", folder / "dut.s2p", folder / "readings.csv", "--json"]
        words += ["--source", folder / "source.s1p", "--load", folder / "load.s1p"]
        script = _WITHIN_3_GB + _PEAK_AT_EXIT.replace("[1])", "[1], file=sys.stderr)")
        with (folder / "out.json").open("w+b") as out:
            done = subprocess.run([sys.executable, "-c", script, *map(str, words)], stdout=out, stderr=subprocess.PIPE)
            out.seek(-min(out.tell(), 20), os.SEEK_END)
            whole = done.returncode == 0 and out.read().endswith(b'"folder": null}\n')
        return int(done.stderr.split()[-1]) * 1024 / 1e6 if whole else inf

    yield Row("compare --json: peak memory at 100,001 points", peak_mb(long), "MB", at_most=300)
    yield Row("at 1,000,001 points, with 3 GB of address space", peak_mb(longest) / 1e3, "GB", at_most=3)


def _cold_start(dut: Path) -> Row:
    own = [sys.executable, "-m", "labattn", "predict", dut]
    peer = [sys.executable, "-c", "import sys, skrf; skrf.Network(sys.argv[1])", dut]
    own_s, peer_s = seconds_each(lambda: run(own), lambda: run(peer), repeats=15)
    detail = f"{own_s:.2f} s against {peer_s:.2f} s"
    return Row(
        "labattn predict as a command, over Python with scikit-rf's read", own_s / peer_s, "x", detail, at_most=2
    )


def _beside_gtc() -> Row:
    networks = _networks(1601)
    ends = (Reflection(networks[name].s[:, 0, 0], "file") for name in ("source", "load"))
    model = Model(networks["dut"].f, Network(networks["dut"].s), next(ends), next(ends))
    first_order = [line.u_db for line in labattn.predict(**networks).outcome.budget if line.term != PRODUCT_TERM]
    np.testing.assert_allclose(np.linalg.norm(first_order, axis=0), _gtc_u_db(model), rtol=1e-6)
    (own_s,) = seconds_each(lambda: labattn.predict(**networks), repeats=51)
    (peer_s,) = seconds_each(lambda: _gtc_u_db(model), repeats=3)
    detail = f"{own_s * 1e3:.1f} ms against {peer_s * 1e3:.0f} ms"
    return Row("prediction with its uncertainty, 1,601 points: speed, over GTC's", peer_s / own_s, "x", detail, 100)


def _gtc_u_db(model: Model) -> Floats:
    """The same errors, each an uncertain number; GTC finds the sensitivities."""
    points = len(model.frequency_hz)

    def listed(values: Any) -> list[Any]:
        return list(np.broadcast_to(values, points).tolist())

    errors = [
        (
            GTC.ucomplex if error.is_complex else GTC.ureal,
            listed(error.u),
            {k: listed(v) for k, v in error.moves.items()},
        )
        for error in all_errors(model, FigureReader(Figures(), model.frequency_hz))
    ]
    u_db = []
    inputs = zip(model.device.s.tolist(), model.source.value.tolist(), model.load.value.tolist(), strict=True)
    for at, (((s11, s12), (s21, s22)), source, load) in enumerate(inputs):
        shifts: dict[str, Any] = defaultdict(int)
        for uncertain, u, moves in errors:
            error = uncertain(0, u[at])
            for name, amount in moves.items():
                shifts[name] += amount[at] * error
        gain, source, load = 1 + shifts["device.s21"], source + shifts["source"], load + shifts["load"]
        loop = (1 - source * (s11 + shifts["device.s11"])) * (1 - load * (s22 + shifts["device.s22"]))
        loop -= (s12 * s21 + shifts["device.round_trip"]) * gain * source * load
        u_db.append((10 * GTC.log10(GTC.mag_squared(loop / (1 - source * load) / (s21 * gain)))).u)
    return np.array(u_db)

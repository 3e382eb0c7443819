"""What a simulated run costs, beside the time that its instruments would take."""

import sys
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
import skrf

import labattn
from labattn.api.init import CONFIGS
from labattn_sim import Simulator
from labattn_sim.physical.bench import Bench

from .rows import Row, run, seconds_each


def rows() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        yield from _host_time(Path(folder))
        yield averaging(Path(folder))
    help_s, numpy_s = seconds_each(
        lambda: run([sys.executable, "-m", "labattn", "--help"]),
        lambda: run([sys.executable, "-c", "import numpy"]),
        repeats=15,
    )
    detail = f"{help_s * 1e3:.0f} ms against {numpy_s * 1e3:.0f} ms"
    yield Row("labattn --help, over importing numpy", help_s / numpy_s, "x", detail, at_most=2)


def _measure(plan: Path | dict[str, Any], out: Path) -> tuple[labattn.Result, Bench]:
    """Return the simulator's bench too, for its clock."""
    with patch.object(Simulator, "__enter__", autospec=True, side_effect=Simulator.__enter__) as entered:
        result = labattn.measure(plan, simulate=True, out=out, report=False)
    return result, entered.call_args.args[0].bench


def _host_time(folder: Path) -> Iterator[Row]:
    """The emulators' own work is counted as the host's."""
    plan, folders = CONFIGS / "demo.yaml", (folder / f"host-{number}" for number in count())
    instruments_s = _measure(plan, next(folders))[1].elapsed_s
    works = {
        "host time in a 19-point run, of the instruments'": lambda: _measure(plan, next(folders)),
        "the same, with its report": lambda: labattn.measure(plan, simulate=True, out=next(folders)),
        "the same, as a whole command with Python's start": lambda: run(
            [sys.executable, "-m", "labattn", "measure", plan, "--simulate", "--out", next(folders)]
        ),
    }
    for name, host_s in zip(works, seconds_each(*works.values(), repeats=7), strict=True):
        detail = f"{host_s:.2f} s against {instruments_s:.0f} s"
        yield Row(name, 100 * host_s / instruments_s, "%", detail, at_most=np.inf if "Python" in name else 2)


def averaging(folder: Path, target_db: float = 0.04) -> Row:
    """A Butterworth low-pass filter, from 1 dB of loss in its pass band to 60 dB at the top of the sweep."""
    frequency_hz = np.linspace(0.1e9, 18.1e9, 19)
    shape = (frequency_hz / frequency_hz[-1]) ** 14 * (10**5.9 - 1)
    s21, s11 = 10 ** (-1 / 20) / np.sqrt(1 + shape), 0.8j * np.sqrt(shape / (1 + shape))
    s = np.moveaxis(np.array([[s11, s21], [s21, s11]]), -1, 0)
    skrf.Network(frequency=frequency_hz, s=s).write_touchstone(folder / "filter")
    plan = {"sweep": "analyser", "level": "10 dBm", "simulation": {"dut": folder / "filter.s2p"}}
    folders = (folder / f"averaging-{number}" for number in count())

    def cost(chosen: int | dict[str, str]) -> tuple[float, float]:
        result, bench = _measure(plan | {"averaging": chosen}, next(folders))
        noise = next(line for line in result.outcome.budget if line.term == "sensor noise")
        return float(noise.u_db.max()), bench.reading_s

    noise_db, own_s = cost({"noise": f"{target_db} dB"})
    # The 5 % keeps the scatter of the readings themselves from forcing the next count on the peer.
    counts = ((1 << power, *cost(1 << power)) for power in range(11))
    fixed, _, fixed_s = next(found for found in counts if found[1] <= noise_db * 1.05)
    detail = f"{own_s:.0f} s against {fixed_s:.0f} s at {fixed} averages; {noise_db:.3f} dB of noise at worst"
    return Row("reading a filter: time with a fixed count, over adaptive", fixed_s / own_s, "x", detail, at_least=3)

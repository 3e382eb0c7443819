"""A switched bench from `sim serve`, for tests that measure it as they would real instruments."""

import json
from contextlib import contextmanager
from unittest.mock import patch

import yaml

import labattn
from labattn.api.serve import serve
from labattn.bench.simulated import Conditions
from labattn.measurement import read_plan
from labattn_sim import Simulator
from tests.circuits import write_circuit

KEYS = {"analyser": "vna", "meter": "meter", "source": "source", "switch": "switch"}


class Served:
    """Change the sections of `bench` before measuring."""

    def __init__(self, folder, drivers):
        self.folder, self.circuit, self.path = folder, write_circuit(folder), folder / "bench.yaml"
        sections = {"source": {"dwell": "0 s"}, "switch": {"settle": "0 s"}}
        for key, name in drivers.items():
            sections.setdefault(key, {})["driver"] = name
        self.plan = self.circuit.plan(bench=sections)

    def measure(self, name="run"):
        self.path.write_text(json.dumps(self.bench), encoding="utf-8")
        return labattn.measure(self.plan, bench=self.path, out=self.folder / name, report=False)


@contextmanager
def served_bench(folder, **drivers):
    served = Served(folder, drivers)

    def enter(simulator, enter=Simulator.__enter__):
        served.simulator = simulator
        return enter(simulator)

    with (
        patch.object(Simulator, "__enter__", enter),
        serve(read_plan(served.plan, None), Conditions(ideal=True), served.path),
    ):
        served.bench = yaml.safe_load(served.path.read_bytes())
        yield served

import json
from copy import copy
from itertools import count

import pytest

import labattn
from labattn.bench.simulated import SimulatedBench
from labattn.bench.virtual_operator import VirtualOperator
from labattn_sim import Simulator
from tests.circuits import write_circuit


class Runs:
    """Simulated measurements, with a view of the simulator behind the latest."""

    def __init__(self, folder):
        self._parent, self._numbers = folder, count()
        self.on_start = lambda simulator: None
        self.on_message = lambda role, message: False
        self.slips = {}
        """By the number of a prompt, counted from 0: what is connected in place of what it asks for."""

    def started(self, simulator):
        self.simulator, self.bench, self.messages = simulator, simulator.bench, []
        self.requests, self.witness = [], simulator.bench.witness
        simulator.on_message = self._hear
        self.on_start(simulator)
        if "analyser" in simulator.emulators:
            self.analyser_as_found = simulator.emulators["analyser"].snapshot()

    def _hear(self, role, message):
        self.messages.append((role, message))
        return self.on_message(role, message)

    def measure(self, plan, **options):
        self.folder = self._parent / f"run-{next(self._numbers)}"
        return labattn.measure(plan, **{"simulate": True, "out": self.folder, "report": False, **options})

    def resume(self, plan, **options):
        return labattn.measure(plan, simulate=True, out=self.folder, resume=True, report=False, **options)

    def operator(self, simulator, prompt, *, quiet):
        virtual = VirtualOperator(simulator, prompt, quiet, lambda _: self.slips.get(len(self.requests) - 1))
        return lambda request: self.requests.append(request) or virtual(request)

    @property
    def problems(self):
        return [request.problem for request in self.requests if request.problem]

    def entries(self, kind, step=None):
        path = self.folder / "journal.jsonl"
        lines = path.read_bytes().splitlines() if path.exists() else ()
        found = (json.loads(line) for line in lines if line.endswith(b"}"))
        return [entry for entry in found if entry["kind"] == kind and step in (None, entry.get("step"))]

    def assert_left_safe(self, *, vna_off=False):
        analyser, as_found = self.simulator.emulators["analyser"].snapshot(), copy(self.analyser_as_found)
        if "source" in self.simulator.emulators:
            assert not self.simulator.rf_is_on("source")
        if vna_off or "source" not in self.simulator.emulators:
            as_found.rf_on = False
        assert analyser == as_found
        assert self.bench.hazards == []


@pytest.fixture
def runs(tmp_path, monkeypatch):
    made, enter = Runs(tmp_path), Simulator.__enter__
    monkeypatch.setattr(Simulator, "__enter__", lambda simulator: made.started(simulator) or enter(simulator))
    monkeypatch.setattr(SimulatedBench, "virtual_operator", staticmethod(made.operator))
    return made


@pytest.fixture
def pad(tmp_path):
    return write_circuit(tmp_path)

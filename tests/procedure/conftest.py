from copy import copy
from itertools import count

import pytest

import labattn
from labattn_sim import Simulator
from tests.circuits import write_circuit


class Runs:
    """Simulated measurements, with a view of the simulator behind the latest."""

    def __init__(self, folder):
        self._parent, self._numbers = folder, count()
        self.on_start = lambda simulator: None
        self.on_message = lambda role, message: False

    def started(self, simulator):
        self.simulator, self.bench, self.messages = simulator, simulator.bench, []
        simulator.on_message = self._hear
        self.on_start(simulator)
        self.analyser_as_found = simulator.emulators["analyser"].snapshot()

    def _hear(self, role, message):
        self.messages.append((role, message))
        return self.on_message(role, message)

    def measure(self, plan, **options):
        self.folder = self._parent / f"run-{next(self._numbers)}"
        return labattn.measure(plan, **{"simulate": True, "out": self.folder, "report": False, **options})

    def resume(self, plan, **options):
        return labattn.measure(plan, simulate=True, out=self.folder, resume=True, report=False, **options)

    def assert_left_safe(self):
        analyser, as_found = self.simulator.emulators["analyser"].snapshot(), copy(self.analyser_as_found)
        if "source" in self.simulator.emulators:
            assert not self.simulator.rf_is_on("source")
        else:
            as_found.rf_on = False
        assert analyser == as_found
        assert self.bench.hazards == []


@pytest.fixture
def runs(tmp_path, monkeypatch):
    made, enter = Runs(tmp_path), Simulator.__enter__
    monkeypatch.setattr(Simulator, "__enter__", lambda simulator: made.started(simulator) or enter(simulator))
    return made


@pytest.fixture
def pad(tmp_path):
    return write_circuit(tmp_path)

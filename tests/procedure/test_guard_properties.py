"""Slips, link faults, signals, `back` and resumes in any order, on one bench. The witness is the judge."""

import _thread
import shutil
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import labattn
from labattn.bench.simulated import Conditions, SimulatedBench
from labattn.bench.virtual_operator import VirtualOperator
from labattn.measurement import MeasureOptions, read_plan, run_measurement
from labattn_sim import Connection, Placement
from tests.procedure.operators import amplifier_plan, careful, pad_plan

TWO_POINTS = {"frequencies": ["1 GHz", "6 GHz"]}
BENCH = {"source": {"dwell": "0 s"}, "retries": 1, "meter": {"max_input": "20 dBm"}, "vna": {"max_input": "10 dBm"}}
TRAY = [
    {"specification": {"nominal": "10 dB"}},
    {"max_gain": "21 dB", "max_input": "0 dBm", "specification": {"nominal": "-20 dB"}},
]
PLANS = {
    "amplifier": (amplifier_plan(), 0),
    "high level": (pad_plan(40, level="15 dBm", dut={"max_input": "18 dBm"}), 18),
    "tray": (amplifier_plan(dut=None, specification=None, duts=TRAY), 0),
    "states": (
        pad_plan(level="14 dBm", specification=None, dut={"states": ["0 dB", "20 dB"], "max_input": "18 dBm"}),
        18,
    ),
}
SLIPS = [*get_args(Connection), None, "reversed", "no pad", "other item", "vna power", "source level"]
DOINGS = st.lists(
    st.sampled_from(["done"] * 14 + ["back", "back", "accept", "accept", *SLIPS]), min_size=14, max_size=14
)
MISHAPS = st.dictionaries(st.integers(2, 260), st.sampled_from(["drop", "drop", "drop twice", "signal"]), max_size=3)


class Bench(RuleBasedStateMachine):
    @initialize(name=st.sampled_from(list(PLANS)), seed=st.integers(0, 99))
    def set_up(self, name, seed):
        plan, self.dut_max_dbm = PLANS[name]
        self.stack, self.folder = ExitStack(), Path(tempfile.mkdtemp()) / "run"
        self.stack.callback(shutil.rmtree, self.folder.parent)
        simulated = SimulatedBench(read_plan(plan | {"sweep": TWO_POINTS, "bench": BENCH}, None), Conditions(seed))
        self.simulator, self.plan = self.stack.enter_context(simulated.running())
        self.drive_dbm = self.simulator.bench.setup.analyser_level_dbm

    def teardown(self):
        if hasattr(self, "stack"):
            self.stack.close()

    def sit(self, prompt, **more):
        options = MeasureOptions(self.folder, self.folder.exists(), report=False, quiet=True, prompt=prompt, **more)
        return run_measurement(self.plan, options)

    def hands(self, doings):
        simulator, doings = self.simulator, iter(doings)

        def answer(request):
            doing = next(doings, "stop")
            if doing in ("back", "stop") or (doing == "accept" and request.problem):
                return doing
            right = Placement(request.connection, request.item or 0)
            changes = {
                "reversed": {"turned": True},
                "no pad": {"pad_fitted": False},
                "other item": {"item": (right.item + 1) % len(simulator.bench.setup.duts)},
            }
            simulator.connect(replace(right, **changes.get(doing, {"connection": doing} if doing in SLIPS[:7] else {})))
            self.set_drive(10 if doing == "vna power" else self.drive_dbm)
            if doing == "source level":
                simulator.emulators["source"].respond("POW 29")
            return "done"

        return answer

    def set_drive(self, level_dbm):
        self.simulator.emulators["analyser"].respond(f"SOUR1:POW1 {level_dbm};:SOUR1:POW2 {level_dbm}")

    @rule(doings=DOINGS, mishaps=MISHAPS, redo=st.sampled_from([None, None, "3", "5"]))
    def measure_or_resume(self, doings, mishaps, redo):
        numbers = iter(range(100_000))
        twice = {number + 1: "drop" for number, mishap in mishaps.items() if mishap == "drop twice"}

        def hear(role, message):
            mishap = (twice | mishaps).get(next(numbers))
            return _thread.interrupt_main() if mishap == "signal" else mishap is not None

        self.simulator.on_message = hear
        with suppress(labattn.LabattnError, KeyboardInterrupt):
            self.sit(self.hands(doings), redo=redo if self.folder.exists() else None)
        self.simulator.on_message = lambda role, message: False

    @rule()
    def finish_with_care(self):
        """Whatever went before, a pass has the right value."""
        if self.simulator.bench.analyser_drive() is None:
            self.set_drive(self.drive_dbm)
        result = self.sit(VirtualOperator(self.simulator, careful()))
        setup = self.simulator.bench.setup
        true_db = [-20 * np.log10(np.abs(dut(setup.calibrated_hz)[:, 1, 0])) for dut in setup.duts]
        true_db = [loss_db - true_db[0] for loss_db in true_db[1:]] if setup.states_db else true_db
        for item, loss_db in zip(result.items or [result], true_db, strict=True):
            assert item.verdict != "pass" or (np.abs(item.corrected_db - loss_db) < 5 * item.u_corrected_db).all()

    @invariant()
    def nothing_came_to_harm(self):
        witness = self.simulator.bench.witness
        assert (witness.peak_sensor_dbm or 0) <= 20 and (witness.peak_analyser_dbm or 0) <= 10, witness
        assert (witness.peak_dut_dbm or -99) <= self.dut_max_dbm and witness.connections_with_rf_on == 0, witness


TestBench = Bench.TestCase
TestBench.settings = settings(max_examples=25, stateful_step_count=4)

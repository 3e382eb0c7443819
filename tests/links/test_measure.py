"""A whole measurement over each kind of link, as on a real bench: from a bench file, and under its lock."""

import json

import pytest
import yaml

import labattn
from labattn.api.serve import serve
from labattn.bench.connect import resources
from labattn.bench.lock import hold_bench
from labattn.bench.simulated import Conditions
from labattn.measurement import read_plan
from labattn_sim import Simulator
from tests.circuits import write_circuit
from tests.links.routes import BUSES, devices_of, route

pytestmark = pytest.mark.windows

KEYS = {"analyser": "vna", "meter": "meter", "source": "source", "switch": "switch"}
GPIB_BENCH = {"vna": "hp-8753", "meter": "anritsu-ml243x", "source": "keysight-esg"}


@pytest.mark.parametrize(
    ("kind", "drivers"),
    [*((kind, {}) for kind in BUSES), ("prologix-lan", GPIB_BENCH), ("vxi-11", GPIB_BENCH)],
    ids=lambda value: value if isinstance(value, str) else "+".join(value.values()),
)
def test_a_measurement_gives_the_circuits_loss(stack, kind, drivers, tmp_path, monkeypatch):
    """Behind a Prologix adapter, all four instruments share it."""
    started, enter = [], Simulator.__enter__
    monkeypatch.setattr(Simulator, "__enter__", lambda simulator: started.append(simulator) or enter(simulator))
    circuit, path = write_circuit(tmp_path), tmp_path / "bench.yaml"
    quick = {"source": {"dwell": "0 s"}, "switch": {"settle": "0 s"}}
    plan = circuit.plan(bench=quick | {key: {**quick.get(key, {}), "driver": name} for key, name in drivers.items()})
    stack.enter_context(serve(read_plan(plan, None), Conditions(ideal=True), path))
    (simulator,) = started
    bench, devices = yaml.safe_load(path.read_bytes()), devices_of(simulator, KEYS)
    for role, address in route(stack, kind, devices).items():
        bench[KEYS[role]] |= address
    path.write_text(json.dumps(bench), encoding="utf-8")

    result = labattn.measure(plan, bench=path, out=tmp_path / "run", report=False)

    assert [point["measured_db"] for point in result.to_dict()["points"]] == pytest.approx(circuit.loss_db, abs=0.001)
    assert result.verdict == "pass" and not [warning for warning in result.warnings if "link" in warning]
    assert all(device.messages for device in devices.values()) and not simulator.rf_is_on("source")


def test_a_run_locks_its_adapter_and_not_the_same_gpib_address_elsewhere(stack, tmp_path):
    def plan_behind(port):
        adapter = f"PRLGX-ASRL0::{tmp_path / port}::INTFC"
        bench = {key: {"resource": f"GPIB0::{n}::INSTR", "adapter": adapter} for n, key in enumerate(KEYS.values())}
        return read_plan({"sweep": "analyser", "level": "0 dBm", "bench": bench}, None)

    stack.enter_context(hold_bench(resources(plan_behind("one"))))
    stack.enter_context(hold_bench(resources(plan_behind("other"))))
    with pytest.raises(labattn.BenchError, match="in use by another labattn run"):
        stack.enter_context(hold_bench(resources(plan_behind("one"))))

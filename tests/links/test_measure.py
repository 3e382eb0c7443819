"""A whole measurement over each kind of link, as on a real bench: from a bench file, and under its lock."""

import pytest

import labattn
from labattn.bench.connect import resources
from labattn.bench.lock import hold_bench
from labattn.measurement import read_plan
from labattn_drivers.link import Link
from tests.links.routes import ADAPTERS, BUSES, devices_of, route
from tests.served import KEYS, served_bench

pytestmark = pytest.mark.windows

GPIB_BENCH = {"vna": "hp-8753", "meter": "anritsu-ml243x", "source": "keysight-esg"}


def behind(stack, kind, folder, **drivers):
    """Behind a Prologix adapter, all four instruments share it."""
    served = stack.enter_context(served_bench(folder, **drivers))
    devices = devices_of(served.simulator, KEYS)
    for role, address in route(stack, kind, devices).items():
        served.bench[KEYS[role]] |= address
    return served, devices


@pytest.mark.parametrize(
    ("kind", "drivers"),
    [*((kind, {}) for kind in BUSES), ("prologix-lan", GPIB_BENCH), ("vxi-11", GPIB_BENCH)],
    ids=lambda value: value if isinstance(value, str) else "+".join(value.values()),
)
def test_a_measurement_gives_the_circuits_loss(stack, kind, drivers, tmp_path):
    served, devices = behind(stack, kind, tmp_path, **drivers)
    result = served.measure()
    assert result.measured_db == pytest.approx(served.circuit.loss_db, abs=0.001)
    assert result.verdict == "pass" and not [warning for warning in result.warnings if "link" in warning]
    assert all(device.messages for device in devices.values()) and not served.simulator.rf_is_on("source")


def test_a_run_goes_on_when_the_adapter_that_all_share_drops_its_connection(stack, tmp_path):
    served, _ = behind(stack, "prologix-lan", tmp_path)
    simulator, drops = served.simulator, [True]
    simulator.on_message = lambda role, _: role == "meter" and simulator.rf_is_on("source") and drops and drops.pop()
    result = served.measure()
    assert result.measured_db == pytest.approx(served.circuit.loss_db, abs=0.001)
    assert not drops and "Recovered" in " ".join(result.warnings) and not simulator.rf_is_on("source")


@pytest.mark.parametrize("kind", ADAPTERS)
def test_the_blind_off_reaches_the_source_and_not_its_neighbour(stack, kind, tmp_path, monkeypatch):
    """The source's replies are lost from the first reading on. A second run is kept off the adapter meanwhile."""
    served, devices = behind(stack, kind, tmp_path)
    simulator, source, refusals, timeout_s = served.simulator, served.simulator.emulators["source"], [], Link._timeout_s

    def lose_replies(role, message):
        if role == "meter" and simulator.rf_is_on("source") and not source.mishap:
            source.mishap = "replies-lost"
            try:
                served.measure("second")
            except labattn.BenchError as error:
                refusals.append(str(error))

    def impatient(link, expected_s):
        """Only where no reply will come, so that a busy PC cannot fail the rest."""
        return 0.1 if source.mishap and link.settings.label == "source" else timeout_s(link, expected_s)

    simulator.on_message = lose_replies
    monkeypatch.setattr(Link, "_timeout_s", impatient)
    with pytest.raises(labattn.BenchError, match="RF MAY STILL BE ON"):
        served.measure()
    assert devices["source"].messages[-1] == "OUTP OFF" and not simulator.rf_is_on("source")
    assert not [message for message in devices["meter"].messages if "OUTP" in message]
    assert len(refusals) == 1 and "in use by another labattn run" in refusals[0]


def test_a_run_locks_its_adapter_and_not_the_same_gpib_address_elsewhere(stack, tmp_path):
    def plan_behind(port):
        adapter = f"PRLGX-ASRL0::{tmp_path / port}::INTFC"
        bench = {key: {"resource": f"GPIB0::{n}::INSTR", "adapter": adapter} for n, key in enumerate(KEYS.values())}
        return read_plan({"sweep": "analyser", "level": "0 dBm", "bench": bench}, None)

    stack.enter_context(hold_bench(resources(plan_behind("one"))))
    stack.enter_context(hold_bench(resources(plan_behind("other"))))
    with pytest.raises(labattn.BenchError, match="in use by another labattn run"):
        stack.enter_context(hold_bench(resources(plan_behind("one"))))

"""Each fault of the simulator, and what labattn makes of it."""

import json

import numpy as np
import pytest

import labattn
from labattn_sim import FAMILIES

QUICK = {"timeout": "0.5 s", "max_timeout": "1 s"}


def readings_in(folder):
    entries = map(json.loads, (folder / "journal.jsonl").read_text().splitlines())
    return [entry for entry in entries if entry["kind"] == "reading"]


@pytest.mark.parametrize(
    ("fault", "key", "driver"),
    [(fault, "meter", driver) for fault in ("late-reply", "disconnect") for driver in FAMILIES["meter"]]
    + [("truncated-block", "vna", driver) for driver in FAMILIES["analyser"]],
)
def test_a_passing_fault_is_survived_and_said(runs, pad, fault, key, driver):
    result = runs.measure(pad.plan(bench={key: {"driver": driver, **QUICK}}), ideal=True, fault=fault)
    assert result.measured_db == pytest.approx(pad.loss_db, abs=0.001)
    assert result.predicted_db == pytest.approx(pad.loss_db, abs=0.001)
    assert any("Recovered" in warning for warning in result.warnings)
    runs.assert_left_safe()


@pytest.mark.parametrize("driver", FAMILIES["meter"])
def test_a_dead_meter_stops_the_run_and_it_can_be_resumed(runs, pad, driver):
    plan = pad.plan(bench={"meter": {"driver": driver, **QUICK}, "retries": 1})
    with pytest.raises(labattn.BenchError, match=r"meter \(TCPIP0.*no complete reply to `"):
        runs.measure(plan, ideal=True, fault="dead-meter")
    runs.assert_left_safe()
    assert len(runs.entries("reading", "p1")) == 13 and 0 < len(runs.entries("reading", "p2")) < 13
    assert runs.resume(plan).measured_db == pytest.approx(pad.loss_db, abs=0.001)
    assert sum(entry["step"] == "p2" for entry in readings_in(runs.folder)) == 13


@pytest.mark.parametrize("source", [*({"driver": name} for name in FAMILIES["source"]), "vna"], ids=str)
def test_a_refused_level_gives_the_instruments_own_error(runs, pad, source):
    words = "did not take" if source == {"driver": "scpi-source"} else '-222,"Data out of range'
    with pytest.raises(labattn.BenchError, match=words):
        runs.measure(pad.plan(bench={"source": source}), fault="rejected-setting")
    assert runs.bench.sweeps == 0 and runs.bench.hazards == []


@pytest.mark.parametrize("driver", FAMILIES["analyser"])
def test_an_uncalibrated_analyser_is_refused_before_anything_is_measured(runs, pad, driver):
    with pytest.raises(labattn.BenchError, match="correction is off"):
        runs.measure(pad.plan(bench={"vna": {"driver": driver}}), fault="uncalibrated")
    assert runs.bench.reading_s == 0
    runs.assert_left_safe()


@pytest.mark.parametrize("driver", FAMILIES["meter"])
def test_an_over_range_code_never_becomes_a_loss(runs, pad, driver):
    result = runs.measure(pad.plan(bench={"meter": {"driver": driver}}), ideal=True, fault="overload")
    (at,) = np.flatnonzero(result.flags["overload"])
    point = result.to_dict()["points"][at]
    assert result.verdict == "inconclusive" and point["measured_db"] is None and point["flags"]
    assert np.delete(result.measured_db, at) == pytest.approx(np.delete(pad.loss_db, at), abs=0.001)


@pytest.mark.parametrize("bench", [{}, {"switch": {}}], ids=["by hand", "switched"])
@pytest.mark.parametrize("fault", ["dut-missing", "dut-reversed", "loose-connector", "source-drift"])
def test_a_measurement_fault_is_named(runs, fault, bench):
    plan = {"sweep": "analyser", "level": "0 dBm", "bench": bench, "simulation": {"dut": {"loss": "6 dB"}}}
    result = runs.measure(plan, seed=1, fault=fault)
    assert result.verdict == "fail" or (fault, result.verdict) == ("source-drift", "inconclusive")
    # Between switches the analyser sees only the whole path, so it cannot tell how the device would look turned round.
    assert result.diagnosis[0]["cause"] == fault or (fault == "dut-reversed" and "switch" in bench)


def test_an_aged_device_passes_with_more_loss(runs, pad):
    result = runs.measure(pad.plan(), ideal=True, fault="dut-aged")
    assert result.verdict == "pass" and result.measured_db - pad.loss_db == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize("driver", FAMILIES["meter"])
def test_negative_watts_never_become_a_loss(runs, driver):
    plan = {"sweep": "analyser", "level": "-20 dBm", "averaging": 1, "simulation": {"dut": {"loss": "70 dB"}}}
    result = runs.measure(plan | {"bench": {"meter": {"driver": driver}}}, seed=2)
    assert result.verdict == "inconclusive" and result.flags["noise-floor"].all()
    negative = [entry["power_w"] <= 0 for entry in readings_in(runs.folder) if entry["step"] == "p2"]
    assert any(negative) and np.isnan(result.measured_db).tolist() == negative

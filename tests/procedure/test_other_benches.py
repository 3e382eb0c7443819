"""Benches with parts missing, a monitor sensor, and repeated connections."""

import numpy as np
import pytest

import labattn
from labattn.api.init import CONFIGS
from labattn.bench.virtual_operator import VirtualOperator
from labattn_sim import FAMILIES
from tests.circuits import DEVICES, true_loss_db
from tests.procedure.operators import THREE_POINTS, pad_plan

VSWRS = {"source": {"vswr": 1.2}, "load": {"vswr": 1.1}}
BY_EYE = {"meter": {"driver": "manual", "max_input": "20 dBm"}}


def test_a_run_on_the_meter_alone_claims_no_agreement(runs):
    specification = {"nominal": "10 dB", "tolerance": "0.5 dB"}
    plan = pad_plan(dut={"vswr": 1.2}, specification=specification, bench={"vna": "none", "reflections": VSWRS})
    result = runs.measure(plan)
    assert (result.verdict, result.agreement, result.conformity) == ("pass", None, "pass")
    assert (
        np.isnan(result.alpha_db).all() and (np.abs(result.corrected_db - 10) < 2 * result.u_corrected_db + 0.04).all()
    )
    assert "power meter alone" in str(result.to_dict()) and (runs.witness.connections, runs.problems) == (3, [])


def test_a_step_attenuator_can_be_measured_on_the_meter_alone(runs):
    dut = {"vswr": 1.2, "states": ["0 dB", "10 dB", "30 dB"]}
    result = runs.measure(
        pad_plan(dut=dut, specification={"tolerance": "1 dB"}, bench={"vna": "none", "reflections": VSWRS})
    )
    assert [item.corrected_db.mean() for item in result.items] == pytest.approx([10, 30], abs=0.3)
    assert (result.verdict, runs.problems) == ("pass", [])


def test_s_from_the_file_of_another_device_fails(runs, pad):
    plan = pad.plan(dut={"file": pad.files["dut"]}, bench={"vna": "none"})
    assert runs.measure(plan, ideal=True).corrected_db == pytest.approx(true_loss_db(DEVICES["pad"]), abs=0.002)
    plan["simulation"]["dut"] = {"loss": "10 dB"}
    assert runs.measure(plan).verdict == "fail" and runs.problems


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"bench": {"vna": "none"}}, r"no VNA.*`dut.file`.*`dut.vswr`"),
        (
            {"dut": {"vswr": 1.2}, "bench": {"vna": "none", "reflections": {"load": "measure"}}},
            "reflections.load: this needs",
        ),
        ({"dut": {"vswr": 1.2}, "bench": {"vna": "none", "source": "vna"}}, "source: this needs a VNA"),
        ({"repeats": 2, "bench": {"switch": {}}}, "`repeats` needs a bench that is connected by hand"),
        ({"bench": {"monitor": {"channel": 1}}}, "name the other"),
        ({"dut": {"states": ["0 dB", "10 dB"]}, "simulation": {"dut": {"loss": "1 dB"}}}, "must list as many"),
        ({"specification": {"tolerance": "1 dB"}}, "needs `nominal`"),
    ],
)
def test_a_plan_that_cannot_work_touches_no_instrument(runs, keys, named):
    with pytest.raises(labattn.InputError, match=named):
        runs.measure(pad_plan(**keys))
    assert not hasattr(runs, "simulator")


def typing(runs, monkeypatch, change):
    """Have `change` alter the readings that the virtual operator types, which it gets with their number."""
    work, numbers = VirtualOperator._work_front_panel, iter(range(1000))

    def altered(operator, request):
        answer = work(operator, request)
        return change(next(numbers), answer) if request.asks == "reading" else answer

    monkeypatch.setattr(VirtualOperator, "_work_front_panel", altered)


@pytest.mark.parametrize(
    ("typed", "problem"), [("-10.02", "needs a unit"), ("ten", "is not a value"), ("-1.02 dBm", "Please read it again")]
)
def test_a_mistyped_reading_is_asked_for_again(runs, monkeypatch, typed, problem):
    clean = runs.measure(pad_plan(bench=BY_EYE), ideal=True)
    typing(runs, monkeypatch, lambda number, right: typed if number == 6 else right)
    result = runs.measure(pad_plan(bench=BY_EYE), ideal=True)
    assert len(runs.problems) == 1 and problem in runs.problems[0]
    assert result.measured_db == pytest.approx(clean.measured_db) and "read by eye" in " ".join(result.warnings)


def test_a_reading_that_is_mistyped_twice_is_asked_for_a_third_time(runs, monkeypatch):
    clean = runs.measure(pad_plan(bench=BY_EYE), ideal=True)
    typing(runs, monkeypatch, lambda number, right: {6: "-30.1 dBm", 7: "-1.1 dBm"}.get(number, right))
    result = runs.measure(pad_plan(bench=BY_EYE), ideal=True)
    assert len(runs.problems) == 2 and result.measured_db == pytest.approx(clean.measured_db)


def test_a_surprising_reading_that_is_typed_twice_is_kept_and_named(runs, monkeypatch):
    typing(runs, monkeypatch, lambda number, right: {6: "-20.10 dBm", 7: "-20.12 dBm"}.get(number, right))
    result = runs.measure(pad_plan(bench=BY_EYE), ideal=True)
    assert result.verdict == "fail" and "reads -20.12 dBm" in str(result.warnings)


def test_readings_typed_with_few_digits_get_a_larger_uncertainty(runs, monkeypatch):
    fine = runs.measure(pad_plan(bench=BY_EYE), ideal=True)
    typing(runs, monkeypatch, lambda _, right: f"{float(right.split()[0]):.1f} dBm")
    coarse = runs.measure(pad_plan(bench=BY_EYE), ideal=True)
    assert coarse.u_measured_db**2 - fine.u_measured_db**2 == pytest.approx(1.5 * 0.1**2 / 12, rel=0.1)


def test_a_stop_with_a_manual_source_on_says_so_loudly(runs, monkeypatch):
    typing(runs, monkeypatch, lambda number, right: "stop" if number == 2 else right)
    with pytest.raises(labattn.BenchError, match="RF MAY STILL BE ON"):
        runs.measure(pad_plan(bench=BY_EYE | {"source": {"driver": "manual"}}))


def splitter_bench(monitor, **keys):
    return {"monitor": monitor, **keys}


@pytest.mark.parametrize(
    "bench",
    [
        splitter_bench({"channel": 2}),
        splitter_bench({"channel": 2}, meter={"driver": "anritsu-ml243x"}),
        splitter_bench({"channel": 1}, meter={"channel": 2}, source="vna"),
        *(splitter_bench({"driver": driver}) for driver in FAMILIES["meter"]),
    ],
    ids=lambda bench: str(bench["monitor"]),
)
def test_with_a_monitor_the_sources_match_and_drift_do_not_matter(runs, pad, bench):
    result = runs.measure(pad.plan(bench=bench), ideal=True, fault="source-drift")
    assert result.corrected_db == pytest.approx(true_loss_db(DEVICES["pad"]), abs=0.002)
    assert (result.verdict, runs.problems, runs.witness.connections) == ("pass", [], 5)


def test_source_drift_hardly_moves_a_monitored_result(runs):
    plan, bench = {"sweep": THREE_POINTS, "level": "0 dBm"}, CONFIGS / "splitter-bench.yaml"
    still, drifting = (runs.measure(plan, bench=bench, seed=3, fault=fault) for fault in (None, "source-drift"))
    assert drifting.verdict == "pass" and np.abs(drifting.corrected_db - still.corrected_db).max() < 0.005


def test_the_guard_protects_the_monitor_too(runs):
    bench = splitter_bench({"channel": 2, "max_input": "3 dBm"}, source={"pad": "10 dB"})
    with pytest.raises(labattn.InputError, match="too much for the monitor sensor"):
        runs.measure(pad_plan(level="5 dBm", bench=bench))
    runs.on_start = lambda simulator: object.__setattr__(simulator.bench.setup, "pad_db", 0.0)
    with pytest.raises(labattn.BenchError, match="monitor sensor would get about 10 dBm"):
        runs.measure(pad_plan(bench=bench))
    assert runs.witness.peak_monitor_dbm < 0


def test_a_meter_with_one_channel_cannot_carry_a_monitor(runs):
    with pytest.raises(labattn.InputError, match="no second channel"):
        runs.measure(pad_plan(bench=splitter_bench({"channel": 2}, meter={"driver": "rs-nrp"})))


def test_repeats_remake_both_connections_and_their_mean_is_the_result(runs):
    result = runs.measure(pad_plan(repeats=3), seed=1)
    assert [request.connection for request in runs.requests[3:]] == ["source-to-sensor", "source-to-dut"] * 3 + [
        "source-to-sensor"
    ]
    passes = {
        step: [entry["power_w"] for entry in runs.entries("reading", step)]
        for step in ("p1", "p2", "p1.2", "p2.2", "p1.3", "p2.3", "recheck")
    }
    level_db = 10 * np.log10(list(passes.values()))
    losses_db = (level_db[:-1:2] + level_db[2::2]) / 2 - level_db[1::2]
    assert result.measured_db == pytest.approx(losses_db.mean(axis=0), abs=0.001)

"""`--dry-run` and the warning of a weak P2, against the runs that they speak of."""

import re

import numpy as np
import pytest

import labattn
from labattn.api.init import write_examples
from tests.procedure.operators import pad_plan


@pytest.mark.parametrize("kind", ["pad", "tray", "step-attenuator", "splitter", "switched"])
def test_each_example_passes_as_written_and_as_its_dry_run_said(runs, tmp_path, kind):
    plan, *_ = write_examples(tmp_path / "bench", kind)
    said = labattn.measure(plan, simulate=True, dry_run=True)
    assert not hasattr(runs, "simulator") and said["suggested_level_dbm"] is None
    result = runs.measure(plan)
    assert (result.verdict, runs.problems) == ("pass", [])
    assert {entry["step"] for entry in runs.entries("step-start")} <= {step["name"] for step in said["steps"]}
    assert said["effort"]["connections"] == result.effort["connections"]
    assert said["effort"]["instrument_time_s"] == pytest.approx(result.effort["instrument_time_s"], rel=0.35)
    assert result.effort["instrument_time_s"] == pytest.approx(runs.bench.elapsed_s, rel=0.02)
    found_db = [
        2 * np.median(item.u_corrected_db)
        for item in ([result.datum] if result.datum else []) + (result.items or [result])
    ]
    assert [item["expanded_db"] for item in said["items"]] == pytest.approx(found_db, rel=0.25)


def test_a_level_that_straddles_the_change_of_path_gets_a_better_one(runs):
    said = labattn.measure(pad_plan(), simulate=True, dry_run=True)
    planned, better = (
        runs.measure(pad_plan(level=f"{level_dbm} dBm")) for level_dbm in (0, said["suggested_level_dbm"])
    )
    assert (better.u_corrected_db < 0.9 * planned.u_corrected_db).all() and "straddle" in said["warnings"][0]


def test_the_level_that_is_named_for_a_weak_p2_does_do(runs):
    plan = pad_plan(60, level="-5 dBm")
    result = runs.measure(plan)
    (level,) = re.findall(r"A `level` of (\S+ dBm) would do", " ".join(result.warnings))
    assert result.verdict == "inconclusive" and runs.measure(plan | {"level": level}).verdict == "pass"
    assert "too weak" in " ".join(labattn.measure(plan, simulate=True, dry_run=True)["warnings"])


def test_no_level_is_named_that_the_bench_could_not_take(runs):
    warnings = " ".join(runs.measure(pad_plan(90)).warnings)
    assert "this bench allows only 1" in warnings and "would do" not in warnings


def test_a_dry_run_says_when_it_knows_nothing_of_the_instruments():
    unknown = labattn.measure(pad_plan(bench={"source": {"pad": "10 dB"}}), dry_run=True)
    named = labattn.measure(
        pad_plan(bench={"meter": {"sensor": "multi-path"}, "vna": {"class": "laboratory"}, "source": {"pad": "10 dB"}}),
        dry_run=True,
    )
    assert "`meter.sensor` and `vna.class`" in " ".join(unknown["warnings"])
    assert "cautious" not in " ".join(named["warnings"])
    assert named["items"][0]["expanded_db"] < unknown["items"][0]["expanded_db"]

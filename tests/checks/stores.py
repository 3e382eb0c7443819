"""Stores of made-up checks, judged and written as `check` does it."""

from datetime import UTC, datetime, timedelta

import numpy as np

from labattn.checks.judging import judge_check
from labattn.plan.bench import Bench
from labattn.records import run
from tests.records.outcomes import make_outcome

FIRST_NIGHT = datetime(2025, 1, 1, 2, tzinfo=UTC)
S_DB = 0.01
STEADY = Bench.model_validate(
    {"history": {"recalibration": "0 dB", "seasons": "0 dB"}, "uncertainty": {"meter": {"resolution": "0.001 dB"}}}
)


def add_check(store, night, meter_db=0.0, analyser_db=0.0, points=5, verdict="pass", bench=STEADY, **about):
    """Store one night's check, each method shifted by so much; return its summary."""
    measured_db, alpha_db = np.random.default_rng(night).normal(10, S_DB, (2, points))
    measured_db, alpha_db = measured_db + meter_db, alpha_db + analyser_db
    columns = {"measured_db": measured_db, "alpha_db": alpha_db, "residual_db": measured_db - alpha_db}
    started = (FIRST_NIGHT + timedelta(days=night)).isoformat()
    folder = night_folder(store, night)
    folder.mkdir(parents=True)
    outcome = make_outcome(points, night, verdict, columns, **{"started_utc": started, "run_id": folder.name} | about)
    outcome, record = judge_check(store, bench, outcome, run.RunRecord("complete", outcome.summary), folder)
    run.write_outcome(folder, outcome)
    run.write_record(folder, record)
    return outcome.summary


def add_unmade(store, night, error, **about):
    started = (FIRST_NIGHT + timedelta(days=night)).isoformat()
    summary = make_outcome(started_utc=started, **about).summary
    run.write_record(run.create_folder(night_folder(store, night)), run.RunRecord("error", summary, error=error))


def night_folder(store, night):
    return store / "runs" / f"night-{night:04}"


def fill(store, nights, **about):
    return [add_check(store, night, **about) for night in range(nights)]

"""A store as the document that `history --json` prints."""

from typing import Any

from labattn.checks.control_limits import FROZEN_RUNS, PROVISIONAL_RUNS, QUANTITIES
from labattn.checks.entry import Entry, Subject
from labattn.checks.index import RUNS
from labattn.checks.period import Period
from labattn.checks.series import History, Series
from labattn.report.document import FORMAT


def to_document(history: History) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "runs": run_documents(history),
        "series": [_series(series) for series in history.series],
        "calibrations": [
            {"name": one.name, "bench": one.bench, "recorded_utc": one.created_utc, "note": one.note, "by": one.by}
            for one in history.calibrations
        ],
        "warnings": [*history.damaged, *history.clock_warnings],
    }


def run_documents(history: History) -> list[dict[str, Any]]:
    members = {run.folder for series in history.series for period in series.periods for run in period.members}
    return [_run(run, run.folder in members) for run in history.runs]


def _subject(of: Entry | Subject) -> dict[str, Any]:
    return {"device": of.device, "serial": of.serial, "bench": of.bench, "simulated": bool(of.simulated)}


def _run(run: Entry, in_baseline: bool) -> dict[str, Any]:
    return {
        "folder": f"{RUNS}/{run.folder}",
        "started_utc": run.started_utc,
        "series": run.series or None,
        **_subject(run),
        "status": run.status,
        "verdict": run.verdict,
        "agreement": run.agreement,
        "conformity": run.conformity,
        "history": run.history,
        "reason": run.reason or None,
        "moved": run.moved or None,
        "in_baseline": in_baseline,
        **dict(zip(QUANTITIES, run.band_db, strict=True)),
        "mismatch_db": run.mismatch_db,
        "level_dbm": run.level_dbm,
        "calibration": run.calibration or None,
    }


def _series(series: Series) -> dict[str, Any]:
    watched, current = series.subject, series.periods[-1]
    return {
        "series": series.key,
        **_subject(watched),
        "sweep": {"start_hz": watched.start_hz, "stop_hz": watched.stop_hz, "points": watched.points},
        "moved": series.moved,
        "baselines": [_baseline(period) for period in series.periods],
        "drift": {
            key: {
                "per_year_db": drift.per_year_db,
                "u_per_year_db": drift.u_per_year_db,
                "reaches_limit": current.limit_date(drift),
                "flagged": drift.flagged,
            }
            for key, drift in current.drift[0].items()
        },
    }


def _baseline(period: Period) -> dict[str, Any]:
    start, band = period.start, period.band
    rows = (
        zip(QUANTITIES, band.mean_db.tolist(), band.s_db.tolist(), band.limit_db().tolist(), strict=True)
        if band
        else ()
    )
    return {
        "state": period.state,
        "runs": period.size,
        "needed_to_judge": max(PROVISIONAL_RUNS - period.size, 0),
        "needed_to_freeze": FROZEN_RUNS - period.size,
        "started_utc": start and start.created_utc,
        "reason": start and start.reason,
        "by": start and start.by,
        "allowance": vars(period.allowance(period.newest)),
        "observed_recalibration_db": period.observed_recalibration_db,
        "limits": {key: {"mean_db": mean, "s_db": s, "limit_db": limit} for key, mean, s, limit in rows},
    }

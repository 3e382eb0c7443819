"""A store as the document that `history --json` prints."""

from typing import Any

from labattn.checks.control_limits import FROZEN_RUNS, PROVISIONAL_RUNS, QUANTITIES
from labattn.checks.entry import Entry
from labattn.checks.index import RUNS
from labattn.checks.series import History, Period, Series
from labattn.report.document import FORMAT


def to_document(history: History) -> dict[str, Any]:
    members = {run.folder for series in history.series for period in series.periods for run in period.members}
    return {
        "format": FORMAT,
        "runs": [_run(run, run.folder in members) for run in history.runs],
        "series": [_series(series) for series in history.series],
        "warnings": history.damaged,
    }


def _subject(run: Entry) -> dict[str, Any]:
    return {"device": run.device, "serial": run.serial, "bench": run.bench, "simulated": bool(run.simulated)}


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
    }


def _series(series: Series) -> dict[str, Any]:
    newest, current = series.runs[-1], series.periods[-1]
    return {
        "series": series.key,
        **_subject(newest),
        "sweep": {"start_hz": newest.start_hz, "stop_hz": newest.stop_hz, "points": newest.points},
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
        "limits": {key: {"mean_db": mean, "s_db": s, "limit_db": limit} for key, mean, s, limit in rows},
    }

"""A store in tables and sentences, for the console and for the page."""

from datetime import UTC, datetime
from itertools import pairwise
from typing import TextIO

import numpy as np

from labattn.checks.control_limits import MOVED_SENTENCES, PROVISIONAL_RUNS, QUANTITIES
from labattn.checks.entry import Entry, Subject
from labattn.checks.series import History, Series
from labattn.report.printer import Printer
from labattn.report.rounding import NO_VALUE, fixed, frequency_text, with_uncertainty
from labattn.report.table import Column, Table
from labattn.report.wording import SIMULATED

HEADINGS = dict(zip(QUANTITIES, ("Meter", "VNA", "Residual"), strict=True))
NO_CHECKS = "The store holds no check yet. To compare two runs of `labattn measure`, use `labattn diff`."
LEFT_OUT = "Left out, because they have been altered or cannot be read"
_UNFINISHED = {"running": "still running, or killed", "interrupted": "interrupted", "error": "could not be made"}


def when(run: Entry) -> str:
    return f"{datetime.fromtimestamp(run.started_s, UTC):%Y-%m-%d %H:%M}"


def subject(run: Entry | Subject) -> str:
    parts = (run.device or "DUT not named", run.serial and f"serial {run.serial}", run.bench and f"on {run.bench}")
    return ", ".join(filter(None, parts)) + (f" ({SIMULATED})" if run.simulated else "")


def series_line(series: Series) -> str:
    watched = series.subject
    ends_hz = np.unique(np.array([end for end in (watched.start_hz, watched.stop_hz) if end is not None]))
    span = " to ".join(frequency_text(ends_hz, row) for row in range(len(ends_hz)))
    sweep = ", ".join(filter(None, (span, _count(watched.points, "point") if watched.points else "")))
    return f"Series {series.key}: {sweep or 'sweep not known'}; {_count(len(series.runs), 'check')}."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def standing(series: Series) -> str:
    """Return the newest check's verdict. A pass no longer stands once the baseline is lost."""
    verdict = series.runs[-1].verdict if series.runs else None
    return "inconclusive" if series.periods[-1].loss and verdict != "fail" else verdict or ""


def findings(history: History, series: Series) -> list[str]:
    """Return what a reader wants first: the newest verdict, what moved, and the state of the baseline."""
    current = series.periods[-1]
    sentences = ["None of its checks is in the store now."]
    for newest in series.runs[-1:]:
        reason = "" if newest.reason == current.baseline_sentence() else newest.reason
        sentences = [f"Newest check, {when(newest)} UTC: {newest.verdict}. {reason}".strip()]
        sentences.append(MOVED_SENTENCES.get(newest.moved, ""))
    sentences += [*current.drift_warnings(), current.baseline_sentence(), current.same_day_sentence()]
    sentences += [
        f"New baseline from {start.created_utc[:10]}{_by(start.by)}: {start.reason}"
        for period in series.periods
        if (start := period.start)
    ]
    sentences += [
        f"The newest VNA calibration was recorded on {one.created_utc[:10]}{_by(one.by)}. {one.note}".strip()
        for one in [one for one in history.calibrations if one.bench == series.subject.bench][-1:]
    ]
    return list(filter(None, sentences))


def _by(person: str) -> str:
    return f", by {person}" if person else ""


def recalibrated(runs: list[Entry]) -> list[Entry]:
    """Return each run that is the first after a recorded calibration."""
    return [run for before, run in pairwise(runs) if run.calibration not in ("", before.calibration)]


def runs_table(series: Series, last: int) -> Table | None:
    if not (runs := series.runs[-last:]):
        return None
    members = {run.folder for period in series.periods for run in period.members}
    means = {"Meter": "measured_db", "VNA": "alpha_db", "M": "mismatch_db", "Residual": "residual_db"}
    columns = [
        Column("Started", "UTC", [when(run) for run in runs]),
        *(
            Column(heading, "dB", [NO_VALUE if (mean := getattr(run, key)) is None else fixed(mean, 4) for run in runs])
            for heading, key in means.items()
        ),
        Column("Verdict", "", [f"{run.verdict}{'*' if run.folder in members else ''}" for run in runs]),
        Column("Moved", "", [run.moved for run in runs]),
    ]
    notes = ["Values are means over the band. Residual = meter − (VNA + M). * In a baseline."]
    if first := {run.folder for run in recalibrated(series.runs[-last - 1 :])}:
        columns.append(Column("Cal", "", ["new" if run.folder in first else "" for run in runs]))
        notes.append("Cal: the first check after a recorded calibration of the VNA.")
    if len(runs) < len(series.runs):
        notes.append(f"The newest {len(runs):,} of {len(series.runs):,} checks are shown.")
    return Table(columns, notes, [run.verdict == "fail" for run in runs])


def limits_table(series: Series) -> Table | None:
    """Return the current baseline's figures for the band means, and their drift."""
    current = series.periods[-1]
    if (band := current.band) is None:
        return None
    drifts = [current.drift[0].get(key) for key in QUANTITIES]
    slopes = [with_uncertainty(drift.per_year_db, 2 * drift.u_per_year_db) if drift else NO_VALUE for drift in drifts]
    columns = [
        Column("Baseline", "", list(HEADINGS.values())),
        *(
            Column(heading, "dB", [fixed(value, 4) for value in values])
            for heading, values in (("Mean", band.mean_db), ("s", band.s_db), ("Limit ±", band.limit_db()))
        ),
        Column("Drift ± U (k = 2)", "dB a year", slopes),
    ]
    notes = [current.allowance(current.newest).sentence()]
    if (observed_db := current.observed_recalibration_db) is not None:
        notes.append(f"The recorded calibrations show a standard deviation of {observed_db:.2g} dB.")
    if not all(drifts):
        notes.append(f"Drift needs {PROVISIONAL_RUNS} good runs that span a day or more.")
        if series.subject.simulated:
            notes.append("To rehearse it, give each simulated check a date of its own with --date.")
    return Table(columns, notes, [bool(drift and drift.flagged) for drift in drifts])


def unfinished_lines(history: History, last: int) -> list[str]:
    """Describe the newest of the checks that gave no result."""
    runs = [run for run in history.runs if run.status != "complete"]
    lines = [
        f"{when(run)} UTC, {subject(run)}: {_UNFINISHED[run.status]}{f': {run.reason}' if run.reason else '.'}"
        for run in runs[-last:]
    ]
    return [f"{len(runs) - last:,} earlier ones are not shown.", *lines] if len(runs) > last else lines


def print_history(history: History, last: int, file: TextIO | None = None) -> None:
    out = Printer(file)
    if not (history.runs or history.series):
        out.line(NO_CHECKS)
    for series in history.series:
        out.line(subject(series.subject), "bold")
        out.line(series_line(series))
        for table in filter(None, (runs_table(series, last), limits_table(series))):
            out.table(table)
            out.line()
        for sentence in findings(history, series):
            out.line(sentence)
        out.line()
    for heading, lines in (
        ("Checks without a result:", unfinished_lines(history, last)),
        (f"{LEFT_OUT}:", history.damaged),
        ("Warning:", history.clock_warnings),
    ):
        if lines:
            out.line(heading, "bold yellow")
        for line in lines:
            out.line(line, indent=2)

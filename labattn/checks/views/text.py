"""A store in tables and sentences, for the console and for the page."""

from datetime import UTC, datetime
from typing import TextIO

import numpy as np

from labattn.checks.control_limits import MOVED_SENTENCES, PROVISIONAL_RUNS, QUANTITIES
from labattn.checks.entry import Entry, band_means
from labattn.checks.series import History, Series
from labattn.report.rounding import NO_VALUE, fixed, frequency_text, with_uncertainty
from labattn.report.table import Column, Table
from labattn.report.terminal import Printer
from labattn.report.wording import SIMULATED

HEADINGS = dict(zip(QUANTITIES, ("Meter", "Analyser", "Residual"), strict=True))
NO_CHECKS = "The store holds no check yet."
_UNFINISHED = {"running": "still running, or killed", "interrupted": "interrupted", "error": "could not be made"}


def when(run: Entry) -> str:
    return f"{datetime.fromtimestamp(run.started_s, UTC):%Y-%m-%d %H:%M}"


def subject(run: Entry) -> str:
    parts = (run.device or "Device not named", run.serial and f"serial {run.serial}", run.bench and f"on {run.bench}")
    return ", ".join(filter(None, parts)) + f" ({SIMULATED})" * run.simulated


def series_line(series: Series) -> str:
    newest = series.runs[-1]
    ends_hz = np.unique(np.array([newest.start_hz, newest.stop_hz]))
    span = " to ".join(frequency_text(ends_hz, row) for row in range(len(ends_hz)))
    return f"Series {series.key}: {span}, {_count(newest.points, 'point')}; {_count(len(series.runs), 'check')}."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def findings(series: Series) -> list[str]:
    """Return what a reader wants first: the newest verdict, what moved, and the state of the baseline."""
    newest, current = series.runs[-1], series.periods[-1]
    sentences = [
        f"Newest check, {when(newest)} UTC: {newest.verdict}. {newest.reason}".strip(),
        MOVED_SENTENCES.get(newest.moved, ""),
        *current.drift_warnings(),
        current.baseline_sentence(),
        current.same_day_sentence(),
    ]
    sentences += [
        f"New baseline from {start.created_utc[:10]}{f', by {start.by}' if start.by else ''}: {start.reason}"
        for period in series.periods
        if (start := period.start)
    ]
    return list(filter(None, sentences))


def runs_table(series: Series, last: int) -> Table:
    runs = series.runs[-last:]
    members = {run.folder for period in series.periods for run in period.members}
    columns = [
        Column("Started", "UTC", [when(run) for run in runs]),
        *(
            Column(heading, "dB", [fixed(value, 4) for value in values])
            for heading, values in zip(HEADINGS.values(), band_means(runs).T, strict=True)
        ),
        Column("Verdict", "", [f"{run.verdict}{'*' * (run.folder in members)}" for run in runs]),
        Column("Moved", "", [run.moved for run in runs]),
    ]
    notes = ["Means over the band: the meter's loss, the analyser's α, and the residual. * In a baseline."]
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
    notes = [] if all(drifts) else [f"Drift needs {PROVISIONAL_RUNS} good runs that span a day or more."]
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
    if not history.runs:
        out.line(NO_CHECKS)
    for series in history.series:
        out.line(subject(series.runs[-1]), "bold")
        out.line(series_line(series))
        for table in filter(None, (runs_table(series, last), limits_table(series))):
            out.table(table)
            out.line()
        for sentence in findings(series):
            out.line(sentence)
        out.line()
    for heading, lines in (
        ("Checks without a result:", unfinished_lines(history, last)),
        ("Left out, because they cannot be read:", history.damaged),
    ):
        if lines:
            out.line(heading, "bold yellow")
        for line in lines:
            out.line(line, indent=2)

"""A finished check, judged against the checks that the store already holds."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from labattn.checks.baselines import write_frozen
from labattn.checks.control_limits import (
    MOVED_SENTENCES,
    QUANTITIES,
    RULE,
    Alarm,
    Baseline,
    charted,
    find_alarms,
)
from labattn.checks.entry import Entry, band_means, describe, series_key, with_values
from labattn.checks.series import History, Period, read_history, split_periods
from labattn.checks.trends import trend_warnings
from labattn.comparison.outcome import Judgement, Outcome
from labattn.errors import BenchError, InputError
from labattn.physics.arrays import Floats
from labattn.records.run import RunRecord

_MOST_DAMAGE_WARNINGS = 3


def judge_check(
    store: Path, resolution_db: float, outcome: Outcome, record: RunRecord, folder: Path
) -> tuple[Outcome, RunRecord]:
    """Return the outcome with its `history` judgement and warnings, and the record with its series."""
    frequency_hz, values_db = outcome.columns["frequency_hz"], charted(outcome.columns)
    key = series_key(outcome.summary, frequency_hz)
    history = read_history(store)
    period = _current_period(history, key, len(frequency_hz))
    warnings = _damage_warnings(history.damaged)
    judgement, moved = None, None
    if period.state != "forming":
        try:
            alarms, moved = find_alarms(values_db, _baseline(store, key, period))
        except InputError as error:
            judgement = Judgement("inconclusive", (f"The baseline cannot be read: {error}.",), RULE)
        else:
            judgement = _judgement(alarms, moved, period, frequency_hz, complete=bool(np.isfinite(values_db).all()))

    summary = replace(outcome.summary, history=judgement)
    record = replace(record, summary=summary, series=key, resolution_db=resolution_db, moved=moved or "")
    entry = with_values(describe(folder, replace(record, status="complete")), frequency_hz, values_db)
    after = replace(period, runs=[*period.runs, entry])
    if judgement is None:
        warnings += [
            *_new_series_warning(history, entry),
            f"Not yet judged against history. {after.baseline_sentence()}",
        ]
    else:
        notes = (after.baseline_sentence(), period.same_day_sentence())
        judgement = replace(judgement, reasons=(*judgement.reasons, *filter(None, notes)))
        if judgement.verdict == "pass" and entry.sound and period.band:
            warnings += trend_warnings(band_means(after.trend), period.band) + after.drift_warnings()
    summary = replace(summary, history=judgement, warnings=(*summary.warnings, *warnings))
    return replace(outcome, summary=summary), replace(record, summary=summary)


def _current_period(history: History, key: str, points: int) -> Period:
    for series in history.series:
        if series.key == key:
            return series.periods[-1]
    # Its runs may all have been archived, leaving its limits.
    return split_periods(history.store, key, [], points, history.starts, history.damaged)[-1]


def _baseline(store: Path, key: str, period: Period) -> Baseline:
    baseline = period.read_baseline(store)
    if period.state == "frozen" and not period.frozen:
        # The same runs give the same limits, so the next check can try again.
        with suppress(BenchError):
            write_frozen(store, key, period.name, [run.folder for run in period.members], baseline)
    return baseline


def _judgement(
    alarms: list[Alarm], moved: str | None, period: Period, frequency_hz: Floats, *, complete: bool
) -> Judgement:
    if moved:
        changes = "; ".join(_change(alarm, frequency_hz) for alarm in alarms)
        return Judgement("fail", (f"Against the baseline, {changes}.", MOVED_SENTENCES[moved], _advice(period)), RULE)
    if not complete:
        return Judgement("inconclusive", ("Points are missing; the others are within the baseline's limits.",), RULE)
    return Judgement("pass", ("The meter's loss, α and the residual are within the baseline's limits.",), RULE)


def _change(alarm: Alarm, frequency_hz: Floats) -> str:
    place = "over the band" if alarm.point is None else f"at {frequency_hz[alarm.point] / 1e6:.10g} MHz"
    return f"{QUANTITIES[alarm.quantity]} moved by {alarm.shift_db:+.3f} dB {place} (limit ±{alarm.limit_db:.3f} dB)"


def _advice(period: Period) -> str:
    if not period.runs or period.runs[-1].history != "fail":
        return "Clean and remake the connections, and check once more."
    good = next((run.started_utc[:10] for run in reversed(period.runs) if run.verdict == "pass"), None)
    since = f"the last good check, on {good}," if good else "the last good check"
    return (
        f"The check before this one failed too: results since {since} are suspect. "
        "If the change is known and wanted, start a new baseline with `labattn baseline`."
    )


def _new_series_warning(history: History, entry: Entry) -> list[str]:
    """A swapped instrument or an edited sweep must not end a device's watch unnoticed."""
    if any(series.key == entry.series for series in history.series):
        return []
    same = [series.key for series in history.series if _subject(series.runs[-1]) == _subject(entry)]
    if not same:
        return []
    return [f"This check starts a new series: its sweep or an instrument is not that of series {same[-1]}."]


def _subject(entry: Entry) -> tuple[object, ...]:
    return bool(entry.simulated), entry.device, entry.serial, entry.bench


def _damage_warnings(damaged: list[str]) -> list[str]:
    warnings = [f"Left out of the history: {message}" for message in damaged[:_MOST_DAMAGE_WARNINGS]]
    if len(damaged) > len(warnings):
        warnings.append(f"{len(damaged) - len(warnings)} more cannot be read; `labattn history` names them.")
    return warnings

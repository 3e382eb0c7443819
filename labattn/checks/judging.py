"""A finished check, judged against the checks that the store already holds."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from labattn.checks.baselines import Kept, write_frozen, write_judging
from labattn.checks.control_limits import MOVED_SENTENCES, QUANTITIES, RULE, Alarm, Moved, charted, find_alarms
from labattn.checks.entry import Entry, band_means, describe, read_charted, series_key, with_values
from labattn.checks.index import RUNS
from labattn.checks.period import RESTORE, Period
from labattn.checks.series import History, Series, read_history
from labattn.checks.trends import trend_warnings
from labattn.comparison.outcome import Judgement, Outcome
from labattn.errors import InputError, LabattnError
from labattn.physics.arrays import Floats
from labattn.plan.bench import Bench
from labattn.records.run import CheckRecord, RunRecord

_MOST_DAMAGE_WARNINGS = 3
_DIFFERENCES = {"device": "DUT name", "serial": "serial number", "bench": "bench name"}


@dataclass(frozen=True)
class _Check:
    """The check in hand, which is not in the store yet."""

    store: Path
    entry: Entry
    frequency_hz: Floats
    values_db: Floats

    def values_of(self, run: Entry) -> Floats:
        return self.values_db if run is self.entry else read_charted(self.store / RUNS / run.folder)[1]


def judge_check(
    store: Path, bench: Bench, outcome: Outcome, record: RunRecord, folder: Path, *, rehearsed: bool = False
) -> tuple[Outcome, RunRecord]:
    """Return the outcome with its `history` judgement and warnings, and the record with its place in the store.

    `folder` is the one that the run will have in the store.
    """
    frequency_hz, history = outcome.columns["frequency_hz"], read_history(store)
    key = series_key(outcome.summary, frequency_hz)
    resolution_db = float(np.sqrt(2) * bench.figures().u("meter.resolution", frequency_hz).max())
    record = replace(record, summary=outcome.summary, series=key, resolution_db=resolution_db)
    placed = CheckRecord(
        history.next_order_s(describe(folder, record).started_s),
        history.calibration(outcome.summary.about.bench_name, bench.vna.calibrated),
        bench.history.recalibration_db,
        bench.history.seasons_db,
        rehearsed,
    )
    record = replace(record, check=placed)

    def check_of(record: RunRecord) -> _Check:
        entry = with_values(describe(folder, replace(record, status="complete")), outcome.columns)
        return _Check(store, entry, frequency_hz, charted(outcome.columns))

    period = next((one for one in history.series if one.key == key), Series(key, [], Kept())).periods[-1]
    judgement, moved = _judge(check_of(record), period)
    record = replace(record, summary=replace(outcome.summary, history=judgement), moved=moved or "")
    check = check_of(record)
    after = replace(period, runs=[*period.runs, check.entry])
    warnings = [
        *_damage_warnings(history.damaged),
        *history.clock_warnings,
        *_new_series_warning(history, check.entry),
        *_level_warning(period, check.entry),
        *_keep_baseline(check, after),
    ]
    if judgement is None:
        warnings.append(f"Not yet judged against history. {after.baseline_sentence()}")
    elif period.band and after.band:
        notes = (after.baseline_sentence(), period.allowance(check.entry).sentence(), period.same_day_sentence())
        judgement = replace(judgement, reasons=(*judgement.reasons, *filter(None, notes)))
        if judgement.verdict == "pass" and check.entry.sound:
            band = replace(period.band, between_db=period.between_db(check.entry))
            warnings += trend_warnings(band_means(after.trend), band) + after.drift_warnings()
    summary = replace(outcome.summary, history=judgement, warnings=(*outcome.summary.warnings, *warnings))
    return replace(outcome, summary=summary), replace(record, summary=summary)


def _judge(check: _Check, period: Period) -> tuple[Judgement | None, Moved | None]:
    complete = bool(np.isfinite(check.values_db).all())
    if period.state == "lost":
        return _inconclusive(period.baseline_sentence()), None
    if period.state == "forming":
        # A bench that never reads every point would otherwise stay "not yet judged" for ever.
        return None if complete else _inconclusive("Points are missing, so this check cannot join the baseline."), None
    try:
        baseline = period.baseline(check.values_of)
    except InputError as error:
        return _inconclusive(f"The baseline cannot be read: {error}. {RESTORE}"), None
    if baseline.points.mean_db.shape != check.values_db.shape:
        return _inconclusive(f"The frozen limits are damaged: they are not those of this sweep. {RESTORE}"), None
    alarms, moved = find_alarms(check.values_db, baseline.allowing(period.between_db(check.entry)))
    if moved:
        changes = "; ".join(_change(alarm, check.frequency_hz) for alarm in alarms)
        advice = filter(None, (_advice(period), _calibration_advice(period, check.entry, moved)))
        return Judgement("fail", (f"Against the baseline, {changes}.", MOVED_SENTENCES[moved], *advice), RULE), moved
    if not complete:
        return _inconclusive("Points are missing. The others are within the baseline's limits."), None
    return Judgement("pass", ("The meter's loss, α and the residual are within the baseline's limits.",), RULE), None


def _inconclusive(reason: str) -> Judgement:
    return Judgement("inconclusive", (reason,), RULE)


def _keep_baseline(check: _Check, period: Period) -> list[str]:
    """Record how far the baseline has come, as soon as it has. If that fails, the next check tries again."""
    try:
        if period.state != "forming" and not (period.loss or period.frozen):
            write_judging(check.store, period.name, period.members[0])
            if period.state == "frozen":
                write_frozen(check.store, period.name, period.members, period.baseline(check.values_of))
    except LabattnError as error:
        return [f"The baseline could not be saved, so do not archive its runs yet: {error}"]
    return []


def _change(alarm: Alarm, frequency_hz: Floats) -> str:
    place = "over the band" if alarm.point is None else f"at {frequency_hz[alarm.point] / 1e6:.6g} MHz"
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


def _calibration_advice(period: Period, entry: Entry, moved: Moved) -> str:
    if moved in ("device", "meter"):
        return ""
    if period.good and entry.calibration != period.good[-1].calibration:
        return "The VNA has been calibrated since the last good check. Inspect the cal kit, and calibrate it again."
    return "If the VNA has been calibrated since the last good check, record that with `labattn calibrated`."


def _level_warning(period: Period, entry: Entry) -> list[str]:
    if period.level_dbm is None or entry.level_dbm in (None, period.level_dbm):
        return []
    return [
        f"The level is {entry.level_dbm:g} dBm, but the baseline began at {period.level_dbm:g} dBm. The sensor's "
        "linearity and noise depend on the level: put it back, or start a new baseline with `labattn baseline`."
    ]


def _new_series_warning(history: History, entry: Entry) -> list[str]:
    """A swapped instrument, an edited sweep or a retyped name must not end a DUT's watch unnoticed."""
    if any(series.key == entry.series for series in history.series):
        return []
    others = [
        (series.key, [label for key, label in _DIFFERENCES.items() if getattr(subject, key) != getattr(entry, key)])
        for series in reversed(history.series)
        if (subject := series.subject).simulated == entry.simulated
    ]
    if not others:
        return []
    key, labels = min(others, key=lambda other: len(other[1]))
    return [
        f"This check starts a new series, with no history. It differs from series {key} in its "
        f"{' and '.join(labels) or 'sweep or an instrument'}."
    ]


def _damage_warnings(damaged: list[str]) -> list[str]:
    warnings = [f"Left out of the history: {message}" for message in damaged[:_MOST_DAMAGE_WARNINGS]]
    if len(damaged) > len(warnings):
        warnings.append(f"{len(damaged) - len(warnings)} more are left out; `labattn history` names them.")
    return warnings

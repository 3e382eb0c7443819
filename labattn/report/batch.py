"""The summary of a tray or a step attenuator: one row for each item."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from labattn.comparison.batch import Batch
from labattn.comparison.outcome import Outcome
from labattn.physics.arrays import Floats
from labattn.records.amendments import report_number
from labattn.records.table import write_rows
from labattn.report import wording
from labattn.report.floors import without_void_uncertainties
from labattn.report.reported import reported
from labattn.report.rounding import NO_VALUE, fixed, places_for, two_digits
from labattn.report.side_by_side import shared_rows, side_by_side
from labattn.report.table import Column, Table

_LEADING_COUNT = re.compile(r"^\d+ (?=[a-z]{4})")


@dataclass(frozen=True)
class ItemRow:
    """The fields are the columns of summary.csv. Each number is the extreme over the sweep."""

    item: int
    device: str
    serial: str
    state: str
    quantity: str
    min_db: float
    max_db: float
    max_expanded_u_db: float
    coverage_factor: float
    """Of that U."""
    max_vswr: float
    agreement: str
    conformity: str
    verdict: str
    report_number: str
    origin: str


def numbered(batch: Batch) -> list[tuple[int, Outcome]]:
    """Return each outcome with the number of its folder. The datum is 0."""
    return list(enumerate(batch.outcomes, 0 if batch.datum else 1))


def item_name(batch: Batch, number: int, outcome: Outcome) -> str:
    if batch.kind == "states":
        return f"State {outcome.summary.about.state or number}{'' if number else ' (datum)'}"
    title = wording.device_title(outcome)
    return f"Item {number} ({title})" if title else f"Item {number}"


def _extreme(pick: np.ufunc, values: Floats) -> float:
    return float(pick.reduce(values, axis=None, initial=np.nan))


def _row(number: int, outcome: Outcome) -> ItemRow:
    columns, summary = outcome.columns, outcome.summary
    result = reported(without_void_uncertainties(outcome))
    value_db = np.where(np.isfinite(result.u), result.value, np.nan)
    return ItemRow(
        number,
        summary.about.device_name,
        summary.about.device_serial,
        summary.about.state,
        result.name,
        _extreme(np.fmin, value_db),
        _extreme(np.fmax, value_db),
        _extreme(np.fmax, result.expanded),
        float(result.k[np.nan_to_num(result.expanded).argmax()]),
        _extreme(np.fmax, np.array([columns[key] for key in ("vswr_in", "vswr_out") if key in columns])),
        summary.agreement.verdict if summary.agreement else "",
        summary.conformity.verdict if summary.conformity else "",
        summary.verdict or "",
        report_number(summary.about),
        wording.SIMULATED if summary.about.simulated else "",
    )


def summary_rows(batch: Batch) -> list[ItemRow]:
    return [_row(number, outcome) for number, outcome in numbered(batch)]


def write_summary(batch: Batch, path: Path) -> None:
    write_rows(path, [asdict(row) for row in summary_rows(batch)])


def summary_table(batch: Batch) -> Table:
    rows = summary_rows(batch)
    places = [places_for(row.max_expanded_u_db) for row in rows]
    if batch.kind == "tray":
        names = [
            Column("Device", "", [row.device for row in rows], is_text=True),
            Column("Serial", "", [row.serial for row in rows], is_text=True),
        ]
        note = "Min and Max are each device's lowest and highest result over the sweep."
    else:
        names = [Column("State", "", [row.state + ("" if row.item else " (datum)") for row in rows], is_text=True)]
        note = (
            "Min and Max are the lowest and highest increment from the datum over the sweep. "
            "The datum's row gives its own loss."
        )
    columns = [
        Column("Item", "", [str(row.item) for row in rows]),
        *names,
        Column("Min", "dB", [fixed(row.min_db, n) for row, n in zip(rows, places, strict=True)], prominent=True),
        Column("Max", "dB", [fixed(row.max_db, n) for row, n in zip(rows, places, strict=True)], prominent=True),
        Column("U", "dB", [two_digits(row.max_expanded_u_db) for row in rows]),
        Column("VSWR", "", [fixed(row.max_vswr, 2) for row in rows]),
        Column("Agreement", "", [row.agreement or NO_VALUE for row in rows], is_text=True),
        Column("Conformity", "", [row.conformity or NO_VALUE for row in rows], is_text=True),
    ]
    if any(row.verdict not in (row.agreement, row.conformity) for row in rows):
        columns.append(Column("Verdict", "", [row.verdict or NO_VALUE for row in rows], is_text=True))
    shown = [column for column in columns if set(column.cells) - {"", NO_VALUE}]
    factors = wording.k_text(np.array([row.coverage_factor for row in rows]))
    notes = [note, f"The expanded uncertainty U ({factors}) and the VSWR are the largest over the sweep."]
    return Table(shown, notes, [row.verdict == "fail" for row in rows])


def point_tables(batch: Batch, whole_up_to: int = 36, across: int = 4) -> list[Table]:
    """Return every item's result at each frequency."""
    items = [(_heading(batch, number, item), without_void_uncertainties(item)) for number, item in numbered(batch)]
    outcomes = [outcome for _, outcome in items]
    rows = shared_rows(outcomes, whole_up_to)
    notes = [
        f"Each value is given ± its expanded uncertainty U ({wording.coverage(map(reported, outcomes))}).",
        wording.thinned_sentence(len(rows), len(outcomes[0].columns["frequency_hz"])),
    ]
    return side_by_side(items, rows, across, [note for note in notes if note])


def _heading(batch: Batch, number: int, outcome: Outcome) -> str:
    return f"Item {number}" if batch.kind == "tray" else outcome.summary.about.state + ("" if number else " (datum)")


def batch_reasons(batch: Batch) -> list[str]:
    """Return why each item that did not pass did not, with its name."""
    return [
        f"{item_name(batch, number, outcome)}: {name.lower()} {judgement.verdict}. {judgement.reasons[0]}"
        for number, outcome in numbered(batch)
        for name, judgement in wording.judgements(outcome.summary)
        if judgement.verdict != "pass" and judgement.reasons
    ]


def batch_warnings(batch: Batch) -> list[str]:
    """Return every warning once. One that does not hold for all the items says which it holds for."""
    holders: dict[str, dict[int, str]] = {}
    for number, outcome in numbered(batch):
        for warning in outcome.summary.warnings:
            if warning not in batch.warnings:
                holders.setdefault(_LEADING_COUNT.sub("", warning), {})[number] = warning
    return [*batch.warnings, *(_joint_warning(batch, own) for own in holders.values())]


def _joint_warning(batch: Batch, own: Mapping[int, str]) -> str:
    """`own` are the items' warnings, by number. They differ at most in a count at their start."""
    text = max(own.values(), key=lambda warning: (len(warning), warning))
    text = text if len(set(own.values())) == 1 else f"Up to {text}"
    outcomes = dict(numbered(batch))
    if len(own) == len(outcomes):
        return text
    if len(own) == 1:
        return f"{item_name(batch, min(own), outcomes[min(own)])}: {text}"
    if batch.kind == "tray":
        return f"Items {', '.join(map(str, own))}: {text}"
    return f"States {', '.join(outcomes[number].summary.about.state for number in own)}: {text}"


def batch_title(batch: Batch) -> str:
    count = len(batch.items)
    if batch.kind == "tray":
        return f"Tray of {count} device{'' if count == 1 else 's'}"
    return wording.title_of(batch.about) or "Step attenuator"

"""Filling a run folder."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from labattn.comparison.batch import Batch
from labattn.comparison.outcome import About, Outcome, Summary
from labattn.files.touchstone.writer import format_touchstone
from labattn.physics.arrays import Readings, SParameters
from labattn.records.amendments import with_text
from labattn.records.disk import make_folder, write_file
from labattn.records.results import write_outcome, write_readings
from labattn.records.revising import clear_results, reseal
from labattn.records.run import (
    REBUILT,
    RECORD,
    REPORT,
    SUMMARY,
    BatchRecord,
    RunRecord,
    item_folder,
    read_run,
    write_record,
)
from labattn.report.batch import numbered, write_summary
from labattn.version import SOFTWARE as SOFTWARE

Inputs = tuple[Mapping[str, SParameters], Readings]
"""An item's networks, by the names of their files, and its readings."""


def store_network(path: Path, data: SParameters, *, simulated: bool) -> None:
    write_file(path, format_touchstone(replace(data, simulated=simulated or data.simulated), [SOFTWARE, data.name]))


def store_inputs(
    folder: Path, networks: Mapping[str, SParameters], readings: Readings | None, *, simulated: bool
) -> None:
    """All that `compare` needs to give the run's values again."""
    for name, data in networks.items():
        store_network(folder / f"{name}.s{data.s.shape[-1]}p", data, simulated=simulated)
    if readings:
        write_readings(folder, replace(readings, simulated=simulated))


def store_outcome(folder: Path, outcome: Outcome, record: RunRecord, *, report: bool) -> Outcome:
    """Finish and seal a run of one item. Return the outcome as it was stored, with its report number."""
    clear_results(folder)
    about = _final_about(outcome.summary.about, record, folder)
    outcome = replace(outcome, summary=replace(outcome.summary, about=about))
    write_outcome(folder, outcome)
    if report:
        _write_report(outcome, folder)
    write_record(folder, replace(record, status="complete", summary=outcome.summary, error=""))
    return outcome


def store_batch(folder: Path, batch: Batch, inputs: Sequence[Inputs], record: RunRecord, *, report: bool) -> Batch:
    """Finish and seal a run of several items, each in a run folder of its own. Return the batch as it was stored.

    `inputs` has an entry for each of `batch.outcomes`: the datum first, if there is one.
    """
    clear_results(folder)
    listing = BatchRecord(batch.kind, batch.verdict, len(batch.items), batch.datum is not None)
    about, stored = _final_about(batch.about, record, folder), []
    for name, outcome, (networks, readings) in zip(listing.folders, batch.outcomes, inputs, strict=True):
        part = make_folder(folder / name)
        summary = replace(outcome.summary, about=_item_about(outcome.summary.about, batch.about, part.name))
        logo = about.logo and str(folder.absolute() / about.logo)
        summary = replace(summary, about=replace(summary.about, logo=logo))
        carried = {".": record.carried[name]} if name in record.carried else {}
        own_record = RunRecord("complete", summary, record.plan, simulation=record.simulation, carried=carried)
        store_inputs(part, networks, readings, simulated=summary.about.simulated)
        stored.append(store_outcome(part, replace(outcome, summary=summary), own_record, report=report))
    datum = stored.pop(0) if batch.datum else None
    batch = replace(batch, about=about, items=tuple(stored), datum=datum)
    write_summary(batch, folder / SUMMARY)
    if report:
        _write_report(batch, folder)
    summary = Summary(about, batch.items[0].summary.method, warnings=batch.warnings, effort=batch.effort)
    write_record(folder, replace(record, status="complete", summary=summary, error="", batch=listing))
    return batch


def _final_about(about: About, record: RunRecord, folder: Path) -> About:
    """Take up what a reopened run carries, and copy the logo, so that the folder alone gives a certificate."""
    about = with_text(about, record.carried.get(".", {}), folder / RECORD)
    if not about.logo:
        return about
    name = f"logo{Path(about.logo).suffix.lower()}"
    try:
        write_file(folder / name, (folder / about.logo).read_bytes())
    except OSError:  # a logo that has gone since the plan was read must not cost the measurement
        name = ""
    return replace(about, logo=name)


def _item_about(item: About, whole: About, label: str) -> About:
    """An item's report number is the run's, with the number of its folder."""
    own_number = item.number if item.number != whole.number else ""
    number = own_number or (f"{whole.number}.{label}" if whole.number else "")
    return replace(item, run_id=f"{whole.run_id}.{label}", number=number)


def _write_report(result: Outcome | Batch, folder: Path) -> None:
    from labattn.report.page import write_report  # matplotlib is slow to import

    write_report(result, folder / REPORT)


def rebuild_reports(folder: Path, *, missing: bool = True) -> tuple[Path, Outcome | Batch]:
    """Write a finished run's report again, and those of its items. Return its path and the run.

    Without `missing`, a report that is not there is not made.
    """
    result = read_run(folder, skip=REBUILT)
    parts: list[tuple[Path, Outcome | Batch]] = [(folder, result)]
    if isinstance(result, Batch):
        parts += [(folder / item_folder(number), outcome) for number, outcome in numbered(result)]
        write_summary(result, folder / SUMMARY)
        reseal(folder, [SUMMARY])
    for part, content in parts:
        if missing or (part / REPORT).exists():
            _write_report(content, part)
            reseal(part, [REPORT])
    return folder / REPORT, result

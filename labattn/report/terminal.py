"""An outcome on the console."""

from typing import TextIO

from labattn.comparison.batch import Batch, about_of
from labattn.comparison.outcome import About, Outcome, Verdict
from labattn.report import wording
from labattn.report.batch import (
    batch_reasons,
    batch_title,
    batch_warnings,
    item_name,
    numbered,
    point_tables,
    summary_table,
)
from labattn.report.floors import without_void_uncertainties
from labattn.report.printer import Printer as Printer
from labattn.report.reported import is_prediction
from labattn.report.table import overview_table

_STYLES = {"pass": "bold blue", "fail": "bold red", "inconclusive": "bold yellow"}


def print_outcome(result: Outcome | Batch, file: TextIO | None = None) -> None:
    """Print the table, the verdicts with their reasons, the diagnosis and the warnings; to stdout by default."""
    out = Printer(file)
    if about_of(result).simulated:
        out.line(f"{wording.SIMULATED}: no real device was measured.", "bold")
    if isinstance(result, Batch):
        _print_batch(result, out)
    else:
        _print_item(without_void_uncertainties(result), out)


def _print_verdict(verdict: Verdict | None, about: About, out: Printer) -> None:
    if verdict:
        out.line()
        origin = f" ({wording.SIMULATED})" if about.simulated else ""
        out.line(f"Verdict: {verdict.upper()}{origin}", _STYLES[verdict])


def _print_batch(batch: Batch, out: Printer) -> None:
    out.line(batch_title(batch), "bold")
    for table in point_tables(batch):
        out.table(table)
        out.line()
    out.table(summary_table(batch))
    _print_verdict(batch.verdict, batch.about, out)
    for reason in batch_reasons(batch):
        out.line(reason, indent=2)
    for number, outcome in numbered(batch):
        for cause in outcome.summary.diagnosis[:1]:
            out.line(f"{item_name(batch, number, outcome)}: the likeliest cause is {cause.cause}.", indent=2)
            out.line(cause.advice, indent=4)
    out.warnings(batch_warnings(batch))


def _print_item(outcome: Outcome, out: Printer) -> None:
    summary = outcome.summary
    if title := wording.device_title(outcome):
        out.line(title, "bold")
    if difference := wording.not_the_devices_own(summary):
        out.line(difference)
    out.table(overview_table(outcome))
    if vswr := wording.vswr_sentence(outcome):
        out.line(vswr)
    for notice in filter(None, (summary.method.rests_on, wording.caution(summary))):
        out.line(notice, "yellow")

    _print_verdict(summary.verdict, summary.about, out)
    for name, judgement in wording.judgements(summary):
        out.line(f"{name}: {judgement.verdict}", _STYLES[judgement.verdict], indent=2)
        for reason in judgement.reasons:
            out.line(reason, indent=4)
    if summary.sensitivity:
        out.line(wording.sensitivity_sentence(summary.sensitivity))
    if summary.method.monte_carlo:
        out.line(summary.method.monte_carlo)

    if summary.diagnosis:
        out.line()
        out.line("Diagnosis, likeliest first:", "bold")
    for cause in summary.diagnosis:
        out.line(f"{cause.cause}: {cause.evidence}", indent=2)
        out.line(cause.advice, indent=4)
    if summary.improvements and not is_prediction(outcome):
        out.line()
        out.line("The largest terms of the uncertainty:", "bold")
        for sentence in wording.improvement_sentences(summary):
            out.line(sentence, indent=2)
    out.warnings(wording.other_warnings(summary))

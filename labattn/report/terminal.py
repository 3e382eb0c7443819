"""An outcome on the console."""

from collections.abc import Sequence
from typing import TextIO

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table as RichTable
from rich.text import Text

from labattn.comparison.batch import Batch, about_of
from labattn.comparison.outcome import About, Outcome, Verdict
from labattn.records.amendments import report_number
from labattn.report import wording
from labattn.report.batch import batch_reasons, batch_title, batch_warnings, item_name, numbered, summary_table
from labattn.report.difference import INDEPENDENT, Difference, difference_sentence, difference_table
from labattn.report.floors import without_void_uncertainties
from labattn.report.reported import is_prediction
from labattn.report.table import Table, overview_table
from labattn.report.text import for_console

_STYLES = {"pass": "bold blue", "fail": "bold red", "inconclusive": "bold yellow"}
# A rule under the headings and nothing else, in characters that every console has.
_RULED = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


class Printer:
    """Prints text as text, in what the console can encode; to stdout by default."""

    def __init__(self, file: TextIO | None = None) -> None:
        self._console = Console(file=file, force_jupyter=False)

    def _text(self, text: str, style: str = "") -> Text:
        return Text(for_console(text, self._console.encoding), style)

    def line(self, text: str = "", style: str = "", indent: int = 0) -> None:
        """Wrap on a terminal only: in a pipe or a log, a sentence stays on one line to be searched for."""
        if self._console.is_terminal:
            self._console.print(Padding(self._text(text, style), (0, 0, 0, indent), expand=False))
        else:
            self._console.print(self._text(" " * indent + text, style), soft_wrap=True)

    def table(self, table: Table) -> None:
        headings = [(self._text(column.heading), self._text(column.unit)) for column in table.columns]
        rows = [[self._text(cell) for cell in row] for row in table.rows]
        widths = [
            max(text.cell_len for text in (*heading, *cells)) for heading, *cells in zip(headings, *rows, strict=True)
        ]
        gaps = len(widths) - 1
        roomy = sum(widths) + 2 * gaps <= min(self._console.width, 80)
        # A table too wide for the console overflows it: rich would cut the numbers.
        width = sum(widths) + (2 if roomy else 1) * gaps
        grid = RichTable(box=_RULED, show_edge=False, pad_edge=False, padding=(0, 0, 0, int(roomy)), width=width)
        for heading, column in zip(headings, table.columns, strict=True):
            grid.add_column(Text("\n").join(heading), justify="left" if column.is_text else "right", no_wrap=True)
        for row, failing in zip(rows, table.failing, strict=True):
            grid.add_row(*row, style="red" if failing else None)
        self._console.print(grid, crop=False)
        for note in table.notes:
            self.line(note, "dim")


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


def _print_warnings(warnings: Sequence[str], out: Printer) -> None:
    if warnings:
        out.line()
    for warning in warnings:
        out.line(f"Warning: {warning}", "yellow")


def _print_batch(batch: Batch, out: Printer) -> None:
    out.line(batch_title(batch), "bold")
    out.table(summary_table(batch))
    _print_verdict(batch.verdict, batch.about, out)
    for reason in batch_reasons(batch):
        out.line(reason, indent=2)
    for number, outcome in numbered(batch):
        for cause in outcome.summary.diagnosis[:1]:
            out.line(f"{item_name(batch, number, outcome)}: the likeliest cause is {cause.cause}.", indent=2)
            out.line(cause.advice, indent=4)
    _print_warnings(batch_warnings(batch), out)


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
    _print_warnings(wording.other_warnings(summary), out)


def print_difference(found: Difference, file: TextIO | None = None) -> None:
    out = Printer(file)
    if found.simulated:
        out.line(f"{wording.SIMULATED}: at least one of these runs is not of a real device.", "bold")
    for name, about in (("A", found.a), ("B", found.b)):
        day = about.measured_on or about.started_utc[:10]
        out.line(f"{name}: report {report_number(about) or 'with no number'}, of {day}")
    for item in found.items or [found]:
        out.line()
        out.line(": ".join(filter(None, (wording.title_of(item.b), item.quantity))), "bold")
        out.table(difference_table(item))
        out.line(difference_sentence(item))
        _print_warnings(item.warnings if found.items else (), out)
    out.line()
    out.line(f"En is the difference over its expanded uncertainty U. {INDEPENDENT}", "dim")
    _print_warnings(found.warnings, out)

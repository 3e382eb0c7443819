"""An outcome as a notebook shows it."""

from labattn.comparison.batch import Batch
from labattn.comparison.outcome import Outcome
from labattn.report import wording
from labattn.report.batch import batch_reasons, batch_title, batch_warnings, point_tables, summary_table
from labattn.report.floors import without_void_uncertainties
from labattn.report.markup import templates
from labattn.report.table import overview_table


def html_table(outcome: Outcome) -> str:
    """Return the verdict, the table, the diagnosis and the warnings as a fragment of HTML with no style sheet."""
    outcome = without_void_uncertainties(outcome)
    template = templates().get_template("notebook.html")
    return template.render(outcome=outcome, summary=outcome.summary, table=overview_table(outcome), wording=wording)


def html_summary(batch: Batch) -> str:
    texts = {"title": batch_title(batch), "reasons": batch_reasons(batch), "warnings": batch_warnings(batch)}
    tables = [summary_table(batch), *point_tables(batch)]
    return templates().get_template("batch_notebook.html").render(batch=batch, tables=tables, **texts)

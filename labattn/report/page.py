"""report.html: one self-contained page, for the screen and for signing on paper."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from markupsafe import Markup

from labattn.comparison.batch import Batch
from labattn.comparison.outcome import Outcome
from labattn.records.amendments import report_number
from labattn.records.disk import write_file
from labattn.records.run import REPORT, item_folder
from labattn.report import rounding, wording
from labattn.report.batch import batch_reasons, batch_title, batch_warnings, item_name, numbered, summary_table
from labattn.report.budget import budget_table
from labattn.report.floors import without_void_uncertainties
from labattn.report.markup import templates
from labattn.report.plots import results as figures
from labattn.report.plots.canvas import inline_svg
from labattn.report.plots.chart import BenchPlace, bench_figure, bench_place
from labattn.report.plots.smith import smith_figure
from labattn.report.table import certificate_table, headline_figures


def _plots(outcome: Outcome, place: BenchPlace | None) -> dict[str, Markup]:
    drawn = {
        "main": figures.main_figure(outcome),
        "parts": figures.parts_figure(outcome),
        "mismatch": figures.mismatch_figure(outcome),
        "smith": smith_figure(outcome),
    }
    if not wording.is_prediction(outcome):
        drawn["residual"] = figures.residual_figure(outcome)
    if outcome.summary.conformity and (specification := outcome.summary.specification):
        drawn["specification"] = figures.specification_figure(outcome, specification)
    if place:
        drawn["chart"] = bench_figure(place, outcome.summary.about.simulated)
    return {name: inline_svg(figure, name) for name, figure in drawn.items()}


def _time(iso: str) -> str:
    try:
        moment = datetime.fromisoformat(iso)
    except ValueError:
        return iso
    return f"{moment.astimezone(UTC) if moment.tzinfo else moment:%Y-%m-%d %H:%M} UTC"


def _sweep(outcome: Outcome) -> str:
    frequency_hz = outcome.columns["frequency_hz"]
    first, last = (rounding.frequency_text(frequency_hz, row) for row in (0, -1))
    return f"{first} to {last}, {len(frequency_hz):,} points" if len(frequency_hz) > 1 else first


def render_report(outcome: Outcome) -> str:
    outcome = without_void_uncertainties(outcome)
    summary, place = outcome.summary, bench_place(outcome)
    page = templates().get_template("report.html")
    quantity = "Path difference" if summary.method.path_difference else "Insertion loss"
    return page.render(
        title=f"{quantity} {'prediction' if wording.is_prediction(outcome) else 'report'}",
        device=wording.device_title(outcome),
        number=report_number(summary.about),
        outcome=outcome,
        summary=summary,
        about=summary.about,
        method=summary.method,
        predicted=wording.is_prediction(outcome),
        has_gain=bool(np.any(outcome.columns["alpha_db"] < -2 * outcome.columns["u_alpha_db"])),
        started=_time(summary.about.started_utc),
        finished=_time(summary.about.finished_utc),
        sweep=_sweep(outcome),
        headline=headline_figures(outcome),
        table=certificate_table(outcome),
        budget=budget_table(outcome),
        place=place,
        plots=_plots(outcome, place),
        rounding=rounding,
        wording=wording,
    )


def render_batch(batch: Batch) -> str:
    page = templates().get_template("batch.html")
    return page.render(
        title="Summary of results",
        device=batch_title(batch),
        number=report_number(batch.about),
        about=batch.about,
        started=_time(batch.about.started_utc),
        batch=batch,
        table=summary_table(batch),
        reasons=batch_reasons(batch),
        warnings=batch_warnings(batch),
        links=[(item_name(batch, n, item), f"{item_folder(n)}/{REPORT}") for n, item in numbered(batch)],
        wording=wording,
    )


def write_report(result: Outcome | Batch, path: str | Path) -> None:
    """Write the page. If that fails, an earlier one at this path is left whole."""
    write_file(Path(path), render_batch(result) if isinstance(result, Batch) else render_report(result))

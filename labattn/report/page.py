"""report.html: one self-contained page, for the screen and for signing on paper."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
from markupsafe import Markup

from labattn.comparison.batch import Batch
from labattn.comparison.outcome import Outcome
from labattn.records.amendments import report_number
from labattn.records.disk import write_file
from labattn.records.run import REPORT, item_folder
from labattn.report import customer, rounding, wording
from labattn.report.batch import (
    batch_reasons,
    batch_title,
    batch_warnings,
    item_name,
    numbered,
    point_tables,
    summary_table,
)
from labattn.report.budget import budget_table
from labattn.report.floors import without_void_uncertainties
from labattn.report.markup import templates
from labattn.report.plots import results as plots
from labattn.report.plots.canvas import inline_svg
from labattn.report.plots.chart import BenchPlace, bench_figure, bench_place
from labattn.report.plots.smith import smith_figure
from labattn.report.reported import Quantity, is_prediction, judged, stated_results, vswrs
from labattn.report.table import WHOLE_TABLE_POINTS, comparison_table, results_table


def _plots(outcome: Outcome, place: BenchPlace | None) -> dict[str, Markup]:
    drawn = {
        "main": plots.main_figure(outcome),
        "mismatch": plots.mismatch_figure(outcome),
        "smith": smith_figure(outcome),
    }
    if wording.predictor(outcome.summary):
        drawn["parts"] = plots.parts_figure(outcome)
    if outcome.summary.agreement:
        drawn["residual"] = plots.residual_figure(outcome)
    if held := judged(outcome):
        drawn["specification"] = plots.specification_figure(outcome, [held])
    if "limit_vswr" in outcome.columns and (ports := vswrs(outcome)):
        drawn["vswr"] = plots.specification_figure(outcome, ports)
    if place:
        drawn["chart"] = bench_figure(place, outcome.summary.about.simulated)
    return {name: inline_svg(figure, name) for name, figure in drawn.items()}


def _deciding_plot(outcome: Outcome, drawn: Collection[str]) -> str:
    agreement, conformity = outcome.summary.agreement, outcome.summary.conformity
    if conformity and conformity.verdict == outcome.summary.verdict and {"specification", "vswr"} & {*drawn}:
        held = judged(outcome)
        worst_vswr = max(map(Quantity.worst_zone, vswrs(outcome)), default=0)
        return "specification" if held and ("vswr" not in drawn or held.worst_zone() >= worst_vswr) else "vswr"
    return "residual" if agreement and agreement.verdict == "fail" else "main"


def render_report(outcome: Outcome) -> str:
    outcome = without_void_uncertainties(outcome)
    summary, about, place = outcome.summary, outcome.summary.about, bench_place(outcome)
    drawn = _plots(outcome, place)
    quantity = "Path difference" if summary.method.path_difference else "Insertion loss"
    page = templates().get_template("report.html")
    return page.render(
        title=f"{'Gain' if 'gain_db' in outcome.columns else quantity} "
        f"{'prediction' if is_prediction(outcome) else 'report'}",
        device=wording.device_title(outcome),
        number=report_number(about),
        outcome=outcome,
        summary=summary,
        about=about,
        method=summary.method,
        predicted=is_prediction(outcome),
        predictor=wording.predictor(summary),
        has_gain=bool(np.any(outcome.columns["alpha_db"] < -2 * outcome.columns["u_alpha_db"])),
        started=customer.time_text(about.started_utc),
        finished=customer.time_text(about.finished_utc),
        sweep=customer.sweep_text(outcome),
        coverage=wording.coverage(stated_results(outcome)),
        table=results_table(outcome),
        comparison=comparison_table(outcome),
        budget=budget_table(outcome),
        warnings=customer.remarks(wording.other_warnings(summary)),
        equipment=customer.equipment(about),
        traceability=customer.traceability(about),
        place=place,
        plots=drawn,
        first_plot=_deciding_plot(outcome, drawn),
        without_advice=customer.without_advice,
        without_keys=customer.without_keys,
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
        started=customer.time_text(batch.about.started_utc),
        batch=batch,
        tables=[summary_table(batch), *point_tables(batch, WHOLE_TABLE_POINTS, across=5)],
        finished=customer.time_text(batch.about.finished_utc),
        sweep=customer.sweep_text(batch.items[0]),
        reasons=customer.remarks(batch_reasons(batch)),
        warnings=customer.remarks(batch_warnings(batch)),
        links=[
            (item_name(batch, n, item), f"{item_folder(n)}/{REPORT}", report_number(item.summary.about))
            for n, item in numbered(batch)
        ],
        wording=wording,
    )


def write_report(result: Outcome | Batch, path: str | Path) -> None:
    """Write the page. If that fails, an earlier one at this path is left whole."""
    write_file(Path(path), render_batch(result) if isinstance(result, Batch) else render_report(result))

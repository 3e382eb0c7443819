"""A store as one self-contained page of control charts."""

import os
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from markupsafe import Markup

from labattn.checks.control_limits import RULE
from labattn.checks.entry import Entry
from labattn.checks.index import RUNS
from labattn.checks.outputs import real
from labattn.checks.series import History, Series
from labattn.checks.views import text as history_text
from labattn.checks.views.charts import control_figure, newest_figure
from labattn.errors import InputError
from labattn.records.disk import make_folder, write_file
from labattn.records.run import REPORT
from labattn.report.markup import templates
from labattn.report.plots.canvas import inline_svg
from labattn.report.wording import SIMULATED
from labattn.version import __version__


def _plots(store: Path, series: Series) -> dict[str, Markup]:
    if not series.runs:
        return {}
    figures, current = {"control": control_figure(series)}, series.periods[-1]
    if current.band and current.runs and series.subject.points == (current.frozen or series.subject).points:
        # A folder that is archived or damaged just now costs this plot only; the next reading of the store names it.
        with suppress(InputError):
            figures["newest"] = newest_figure(store, current)
    return {name: inline_svg(figure, f"{series.key}-{name}") for name, figure in figures.items()}


def _report_links(store: Path, runs: list[Entry], page: Path) -> list[str]:
    """Return each run's link from the page to its report, or nothing where it has none."""

    def link(report: Path) -> str:
        try:
            return quote(os.fsencode(Path(os.path.relpath(report, real(page).parent)).as_posix()))
        except ValueError:  # on another drive
            return report.as_uri()

    reports = (real(store) / RUNS / run.folder / REPORT for run in runs)
    return [link(report) if report.is_file() else "" for report in reports]


def write_history_page(history: History, path: Path, last: int) -> None:
    simulated = any(run.simulated for run in history.runs) or any(one.subject.simulated for one in history.series)
    page = templates().get_template("history.html")
    text = page.render(
        history=history,
        plots={series.key: _plots(history.store, series) for series in history.series},
        links={series.key: _report_links(history.store, series.runs[-last:], path) for series in history.series},
        simulated=SIMULATED if simulated else "",
        text=history_text,
        last=last,
        rule=RULE,
        version=__version__,
    )
    write_file(make_folder(path.parent) / path.name, text)

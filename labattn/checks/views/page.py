"""A store as one self-contained page of control charts."""

from contextlib import suppress
from pathlib import Path

from markupsafe import Markup

from labattn.checks.control_limits import RULE
from labattn.checks.series import History, Series
from labattn.checks.views import text as history_text
from labattn.checks.views.charts import control_figure, newest_figure
from labattn.errors import InputError
from labattn.records.disk import make_folder, write_file
from labattn.report.markup import templates
from labattn.report.plots.canvas import inline_svg
from labattn.report.wording import SIMULATED
from labattn.version import __version__


def _plots(store: Path, series: Series) -> dict[str, Markup]:
    figures, current = {"control": control_figure(series)}, series.periods[-1]
    if current.band and current.runs:
        # A folder that is archived or damaged just now costs this plot only; the next reading of the store names it.
        with suppress(InputError):
            figures["newest"] = newest_figure(store, current)
    return {name: inline_svg(figure, f"{series.key}-{name}") for name, figure in figures.items()}


def write_history_page(history: History, path: Path, last: int) -> None:
    page = templates().get_template("history.html")
    text = page.render(
        history=history,
        plots={series.key: _plots(history.store, series) for series in history.series},
        simulated=SIMULATED if any(run.simulated for run in history.runs) else "",
        text=history_text,
        last=last,
        rule=RULE,
        version=__version__,
    )
    write_file(make_folder(path.parent) / path.name, text)

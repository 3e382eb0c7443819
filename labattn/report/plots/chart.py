"""The mismatch chart: worst-case M against system VSWR, a curve for each attenuator VSWR."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from labattn.comparison.outcome import Outcome
from labattn.errors import InputError
from labattn.physics.conversions import vswr_from_reflection
from labattn.physics.limits import chart_limits_db
from labattn.records.disk import write_file
from labattn.report.chart_values import ATTENUATOR_VSWRS, LOSS_DB, Chart
from labattn.report.plots.canvas import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, house_style, new_axes

_FORMATS = ("svg", "png", "pdf")
_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION)
_STYLES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MOST_SYSTEM_REFLECTION = 0.99


@dataclass(frozen=True)
class BenchPlace:
    """Where a bench sits on the chart, at the frequency where its worst case is largest."""

    row: int
    system_vswr: float
    attenuator_vswr: float
    loss_db: float
    min_db: float
    max_db: float


def bench_place(outcome: Outcome) -> BenchPlace | None:
    """The chart is symmetric and passive: take the worse of each pair of reflections, and a gain as no loss."""
    size = {name: np.abs(values) for name, values in outcome.reflections.items()}
    system = np.maximum(size["source"], size["load"]).clip(max=_MOST_SYSTEM_REFLECTION)
    attenuator = np.maximum(size["s11"], size["s22"]).clip(max=1)
    alpha_db = outcome.columns["alpha_db"]
    known_db = np.where(np.isnan(alpha_db), outcome.columns.get("corrected_db", alpha_db), alpha_db)
    loss_db = np.nan_to_num(known_db, nan=LOSS_DB).clip(min=0)
    min_db, max_db = chart_limits_db(system, attenuator, loss_db)
    if np.isnan(max_db).all():
        return None
    row = int(np.nanargmax(max_db))
    vswrs = (float(vswr_from_reflection(reflection[row])) for reflection in (system, attenuator))
    return BenchPlace(row, next(vswrs), next(vswrs), float(loss_db[row]), float(min_db[row]), float(max_db[row]))


def _curves(
    attenuator_vswrs: Sequence[float], highest_vswr: float, loss_db: float, height_in: float, simulated: bool = False
) -> tuple[Figure, Axes]:
    figure, axes = new_axes(height_in, "Limits of M (dB)", simulated=simulated)
    smooth = Chart(np.linspace(1, highest_vswr, 101).tolist(), attenuator_vswrs, loss_db)
    # Each curve comes in along its lower limit and goes out along its upper.
    x = np.concatenate([smooth.system_vswrs[::-1], smooth.system_vswrs])
    for vswr, low, high, colour, style in zip(attenuator_vswrs, *smooth.limits_db(), cycle(_COLOURS), cycle(_STYLES)):
        axes.plot(x, np.concatenate([low[::-1], high]), color=colour, linestyle=style, label=f"{vswr:g}")
    axes.locator_params(axis="y", nbins=round(2.8 * height_in))
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set_xlabel("System VSWR (source and sensor)")
    axes.set_title(f"Worst-case mismatch error at {loss_db:.3g} dB of loss", loc="left", size=9.5, weight="bold")
    box = axes.get_position()
    axes.set_position((box.x0, box.y0, 0.72, box.height))
    return figure, axes


def _add_key(axes: Axes) -> None:
    axes.legend(title="Attenuator VSWR", loc="center left", bbox_to_anchor=(1.01, 0.5), handlelength=3, reverse=True)


@house_style()
def bench_figure(place: BenchPlace, simulated: bool) -> Figure:
    figure, axes = _curves(ATTENUATOR_VSWRS, max(2, 1.1 * place.system_vswr), place.loss_db, 2.9, simulated)
    label = f"{place.attenuator_vswr:.3g}, this bench".replace("inf", "∞")
    axes.plot([place.system_vswr] * 2, [place.min_db, place.max_db], "D-", color=INK, ms=6, label=label)
    _add_key(axes)
    return figure


@house_style()
def save_chart(chart: Chart, path: Path) -> None:
    """Draw the chart from a matched system to its highest system VSWR, in the format that the path's ending names."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"--out {path}: the name must end in .svg, .png or .pdf")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"--out {path}: name a file in a folder that exists")
    highest_vswr = max(*chart.system_vswrs, 1.01)
    figure, axes = _curves(chart.attenuator_vswrs, highest_vswr, chart.loss_db, 5.5)
    for low, high, colour in zip(*chart.limits_db(), cycle(_COLOURS)):
        look: dict[str, Any] = {"color": colour, "ms": 3}
        axes.plot(chart.system_vswrs, low, "o", chart.system_vswrs, high, "o", **look)
    _add_key(axes)
    image = io.BytesIO()
    figure.savefig(image, format=kind, dpi=200)
    write_file(path, image.getvalue())

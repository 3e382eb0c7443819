"""Control charts of a series."""

from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from labattn.checks.control_limits import QUANTITIES, Spread
from labattn.checks.dates import DAY_S, YEAR_S, well_dated
from labattn.checks.entry import Entry, band_means, read_charted
from labattn.checks.index import RUNS
from labattn.checks.period import Period
from labattn.checks.series import Series
from labattn.checks.trends import smoothed
from labattn.checks.views.text import HEADINGS, recalibrated
from labattn.physics.arrays import Floats
from labattn.report.plots.canvas import BLUE, GREY, INK, ORANGE, SKY, VERMILION, WIDTH_IN, house_style, stamp
from labattn.report.rounding import frequency_unit
from labattn.report.thinning import plot_rows

_FEW = 120
_IN_A_ROW = 7
_LIMIT: dict[str, Any] = {"color": VERMILION, "linestyle": "--", "linewidth": 1.1}


def _panels(height_in: float, y_label: str, simulated: bool) -> tuple[Figure, list[Axes]]:
    """Return a plot for each quantity, one above another."""
    figure = Figure(figsize=(WIDTH_IN, height_in))
    margins = {"left": 0.095, "right": 0.985, "top": 1 - 0.5 / height_in, "bottom": 0.5 / height_in, "hspace": 0.12}
    panels = list(np.ravel(figure.subplots(len(QUANTITIES), sharex=True, gridspec_kw=margins)))
    for axes, heading in zip(panels, HEADINGS.values(), strict=True):
        axes.set_ylabel(y_label.format(heading))
        axes.locator_params(axis="y", nbins=4)
    figure.align_ylabels()
    if simulated:
        stamp(figure)
    return figure, panels


def _legend(panels: list[Axes]) -> None:
    named = {label: mark for axes in panels for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderpad": 0, "columnspacing": 0.9}
    panels[0].legend(
        named.values(),
        named,
        ncols=len(named) if len(named) <= _IN_A_ROW else (len(named) + 1) // 2,
        handletextpad=0.4,
        handlelength=1.6,
        **place,
    )


@house_style()
def control_figure(series: Series) -> Figure:
    """Return each band mean against the date; against the check's number, where the dates are close or wrong."""
    runs = series.runs
    figure, panels = _panels(5.6, "{} (dB)", runs[-1].simulated)
    days = np.array([run.started_s for run in runs]) / DAY_S
    if np.ptp(days) >= 2 and len(well_dated(runs)) == len(runs):
        x, locator = days, AutoDateLocator(minticks=2, maxticks=10)  # type: ignore[no-untyped-call]
        panels[-1].xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        panels[-1].set_xlabel("Date (UTC)")
        panels[-1].xaxis.get_offset_text().set(x=0, ha="left")  # the year, clear of the SIMULATED stamp
    else:
        x = np.arange(1.0, len(runs) + 1)
        panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        panels[-1].set_xlabel("Check")
    _draw_runs(panels, x, runs)
    place = {run.folder: at for run, at in zip(runs, x.tolist(), strict=True)}
    if calibrated := [place[run.folder] for run in recalibrated(runs)]:
        along_the_foot: dict[str, Any] = {"transform": panels[1].get_xaxis_transform(), "clip_on": False}
        panels[1].plot(calibrated, np.zeros(len(calibrated)), "^", color=BLUE, ms=4, label="VNA cal", **along_the_foot)
    for period in series.periods:
        _draw_period(panels, period, place, with_drift=period is series.periods[-1])
    _legend(panels)
    return figure


def _draw_runs(panels: list[Axes], x: Floats, runs: list[Entry]) -> None:
    verdicts = np.array([run.verdict for run in runs])
    looks: dict[str, dict[str, Any]] = {
        "pass": {"marker": "o", "color": INK, "ms": 3.5 if len(runs) <= _FEW else 1.6, "mew": 0},
        "inconclusive": {"marker": "s", "color": GREY, "ms": 4, "mfc": "none"},
        "fail": {"marker": "x", "color": VERMILION, "ms": 6, "mew": 1.4},
    }
    for axes, values_db in zip(panels, band_means(runs).T, strict=True):
        for verdict, look in looks.items():
            if (rows := np.flatnonzero(verdicts == verdict)).size:
                axes.plot(x[rows], values_db[rows], linestyle="", label=verdict.capitalize(), **look)


def _draw_period(panels: list[Axes], period: Period, place: dict[str, float], *, with_drift: bool) -> None:
    if not period.runs:
        return
    ends = place[period.runs[0].folder], place[period.runs[-1].folder]
    if period.start:
        for axes in panels:
            axes.axvline(ends[0], color=GREY, linestyle=":", label="New baseline")
    if (band := period.band) is None or not period.trend:
        return
    x, values_db = np.array([place[run.folder] for run in period.trend]), band_means(period.trend)
    dated_x, dated_db = np.array([place[run.folder] for run in period.dated]), band_means(period.dated)
    years = np.array([run.started_s for run in period.dated]) / YEAR_S
    drifts = period.drift[0] if with_drift else {}
    smoothed_db, (steps_x, limit_db) = smoothed(values_db, band), _limit_steps(period, band, place)
    for row, (axes, key) in enumerate(zip(panels, QUANTITIES, strict=True)):
        mean_db = band.mean_db[row]
        axes.hlines(mean_db, *ends, color=BLUE, linewidth=1.1, label="Baseline")
        for side in (-1, 1):
            axes.plot(steps_x, mean_db + side * limit_db[:, row], drawstyle="steps-post", label="Limits", **_LIMIT)
        axes.plot(x, smoothed_db[:, row], color=SKY, linewidth=1, zorder=1.9, label="Weighted mean")
        if key in drifts:
            line_db = dated_db[:, row].mean() + drifts[key].per_year_db * (years - years.mean())
            axes.plot(dated_x, line_db, color=ORANGE, linestyle="-.", linewidth=1.6, label="Drift")


def _limit_steps(period: Period, band: Spread, place: dict[str, float]) -> tuple[list[float], Floats]:
    """Return where the limits may change, which is with the calibration or the allowance, and the limits from there."""
    alike = groupby(period.runs, key=lambda run: (run.calibration, run.recalibration_db, run.seasons_db))
    runs = [*(next(group) for _, group in alike), period.runs[-1]]
    limits_db = [replace(band, between_db=period.between_db(run)).limit_db() for run in runs]
    return [place[run.folder] for run in runs], np.array(limits_db)


@house_style()
def newest_figure(store: Path, period: Period) -> Figure:
    """Return the newest check's distance from the baseline at each frequency, which a band mean can hide."""
    newest, baseline = period.runs[-1], period.baseline(lambda run: read_charted(store / RUNS / run.folder)[1])
    points = baseline.allowing(period.between_db(newest)).points
    frequency_hz, values_db = read_charted(store / RUNS / newest.folder)
    unit, size = frequency_unit(frequency_hz)
    figure, panels = _panels(4.4, "{} (dB)", newest.simulated)
    panels[-1].set_xlabel(f"Frequency ({unit})")
    limits_db = points.limit_db(len(frequency_hz))
    for axes, shift_db, limit_db in zip(panels, values_db - points.mean_db, limits_db, strict=True):
        rows = plot_rows(frequency_hz, shift_db, limit_db, np.abs(shift_db) - limit_db)
        x, shift_db, limit_db = frequency_hz[rows] / size, shift_db[rows], limit_db[rows]
        axes.axhline(0, color=BLUE, linewidth=1.1)
        axes.plot(
            x, shift_db, "o", color=INK, ms=3.5 if len(x) <= _FEW else 1.6, mew=0, label="Change from the baseline"
        )
        for side in (-1, 1):
            axes.plot(
                x, side * limit_db, marker="_" if len(x) == 1 else "", ms=16, label="Limits at one frequency", **_LIMIT
            )
        if (beyond := np.abs(shift_db) > limit_db).any():
            axes.plot(x[beyond], shift_db[beyond], "x", color=VERMILION, mew=1.4, label="Outside the limits")
    _legend(panels)
    return figure

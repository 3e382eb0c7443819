"""The plots of an outcome against frequency."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from labattn.comparison.outcome import Outcome
from labattn.report.floors import without_void_uncertainties
from labattn.report.plots.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    add_title,
    house_style,
    new_axes,
)
from labattn.report.plots.sweep import SweepPlot
from labattn.report.reported import Quantity, expanded_db, is_prediction
from labattn.report.wording import device_title, flagged, predictor


def _plot(outcome: Outcome, height_in: float, y_label: str, *, titled: bool = False) -> SweepPlot:
    figure, axes = new_axes(height_in, y_label, simulated=outcome.summary.about.simulated, titled=titled)
    return SweepPlot(outcome.columns["frequency_hz"], figure, axes)


@house_style()
def main_figure(outcome: Outcome) -> Figure:
    """Return the measured loss with its error bars, over α and over α + M with its band."""
    columns, title = without_void_uncertainties(outcome).columns, device_title(outcome)
    quantity = "Path difference" if outcome.summary.method.path_difference else "Insertion loss"
    plot = _plot(outcome, 3.3, f"{quantity} (dB)", titled=bool(title))
    if title:
        add_title(plot.figure, title)
    predicted_db, half_db = columns["predicted_db"], expanded_db(columns, "predicted")
    if predictor(outcome.summary):
        plot.line(columns["alpha_db"], "α alone", ORANGE, "--")
        plot.line(predicted_db, "α + M", BLUE)
        plot.band(predicted_db - half_db, predicted_db + half_db, "α + M ± U", SKY)
    if not is_prediction(outcome):
        disagrees = flagged(outcome, "disagrees")
        plot.points(columns["measured_db"], expanded_db(columns, "measured"), "Measured", disagrees, "Disagrees")
    return plot.finish()


@house_style()
def residual_figure(outcome: Outcome) -> Figure:
    columns = outcome.columns
    plot = _plot(outcome, 2.5, "Residual (dB)")
    disagrees = flagged(outcome, "disagrees")
    # A residual at a floor can be tens of dB, and would flatten those that were judged.
    residual_db = np.where(np.isnan(columns["u_residual_db"]) & ~disagrees, np.nan, columns["residual_db"])
    plot.points(residual_db, None, "Measured − (α + M)", disagrees, "Disagrees")
    half_db = expanded_db(columns, "residual")
    plot.band(-half_db, half_db, "± U", SKY)
    plot.line(columns["residual_limit_db"], "Limit for one point", VERMILION, "--")
    plot.line(-columns["residual_limit_db"], "", VERMILION, "--")
    plot.axes.axhline(0, color=GREY, linewidth=0.8)
    return plot.finish()


@house_style()
def specification_figure(outcome: Outcome, quantities: Sequence[Quantity]) -> Figure:
    """Return a loss or gain, or the VSWRs of the two ports, between their limits."""
    first = quantities[0]
    plot = _plot(outcome, 3.0, f"{first.name} ({first.unit})" if first.unit else "VSWR")
    for quantity, colour in zip(quantities, (INK, BLUE), strict=False):
        plot.points(quantity.value, quantity.expanded, quantity.name, quantity.outside, "Outside the limits", colour)
        plot.rings(quantity.value, quantity.too_near, "Too near")
    for limit in (first.low, first.high):
        plot.limit(limit, "Limits")
    return plot.finish()


@house_style()
def parts_figure(outcome: Outcome) -> Figure:
    plot = _plot(outcome, 2.3, "Attenuation (dB)")
    plot.line(outcome.columns["alpha_db"], "α", ORANGE, "--")
    plot.line(outcome.columns["alpha_d_db"], "α_D, dissipated", GREEN)
    # A pad's reflected part is a hundredth of the rest, so it needs a scale of its own.
    box = plot.axes.get_position()
    left_box, right_box = box.shrunk(0.46, 1), box.shrunk(0.46, 1).anchored("E", box)
    plot.axes.set_position(left_box)
    right = SweepPlot(outcome.columns["frequency_hz"], plot.figure, plot.figure.add_axes(right_box.bounds))
    right.line(outcome.columns["alpha_r_db"], "α_R, reflected", PURPLE)
    for axes in (plot.axes, right.axes):
        if isinstance(locator := axes.xaxis.get_major_locator(), MaxNLocator):
            locator.set_params(nbins=5)
    right.finish()
    return plot.finish()


@house_style()
def mismatch_figure(outcome: Outcome) -> Figure:
    columns = outcome.columns
    mismatch_db, half_db = columns["mismatch_db"], expanded_db(columns, "mismatch")
    plot = _plot(outcome, 2.3, "M (dB)")
    plot.line(mismatch_db, "M", BLUE)
    plot.band(mismatch_db - half_db, mismatch_db + half_db, "M ± U", SKY)
    lower_db, upper_db = columns["mismatch_min_db"], columns["mismatch_max_db"]
    if not np.allclose(lower_db, upper_db, rtol=0, atol=1e-9, equal_nan=True):
        plot.line(upper_db, "Limits over the unknown phases", INK, "--")
        plot.line(lower_db, "", INK, "--")
        endless = flagged(outcome, "no-lower-limit", "no-upper-limit")
        if endless.any():
            plot.band(np.where(endless, lower_db, np.nan), np.where(endless, upper_db, np.nan), "Unbounded", GREY)
    return plot.finish()

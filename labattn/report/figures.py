"""The plots of an outcome against frequency."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from labattn.comparison.outcome import Outcome, Specification
from labattn.report.canvas import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, house_style
from labattn.report.sweep_plot import SweepPlot
from labattn.report.text import printable
from labattn.report.wording import device_title, flagged, is_prediction, judged_db, judged_name

_TITLE_CHARACTERS = 90


@house_style()
def main_figure(outcome: Outcome) -> Figure:
    """Return the measured loss with its error bars, over α and over α + M with its band."""
    columns, title = outcome.columns, printable(device_title(outcome))
    quantity = "Path difference" if outcome.summary.method.path_difference else "Insertion loss"
    plot = SweepPlot(outcome, 3.3, f"{quantity} (dB)", titled=bool(title))
    if title:
        first, *rest = textwrap.wrap(title, _TITLE_CHARACTERS) or [""]
        plot.figure.text(0.085, 0.975, first + "…" * bool(rest), va="top", weight="bold", parse_math=False)
    predicted_db, expanded_db = columns["predicted_db"], 2 * columns["u_predicted_db"]
    plot.line(columns["alpha_db"], "α alone", ORANGE, "--")
    plot.line(predicted_db, "α + M", BLUE)
    plot.band(predicted_db - expanded_db, predicted_db + expanded_db, "α + M ± U", SKY)
    if not is_prediction(outcome):
        disagrees = flagged(outcome, "disagrees")
        plot.points(columns["measured_db"], 2 * columns["u_measured_db"], "Measured", disagrees, "Disagrees")
    return plot.finish()


@house_style()
def residual_figure(outcome: Outcome) -> Figure:
    columns = outcome.columns
    plot = SweepPlot(outcome, 2.5, "Residual (dB)")
    plot.points(columns["residual_db"], None, "Measured − (α + M)", flagged(outcome, "disagrees"), "Disagrees")
    plot.band(-2 * columns["u_residual_db"], 2 * columns["u_residual_db"], "± U", SKY)
    plot.line(columns["residual_limit_db"], "Limit for one point", VERMILION, "--")
    plot.line(-columns["residual_limit_db"], "", VERMILION, "--")
    plot.axes.axhline(0, color=GREY, linewidth=0.8)
    return plot.finish()


@house_style()
def specification_figure(outcome: Outcome, specification: Specification) -> Figure:
    value_db, u_db = judged_db(outcome, specification)
    plot = SweepPlot(outcome, 2.5, "Loss (dB)")
    outside = flagged(outcome, "out-of-specification")
    plot.points(value_db, 2 * u_db, judged_name(outcome, specification), outside, "Out of specification")
    for label, sign in (("Specification", 1), ("", -1)):
        limit_db = specification.nominal_db + sign * specification.tolerance_db
        plot.axes.axhline(limit_db, color=VERMILION, linestyle="--", label=label)
        plot.axes.update_datalim([(1, limit_db)], updatex=False)
    return plot.finish()


@house_style()
def parts_figure(outcome: Outcome) -> Figure:
    plot = SweepPlot(outcome, 2.3, "Attenuation (dB)")
    plot.line(outcome.columns["alpha_db"], "α", ORANGE, "--")
    plot.line(outcome.columns["alpha_d_db"], "α_D, dissipated", GREEN, ":")
    plot.line(outcome.columns["alpha_r_db"], "α_R, reflected", PURPLE)
    return plot.finish()


@house_style()
def mismatch_figure(outcome: Outcome) -> Figure:
    columns = outcome.columns
    mismatch_db, expanded_db = columns["mismatch_db"], 2 * columns["u_mismatch_db"]
    plot = SweepPlot(outcome, 2.3, "M (dB)")
    plot.line(mismatch_db, "M", BLUE)
    plot.band(mismatch_db - expanded_db, mismatch_db + expanded_db, "M ± U", SKY)
    lower_db, upper_db = columns["mismatch_min_db"], columns["mismatch_max_db"]
    if not np.allclose(lower_db, upper_db, rtol=0, atol=1e-9, equal_nan=True):
        plot.line(upper_db, "Limits over the unknown phases", INK, "--")
        plot.line(lower_db, "", INK, "--")
        endless = flagged(outcome, "no-lower-limit", "no-upper-limit")
        if endless.any():
            plot.band(np.where(endless, lower_db, np.nan), np.where(endless, upper_db, np.nan), "Unbounded", GREY)
    return plot.finish()

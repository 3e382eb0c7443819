import numpy as np

from labattn.report.floors import without_void_uncertainties
from labattn.report.notebook import html_table
from labattn.report.page import render_report
from labattn.report.plots.results import main_figure, residual_figure
from tests.report.markup import Parsed
from tests.report.outcomes import at_noise_floor, predicted, with_columns


def test_a_reading_at_the_floor_is_bracketed_and_is_not_the_point_of_the_budget():
    page = Parsed(render_report(at_noise_floor()))
    result, compared = (row for row in page.rows if row[:1] == ["18.1"])
    assert (result[1], compared[-3:]) == ("(-19.9)", ["(-30.0)", "—", "a"])
    assert ["Expanded uncertainty U (k = 2)", "0.045", "", "0.10"] in page.rows
    assert Parsed(html_table(at_noise_floor())).rows[-1][-5:] == ["-30.000", "—", "—", "(-19.9)", "a"]


def test_a_floor_does_not_flatten_the_plots():
    assert np.ptp(main_figure(at_noise_floor()).axes[0].get_ylim()) < 40
    assert np.ptp(residual_figure(without_void_uncertainties(at_noise_floor())).axes[0].get_ylim()) < 1
    deep_null = with_columns(predicted(), u_predicted_db=np.where(np.arange(19) == 9, 400, 0.03))
    assert np.ptp(main_figure(deep_null).axes[0].get_ylim()) < 1

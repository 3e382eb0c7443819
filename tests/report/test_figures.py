import io

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labattn.report.plots.results import main_figure, residual_figure
from labattn.report.thinning import distinct_places, plot_rows
from tests.report.outcomes import measured, predicted, switched


def lines(figure):
    return {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def test_the_main_plot_has_the_measured_loss_with_bars_over_both_predictions():
    outcome = measured()
    figure = main_figure(outcome)
    assert lines(figure)["α alone"] == pytest.approx(outcome.columns["alpha_db"])
    assert lines(figure)["α + M"] == pytest.approx(outcome.columns["predicted_db"])
    bars = np.array(figure.axes[0].containers[0].lines[2][0].get_segments())
    assert bars[:, :, 1] == pytest.approx(outcome.columns["measured_db"][:, None] + [-0.04, 0.04])


def test_a_prediction_has_no_measured_points():
    assert legend(main_figure(predicted())) == ["α alone", "α + M", "α + M ± U"]


def test_a_path_difference_is_not_called_the_insertion_loss():
    assert main_figure(switched(measured())).axes[0].get_ylabel() == "Path difference (dB)"


@pytest.mark.parametrize(("draw", "key"), [(main_figure, "measured_db"), (residual_figure, "residual_db")])
def test_thinning_keeps_every_outlier_and_gap_in_view(draw, key):
    spikes = {1: 0.9, 33_333: -0.2, 33_334: 0.21, 99_999: -0.8}
    outcome = measured(100_001, spikes={**spikes, 70_001: np.nan})
    figure = draw(outcome)
    outliers = outcome.columns[key][list(spikes)]
    drawn = lines(figure)
    assert drawn["Disagrees"] == pytest.approx(outliers)
    assert np.isnan(drawn["No result"]).sum() == 1  # each rule ends with one
    assert max(map(len, drawn.values())) < 2500
    bottom, top = figure.axes[0].get_ylim()
    assert bottom < outliers.min() < outliers.max() < top


@given(st.integers(0, 2**32 - 1), st.integers(1, 20_000))
def test_each_dropped_value_lies_between_kept_ones_close_by(seed, count):
    random = np.random.default_rng(seed)
    position, values = np.cumsum(random.exponential(size=count)), random.standard_cauchy(count)
    rows = plot_rows(position, values)
    for row in random.integers(count, size=30):
        near = values[rows][np.abs(position[rows] - position[row]) <= np.ptp(position) / 399]
        assert near.min() <= values[row] <= near.max()


def test_a_stray_reflection_survives_thinning():
    points = 0.3 * np.exp(1j * np.linspace(0, 500, 100_001))
    points[4321] = 0.1 + 0.1j
    kept = distinct_places(points)
    assert 0.1 + 0.1j in kept
    assert len(kept) < 500


@pytest.mark.parametrize("name", ["$x$", r"$\frac$", "<script>", "=1+1", "Dämpfer 10 dB"])
def test_a_figure_saved_by_the_user_keeps_the_name_and_says_simulated(name):
    image = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        main_figure(measured(2, device_name=name, simulated=True)).savefig(image, format="svg")
    assert f">{name.replace('<', '&lt;').replace('>', '&gt;')}</text>" in image.getvalue()
    assert ">SIMULATED</text>" in image.getvalue()


def test_the_users_own_style_is_neither_used_nor_changed():
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        figure = main_figure(measured(2))
        assert matplotlib.rcParams["font.size"] == 30
    assert not figure.axes[0].yaxis.label.get_usetex()


@pytest.mark.filterwarnings("error")
def test_a_notebook_can_show_the_figure_without_pyplot():
    assert ">減衰器</text>" in main_figure(measured(2, device_name="減衰器"))._repr_svg_()

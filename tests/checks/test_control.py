import numpy as np
import pytest
from scipy import stats

from labattn.checks.allowance import Allowance
from labattn.checks.control_limits import TAIL, Baseline, Spread, find_alarms, which_moved
from labattn.checks.trends import fit_drift, smoothed, trend_warnings
from labattn.comparison.run_rule import AGREEMENT_TAIL, DRIFT_TAIL

S_DB = 0.01
UNIT = Spread(20, np.zeros(3), np.ones(3), 0.0)


def nights(random, runs, points=19, common=0.0):
    """Return (runs, quantities, points): two independent methods and their difference."""
    own, shared = random.normal(0, S_DB, (2, runs, points)), random.normal(0, S_DB, (2, runs, 1))
    meter, analyser = np.sqrt(1 - common) * own + np.sqrt(common) * shared
    return np.stack([meter, analyser, meter - analyser], axis=1)


def shifted(meter_db, analyser_db):
    return np.array([meter_db, analyser_db, np.subtract(meter_db, analyser_db)]).reshape(3, -1)


@pytest.fixture
def baseline():
    return Baseline.of(nights(np.random.default_rng(0), 20), 0.0)


def test_all_the_rules_together_wrongly_stop_under_two_percent():
    tests_and_sides = 4
    assert tests_and_sides * (3 * TAIL + AGREEMENT_TAIL + DRIFT_TAIL) < 0.02


@pytest.mark.parametrize(("runs", "common"), [(10, 0.0), (20, 0.0), (20, 0.9)])
def test_good_nights_seldom_raise_the_alarm(runs, common):
    random = np.random.default_rng(1)
    trials = nights(random, 3000 * (runs + 1), common=common).reshape(3000, runs + 1, 3, -1)
    alarms = sum(bool(find_alarms(trial[0], Baseline.of(trial[1:], 0.0))[0]) for trial in trials)
    assert 0 < alarms <= stats.binom.ppf(0.99, 3000, 12 * TAIL)


def test_the_limit_is_students_prediction_interval():
    values = np.random.default_rng(2).normal(0, 1, (12, 1))
    expected = stats.t.isf(TAIL / 19, 11) * stats.tstd(values) * np.sqrt(13 / 12)
    assert Spread.of(values, 0.0).limit_db(19) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("meter_db", "analyser_db", "moved"),
    [(0.2, 0.2, "device"), (-0.2, 0, "meter"), (0, 0.2, "analyser"), (0.2, 0.5, "both"), (0, 0, None)],
)
def test_what_moved_is_named(baseline, meter_db, analyser_db, moved):
    alarms, found = find_alarms(np.broadcast_to(shifted(meter_db, analyser_db), (3, 19)), baseline)
    assert found == moved
    assert [alarm.point for alarm in alarms] == [None] * {None: 0, "both": 3}.get(moved, 2)


def test_a_change_halfway_between_two_causes_names_neither():
    assert which_moved(np.array([2.4, 5.0, -2.6]), UNIT.u_db, UNIT.limit_db()) == "unclear"


def test_one_frequency_is_found_though_another_is_missing(baseline):
    notch_db = 0.15 * (np.arange(19) == 7)
    values_db = shifted(notch_db, notch_db)
    values_db[:, 2] = np.nan
    alarms, moved = find_alarms(values_db, baseline)
    assert ({(alarm.quantity, alarm.point) for alarm in alarms}, moved) == (
        {("measured_db", 7), ("alpha_db", 7)},
        "device",
    )


def test_identical_runs_do_not_make_an_alarm_of_one_digit():
    baseline = Baseline.of(np.zeros((20, 3, 19)), 0.01 / np.sqrt(6))
    assert find_alarms(shifted(np.full(19, 0.01), np.zeros(19)), baseline) == ([], None)


@pytest.mark.parametrize(
    ("distances", "finding"),
    [
        ([0, 3.1], "more than 3 s above"),
        ([0, -2.1, 0, -2.1], "2 s below the baseline in 2 of the last 3"),
        ([1.1, 1.1, 0, 1.1, 1.1], "in 4 of the last 5"),
        ([0.1] * 8, "each of the last 8"),
        ([2.9, 2.9, 2.9, 0.5], "crept"),
        ([-0.1, *[0.1] * 7], None),
        ([2.1, -2.1, 0], None),
    ],
)
def test_run_rules(distances, finding):
    band_db = np.column_stack([distances, np.zeros((len(distances), 2))])
    warnings = trend_warnings(band_db, UNIT)
    assert [finding in warning for warning in warnings] == [True] * bool(finding)


def test_the_weighted_mean_follows_its_recursion():
    band_db = np.random.default_rng(3).normal(0, 1, (300, 3))
    expected = [np.zeros(3)]
    for row in band_db:
        expected.append(0.2 * row + 0.8 * expected[-1])
    np.testing.assert_allclose(smoothed(band_db, UNIT), expected[1:], atol=1e-12)


def test_drift_is_the_least_squares_slope_of_weekly_means_and_is_flagged_only_if_it_matters():
    years = np.arange(364) / 365.25
    band_db = nights(np.random.default_rng(4), 364, 1)[:, :, 0] + np.outer(years, [0.02, 0.02, 0])
    band = Spread.of(band_db[:20], 0.0)

    def fit(years, years_to_calibration):
        return fit_drift(years, band_db[: len(years)], band, years_to_calibration, Allowance(), [""] * len(years))

    drifts, moved = fit(years, 5.0)
    line = stats.linregress(*(values.reshape(52, 7).mean(axis=1) for values in (years, band_db[:, 0])))
    drift = drifts["measured_db"]
    assert (drift.per_year_db, drift.u_per_year_db) == pytest.approx((line.slope, line.stderr))
    reached_db = line.intercept + line.slope * (years[-1] + drift.years_to_limit)
    assert reached_db == pytest.approx(band.mean_db[0] + band.limit_db()[0])
    assert (moved, drifts["residual_db"].flagged) == ("device", False)
    assert fit(years, 0.1)[1] is None
    assert fit(years[:9], 5.0) == fit(years / 1e4, 5.0) == ({}, None)

"""The splitter, remade connections, P1 interpolated in time and increments, on values worked out with other tools."""

from dataclasses import replace

import numpy as np
import pytest

from labattn.physics.loss import attenuation_db, mismatch_db
from labattn.physics.splitter import equivalent_source_match, source_match_sensitivity
from labattn.procedure.pairing import pair
from labattn.procedure.passes import Bracket, Pass
from labattn.uncertainty.model import Model, Monitor, Network, Powers
from labattn.uncertainty.power_terms import outlying_connection
from labattn.uncertainty.repeats import scatter_of
from labattn.uncertainty.specs import Band, Figures
from labattn.uncertainty.terms import FigureReader
from tests.physics.parts import polar
from tests.uncertainty.parts import AT_HZ, budget_of, only, pad_model, powers_of, reflection, terms_db, two_port

CORRECTED = ("measured", "mismatch")
SPLITTER = np.array([[[0.02, 0.5, 0.49], [0.5, 0.25 + 0.02j, 0.24 - 0.01j], [0.49, 0.24 - 0.01j, 0.26]]])


def test_the_equivalent_source_match_and_its_uncertainty():
    assert equivalent_source_match(SPLITTER)[0] == pytest.approx(0.005102 + 0.030204j, abs=1e-6)
    assert 0.003 * source_match_sensitivity(SPLITTER)[0] == pytest.approx(0.004773, abs=1e-6)


@pytest.mark.parametrize(("generator", "monitor", "rise"), [(0, 0, 1), (0.3j, -0.2, 1.3)])
def test_a_ratioed_loss_ignores_the_generator_and_the_monitor(generator, monitor, rise):
    """The splitter is solved as a three-port."""
    s11, s21, s22, load = 0.1, polar(10**-0.5, -60), 0.05j, 0.08

    def read_w(seen, passed, wave):
        ends = np.diag([generator, seen, monitor])
        out = np.linalg.solve(np.eye(3) - SPLITTER[0] @ ends, SPLITTER[0] @ [wave, 0, 0])
        return np.abs([out[1] * passed]) ** 2, np.abs([out[2]]) ** 2

    p1_w, q1_w = read_w(load, 1, 1)
    p2_w, q2_w = read_w(s11 + s21**2 * load / (1 - s22 * load), s21 / (1 - s22 * load), rise)
    powers = Powers(p1_w, p2_w, np.ones(1), np.ones(1), monitor=Monitor(q1_w, q2_w))
    assert powers.loss_db[0] == pytest.approx(9.997546, abs=1e-6)
    device, source = two_port(s11, s21, s22).stated, equivalent_source_match(SPLITTER)
    assert (attenuation_db(device) + mismatch_db(device, source, load))[0] == pytest.approx(9.997546, abs=1e-6)


def test_a_monitor_drops_the_sources_drift_and_adds_its_own_terms():
    figure = only({"source.drift": 0.05, "monitor.drift": 0.002, "meter.resolution": 0.001, "meter.noise_high": 1e-7})
    powers = powers_of(0, -3, monitor=Monitor(np.array([1e-3]), np.array([1e-3])))
    found_db = terms_db(budget_of(pad_model(powers), figure), "measured")
    assert "source drift" not in found_db
    assert found_db["drift between the sensors"] == pytest.approx(0.002)
    assert found_db["monitor resolution"] == pytest.approx(0.001 * np.sqrt(2))
    assert found_db["monitor noise"] == pytest.approx(4.343e-4 * np.sqrt(2), rel=1e-3)


@pytest.mark.parametrize(("q2_w", "u_db"), [(1e-3, 0), (1e-2, 0.02)])
def test_the_monitors_linearity_counts_where_the_level_was_changed(q2_w, u_db):
    powers = powers_of(0, -30, monitor=Monitor(np.array([1e-3]), np.array([q2_w])))
    found_db = terms_db(budget_of(pad_model(powers), only({"meter.linearity": 0.02})), "measured")
    assert found_db.get("monitor linearity", 0) == pytest.approx(u_db)


@pytest.mark.parametrize(("q2_dbm", "crossed"), [(-10.8, False), (-10.2, True)])
def test_a_monitor_near_its_change_of_path_adds_the_step_and_its_zero(q2_dbm, crossed):
    monitored = powers_of(-11, q2_dbm)
    powers = powers_of(-20, -30, monitor=Monitor(monitored.p1_w, monitored.p2_w))
    figure = only({"meter.range_change": 0.01, "meter.zero_set_high": 1e-7})
    expected_db = {"monitor range change": 0.01, "monitor zero": 4.343e-7 / 95.5e-6} if crossed else {}
    assert terms_db(budget_of(pad_model(powers), figure), "measured") == pytest.approx(expected_db, rel=1e-3)


@pytest.mark.parametrize(
    ("p1_dbm", "p2_dbm", "advice"), [(0, -10, "Choose a level"), (-12, -22, "calibrated"), (10, -30, "calibrated")]
)
def test_linearity_across_a_change_of_path_asks_for_another_level_if_one_would_help(p1_dbm, p2_dbm, advice):
    budget = budget_of(pad_model(powers_of(p1_dbm, p2_dbm)), FigureReader(Figures(sensor="multi-path"), AT_HZ))
    assert advice in budget.lines["sensor linearity"].advice


def test_the_splitters_file_sets_the_uncertainty_of_the_source_match():
    source = reflection(0, "splitter", splitter_sensitivity=source_match_sensitivity(SPLITTER))
    model = Model(AT_HZ, two_port(0.1, 0.01, 0), source, reflection(0))
    u_db = budget_of(model, only({"reflections.splitter": 0.003})).u_db("mismatch")
    assert u_db[0] == pytest.approx(8.686 * 0.1 * 0.004773, rel=1e-3)


REMADE_DB = np.array([[30.033], [30.058], [30.018], [30.052]])
REPLACED = {"connector.repeatability": 0.02, "meter.noise_low": 1e-8, "source.drift": 0.03}


def test_the_scatter_of_four_connections_replaces_the_terms_that_it_measures():
    powers = powers_of(-11, -41, connections_db=REMADE_DB)
    budget = budget_of(pad_model(powers), only(REPLACED | {"meter.instrument_linearity": 0.005}))
    assert powers.loss_db[0] == pytest.approx(30.04025)
    expected_db = {"scatter of remade connections": 0.009132, "meter linearity": 0.005}
    assert terms_db(budget, *CORRECTED) == pytest.approx(expected_db, abs=1e-6)
    assert budget.freedom(*CORRECTED)[0] == pytest.approx(5.07, abs=0.005)
    assert budget.coverage_factor(*CORRECTED)[0] == pytest.approx(2.649, abs=5e-4)
    assert (budget.coverage_factor(*CORRECTED) * budget.u_db(*CORRECTED))[0] == pytest.approx(0.0276, abs=5e-5)
    assert budget.coverage_factor("predicted")[0] == 2
    assert list(budget.shares(*CORRECTED)) == ["scatter of remade connections", "meter linearity"]


def test_declared_terms_stay_where_one_connection_is_left():
    alone = budget_of(pad_model(powers_of(-11, -41)), only(REPLACED))
    left = budget_of(pad_model(powers_of(-11, -41, connections_db=np.array([[30.0], [np.nan]]))), only(REPLACED))
    assert terms_db(left, "measured") == pytest.approx(terms_db(alone, "measured"))
    assert left.coverage_factor("measured")[0] == 2


def test_a_shared_p1_keeps_its_own_connection():
    powers = powers_of(-11, -41, connections_db=REMADE_DB, p1_remade=False)
    found_db = terms_db(budget_of(pad_model(powers), only(REPLACED)), "measured")
    assert found_db["connections for P1 and P2"] == pytest.approx(0.02)


def test_scatter_is_pooled_only_over_nearby_frequencies_of_like_loss():
    frequency_hz = np.array([1e9, 1.1e9, 1.15e9, 10e9])
    connections_db = np.array([10, 10, 60, 10]) + np.outer([-1, 0, 1], [0.03, 0.04, 0.5, 0.1])
    expected_db = [np.sqrt(0.00125), np.sqrt(0.00125), 0.5, 0.1]
    assert scatter_of(connections_db, frequency_hz).deviation_db == pytest.approx(expected_db)


def test_one_outlying_connection_is_found_and_kept():
    figure = only({"connector.repeatability": 0.005})
    assert outlying_connection(pad_model(powers_of(0, -30, connections_db=REMADE_DB)), figure) is None
    powers = powers_of(0, -30, connections_db=np.array([[30.0], [30.01], [30.3], [30.005]]))
    found = outlying_connection(pad_model(powers), figure)
    assert (found.connection, found.difference_db) == (3, pytest.approx(0.295))
    assert powers.loss_db[0] == pytest.approx(30.07875)


@pytest.mark.parametrize(("rechecked", "loss_db", "limit_db"), [(False, 10.01535, 0.05), (True, 10.00224, 0.0087)])
def test_a_runs_passes_give_p1_at_the_time_of_p2(rechecked, loss_db, limit_db):
    """A pad of 10 dB, while the level falls by 0.1(1 − exp(−t/600 s)) dB."""

    def read(time_s, pad_db=0):
        level_dbm = -0.1 * (1 - np.exp(-time_s / 600)) - pad_db
        return Pass(*np.array([[10 ** (level_dbm / 10 - 3)], [np.nan], [16], [time_s], [0], [0]]))

    passes = read(0), read(100, 10), read(300) if rechecked else Pass.empty(1)
    powers = pair([Bracket(*passes, np.zeros(1, bool), np.zeros(1), 0)], rechecked=rechecked).powers
    assert powers.loss_db[0] == pytest.approx(loss_db, abs=1e-5)
    drift = budget_of(pad_model(powers), only({"source.drift": 0.05 / np.sqrt(3)})).lines["source drift"]
    assert drift.stated.value[0] == pytest.approx(limit_db, abs=5e-5)


def test_p1_interpolated_in_time_leaves_only_the_curvature_of_the_drift():
    powers = powers_of(0, -10, p1_passes=2, p1_weight=np.array([1 / 3]), drift_db=np.array([-0.03935]))
    budget = budget_of(pad_model(powers), only({"source.drift": 0.05, "connector.repeatability": 0.005}))
    expected_db = {"source drift": 0.008744 / np.sqrt(3), "connections for P1 and P2": 0.005 * np.sqrt(2 + 5 / 9)}
    assert terms_db(budget, "measured") == pytest.approx(expected_db, rel=1e-3)
    unchecked = replace(powers, p1_weight=np.array([np.nan]), drift_db=np.array([np.nan]))
    assert budget_of(pad_model(unchecked), only({"source.drift": 0.05})).u_db("measured")[0] == pytest.approx(0.05)


@pytest.mark.parametrize(("typed_db", "step_db"), [(0.1, 0.1), (0.001, 0.01)])
def test_a_typed_readings_step_counts_where_it_is_the_coarser(typed_db, step_db):
    model = pad_model(powers_of(0, -10, resolution_db=typed_db))
    u_db = budget_of(model, only({"meter.resolution": 0.01 / np.sqrt(12)})).u_db("measured")
    assert u_db[0] == pytest.approx(step_db / np.sqrt(6))


def step_attenuator(*, ends_known, states_known=True):
    states = [
        (polar(0.09, -20), polar(0.031, -45), polar(0.01, 170)),
        (polar(0.05, 30), polar(0.95, -40), polar(0.01, 100)),
    ]
    state, datum = (two_port(*s) if states_known else two_port(*np.abs(s), phase_model="ring") for s in states)
    ends = [
        reflection(polar(0.03, angle)) if ends_known else reflection(0.03, "vswr", phase_model="ring")
        for angle in (60, -110)
    ]
    return Model(AT_HZ, state, *ends, datum, powers_of(0, -29.706), increment=True)


def test_an_increments_mismatch():
    model = step_attenuator(ends_known=True)
    state, datum = model.device.stated, model.reference.stated
    assert attenuation_db(state, datum)[0] == pytest.approx(29.72724, abs=1e-5)
    assert mismatch_db(state, model.source.value, model.load.value, datum)[0] == pytest.approx(-0.02124, abs=1e-5)


@pytest.mark.parametrize(("states_known", "u_db"), [(True, 0.01388), (False, 0.01979)])
def test_an_increments_uncertainty_with_unknown_phases(states_known, u_db):
    model = step_attenuator(ends_known=False, states_known=states_known)
    assert budget_of(model, only()).u_db(*CORRECTED)[0] == pytest.approx(u_db, abs=1e-5)


def test_connectors_cables_and_tracking_cancel_in_an_increment():
    cancelling = dict.fromkeys(("connector.repeatability", "vna.cable", "vna.transmission_tracking", "vna.drift"), 0.02)
    budget = budget_of(step_attenuator(ends_known=True), only(cancelling | {"attenuator.repeatability": 0.003}))
    for side in ("measured", "alpha"):
        assert terms_db(budget, side) == pytest.approx({"switching of the attenuator": 0.003 * np.sqrt(2)})


def test_sweeps_on_remade_connections_average_the_connectors():
    model = pad_model(powers_of(0, -10))
    model = replace(model, device=Network(model.device.s, connections=8))
    assert budget_of(model, only({"connector.repeatability": 0.02})).u_db("alpha")[0] == pytest.approx(0.01)


def test_a_line_shows_its_input_distribution_divisor_and_sensitivity():
    figures = Figures({"connector.repeatability": (Band(np.inf, 0.004, k=2.5),)})
    budget = budget_of(pad_model(powers_of(0, -30)), FigureReader(figures, AT_HZ))
    shown = {}
    for term in ("source drift", "connections for P1 and P2"):
        stated, u_db = budget.lines[term].stated, budget.u_db("measured", lines=[budget.lines[term]])
        shown[term] = (stated.value[0], stated.unit, stated.distribution, stated.divisor[0], *stated.sensitivity(u_db))
    assert shown["source drift"] == pytest.approx((0.01, "dB", "rectangular", np.sqrt(3), 1))
    assert shown["connections for P1 and P2"] == pytest.approx((0.01, "dB", "normal", 2.5, np.sqrt(3)))


@pytest.mark.parametrize("route", ["file", "measured", "source-match", "splitter", "matched"])
def test_every_term_says_what_would_reduce_it(route):
    powers = powers_of(0, -30, monitor=Monitor(np.ones(1), np.ones(1)), connections_db=REMADE_DB, p1_remade=False)
    models = [
        replace(pad_model(powers), source=reflection(0.1, route, pad_db=10), reference=two_port(0, 1, 0)),
        replace(pad_model(powers_of(0, -3, scatter_db=np.ones(1))), load=reflection(0.1, "sensor")),
        step_attenuator(ends_known=False, states_known=False),
    ]
    for model in models:
        lines = budget_of(model, FigureReader(Figures(), AT_HZ)).lines
        assert [term for term, line in lines.items() if not line.advice] == []

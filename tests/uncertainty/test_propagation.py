"""Against the method sheet's point, and against GTC on the same model."""

import GTC
import numpy as np
import pytest
from hypothesis import given, settings

from labattn.uncertainty.model import Model, Network, Powers, Reflection
from labattn.uncertainty.propagation import PRODUCT_TERM, all_errors, propagate
from labattn.uncertainty.specs import Figures
from labattn.uncertainty.terms import Error, FigureReader
from tests.physics.parts import matrices, polar, reflections
from tests.uncertainty.parts import AT_HZ, only

K = 20 / np.log(10)


def model_of(s, source, load, reference=None, route="file", powers=None):
    source, load = (Reflection(np.array([value], complex), route) for value in (source, load))
    device = Network(np.array([s], complex), measured_here=True)
    adapter = None if reference is None else Network(np.array([reference], complex), measured_here=True)
    return Model(AT_HZ, device, source, load, adapter, powers)


def independent(u_reflection, u_transmission, s):
    moves = [{name: 1.0} for name in ("source", "load", "device.s11", "device.s22")]
    errors = [Error("reflection", "", np.array([u_reflection]), move, is_complex=True) for move in moves]
    for move in ({"device.s21": 1 / s[1][0]}, {"device.round_trip": s[1][0]}):
        errors.append(Error("transmission", "", np.array([u_transmission]), move, is_complex=True))
    return errors


def first_order(budget, side):
    return budget.u_db(side, lines=[line for term, line in budget.lines.items() if term != PRODUCT_TERM])[0]


def gtc_loss_db(s, source, load):
    (s11, s12), (s21, s22) = s
    loop = (1 - source * s11) * (1 - load * s22) - s12 * s21 * source * load
    return 10 * GTC.log10(GTC.mag_squared(loop / (1 - source * load) / s21))


def test_the_method_sheets_point():
    s = [[0.1, 0.5], [0.5, 0.1j]]
    budget = propagate(model_of(s, polar(0.2, 30), polar(0.1, -60)), independent(0.005, 0.001, s))
    assert budget.u_db("mismatch") == pytest.approx(0.0122, abs=5e-5)
    assert budget.u_db("predicted") == pytest.approx(0.0213, abs=5e-5)


@pytest.mark.parametrize("size", [0, 0.01])
def test_the_product_term_is_kept(size):
    s = [[size, 1e-4], [1e-4, size]]
    budget = propagate(model_of(s, size, size), independent(0.01, 0, s))
    drawn = size + 0.01 * np.random.default_rng(0).normal(size=(4, 400_000, 2)).view(complex)[..., 0]
    source, load, s11, s22 = drawn
    truth_db = np.std(20 * np.log10(abs((1 - source * s11) * (1 - load * s22) / (1 - source * load))))
    assert budget.u_db("mismatch") == pytest.approx(truth_db, rel=0.01)
    assert first_order(budget, "mismatch") < 0.9 * truth_db


@given(matrices, reflections, reflections)
def test_first_order_equals_gtc(s, source, load):
    budget = propagate(model_of(s, source, load), independent(0.005, 0.001, s))
    uncertain = [[GTC.ucomplex(s[i, j], 0.005 if i == j else 0.001) for j in (0, 1)] for i in (0, 1)]
    expected = gtc_loss_db(uncertain, GTC.ucomplex(source, 0.005), GTC.ucomplex(load, 0.005))
    assert first_order(budget, "predicted") == pytest.approx(expected.u, rel=1e-6)


RESIDUALS = {"directivity": 0.004, "source_match": 0.012, "load_match": 0.006, "crosstalk": 5e-6}
TRACKING_DB = {"reflection_tracking": 0.035, "transmission_tracking": 0.029}


@settings(max_examples=25)
@given(matrices, matrices, reflections, reflections)
def test_errors_that_one_calibration_shares_count_once(s, reference, source, load):
    """GTC is given the whole twelve-term model; device, adapter and both reflections go through it."""
    sizes = RESIDUALS | {key: u_db / K for key, u_db in TRACKING_DB.items()}
    ports = [{key: GTC.ucomplex(0, u) for key, u in sizes.items()} for _ in range(2)]

    def seen_from(port, s11, s12, s21, s22):
        near, far = port["source_match"], port["load_match"]
        loop = (1 - near * s11) * (1 - far * s22) - s12 * s21 * near * far
        echo = (s11 * (1 - far * s22) + s12 * s21 * far) / loop
        return (
            port["directivity"] + (1 + port["reflection_tracking"]) * echo,
            port["crosstalk"] + (1 + port["transmission_tracking"]) * s21 / loop,
        )

    def swept(matrix):
        values = [complex(value) for value in matrix.ravel()]
        (s11, s21), (s22, s12) = seen_from(ports[0], *values), seen_from(ports[1], *values[::-1])
        return [[s11, s12], [s21, s22]]

    ends = seen_from(ports[1], complex(source), 0, 0, 0)[0], seen_from(ports[0], complex(load), 0, 0, 0)[0]
    expected = gtc_loss_db(swept(s), *ends) - gtc_loss_db(swept(reference), *ends)

    model = model_of(s, source, load, reference, route="measured")
    figure = only({f"vna.{key}": u for key, u in (RESIDUALS | TRACKING_DB).items()})
    assert first_order(propagate(model, all_errors(model, figure)), "predicted") == pytest.approx(
        expected.u, rel=1e-6, abs=1e-12
    )


def test_the_power_ratios_budget_by_hand():
    """30 dB from 0 dBm, with a multi-path sensor's default figures: the method sheet's table, row by row."""
    p1_w, p2_w, root3 = 1e-3, 1e-6, np.sqrt(3)
    powers = Powers(np.array([p1_w]), np.array([p2_w]), np.array([16.0]), np.array([16.0]))
    model = model_of([[0, 0.0316], [0.0316, 0]], 0, 0, powers=powers)
    budget = propagate(model, all_errors(model, FigureReader(Figures(sensor="multi-path"), AT_HZ)))
    expected_db = {
        "sensor linearity": 4.343 * 0.02 / root3,
        "meter linearity": 0.04 / root3,
        "range change": 0.02 / root3,
        "sensor noise": 4.343 * np.hypot(250e-9 / p1_w, 350e-12 / p2_w),
        "sensor zero": 4.343 / root3 * np.hypot(np.hypot(500e-9, 150e-9) / p1_w, np.hypot(500e-12, 150e-12) / p2_w),
        "source drift": 0.01 / root3,
        "meter resolution": 0.01 / np.sqrt(6),
        "leakage": 6.142 * 10 ** (-70 / 20),
        "source level repeatability": 0.002 * np.sqrt(2),
        "connections for P1 and P2": 0.005 * root3,
    }
    found_db = {term: float(np.sqrt(line.measured)[0]) for term, line in budget.lines.items() if np.any(line.measured)}
    assert found_db == pytest.approx(expected_db, rel=1e-3)
    assert not budget.lines["sensor noise"].common and budget.lines["sensor linearity"].common

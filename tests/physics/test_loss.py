import numpy as np
import pytest
import skrf
from hypothesis import given

from labattn.physics import loss
from labattn.physics.loss import TwoPort
from labattn.physics.networks import deembed, renormalise
from labattn_sim.physical.waves import solve
from tests.physics.parts import matrices, phasor, polar, reflections, two_port

FREQUENCY = skrf.Frequency.from_f([1e9], unit="Hz")


def network(s, z0=50):
    return skrf.Network(frequency=FREQUENCY, s=np.array([s], complex), z0=z0)


def predicted_db(s, source, load, reference=loss.THROUGH):
    device = TwoPort.from_matrix([s])
    return (loss.attenuation_db(device, reference) + loss.mismatch_db(device, source, load, reference))[0]


@given(matrices)
def test_attenuation_is_its_reflected_and_dissipated_parts(s):
    device, wave = TwoPort.from_matrix([s]), np.array([0.3 + 0.1j])
    incident, reflected = loss.incident_power_w(wave), loss.reflected_power_w(wave, device)
    delivered = loss.load_power_w(wave, device)
    alpha_r, alpha_d = loss.reflected_attenuation_db(device), loss.dissipated_attenuation_db(device)
    assert loss.attenuation_db(device) == pytest.approx(10 * np.log10(incident / delivered), abs=1e-9)
    assert alpha_r == pytest.approx(10 * np.log10(incident / (incident - reflected)), abs=1e-9)
    assert alpha_d == pytest.approx(10 * np.log10((incident - reflected) / delivered), abs=1e-9)
    assert alpha_r + alpha_d == pytest.approx(-20 * np.log10(abs(s[1, 0])), abs=1e-9)


@given(matrices)
def test_a_matched_system_has_no_mismatch(s):
    assert loss.mismatch_db(TwoPort.from_matrix([s]), 0, 0) == 0


@given(matrices, reflections, reflections)
def test_the_closed_form_equals_the_simulators_linear_solve(s, source, load):
    ends = np.array([source]), np.array([load])
    direct, through = solve([], *ends)[1][0], solve([s[np.newaxis]], *ends)[1][0]
    assert predicted_db(s, source, load) == pytest.approx(20 * np.log10(abs(direct / through)), abs=1e-9)
    absorbed_w = abs(through) ** 2 / 2 * (1 - abs(load) ** 2)
    assert loss.delivered_power_w(1, *ends, TwoPort.from_matrix([s]))[0] == pytest.approx(absorbed_w)


@given(matrices, matrices, reflections, reflections)
def test_the_closed_form_equals_scikit_rfs_cascade(s, reference, source, load):
    before, after = network([[0, 0], [1, source]]), network([[load, 0], [1, 0]])
    direct, through, adapter = (
        20 * np.log10(abs((before**middle**after).s[0, 1, 0]))
        for middle in map(network, ([[0, 1], [1, 0]], s, reference))
    )
    assert predicted_db(s, source, load) == pytest.approx(direct - through, abs=1e-8)
    against = predicted_db(s, source, load, TwoPort.from_matrix([reference]))
    assert against == pytest.approx(adapter - through, abs=1e-8)


def test_the_method_sheets_point():
    device = two_port(0.1, 0.5, 0.5, 0.1j)
    assert loss.mismatch_db(device, polar(0.2, 30), polar(0.1, -60)) == pytest.approx(-0.1144, abs=5e-5)


def test_a_full_reflection_leaves_only_its_parts_undefined():
    device = two_port(1.002, 1e-3, 1e-3, 0.99)
    assert np.isnan(loss.reflected_attenuation_db(device)) and np.isnan(loss.dissipated_attenuation_db(device))
    assert loss.attenuation_db(device) == pytest.approx(60)


@pytest.mark.parametrize("power_w", [0.0, -1e-10, np.nan])
def test_no_loss_is_made_of_a_power_that_is_not_positive(power_w):
    assert np.isnan(loss.insertion_loss_db(np.array([1e-3]), np.array([power_w])))


@given(matrices)
def test_renormalising_agrees_with_scikit_rf(s):
    expected = network(s, 75)
    expected.renormalize(50)
    assert renormalise(s[np.newaxis], 75, 50) == pytest.approx(expected.s, abs=1e-6)


def test_a_through_and_a_series_resistor_can_be_renormalised():
    def series(ohm, z0):
        return np.array([[[ohm, 2 * z0], [2 * z0, ohm]]], complex) / (ohm + 2 * z0)

    for ohm in (0, 30):
        assert renormalise(series(ohm, 75), 75, 50) == pytest.approx(series(ohm, 50))


@given(matrices, phasor(0.3), phasor(0.9, 0.3), phasor(0.3))
def test_deembedding_undoes_a_cascade(s, s11, s21, s22):
    before, after = network([[s11, s21], [s21, s22]]), network([[s22, 0.8 * s21], [s21, 0.5 * s11]])
    path = before ** network(s) ** after
    assert deembed(path.s, before.s, after.s)[0] == pytest.approx(s, abs=1e-8)

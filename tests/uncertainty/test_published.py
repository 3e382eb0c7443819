"""Published worked examples, through labattn's own functions."""

import json

import numpy as np
import pytest
import skrf

import labattn
from labattn.comparison.repeats import combine_repeats
from labattn.physics.arrays import Readings
from labattn.physics.conversions import reflection_from_return_loss, reflection_from_vswr, vswr_from_reflection
from labattn.uncertainty import monte_carlo
from labattn.uncertainty.model import U_PER_MAGNITUDE
from labattn.uncertainty.propagation import propagate
from labattn.uncertainty.terms import Error
from tests.uncertainty.test_propagation import model_of

DB_PER_RATIO = 10 / np.log(10)
MATCHED = model_of([[0, 1], [1, 0]], 0, 0)
SHAPES = {"normal": ("normal", 1), "rectangular": ("uniform", 3), "triangular": ("normal", 6), "u_shaped": ("ring", 2)}


@pytest.fixture
def example(reference):
    def find(name):
        found = next(one for one in json.loads((reference / "published.json").read_text("utf-8")) if one["id"] == name)

        def check(**values):
            for key, value in values.items():
                assert value == pytest.approx(found["expected"][key], abs=found["tolerance"][key]), key

        return found["inputs"], check

    return find


def vswr(reflection):
    return (1 + reflection) / (1 - reflection)


def data_sheet(s11, s22, s21, distribution="ring"):
    return labattn.DataSheet(-20 * np.log10(s21), vswr(s11), vswr(s22), distribution)


def errors_of(terms):
    for term in terms:
        shape, divisor = SHAPES[term["distribution"]]
        u_db = term.get("u_db") or term["half_width_db"] / np.sqrt(divisor)
        yield Error(term["name"], "", np.array([u_db]), {"loss": 1.0}, shape)


def junction(source_vswr, sensor_vswr, distribution):
    """One source on one sensor: the sensor is a device that passes nothing."""
    sensor = labattn.DataSheet(150, sensor_vswr, 1, distribution)
    return labattn.predict(sensor, labattn.Vswr(source_vswr, distribution))


def test_the_method_sheets_point_with_unknown_phases():
    ends = labattn.Vswr(vswr(0.2)), labattn.Vswr(vswr(0.1))
    device = skrf.Network(frequency=skrf.Frequency.from_f([1e9], unit="Hz"), s=[[[0.1, 0.5], [0.5, 0.1j]]], z0=50)
    for dut, expected in ((device, (-0.3420, 0.3438, 0.1654)), (data_sheet(0.1, 0.1, 0.5), (-0.4797, 0.4760, 0.1868))):
        result = labattn.predict(dut, *ends)
        assert result.mismatch_db == 0
        assert (result.mismatch_min_db, result.mismatch_max_db) == pytest.approx(expected[:2], abs=5e-5)
        # The sheet's u takes S as exact; an analyser's residual errors add a little.
        assert result.u_mismatch_db == pytest.approx(expected[2], abs=1e-3 if dut is device else 5e-5)


def test_mismatch_of_a_step_attenuator(example):
    given, check = example("ea402-s7-mismatch")
    ends = labattn.Vswr(vswr(given["source_gamma"])), labattn.Vswr(vswr(given["load_gamma"]))
    result = labattn.predict(data_sheet(**given["state_30db"]), *ends, reference=data_sheet(**given["state_0db"]))
    check(u_db=result.u_mismatch_db[0])


@pytest.mark.parametrize("name", ["ea402-s7-budget", "ukas-m3003-k3"])
def test_an_attenuators_budget(example, name):
    given, check = example(name)
    p2_w = 10 ** (-np.array(given["readings_db"]) / 10)
    _, powers = combine_repeats(Readings(np.full(len(p2_w), 1e9), np.ones_like(p2_w), p2_w))
    scatter = Error("readings", "", powers.scatter_db, {"loss": 1.0})
    u_db = propagate(MATCHED, [scatter, *errors_of(given["terms"])]).u_db("measured")[0]
    value_db = -10 * np.log10(powers.p2_w[0]) + sum(term["value_db"] for term in given["terms"])
    check(value_db=value_db, u_db=u_db, U_db=2 * u_db)


def test_the_same_attenuator_by_monte_carlo(example):
    given, check = example("nist-tn1900-e11")
    mean = Error("mean", "", np.array([given["mean_u_db"] / np.sqrt(3)]), {"loss": 1.0}, "student", freedom=3.0)
    sampled = monte_carlo.sample(MATCHED, [mean, *errors_of(given["terms"])], np.array([0]), 1_000_000)
    value_db = given["mean_db"] + sum(term["value_db"] for term in given["terms"])
    check(u_db=sampled.u_db[0], interval_95_db=[value_db + sampled.low_db[0], value_db + sampled.high_db[0]])
    assert sampled.parts_from(sampled.u_db)[0]


def test_the_junctions_of_a_power_sensors_calibration(example):
    given, check = example("ea402-s6-power-sensor")
    results = [junction(vswr(source), vswr(sensor), "ring") for source, sensor in given["source_and_sensor_gamma"]]
    check(mismatch_relative_u=[result.u_mismatch_db[0] / DB_PER_RATIO for result in results])


def test_a_power_references_mismatch(example):
    given, check = example("keysight-e4416a-disk")
    result = junction(given["source_vswr"], given["sensor_vswr"], given["model"])
    check(
        gamma=reflection_from_vswr(given["source_vswr"]),
        relative_u=result.u_mismatch_db[0] / DB_PER_RATIO,
        relative_limit=result.mismatch_max_db[0] / DB_PER_RATIO,
    )


def test_unknown_phases_as_gtc_has_them(example):
    given, check = example("gtc-unknown-phase")
    source, sensor = (vswr(u / U_PER_MAGNITUDE["ring"]) for u in given["product_u"])
    product_u = junction(source, sensor, "ring").u_mismatch_db[0] / (2 * DB_PER_RATIO)
    check(ring_u=U_PER_MAGNITUDE["ring"], disk_u=U_PER_MAGNITUDE["disk"], product_u=product_u)


def test_return_loss_and_vswr(example):
    given, check = example("return-loss-table")
    reflection = reflection_from_return_loss(given["return_loss_db"])
    check(gamma=reflection, vswr=vswr_from_reflection(reflection))


@pytest.mark.parametrize(("distribution", "factor"), [("disk", 0.5), ("rayleigh", 0.169)])
def test_what_a_vswr_means_scales_a_product_of_two(distribution, factor):
    share = junction(1.5, 1.2, distribution).u_mismatch_db / junction(1.5, 1.2, "ring").u_mismatch_db
    assert share == pytest.approx(factor, abs=5e-4)

"""Defaults by instrument, as the manual gives them, and the terms that depend on them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ive

from labattn.plan.bench import Bench
from labattn.uncertainty.equipment import Instrument, sensor_type, vna_class
from labattn.uncertainty.model import Model, Monitor, Network, Powers, Reflection
from labattn.uncertainty.power_terms import noise_w
from labattn.uncertainty.specs import SPECS, Figures
from labattn.uncertainty.terms import FigureReader
from tests.uncertainty.parts import AT_HZ, budget_of, only, pad_model, powers_of, terms_db

MANUAL = (Path(__file__).resolve().parents[2] / "docs" / "uncertainty.md").read_text(encoding="utf-8")
BANDS_HZ = np.array([2e9, 8e9, 20e9, 40e9])
COLUMNS = {
    4: [Figures(sensor=sensor) for sensor in ("diode", "multi-path", "thermal", None)],
    2: [Figures(vna_class=kind) for kind in ("laboratory", "handheld")],
    1: [Figures()],
}


def declaring(key, figure):
    group, name = key.split(".")
    return Bench.model_validate({"uncertainty": {group: {name: figure}}}).figures()


@pytest.mark.parametrize("key", SPECS)
def test_a_figure_has_the_defaults_and_divisor_in_the_manual(key):
    cells, root, divisor = re.search(rf"\| `{key}` \| (.*) \| (√?)(\d+) \| ", MANUAL).groups()
    assert SPECS[key].divisor == pytest.approx(int(divisor) ** (0.5 if root else 1))
    cells = cells.split(" | ")
    for cell, defaults in zip(cells, COLUMNS[len(cells)], strict=True):
        numbers, unit = re.fullmatch(r"([\d., ]*\d)(.*)", cell).groups()
        shown = [declaring(key, f"{n}{unit}" if unit else float(n)).u(key, AT_HZ)[0] for n in numbers.split(", ")]
        assert defaults.u(key, BANDS_HZ) == pytest.approx(np.broadcast_to(shown, 4), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("E4413A MY41495277", "diode"),
        ("8481D", "diode"),
        ("E9304A", "multi-path"),
        ("U2063XA", "multi-path"),
        ("NRP33SN", "multi-path"),
        ("NRP-Z21", "multi-path"),
        ("nrp18tn", "thermal"),
        ("N8481A 123", "thermal"),
        ("8481B", None),
        ("8480 series A", None),
        ("N1914A", None),
    ],
)
def test_a_sensors_type_follows_from_its_model(name, kind):
    assert sensor_type(name) == kind


def test_a_vnas_class_follows_from_its_model():
    assert {vna_class(name) for name in ("N5242B", "E5071C", "ZNB40-2Port", "8753ES", "MS46122B")} == {"laboratory"}
    assert {vna_class(name) for name in ("N9918A", "ZNH26", "LibreVNA-GUI", "MS2038C")} == {"handheld"}
    assert vna_class("Acme 1") is None


def test_the_bench_file_is_believed_before_the_instruments():
    found = [Instrument("meter", "N1914A", "E4412A 1"), Instrument("analyser", "N9918A")]
    figures = Bench().figures(found)
    assert (figures.sensor, figures.vna_class) == ("diode", "handheld")
    figures = Bench.model_validate({"meter": {"sensor": "thermal"}, "vna": {"class": "laboratory"}}).figures(found)
    assert (figures.sensor, figures.vna_class) == ("thermal", "laboratory")


def test_a_monitor_of_another_type_has_its_own_noise():
    model = pad_model(powers_of(-20, -23, monitor=Monitor(np.array([1e-5]), np.array([1e-5]))))
    figures = Bench().figures([Instrument("meter", "NRP18S"), Instrument("monitor", "NRP18T")])
    found_db = terms_db(budget_of(model, FigureReader(figures, AT_HZ)), "measured")
    assert found_db["monitor noise"] == pytest.approx(4.343 * np.sqrt(2) * 57e-9 / 1e-5, rel=1e-3)


def test_a_sensor_with_one_path_uses_its_declared_figures_at_every_level():
    declared = declaring("meter.linearity", "0.01 dB").declared
    figure = FigureReader(Figures(declared, sensor="thermal"), AT_HZ)
    found_db = terms_db(budget_of(pad_model(powers_of(0, -20)), figure), "measured")
    assert found_db["sensor linearity"] == pytest.approx(0.01 / np.sqrt(3))
    assert not any(key.endswith(("_high", "_across")) for key in figure.defaults_used)
    assert Figures(declaring("meter.noise_high", "1 nW").declared, sensor="diode").path_change_dbm == -10


def measured_db(powers, declared, **more):
    figure = only(declared)
    return budget_of(pad_model(powers), replace(figure, figures=replace(figure.figures, **more))).u_db("measured")[0]


@pytest.mark.parametrize(("loss_db", "u_db"), [(1, 0.0095), (3, 0.0105), (60, 0.039)])
def test_linearity_is_a_constant_and_a_slope(loss_db, u_db):
    declared = {"meter.linearity": 0.009, "meter.linearity_per_10_db": 0.005}
    assert measured_db(powers_of(-11, -11 - loss_db), declared) == pytest.approx(u_db)


def test_compression_is_in_proportion_to_power():
    assert measured_db(powers_of(20, 10), {"meter.compression": 0.1}) == pytest.approx(0.09)
    assert measured_db(powers_of(0, -10), {"meter.compression": 0.1}) == pytest.approx(0.0009)


def test_isolation_is_fixed_against_p1_and_leakage_against_p2():
    ring = 1 / np.sqrt(2)
    assert measured_db(powers_of(10, -60), {"meter.isolation": 1e-5 * ring}) == pytest.approx(0.194, abs=5e-4)
    assert measured_db(powers_of(10, -60), {"meter.leakage": 1e-3 * ring}) == pytest.approx(0.00614, abs=5e-6)


def test_noise_follows_the_makers_table():
    counts = np.array([1, 4, 16, 64, 256, 4096])
    figure = only({"meter.noise_low": 1.0}, np.full(len(counts), 1e9))
    assert noise_w(np.full(len(counts), 1e-9), counts, figure) == pytest.approx([5.5, 2.75, 1, 0.61, 0.34, 0.085])


@pytest.mark.parametrize(("p1_dbm", "p2_dbm"), [(0, -20), (10, -30), (-20, -60)])
def test_a_diode_adds_a_harmonic_as_a_voltage_and_other_sensors_do_not(p1_dbm, p2_dbm):
    """Against an ideal diode, whose output is the mean of exp(v/28 mV)."""
    peaks = np.sqrt(100 * 10 ** (np.array([p1_dbm, p2_dbm]) / 10 - 3)) / 0.028
    u = 10 ** (-30 / 20) / np.sqrt(2)
    expected_db = 8.686 * u * -np.diff(ive(2, peaks) / ive(1, peaks))[0]
    powers, declared = powers_of(p1_dbm, p2_dbm), {"source.harmonics": u}
    for sensor in ("diode", None):
        assert measured_db(powers, declared, sensor=sensor) == pytest.approx(expected_db, rel=0.15)
    assert measured_db(powers, declared, sensor="thermal") == pytest.approx(0)


def test_a_harmonic_passes_a_high_pass_filter():
    """At 1 GHz both harmonics pass 30 dB better than the carrier, so each may double P2."""
    at_hz, s21 = np.array([1e9, 2e9, 3e9]), np.array([10**-1.5, 1, 1])
    matched, averages = Reflection(np.zeros(3, complex), "matched"), np.full(3, 16)
    powers = Powers(np.full(3, 1e-3), 1e-3 * s21**2, averages, averages)
    model = Model(at_hz, Network(s21[:, None, None] * (1 + 0j - np.eye(2))), matched, matched, powers=powers)
    figure = only({"source.harmonics": 10**-1.5 / np.sqrt(2)}, at_hz)
    figure.figures = replace(figure.figures, sensor="thermal")
    assert budget_of(model, figure).u_db("measured") == pytest.approx([3.006 * np.sqrt(2 / 3), 0, 0], abs=1e-3)


def test_the_vnas_noise_floor_and_linearity_grow_with_the_loss():
    declared = {"vna.noise_floor": 1e-5, "vna.linearity": 0.01, "vna.linearity_per_10_db": 0.005}
    found_db = terms_db(budget_of(pad_model(powers_of(0, -60)), only(declared)), "alpha")
    assert found_db == pytest.approx({"analyser noise floor": 0.08686, "analyser linearity": 0.04}, rel=1e-4)

"""The model is checked against closed forms and published values, and never against labattn."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import skrf

from tests.bench_model import network
from tests.bench_model.bench import FAULTS, Scenario, simulate
from tests.bench_model.data_sheets import DIODE, MULTI_PATH, THERMAL, WORN, Connectors, Source, Vna
from tests.bench_model.devices import Adapter, Cable, Filter, Pad, StepAttenuator
from tests.bench_model.scenarios import FAULTY_BENCHES

NONE, NEVER = (0, 0, 0), (400, 400, 400)
EXACT = {"linearity_db": 0, "meter_linearity_db": 0, "gain_drift_db": 0, "resolution_db": 0}
QUIET = {"noise_w": (0,), "zero_set_w": (0,), "zero_drift_w": (0,)}
IDEAL = Scenario(
    Pad(10),
    sensor=replace(THERMAL, **EXACT, **QUIET),
    vna=Vna("ideal", *[NEVER] * 5, *[NONE] * 3, 0, 0, 0),
    connectors=Connectors(NONE, 0),
    source=Source(pad_db=3, rf_on_change=0, drift_db=0, harmonic_dbc=-400, isolation_db=400),
)


def loss_db(run):
    readings = run.readings
    return readings["p1_dbm"] - readings["p2_dbm"] - readings.get("q1_dbm", 0) + readings.get("q2_dbm", 0)


def added_db(scenario, seed=1, **changes):
    return loss_db(simulate(replace(scenario, **changes), seed))[0] - loss_db(simulate(scenario, seed))[0]


def by_waves_db(s, source, load):
    s11, s12, s21, s22 = network.cells(s)
    loops = (1 - source * s11) * (1 - load * s22) - s12 * s21 * source * load
    return 20 * np.log10(abs(loops / (1 - source * load) / s21))


def test_the_model_imports_nothing_of_labattn():
    for path in Path(__file__).parent.glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
        modules |= {f"{node.module}." for node in nodes if isinstance(node, ast.ImportFrom)}
        public = {"labattn"} if path.name == "scoring.py" else set()
        assert {name for name in modules if name.startswith("labattn")} == public, path.name


@pytest.mark.parametrize(
    ("device", "reference"),
    [
        (Pad(3, 1.8), None),
        (Pad(70), None),
        (Cable(), None),
        (Filter(), None),
        (Filter(high_pass=True), None),
        (Pad(10), Adapter()),
    ],
)
def test_an_ideal_bench_gives_the_closed_form_from_its_own_files(tmp_path, device, reference):
    run = simulate(replace(IDEAL, device=device, reference=reference, start_hz=2e9), 3)
    paths = run.write(tmp_path)
    table = np.genfromtxt(paths.pop("readings"), delimiter=",", names=True)
    s = {stem: skrf.Network(path).s for stem, path in paths.items()}
    ends = s["source"][:, 0, 0], s["load"][:, 0, 0]
    expected_db = by_waves_db(s["dut"], *ends) - (by_waves_db(s["reference"], *ends) if reference else 0)
    assert table["p1_dbm"] - table["p2_dbm"] == pytest.approx(expected_db, abs=1e-8)
    assert run.truth_db == pytest.approx(-20 * np.log10(abs(s["dut"][:, 1, 0])), abs=1e-8)
    assert abs(expected_db - run.truth_db).max() > 0.01


def test_devices_are_what_they_are_called():
    pad = simulate(replace(IDEAL, device=Pad(20, 1.5)), 1)
    assert pad.truth_db == pytest.approx(20.4, abs=0.6)
    assert abs(pad.networks["dut"][:, 0, 0]).max() == pytest.approx(0.2, abs=0.02)
    for high_pass, power in ((False, 10), (True, -10)):
        run = simulate(replace(IDEAL, device=Filter(high_pass)), 1)
        assert run.truth_db == pytest.approx(10 * np.log10(1 + (run.frequency_hz / 6e9) ** power), abs=1)
    step = simulate(replace(IDEAL, device=StepAttenuator(50), reference=StepAttenuator(0)), 1)
    assert step.truth_db - step.reference_db == pytest.approx(50, abs=0.3)


@pytest.mark.parametrize(("generator", "monitor", "level"), [(0, 0, 1), (0.4j, -0.2, 1.3), (-0.3, 0.1 + 0.3j, 0.5)])
def test_the_splitter_gives_its_test_value_whatever_the_generator_and_monitor(generator, monitor, level):
    def admittances(s):
        return np.linalg.solve(np.eye(len(s)) + s, np.eye(len(s)) - s) / network.Z0

    y = admittances(np.array([[0.02, 0.5, 0.49], [0.5, 0.25 + 0.02j, 0.24 - 0.01j], [0.49, 0.24 - 0.01j, 0.26]]))
    s21 = 10**-0.5 * np.exp(-1j * np.pi / 3)
    device = network.chain_of(admittances(np.array([[0.1, s21], [s21, 0.05j]])))
    ends_ohm = network.impedance(0.08), network.impedance(monitor)
    p1, q1 = network.splitter_volts(y, network.impedance(0.1), network.series(0), *ends_ohm)
    p2, q2 = level * np.array(network.splitter_volts(y, network.impedance(generator), device, *ends_ohm))
    assert 20 * np.log10(abs(p1 / q1 / (p2 / q2))) == pytest.approx(9.997546, abs=1e-6)


def test_a_monitored_bench_acts_as_the_equivalent_source_of_its_file(tmp_path):
    run = simulate(replace(IDEAL, monitor=True, fault="source-warming"), 2)
    s = skrf.Network(run.write(tmp_path)["splitter"]).s
    equivalent = s[:, 1, 1] - s[:, 1, 0] * s[:, 2, 1] / s[:, 2, 0]
    assert loss_db(run)[0] == pytest.approx(by_waves_db(run.networks["dut"], equivalent, run.networks["load"][:, 0, 0]))
    assert (run.readings["q1_dbm"] - run.readings["q2_dbm"]).mean() == pytest.approx(0.4, abs=0.1)


def test_leakage_is_fixed_against_p1():
    leaky = replace(IDEAL.source, isolation_db=100)
    at_50, at_70 = (abs(added_db(replace(IDEAL, device=Pad(loss)), source=leaky)).max() for loss in (50, 70))
    assert at_70 == pytest.approx(10 * at_50, rel=0.05)
    assert 0.05 < at_70 < 0.3  # 30 dB below P2 moves it by at most 0.27 dB


def test_a_diode_beats_with_a_harmonic_only_above_its_square_law():
    diode, dirty = replace(DIODE, **EXACT, **QUIET), replace(IDEAL.source, harmonic_dbc=-30)
    high, low, thermal = (
        abs(added_db(replace(IDEAL, device=Pad(30), sensor=sensor, level_dbm=dbm), source=dirty)).max()
        for sensor, dbm in ((diode, 10), (diode, -50), (IDEAL.sensor, 10))
    )
    assert 0.1 < high < 0.3  # peak detection of 3.2 % more voltage is 0.27 dB
    assert max(low, thermal) < 0.005


@pytest.mark.parametrize(("averages", "two_sigma_w"), [(4, 2.75 * 700e-12), (256, 0.34 * 700e-12)])
def test_noise_follows_the_makers_table(averages, two_sigma_w):
    scenario = replace(IDEAL, device=Pad(40), sensor=MULTI_PATH, averages=averages, repeats=30)
    read_w = 10 ** (simulate(scenario, 1).readings["p2_dbm"] / 10 - 3)
    assert 0.55 < 2 * read_w.std(axis=0).mean() / two_sigma_w < 1.05


def test_only_reconnection_scatters_as_the_connectors_do():
    worn = replace(IDEAL, connectors=WORN, repeats=100, points=2)
    assert loss_db(simulate(worn, 1))[:, -1].std() == pytest.approx(np.sqrt(3) * 0.04, rel=0.25)
    assert loss_db(simulate(replace(worn, reconnected=False, repeats=3), 1)).std(axis=0).max() < 1e-9


def test_a_loose_connector_rises_with_frequency_and_resonates_once():
    added = added_db(replace(IDEAL, points=201), fault="loose-connector")
    assert added[0] < 0.05 < 0.3 < added[-1] < added.max() - 0.3


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_parts_the_two_methods_and_leaves_the_truth(fault):
    def residual_db(run):
        ends = run.networks["source"][:, 0, 0], run.networks["load"][:, 0, 0]
        return loss_db(run)[0] - by_waves_db(run.networks["dut"], *ends)

    scenario = FAULTY_BENCHES[fault]
    sound, faulty = simulate(replace(scenario, fault=None), 1), simulate(scenario, 1)
    assert abs(residual_db(faulty) - residual_db(sound)).max() > 0.2
    assert np.array_equal(faulty.truth_db, sound.truth_db)

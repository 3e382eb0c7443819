"""Agreement, conformity and diagnosis, through `compare`."""

from statistics import NormalDist

import numpy as np
import pandas
import pytest
import skrf

import labattn
from labattn.comparison.alignment import name_point
from labattn.comparison.run_rule import AGREEMENT_TAIL, apply_rule
from tests import circuits
from tests.circuits import FREQUENCY_HZ, write_circuit, write_readings
from tests.comparison.flat import HZ, LABORATORY, only, write_s


@pytest.fixture
def pad(tmp_path):
    return write_circuit(tmp_path)


def compare(circuit, extra_loss_db=0.0, **options):
    return labattn.compare(
        readings=circuit.readings(extra_loss_db), **{"bench": LABORATORY, **circuit.files, **options}
    )


def first_cause(result):
    assert result.verdict == "fail"
    return result.diagnosis[0]["cause"]


@pytest.mark.parametrize(("points", "limit"), [(1, 2.807), (21, 3.675), (201, 4.216), (1601, 4.663)])
def test_the_rules_limits_are_the_method_sheets(points, limit):
    finding = apply_rule(np.zeros(points), AGREEMENT_TAIL)
    assert (finding.point_limit[0], finding.mean_limit) == pytest.approx((limit, 2.807), abs=5e-4)


def test_the_detection_limit_leaves_room_for_the_scatter_of_a_good_bench(pad):
    offset_db = compare(pad).outcome.summary.sensitivity.offset_db * 2.807 / (2.807 + 1.645)
    assert compare(pad, 0.95 * offset_db).verdict == "pass"
    assert compare(pad, 1.05 * offset_db).verdict == "fail"


def test_the_detection_limit_at_one_point_allows_for_the_number_of_points(flat):
    result = flat.compare(10, 10)
    limit = -NormalDist().inv_cdf(0.0025 / len(HZ))
    stated = result.outcome.summary.sensitivity
    assert stated.worst_point_db == pytest.approx((limit + 1.645) * result.u_residual_db.max(), rel=1e-3)


@pytest.mark.parametrize("loss_db", [33, 36, 38])
def test_near_the_floor_the_detection_limit_allows_for_the_noise_that_more_loss_brings(flat, loss_db):
    bench = only({"meter.noise_low": "2 nW"})
    stated_db = flat.compare(loss_db, loss_db, bench=bench).outcome.summary.sensitivity.worst_point_db
    # One reading in twenty is this far on the lucky side: 1.645 standard deviations, of 1 nW each.
    p2_w = 10 ** (-(41 + loss_db + stated_db) / 10) + 1.6e-9
    read_db = np.where(HZ == 9e9, -41 - 10 * np.log10(p2_w), loss_db)
    assert flat.compare(loss_db, read_db, bench=bench).verdict == "fail"


def test_a_run_that_would_miss_a_decibel_is_inconclusive_unless_told_that_will_do(flat):
    coarse = {"bench": only({"source.drift": "0.5 dB"})}
    assert flat.compare(10, 10, **coarse).verdict == "inconclusive"
    assert flat.compare(10, 10, bench=only({"source.drift": "0.35 dB"})).verdict == "pass"
    assert {flat.compare(10, 10, **coarse, **told).verdict for told in ({"detect_db": 2}, {"limit_db": 2})} == {"pass"}


@pytest.mark.parametrize(
    ("frequency_hz", "named"), [(np.linspace(1e8, 2e9, 4), "1.36667 GHz"), (1e9 + 10 * np.arange(4), "1.00000002 GHz")]
)
def test_a_point_is_named_with_the_digits_that_it_needs(frequency_hz, named):
    assert name_point(frequency_hz, 2) == named


def test_one_far_point_fails_and_is_flagged(pad):
    result = compare(pad, 0.4 * (FREQUENCY_HZ == 3e9))
    assert result.verdict == "fail" and result.frequency_hz[result.flags["disagrees"]].tolist() == [3e9]
    assert first_cause(result) == "single-point"


def test_a_fixed_limit_takes_the_rules_place(pad):
    assert compare(pad, 0.05, limit_db=0.04).verdict == "fail"
    assert compare(pad, 0.5, limit_db=0.6).verdict == "pass"


def test_an_uncertainty_too_large_to_catch_the_error_is_inconclusive(pad):
    assert compare(pad, detect_db=0.5).verdict == "pass"
    assert compare(pad, detect_db=0.5, source=labattn.Vswr(1.8), load=labattn.Vswr(1.4)).verdict == "inconclusive"


def test_conformity_is_guard_banded(pad):
    plain = compare(pad)
    top_db, expanded_db = plain.corrected_db.max(), 2 * plain.u_corrected_db[plain.corrected_db.argmax()]
    verdicts = [
        compare(pad, nominal_db=top_db - 2, tolerance_db=2 + inside * expanded_db) for inside in (1.2, 0.5, -0.5, -1.2)
    ]
    assert [result.conformity for result in verdicts] == ["pass", "inconclusive", "inconclusive", "fail"]
    assert [result.verdict for result in verdicts] == [result.conformity for result in verdicts]
    assert {result.agreement for result in verdicts} == {"pass"}


def test_a_reading_at_the_noise_floor_is_inconclusive(pad, tmp_path):
    readings = write_readings(tmp_path / "weak.csv", pad.p1_dbm - 48, pad.p2_dbm - 48)
    result = labattn.compare(readings=readings, **pad.files)
    assert result.verdict == "inconclusive" and result.flags["noise-floor"].all()
    assert result.diagnosis[0]["cause"] == "noise-floor"


@pytest.mark.parametrize(
    ("level_dbm", "scatter_db", "bench", "verdict"),
    [
        (0, 0.13, None, "inconclusive"),
        (0, 0.05, None, "pass"),
        (0, 0.13, {"meter": {"sensor": "diode"}}, "pass"),
        (0, 0.13, {"uncertainty": {"meter": {"noise_low": "1 nW"}}}, "pass"),
        (10, 0.13, None, "pass"),  # P2 is 10 µW, where a thermal sensor's noise is 0.02 dB
        (-15, 0.13, None, "pass"),  # P2 is 30 nW, which no thermal sensor can read
    ],
)
def test_weak_readings_that_scatter_like_a_thermal_sensors_need_the_sensor_named(
    flat, level_dbm, scatter_db, bench, verdict
):
    read_db = 30 + scatter_db * (-1) ** np.arange(len(HZ))
    result = flat.compare(30, read_db, nominal_db=30, tolerance_db=1, level_dbm=level_dbm, bench=bench)
    assert (result.agreement, result.conformity) == (verdict, verdict)
    assert ("meter.sensor" in result.to_dict()["reasons"][0]) == (verdict == "inconclusive")


def test_one_slip_among_weak_readings_is_not_laid_to_the_sensor(flat):
    result = flat.compare(30, 30 + 2 * (HZ == 9e9), level_dbm=0, bench=None)
    assert first_cause(result) == "single-point" and "thermal" not in " ".join(result.to_dict()["reasons"])


def test_no_power_where_much_is_predicted_fails(pad):
    assert compare(pad, 70).verdict == "fail"


def test_the_scatter_of_repeated_readings_widens_the_uncertainty(pad, tmp_path):
    noise_db = np.random.default_rng(1).normal(0, 0.1, (5, len(FREQUENCY_HZ)))
    columns = np.tile(pad.p1_dbm, 5), (pad.p2_dbm + noise_db).ravel(), np.tile(FREQUENCY_HZ, 5)
    result = labattn.compare(readings=write_readings(tmp_path / "repeats.csv", *columns), bench=only({}), **pad.files)
    assert result.verdict == "pass" and len(result.frequency_hz) == len(FREQUENCY_HZ)
    assert np.median(result.u_measured_db) == pytest.approx(0.1 / np.sqrt(5), rel=0.25)


def test_a_missing_device_is_named(pad):
    assert first_cause(compare(pad, -pad.loss_db)) == "dut-missing"


def test_a_reversed_device_is_named(tmp_path):
    circuit = write_circuit(tmp_path, "isolator")
    reversed_dbm = circuits.power_dbm(circuits.DEVICES["isolator"][:, ::-1, ::-1])
    assert first_cause(compare(circuit, circuit.p2_dbm - reversed_dbm)) == "dut-reversed"


def causes(result):
    return [entry["cause"] for entry in result.diagnosis]


def test_a_flat_offset_is_called_one_and_lists_what_gives_one(flat):
    found = causes(flat.compare(10, 10.4))
    assert found[0] == "flat-offset" and {"loose-connector", "source-drift", "compression"} < set(found)
    assert "dut-heating" not in found and "dut-heating" in causes(flat.compare(10, 10.6, level_dbm=18))


@pytest.mark.parametrize(
    ("extra_db", "word"), [(0.7 * HZ / HZ[-1], "slope"), (0.1 + 1 / (1 + ((HZ - 11.3e9) / 1e9) ** 2), "notch")]
)
def test_a_slope_or_a_notch_points_to_a_connector(flat, extra_db, word):
    result = flat.compare(10, 10 + extra_db)
    assert first_cause(result) == "loose-connector" and word in result.diagnosis[0]["evidence"]


def test_a_narrow_notch_is_found_in_a_fine_sweep(flat):
    frequency_hz = np.linspace(1e9, 18e9, 1601)
    noise_db = np.random.default_rng(0).normal(0, 0.02, 1601)
    p2_dbm = -21 - noise_db - 0.6 / (1 + ((frequency_hz - 7e9) / 40e6) ** 2)
    readings = write_readings(flat.folder / "fine.csv", np.full(1601, -11), p2_dbm, frequency_hz)
    result = labattn.compare(flat.two_port(10), readings, labattn.Vswr(1), labattn.Vswr(1), bench=LABORATORY)
    assert "near 7 GHz" in result.diagnosis[0]["evidence"]


def test_a_harmonic_through_a_high_pass_filter_is_named(flat):
    def loss_db(frequency_hz):
        return 10 * np.log10(1 + (8e9 / frequency_hz) ** 4)

    through = 10 ** (-loss_db(HZ) / 10) + 0.02 * 10 ** (-loss_db(2 * HZ) / 10)
    result = flat.compare(loss_db(HZ), -10 * np.log10(through / 1.02), bench=only({"source.drift": "0.05 dB"}))
    assert first_cause(result) == "harmonic" and "-17 dBc" in result.diagnosis[0]["evidence"]


def test_a_cause_that_explains_nothing_is_not_named(flat):
    source = write_s(flat.folder / "source.s1p", 0.05)
    result = flat.compare(10, 10 + 0.3 * (HZ == 9e9), s11=0.051, source=source)
    assert first_cause(result) == "single-point" and "dut-reversed" not in causes(result)


def test_scatter_with_no_shape_is_laid_to_the_uncertainties_and_their_defaults(flat):
    result = flat.compare(10, 10 + np.random.default_rng(3).normal(0, 0.16, len(HZ)))
    assert causes(result) == ["understated-uncertainty", "unknown"] and "defaults" in result.diagnosis[0]["evidence"]


def test_a_reciprocal_dut_that_sweeps_differently_each_way_shows_the_vnas_fault(flat):
    error_db = np.random.default_rng(3).normal(0, 0.3, len(HZ))
    dut = write_s(flat.folder / "stale.s2p", 0.05, 10 ** (-(10 + error_db) / 20), 10**-0.5, 0.05)
    result = labattn.compare(dut, flat.readings(10), labattn.Vswr(1), labattn.Vswr(1), bench=LABORATORY)
    assert first_cause(result) == "vna-calibration" and "dut-reversed" not in causes(result)


def test_another_device_is_named(pad):
    assert (
        first_cause(compare(pad, pad.p2_dbm - circuits.power_dbm(circuits.DEVICES["lossless filter"])))
        == "different-device"
    )


def test_a_wrong_source_reflection_is_named(tmp_path):
    circuit = write_circuit(tmp_path, "lossless filter")
    circuits.write_touchstone(circuit.files["source"], (1 / circuits.SOURCE_OHM.conj()).reshape(-1, 1, 1))
    assert first_cause(compare(circuit)) == "wrong-reflection"


def test_leakage_round_a_stop_band_is_named(tmp_path):
    loss_db = np.linspace(1, 55, len(FREQUENCY_HZ))
    rows = "".join(f"{hz} -99 0 {-db} 0 {-db} 0 -99 0\n" for hz, db in zip(FREQUENCY_HZ, loss_db, strict=True))
    (tmp_path / "filter.s2p").write_text(f"# Hz S DB R 50\n{rows}")
    p2_dbm = 10 * np.log10(10 ** ((10 - loss_db) / 10) + 10**-4.5)
    readings = write_readings(tmp_path / "leaky.csv", np.full(len(loss_db), 10), p2_dbm)
    assert first_cause(labattn.compare(tmp_path / "filter.s2p", readings)) == "noise-floor"


def test_a_high_pass_filter_that_a_harmonic_swamps_is_no_pass(tmp_path):
    frequency_hz = np.linspace(1e9, 18e9, 18)
    passed, passed_at_2f = (np.where(times * frequency_hz <= 4e9, 1e-4, 10**-0.1) for times in (1, 2))
    s = np.sqrt(passed)[:, None, None] * np.array([[0, 1], [1, 0]])
    ends = dict.fromkeys(("source", "load"), labattn.Vswr(1.01))

    def verdict_with(harmonic):
        p2_dbm = 10 + 10 * np.log10(passed + harmonic * passed_at_2f)
        table = pandas.DataFrame({"frequency_hz": frequency_hz, "p1_dbm": 10.0, "p2_dbm": p2_dbm})
        result = labattn.compare(skrf.Network(frequency=frequency_hz, s=s), table, **ends)
        return result.verdict, "low-pass filter" in str(result.reasons)

    assert (verdict_with(1e-3), verdict_with(0)) == (("inconclusive", True), ("pass", False))

"""Agreement, conformity and diagnosis, through `compare`."""

import numpy as np
import pytest

import labattn
from labattn.comparison.run_rule import AGREEMENT_TAIL, apply_rule
from tests import circuits
from tests.circuits import FREQUENCY_HZ, write_circuit, write_readings


@pytest.fixture
def pad(tmp_path):
    return write_circuit(tmp_path)


def compare(circuit, extra_loss_db=0.0, **options):
    return labattn.compare(readings=circuit.readings(extra_loss_db), **circuit.files | options)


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


def test_one_far_point_fails_and_is_flagged(pad):
    result = compare(pad, 0.4 * (FREQUENCY_HZ == 3e9))
    assert result.verdict == "fail" and result.frequency_hz[result.flags["disagrees"]].tolist() == [3e9]
    assert first_cause(result) == "unknown"


def test_a_fixed_limit_takes_the_rules_place(pad):
    assert compare(pad, 0.05, limit_db=0.04).verdict == "fail"
    assert compare(pad, 0.5, limit_db=0.6).verdict == "pass"


def test_an_uncertainty_too_large_to_catch_the_error_is_inconclusive(pad):
    assert compare(pad, detect_db=0.3).verdict == "pass"
    assert compare(pad, detect_db=0.3, source=labattn.Vswr(1.8), load=labattn.Vswr(1.4)).verdict == "inconclusive"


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


def test_no_power_where_much_is_predicted_fails(pad):
    assert compare(pad, 70).verdict == "fail"


def test_the_scatter_of_repeated_readings_widens_the_uncertainty(pad, tmp_path):
    noise_db = np.random.default_rng(1).normal(0, 0.3, (5, len(FREQUENCY_HZ)))
    columns = np.tile(pad.p1_dbm, 5), (pad.p2_dbm + noise_db).ravel(), np.tile(FREQUENCY_HZ, 5)
    result = labattn.compare(readings=write_readings(tmp_path / "repeats.csv", *columns), **pad.files)
    assert result.verdict == "pass" and len(result.frequency_hz) == len(FREQUENCY_HZ)
    assert np.median(result.u_measured_db) == pytest.approx(0.3 / np.sqrt(5), rel=0.25)


def test_a_missing_device_is_named(pad):
    assert first_cause(compare(pad, -pad.loss_db)) == "dut-missing"


def test_a_reversed_device_is_named(tmp_path):
    circuit = write_circuit(tmp_path, "isolator")
    reversed_dbm = circuits.power_dbm(circuits.DEVICES["isolator"][:, ::-1, ::-1])
    assert first_cause(compare(circuit, circuit.p2_dbm - reversed_dbm)) == "dut-reversed"


def test_a_flat_extra_loss_is_a_loose_connector(pad):
    assert first_cause(compare(pad, 0.3)) == "loose-connector"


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

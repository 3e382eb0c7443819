"""Specifications, and when a DUT may be passed or failed."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import labattn
from labattn.comparison.evaluation import Case, Measured, evaluate
from labattn.comparison.inputs import Circuit
from labattn.comparison.outcome import About, Specification
from labattn.files.network import read_network
from labattn.plan.limits import Band
from labattn.uncertainty.model import Powers
from labattn.uncertainty.specs import Figures
from tests.comparison.flat import HZ, LABORATORY, MATCHED, only

TEN = {"nominal": "10 dB", "tolerance": "0.5 dB"}


def reasons(result):
    return " ".join(result.to_dict()["reasons"])


def flagged_ghz(result, flag):
    return (result.frequency_hz[result.flags[flag]] / 1e9).tolist()


@pytest.mark.parametrize(("own_db", "conformity"), [(10.75, "fail"), (9.75, "pass")])
def test_the_duts_own_attenuation_is_judged_when_p1_is_read_through_an_adapter(flat, own_db, conformity):
    adapter = flat.two_port(0.5, name="adapter")
    result = flat.compare(own_db, own_db - 0.5, TEN, reference=adapter)
    assert (result.agreement, result.conformity) == ("pass", conformity)
    assert result.corrected_db == pytest.approx(own_db - 0.5) and result.device_db == pytest.approx(own_db)
    u_adapter_db = labattn.predict(adapter, bench=LABORATORY).u_alpha_db
    assert result.u_device_db == pytest.approx(np.hypot(result.u_corrected_db, u_adapter_db))


@pytest.mark.parametrize(
    ("swept_db", "read_db", "conformity"),
    [
        (10.0, 10.8, "inconclusive"),
        (10.8, 10.0, "inconclusive"),
        (9.7, 10.3, "inconclusive"),
        (9.0, 11.0, "inconclusive"),
        (10.8, 11.6, "fail"),
    ],
)
def test_methods_that_disagree_condemn_a_dut_only_together(flat, swept_db, read_db, conformity):
    result = flat.compare(swept_db, read_db, TEN)
    assert (result.verdict, result.agreement, result.conformity) == ("fail", "fail", conformity)
    assert ("out-of-specification" in result.flags) == (conformity == "fail")


@pytest.mark.parametrize(("swept_db", "read_db"), [(10.0, 11.0), (11.0, 10.0)])
def test_a_loose_limit_on_agreement_does_not_let_one_method_overrule_the_other(flat, swept_db, read_db):
    result = flat.compare(swept_db, read_db, TEN, limit_db=2)
    assert (result.agreement, result.conformity) == ("pass", "inconclusive")


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("swept_db", "conformity"), [(0.48, "inconclusive"), (0.52, "fail")])
def test_the_meter_fails_a_dut_only_if_the_vna_reads_beyond_the_limit_too(flat, side, swept_db, conformity):
    bench = only({"meter.linearity": "0.01 dB", "vna.transmission_tracking": "0.1 dB"})
    result = flat.compare(10 + side * swept_db, 10 + side * 0.6, TEN, bench=bench)
    assert (result.agreement, result.conformity) == ("pass", conformity)


def case_of(flat, swept_db, read_db, specification=None, **measured):
    device = read_network(flat.two_port(swept_db), 2) if measured.get("cross_checked", True) else swept_db
    p1_w, averages = np.full(len(HZ), 5e-5), np.full(len(HZ), 16.0)
    powers = Powers(p1_w, p1_w * 10 ** (-np.asarray(read_db) / 10), averages, averages)
    figures = Figures(sensor="multi-path", vna_class="laboratory")
    measured = Measured(powers, specification=specification, **measured)
    return Case(About("measure", "test"), HZ, Circuit(device, MATCHED, MATCHED), figures, measured)


@pytest.mark.parametrize("doubt", [{"drift_db": np.full(len(HZ), -1.0)}, {"doubts": ("Something was accepted.",)}])
@pytest.mark.parametrize("read_db", [10.0, 11.0])
def test_a_run_in_doubt_neither_passes_nor_condemns(flat, doubt, read_db):
    sheet, specification = labattn.DataSheet(10, 1.1, 1.1), Specification(10, 0.5)
    sound = evaluate(case_of(flat, sheet, read_db, specification, cross_checked=False)).summary
    doubted = evaluate(case_of(flat, sheet, read_db, specification, cross_checked=False, **doubt)).summary
    assert sound.verdict == ("pass" if read_db == 10 else "fail")
    assert doubted.conformity.verdict == doubted.verdict == "inconclusive"


def test_a_meter_alone_claims_no_alpha_and_takes_the_round_trip_from_its_reading(flat):
    case = case_of(flat, labattn.DataSheet(40, 1, 1), 3.0, cross_checked=False)
    outcome = evaluate(replace(case, circuit=Circuit(case.circuit.device, labattn.Vswr(1.5), labattn.Vswr(1.5))))
    assert outcome.summary.verdict is None and "power meter alone" in outcome.summary.method.rests_on
    assert all(np.isnan(outcome.columns[key]).all() for key in ("alpha_db", "predicted_db", "residual_db", "en"))
    assert "vswr_in" not in outcome.columns and outcome.columns["corrected_db"] == pytest.approx(3)
    # Equation S7.2 of EA-4/02, for a matched pad against a direct connection.
    assert outcome.columns["u_mismatch_db"] == pytest.approx(8.686 / np.sqrt(2) * 0.04 * np.hypot(1, 0.501), rel=1e-3)


def test_a_doubt_counts_even_where_nothing_is_judged(flat):
    case = case_of(flat, labattn.DataSheet(10, 1.1, 1.1), 10.0, cross_checked=False, drift_db=np.full(len(HZ), -1.0))
    assert evaluate(case).summary.verdict == "inconclusive"


def test_below_the_sensors_floor_the_vna_stands_alone_if_asked(flat):
    loss_db = np.where(HZ > 12e9, 60.0, 10.0)
    read_db = np.where(HZ > 15e9, np.nan, loss_db)
    limits = Specification(min_bands=(Band(50, from_hz=13e9),), max_bands=(Band(11, up_to_hz=12e9), Band(70)))
    assert evaluate(case_of(flat, loss_db, read_db, limits)).summary.verdict == "inconclusive"
    outcome = evaluate(case_of(flat, loss_db, read_db, limits, below_floor="analyser"))
    alone, columns = outcome.flags["not-cross-checked"], outcome.columns
    assert outcome.summary.verdict == "pass" and alone.tolist() == (HZ > 12e9).tolist()
    assert columns["corrected_db"] == pytest.approx(loss_db) and np.isnan(columns["residual_db"][alone]).all()
    assert columns["u_corrected_db"][alone] == pytest.approx(columns["u_alpha_db"][alone])
    assert np.sqrt(sum(line.u_corrected_db**2 for line in outcome.budget)) == pytest.approx(columns["u_corrected_db"])
    unread = evaluate(case_of(flat, 60.0, np.full(len(HZ), np.nan), below_floor="analyser")).summary
    assert unread.agreement is None and "not cross-checked" in unread.method.rests_on


def test_the_vna_does_not_stand_in_for_power_that_should_have_been_there(flat):
    outcome = evaluate(case_of(flat, 10.0, 80.0, below_floor="analyser"))
    assert outcome.summary.verdict == "fail" and "not-cross-checked" not in outcome.flags


def test_a_tolerance_by_band(flat):
    bands = [{"up_to": "8 GHz", "value": "0.3 dB"}, {"value": "±1 dB"}]
    result = flat.compare(10.6, 10.6, {"nominal": "10 dB", "tolerance": bands})
    assert result.conformity == "fail" and flagged_ghz(result, "out-of-specification") == list(range(1, 9))
    assert result.limit_min_db.tolist() == [9.7] * 8 + [9] * 10 and result.limit_max_db[[7, 8]].tolist() == [10.3, 11]


FILTER = {"max": {"from": "DC", "up_to": "4 GHz", "value": "1.5 dB"}, "min": [{"from": "9 GHz", "value": "20 dB"}]}


@pytest.mark.parametrize(("pass_db", "stop_db", "failing"), [(1, 25, []), (2, 25, [1, 2, 3, 4]), (1, 19, range(9, 19))])
def test_a_filter_has_one_sided_limits_with_a_gap_between(flat, pass_db, stop_db, failing):
    loss_db = np.interp(HZ, [4e9, 9e9], [pass_db, stop_db])
    result = flat.compare(loss_db, loss_db, FILTER)
    assert result.conformity == ("fail" if failing else "pass")
    assert not failing or flagged_ghz(result, "out-of-specification") == list(failing)
    point = result.to_dict()["points"][5]
    assert point["limit_min_db"] is point["limit_max_db"] is None and "no limit at 4 of 18 points" in reasons(result)


@pytest.mark.parametrize(("least", "conformity"), [("40 dB", "pass"), ("65 dB", "inconclusive")])
def test_a_reading_in_the_noise_still_shows_a_least_loss(flat, least, conformity):
    result = flat.compare(70, 70, {"min": least})
    assert result.flags["noise-floor"].all() and result.conformity == conformity


@pytest.mark.parametrize(("swept_db", "conformity"), [(95, "fail"), (10, "inconclusive")])
def test_a_burnt_out_pad_fails_if_neither_method_sees_a_signal(flat, swept_db, conformity):
    assert flat.compare(swept_db, 95, TEN).conformity == conformity


def test_a_specification_that_the_sweep_misses_is_not_passed(flat):
    assert flat.compare(1, 1, {"max": [{"from": "20 GHz", "value": "2 dB"}]}).conformity == "inconclusive"
    partly = flat.compare(1, 1, {"max": [{"up_to": "18 GHz", "value": "2 dB"}, {"up_to": "26 GHz", "value": "3 dB"}]})
    assert "not tested, as no frequency lies in its band: at most 3 dB up to 26 GHz" in reasons(partly)


@pytest.mark.parametrize("port", ["in", "out"])
@pytest.mark.parametrize(("limit", "conformity"), [(1.55, "pass"), (1.52, "inconclusive"), ("1.45:1", "fail")])
def test_vswr_is_guard_banded_at_each_port(flat, port, limit, conformity):
    bench = only({"vna.directivity": 0.01, "meter.linearity": "0.01 dB"})
    result = flat.compare(10, 10, {"vswr": limit}, bench=bench, **{"s11" if port == "in" else "s22": 0.2j})
    assert getattr(result, f"vswr_{port}") == pytest.approx(1.5) and result.conformity == conformity
    step = 1e-6
    slope = ((1.2 + step) / (0.8 - step) - 1.5) / step
    assert getattr(result, f"u_vswr_{port}") == pytest.approx(slope * 0.01 / np.sqrt(2), rel=1e-4)


def test_a_nominal_value_alone_judges_nothing_and_says_so(flat):
    result = flat.compare(12, 12, {"nominal": "10 dB"})
    assert result.conformity is None and any("has no limits" in warning for warning in result.warnings)


def test_a_vswr_that_was_not_measured_is_not_passed(flat):
    plan = {"specification": {"vswr": 1.5}}
    result = labattn.compare(labattn.DataSheet(10, 1.1, 1.1), flat.readings(10), MATCHED, MATCHED, plan=plan)
    assert (result.agreement, result.conformity) == ("pass", "inconclusive")
    assert "The power meter and the data sheet agree" in reasons(result)


def test_an_amplifier_is_specified_as_gain_or_as_a_negative_loss(flat):
    gain = flat.compare(-20, -20, {"quantity": "gain", "min": "19 dB"}, level_dbm=-35)
    assert gain.conformity == "pass" and gain.gain_db == pytest.approx(20) and gain.limit_min_db[0] == 19
    assert flat.compare(-18, -18, {"quantity": "gain", "min": "19 dB"}, level_dbm=-35).conformity == "fail"
    loss = flat.compare(-20, -20, nominal_db=-20, tolerance_db=1, level_dbm=-35).to_dict()
    assert loss["conformity"] == "pass"
    assert loss["specification"].items() >= {"nominal_db": -20, "tolerance_db": 1, "quantity": "attenuation"}.items()


@pytest.mark.parametrize(("loss_db", "verdict"), [(10.2, "pass"), (10.49, "inconclusive"), (10.8, "fail")])
def test_a_prediction_is_judged_on_its_s_parameters(flat, loss_db, verdict):
    result = labattn.predict(flat.two_port(loss_db), plan={"specification": TEN, "bench": LABORATORY})
    assert (result.verdict, result.agreement) == (verdict, None)
    assert "S-parameters alone" in result.to_dict()["method"]["rests_on"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("{tolerance: 1 dB}", "`tolerance` needs `nominal`"),
        ("{nominal: 3 dB, tolerance: 0 dB}", "line 1.*greater than 0"),
        ("{min: 3 dB, max: 2 dB}", "line 1.*no device could meet"),
        ("{min: [{from: 2 GHz, value: 40 dB}], max: 1 dB}", "no device could meet these limits near 2 GHz"),
        ("{max: [{value: 1 dB}, {up_to: 2 GHz, value: 2 dB}]}", "only the last may leave it out"),
        ("{max: [{up_to: 4 GHz, value: 1 dB}, {from: 2 GHz, value: 2 dB}]}", "overlap"),
        ("{max: [{from: 4 GHz, up_to: 2 GHz, value: 1 dB}]}", "`from` must not be above"),
        ("{max: [{up_to: 4 GHz}]}", "value.*required"),
        ("{max: []}", "at least one band"),
        ("{max: 1.5}", "needs a unit"),
        ("{gain: 20 dB}", "write `quantity: gain`"),
        ("{vswr: 0.2}", "VSWR above 1"),
        ("{vswr: 20 dB}", "plain number"),
    ],
)
def test_a_mistake_in_a_specification_is_named(flat, write, keys, message):
    with pytest.raises(labattn.InputError, match=message):
        labattn.predict(flat.two_port(10), plan=write("plan.yaml", f"specification: {keys}"))


def test_the_manuals_specifications_are_read_as_it_says(flat, write):
    page = (Path(__file__).resolve().parents[2] / "docs" / "method.md").read_text(encoding="utf-8")
    examples = re.findall("```yaml\n(.*?)```", page, re.DOTALL)
    pad, low_pass, amplifier = (labattn.predict(flat.two_port(1), plan=write("plan.yaml", keys)) for keys in examples)
    assert (pad.limit_max_db[[7, 8]].tolist(), pad.limit_vswr[[7, 8]].tolist()) == ([40.5, 41], [1.2, 1.35])
    assert low_pass.limit_min_db[[2, 5, 6]].tolist() == [20, 20, 40] and np.isnan(low_pass.limit_max_db[2])
    assert amplifier.gain_db == pytest.approx(-1) and amplifier.limit_min_db[0] == 19


def test_frequencies_beyond_the_vswr_bands_are_named(tmp_path):
    limits = {"nominal": "10 dB", "tolerance": "1 dB", "vswr": [{"up_to": "8 GHz", "value": 2}]}
    plan = {"sweep": {"frequencies": ["1 GHz", "12 GHz"]}, "level": "0 dBm", "specification": limits}
    result = labattn.measure(plan, simulate=True, out=tmp_path / "run", report=False)
    assert result.conformity == "pass" and "The VSWR has no limit at 12 GHz" in str(result.reasons)

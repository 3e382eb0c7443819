import json
from dataclasses import replace

import numpy as np
import pytest

import labattn
from labattn.report.difference import difference
from tests.report.outcomes import at_noise_floor, measured, with_columns


def test_the_difference_is_b_less_a_with_en_from_both_uncertainties():
    a = with_columns(measured(2), corrected_db=10.0, u_corrected_db=0.03)
    b = with_columns(measured(2), corrected_db=10.2, u_corrected_db=0.04)
    found = difference(a, b)
    assert (found.difference_db[0], found.u_difference_db[0], found.en[0]) == pytest.approx((0.2, 0.05, 2.0))
    assert found.warnings == []
    assert difference(a, with_columns(b, coverage_factor=3.0)).en[0] == pytest.approx(0.2 / np.hypot(0.06, 0.12))


def test_the_command_compares_the_frequencies_that_both_runs_have(run, cli):
    a, b = run("pad"), run("aged")
    found = json.loads(cli("diff", a, b, "--json").stdout)
    assert [point["frequency_hz"] for point in found["points"]] == [1e9, 5e9, 9e9]
    assert [point["difference_db"] for point in found["points"]] == pytest.approx([1.0] * 3, abs=0.05)
    assert all(point["en"] > 1 for point in found["points"])
    assert (found["origin"], found["warnings"][0][:22]) == ("SIMULATED", "Only the 3 frequencies")


def test_items_are_matched_by_serial_number_or_state(run):
    (only,) = (found := labattn.diff(run("tray"), run("pad"))).items
    assert only.difference_db == pytest.approx(0, abs=0.3)
    assert found.warnings == ["Only run A has 3 dB pad, serial A1."]
    steps = labattn.diff(run("steps"), labattn.load(run("steps")))
    assert [item.b.state for item in steps.items] == ["0 dB", "10 dB", "20 dB"]
    assert list(steps.to_dataframe()["difference_db"]) == [0] * 9
    with pytest.raises(labattn.InputError, match="share no item"):
        labattn.diff(run("tray"), run("steps"))


@pytest.mark.parametrize(
    ("other", "warning"),
    [
        (measured(device_serial="2"), "different DUTs"),
        (measured(simulated=True), "Run B is simulated"),
        (measured(spikes={1: 0.4}), "not shown to agree"),
    ],
)
def test_what_could_mislead_is_said(other, warning):
    assert warning in " ".join(difference(measured(), other).warnings)


def test_a_point_at_the_floor_has_no_en_and_runs_with_no_common_frequency_are_refused():
    assert np.isnan(difference(measured(), at_noise_floor()).en).tolist() == [False] * 18 + [True]
    shifted = replace(measured(), columns=measured().columns | {"frequency_hz": np.arange(1, 20) * 1e9})
    with pytest.raises(labattn.InputError, match="share no frequency"):
        difference(measured(), shifted)

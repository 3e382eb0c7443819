import io

import numpy as np
import pytest

from labattn.report.terminal import print_outcome
from tests.report.outcomes import AWKWARD, HOSTILE_NAMES, measured, switched


def printed(outcome, encoding="utf-8"):
    console = io.TextIOWrapper(io.BytesIO(), encoding=encoding, write_through=True)
    print_outcome(outcome, console)
    return console.buffer.getvalue().decode(encoding)


def test_the_table_shows_the_prediction_the_measurement_and_the_residual():
    lines = [line.split() for line in printed(measured(1, spikes={0: 0.4})).splitlines()]
    assert ["Frequency", "α", "M", "α", "+", "M", "Measured", "Residual", "U", "En", "Corrected", "Flag"] in lines
    assert [
        "100",
        "10.001",
        "+0.015",
        "10.015",
        "10.415",
        "+0.400",
        "0.100",
        "+4.00",
        "10.401",
        "±",
        "0.045",
        "a",
    ] in lines


def test_a_failed_run_says_why_and_what_to_try():
    text = printed(measured(spikes={4: 0.4}))
    for words in ("Verdict: FAIL", "One point is far", "loose-connector", "Tighten it.", "ΓG was interpolated"):
        assert words in text


def test_figures_carry_a_caution_unless_the_methods_agree():
    assert "not shown to agree" in printed(measured(spikes={4: 0.4}))
    assert "not shown to agree" not in printed(measured())


def test_a_simulation_and_a_path_difference_are_labelled():
    text = printed(switched(measured(simulated=True)))
    assert "PASS (SIMULATED)" in text
    assert "corrected path difference" in text
    assert "corrected attenuation" not in text.lower()


def test_a_long_sweep_is_cut_to_a_screen_that_keeps_the_outlier_and_the_gap():
    text = printed(measured(100_001, spikes={54_321: -0.777, 777: np.nan}))
    assert len(text.splitlines()) < 70
    assert "-0.777" in text
    assert "—" in text
    assert "of 100,001 points are shown" in text


def test_a_narrow_console_cuts_no_number(monkeypatch):
    wide = printed(measured())
    monkeypatch.setenv("COLUMNS", "30")
    assert printed(measured()).split()[30:] == wide.split()[30:]


@pytest.mark.parametrize("name", HOSTILE_NAMES)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "cp437", "cp932", "ascii"])
def test_a_name_stays_text_on_any_console(name, encoding):
    first_line = printed(measured(2, device_name=name), encoding).splitlines()[0]
    assert first_line == name.encode(encoding, "backslashreplace").decode(encoding)


def test_symbols_are_spelled_out_where_the_console_lacks_them():
    text = printed(measured(), "ascii")
    assert "alpha + M" in text
    assert "+/- 0.045" in text
    assert "\\" not in text


def test_a_name_cannot_steer_the_terminal_or_forge_a_line():
    text = printed(measured(device_name="pad\x1b[2J\nVerdict: FAIL"))
    assert text.splitlines()[0] == r"pad\x1b[2J Verdict: FAIL"


@pytest.mark.parametrize("kind", AWKWARD)
def test_no_value_is_printed_as_nan(kind):
    words = printed(AWKWARD[kind]).split()
    assert "Frequency" in words
    assert not {"nan", "inf", "-inf", "None"} & set(words)

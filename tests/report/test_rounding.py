import math

import numpy as np
import pytest

from labattn.report.rounding import fixed, frequency_text, frequency_texts, with_uncertainty


@pytest.mark.parametrize(
    ("value", "expanded", "text"),
    [
        (30.04325, 0.04482, "30.043 ± 0.045"),
        (10.0, 0.0996, "10.00 ± 0.10"),
        (10.0, 0.0994, "10.000 ± 0.099"),
        (87.6, 12.3, "88 ± 12"),
        (87.6, 9.96, "88 ± 10"),
        (87.6, 234.0, "90 ± 230"),
        (-0.0002, 0.02, "0.000 ± 0.020"),
        (1.23456, 0.0, "1.235 ± 0.000"),
        (1.23456, math.inf, "1.235 ± ∞"),
        (math.nan, 0.02, "—"),
    ],
)
def test_a_value_is_rounded_to_two_digits_of_its_uncertainty(value, expanded, text):
    assert with_uncertainty(value, expanded) == text


def test_a_sign_is_shown_only_on_what_is_not_zero():
    assert [fixed(value, 2, signed=True) for value in (0.3, -0.3, 0.001, -0.001)] == ["+0.30", "-0.30", "0.00", "0.00"]


@pytest.mark.parametrize(
    "frequency_hz",
    [np.linspace(1e9, 1e9 + 10, 11), np.geomspace(9e3, 26.5e9, 201), np.linspace(0, 1e9, 7), np.array([50.0, 60.0])],
)
def test_neighbouring_frequencies_never_read_the_same(frequency_hz):
    rows = list(range(len(frequency_hz)))
    assert len(set(frequency_texts(frequency_hz, rows))) == len(rows)
    assert len({frequency_text(frequency_hz, row) for row in rows}) == len(rows)


def test_a_frequency_in_a_sentence_has_its_own_unit():
    frequency_hz = np.array([0, 9e3, 1e8, 2.45e9, 1e10])
    texts = [frequency_text(frequency_hz, row) for row in range(5)]
    assert texts == ["0 Hz", "9 kHz", "100 MHz", "2.45 GHz", "10 GHz"]

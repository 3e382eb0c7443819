"""A table reads the same however it was saved; damage gives a message or sound values."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labattn.errors import InputError
from labattn.files.readings.reader import read_readings
from tests.files.writers import SCALES, damaged, saved, savings

POWERS = {
    "dBm": lambda watts: 10 * np.log10(watts / 1e-3),
    "dBW": lambda watts: 10 * np.log10(watts),
    "W": lambda watts: watts,
    "mW": lambda watts: watts * 1e3,
    "µW": lambda watts: watts * 1e6,
}


@st.composite
def tables(draw):
    def one_of(*choices):
        return draw(st.sampled_from(choices))

    random = np.random.default_rng(draw(st.integers(0, 999)))
    points = draw(st.integers(1, 6))
    frequency_hz, powers_w = random.integers(1, 20, points) * 1.005e9, 10 ** random.uniform(-10, -1, (2, points))
    mark, minus, form = one_of(*".,"), one_of(*"-−"), one_of("{:.12g}", "{:.11E}", "{:,.19f}")
    case, units_in = one_of(str, str.lower, str.upper), one_of("header", "header", "cells", "row")
    style = one_of("{} ({})", "{} [{}]", "{} / {}", "{}_{}", " {}, {} ")

    def column(name, unit, values):
        cells = [
            form.format(value).translate({44: "," if mark == "." else ".", 46: mark, 45: minus}) for value in values
        ]
        if units_in == "header":
            return [style.format(case(name), unit), *cells]
        return [case(name), unit, *cells] if units_in == "row" else [case(name), *(f"{cell} {unit}" for cell in cells)]

    unit = one_of(*SCALES)
    columns = [column(one_of("f", "Freq.", "Frequency", "Fréquence"), unit, frequency_hz / SCALES[unit])]
    for name, watts in zip(("P1", "P2"), powers_w, strict=True):
        unit = one_of(*POWERS)
        columns.append(column(name, unit, POWERS[unit](watts)))
    for name, text in one_of([], [("Note", 'a; "b", c')], [("Loss (dB)", "1,234"), ("", "")]):
        columns.append([name, *[""] * (units_in == "row"), *[text] * points])
    buffer = io.StringIO()
    quoting = one_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    writer = csv.writer(buffer, delimiter=one_of(*",;\t"), lineterminator="\n", quoting=quoting)
    writer.writerows(one_of([], [["Dämpfer 10 dB, P1 and P2"], []], [["Start frequency", "100", "MHz"]]))
    for row in zip(*draw(st.permutations(columns)), strict=True):
        writer.writerows([row, *one_of([], [], [[]], [[""] * len(row)])])
    order = np.argsort(frequency_hz, kind="stable")
    return saved(buffer.getvalue(), *draw(savings)), frequency_hz[order], powers_w[:, order]


@settings(max_examples=200)
@given(tables())
def test_any_mix_of_quirks_reads_right(write, case):
    content, frequency_hz, powers_w = case
    readings = read_readings(write("a.csv", content))
    assert (readings.frequency_hz.tolist(), readings.warnings) == (frequency_hz.tolist(), ())
    np.testing.assert_allclose([readings.p1_w, readings.p2_w], powers_w, rtol=1e-8)


@settings(max_examples=200)
@given(tables().flatmap(lambda case: damaged(case[0])))
@pytest.mark.filterwarnings("error")
def test_damage_gives_a_message_or_sound_values(write, content):
    path = write("a.csv", content)
    try:
        readings = read_readings(path)
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        powers_w = np.array([readings.p1_w, readings.p2_w])
        assert (np.diff(readings.frequency_hz, prepend=0) >= 0).all()
        assert ((powers_w > 0) & (powers_w < np.inf)).all() or readings.warnings

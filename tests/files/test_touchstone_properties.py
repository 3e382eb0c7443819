"""Quirks in any combination give the values that were written; damage gives a message or sound values."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labattn.errors import InputError
from labattn.files.network import read_network
from labattn.files.touchstone.writer import format_touchstone
from labattn.physics.arrays import SParameters
from tests.files.writers import SCALES, circuit_matrix, damaged, device, pair, saved, savings

COMMENTS = ["! 23 °C, 1,5 m # 2 [cable]", "! Port impedance is 50", "!Gamma of the load", "! order 21_12 … ", "", " \t"]
NOISE = [[1.2, 0.3, 40.0, 0.2], [1.4, 0.3, 50.0, 0.25]]


@st.composite
def quirky_files(draw):
    def one_of(*choices):
        return draw(st.sampled_from(choices))

    ports, version, z0_ohm = one_of(2, 2, 2, 1), one_of(1, 1, 2), one_of(50, 75)
    frequency_hz, s = device(draw(st.integers(0, 999)), draw(st.integers(1, 6)), ports)
    unit, notation, parameter = one_of(*SCALES), one_of("RI", "MA", "DB"), one_of(*"SSZYHG"[: 2 + 2 * ports])
    layout = one_of("Full", "Full", "Upper", "Lower") if version == 2 else "Full"
    order = one_of("12_21", "21_12") if version == 2 else "21_12"
    if layout != "Full":
        s, parameter = (s + s.transpose(0, 2, 1)) / 2, one_of(*"SZY")
    matrix = circuit_matrix(s, parameter, z0_ohm if version == 2 else 1)
    entries = [(0, 0), (1, 0), (0, 1), (1, 1)] if order == "21_12" else [(0, 0), (0, 1), (1, 0), (1, 1)]
    entries = [(0, 0)] if ports == 1 else entries if layout == "Full" else [(0, 0), (0, 1), (1, 1)]

    form, exponent, mark, minus = one_of("{:.12e}", "{:+.12E}", "{:.13g}"), one_of(*"eD"), one_of(*".,"), one_of(*"-−")
    gap, indent, trailing = one_of(" ", "\t", "   ", ";", "\xa0"), one_of("", "  "), one_of("", " ! note", "\t")
    wrap = one_of(99, 99, 5, 3)

    def line(numbers):
        text = gap.join(form.format(number) for number in numbers)
        return indent + text.replace("e", exponent).replace(".", mark).replace("-", minus) + trailing

    fields = " ".join(draw(st.permutations([unit, parameter, notation, f"R {z0_ohm}"])))
    lines = [one_of(*COMMENTS), *["[Version] 2.0"] * (version == 2)]
    lines += [indent + one_of("#", "# ") + one_of(fields, fields.lower(), fields.upper()), one_of(*COMMENTS)]
    if version == 2:
        lines += [f"[Number of Ports] {ports}", *[f"[Two-Port Data Order] {order} ! not 21_12"] * (ports == 2)]
        lines += [f"[Number of Frequencies] {len(s)}", f"[Matrix Format] {layout}"]
        lines += [one_of("", "[Begin Information]\n1 2 3\n[End Information]"), "[Network Data]"]
    for point in one_of(range(len(s)), draw(st.permutations(range(len(s))))):
        numbers = [
            frequency_hz[point] / SCALES[unit],
            *(x for at in entries for x in pair(matrix[point][at], notation)),
        ]
        lines += [line(numbers[:wrap]), *[line(numbers[wrap:])] * (len(numbers) > wrap), *one_of([], COMMENTS)]
    if ports == 2 and draw(st.booleans()):
        first = one_of(frequency_hz[0], frequency_hz[-1]) / SCALES[unit]
        lines += ["[Noise Data]"] * (version == 2) + [line([first * n, *row]) for n, row in enumerate(NOISE, 1)]
    lines += ["[End]"] * (version == 2)
    return saved("\n".join(lines) + "\n", *draw(savings)), frequency_hz, s, z0_ohm


@settings(max_examples=200)
@given(quirky_files())
def test_any_mix_of_quirks_reads_right(write, case):
    content, frequency_hz, s, z0_ohm = case
    data = read_network(write(f"a.s{s.shape[-1]}p", content), s.shape[-1])
    assert (data.frequency_hz.tolist(), data.z0_ohm) == (frequency_hz.tolist(), z0_ohm)
    np.testing.assert_allclose(data.s, s, atol=1e-9)


@given(st.integers(0, 999), st.integers(1, 20), st.integers(1, 2), st.booleans(), st.text())
def test_what_is_written_reads_back_exactly(write, seed, points, ports, simulated, comment):
    frequency_hz, s = device(seed, points, ports)
    text = format_touchstone(SParameters(frequency_hz / 3, s, 75.0, simulated=simulated), [comment])
    data = read_network(write("a.snp", text), ports)
    assert (data.frequency_hz.tolist(), data.s.tolist()) == ((frequency_hz / 3).tolist(), s.tolist())
    assert (data.z0_ohm, data.simulated) == (75, simulated)


@settings(max_examples=200)
@given(quirky_files().flatmap(lambda case: damaged(case[0])))
@pytest.mark.filterwarnings("error")
def test_damage_gives_a_message_or_sound_values(write, content):
    path = write("a.s2p", content)
    try:
        data = read_network(path, 2)
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert np.isfinite(data.s).all()
        assert (np.diff(data.frequency_hz) > 0).all()


@given(st.integers(0, 999), st.integers(0, 3), st.integers(0, 8))
def test_a_lost_number_is_always_noticed(write, seed, row, column):
    lines = [line.split() for line in format_touchstone(SParameters(*device(seed, 4))).splitlines()]
    del lines[row + 1][column]
    with pytest.raises(InputError, match=f"line {row + 2}: .*incomplete"):
        read_network(write("a.s2p", "".join(" ".join(line) + "\n" for line in lines)), 2)

"""Tables that look whole, but whose plain reading would be a wrong number."""

import numpy as np
import pytest

from labattn.errors import InputError
from labattn.files.network import read_network
from labattn.files.readings.reader import read_readings


def reflection(path):
    return read_network(path, 1)


def dut(path):
    return read_network(path, 2)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (reflection, "f (MHz),Rho,Remark\n500,0,015\n900,0,025\n", "line 2: '0,015'"),
        (dut, "f (MHz),S21 (dB),Cable\n500,-10.1,\n700,-10.2,blue\n900,-10,3\n", "line 4: '-10,3'"),
        (read_readings, "f (MHz),P1 (dBm),P2 (dBm),Note,Operator\n500,-2,01,-12,05\n", "line 2: '-2,01'"),
        (read_readings, "f (MHz),P1 (dBm),P2 (dBm),T,By\n5,-2.1,-12.1,23.1\n9,-2.1,-12,2,23.2\n", "line 3: '-12,2'"),
        (read_readings, "f (GHz),Loss (dB),Comments\n1,5,10.2\n", "line 2: '1,5'"),
    ],
)
def test_a_decimal_comma_does_not_hide_in_a_column_of_remarks(write, read, text, message):
    with pytest.raises(InputError, match=rf"a\.csv, {message} could be one number with a decimal comma"):
        read(write("a.csv", text))


@pytest.mark.parametrize(
    "text",
    [
        "f (MHz),P1 (dBm),P2 (dBm),Temperature\n500,0,-10,23\n900,0,-10,24\n",
        "f (MHz),P1 (dBm),P2 (dBm),Temperature\n500,0,-10,23\n900,0,-10,\n",
        "f (MHz),P1 (dBm),P2 (dBm),Note\n500,0.0,-10.0,2\n900,0,-10,\n",
        "f (MHz),P1 (dBm),P2 (dBm),Note\n500,0,-10,2nd cable\n900,0,-10,\n",
        "f (MHz);P1 (dBm);P2 (dBm);Note\n500;0;-10;2\n900;0;-10;\n",
    ],
)
def test_whole_numbers_beside_other_columns_are_read(write, text):
    readings = read_readings(write("a.csv", text))
    assert readings.p1_w / readings.p2_w == pytest.approx(np.full(2, 10))


@pytest.mark.parametrize("heading", ["± (deg)", "+/- Phase (deg)", "Phase ± (°)"])
def test_an_uncertainty_is_not_taken_for_the_phase(write, heading):
    read = reflection(write("a.csv", f"f (MHz),VSWR,{heading}\n500,1.5,15\n900,1.5,12\n"))
    assert read.magnitude_only == ("S11",)
    assert read.s.ravel() == pytest.approx([0.2, 0.2])


def test_an_uncertainty_may_stand_beside_its_value(write):
    read = reflection(write("a.csv", "f (MHz),Rho,± Rho,Phase (deg),± (deg)\n500,0.2,0.01,90,5\n"))
    assert read.s.ravel() == pytest.approx([0.2j])
    readings = read_readings(write("b.csv", "f (MHz),P1 (dBm),± P1 (dBm),P2 (dBm),+/- P2 (dBm)\n500,0,0.1,-10,0.1\n"))
    assert readings.p1_w / readings.p2_w == pytest.approx([10])


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (reflection, "f (MHz),Rho (‰)\n500,0.9\n"),
        (read_readings, "f (MHz),-P1 (dBm),-P2 (dBm)\n500,2.1,12.1\n"),
        (read_readings, "f (MHz),\N{MINUS SIGN}Loss (dB)\n500,-10.1\n"),
        (read_readings, "f (MHz),P1 (dBm),± P2 (dBm)\n500,-2.1,0.1\n"),
    ],
)
def test_a_sign_in_a_heading_is_not_dropped(write, read, text):
    with pytest.raises(InputError, match=r"a\.csv.* among "):
        read(write("a.csv", text))


@pytest.mark.parametrize("cell", ["NaN", "inf", "#N/A", "#VALUE!", "#DIV/0!", "########"])
@pytest.mark.parametrize("line", [2, 3, 4])
def test_a_row_whose_frequency_failed_is_not_dropped(write, cell, line):
    lines = ["f (MHz),S21 (dB)", "500,-10.1", "900,-10.2"]
    lines.insert(line - 1, f"{cell},-10.3")
    with pytest.raises(InputError, match=rf"a\.csv, line {line}: .* is not a (number|possible frequency)"):
        dut(write("a.csv", "\n".join(lines) + "\n"))


def test_a_second_segment_does_not_replace_the_first(write):
    head = "CITIFILE A.01.00\nVAR FREQ MAG 2\nDATA S[2,1] RI\nSEG_LIST_BEGIN\nSEG 1E9 2E9 2\nSEG 3E9 4E9 2\n"
    with pytest.raises(InputError, match=r"a\.cti, line 6: 'SEG 3E9"):
        dut(write("a.cti", f"{head}SEG_LIST_END\nBEGIN\n0.3,0.1\n0.3,0.2\nEND\n"))


@pytest.mark.parametrize("heading", ["Frequency{},S21_Real,S21_Imaginary", "freq{},reTrc1_S21,imTrc1_S21"])
def test_a_vna_heading_over_gigahertz_is_not_read_as_hertz(write, heading):
    rows = "\n0.5,0.3,0.1\n18,0.3,0.2\n"
    with pytest.raises(InputError, match=r"a\.csv, line 2: the frequencies have no unit"):
        dut(write("a.csv", heading.format("") + rows))
    for unit, scale in (("GHz", 1e9), ("Hz", 1)):
        read = dut(write("a.csv", heading.format(f"[{unit}]") + rows))
        assert read.frequency_hz.tolist() == [0.5 * scale, 18 * scale]


@pytest.mark.parametrize(
    "text",
    [
        "Frequency,S21_Magnitude\n1e9,1.001\n2e9,0.998\n",
        "Frequency,S11_Magnitude,S21_Magnitude\n1e9,0.1,10.2\n2e9,0.2,10.1\n",
    ],
)
def test_linear_magnitudes_under_librevna_headings_are_not_read_as_decibels(write, text):
    path = write("a.csv", text)
    with pytest.raises(InputError, match="does not say in what format"):
        dut(path)
    expected = [float(line.rpartition(",")[2]) for line in text.split()[1:]]
    assert read_network(path, 2, trace="S21:linear").s[:, 1, 0] == pytest.approx(expected)


@pytest.mark.parametrize(("phase", "doubted"), [(-3.1, True), (-31, False)])
def test_librevna_phases_that_could_be_radians(write, phase, doubted):
    read = dut(write("a.csv", f"Frequency,S21_Magnitude,S21_Phase\n1e9,-10.1,-1.5\n2e9,-10.2,{phase}\n"))
    assert any("radians" in each for each in read.warnings) == doubted


def test_the_over_range_code_is_no_reference_impedance(write):
    text = "SDATCV\nPorts\n1\nZr[1]re\tZr[1]im\n9.9e37\t0\nFreq\tS[1,1]re\tS[1,1]im\n5e8\t0.1\t0\n"
    with pytest.raises(InputError, match=r"a\.sdatcv: its reference impedance must be finite"):
        reflection(write("a.sdatcv", text))


@pytest.mark.parametrize("names", ["\f", "\x85", ",\f"])
def test_a_fieldfox_block_that_names_no_column(write, names):
    text = f"! FILETYPE CSV\n! DATA {names}\n! FREQ UNIT Hz\n! DATA UNIT dB\nBEGIN\n5e8,-2.1\nEND\n"
    with pytest.raises(InputError, match=r"a\.csv, line 5"):
        dut(write("a.csv", text))


def test_readings_in_relative_mode_give_the_loss_and_no_level(tmp_path):
    path = tmp_path / "relative.csv"
    path.write_text("Frequency (GHz),P1 (dB),P2 (dB),Notes (dB)\n1,0,-10,\n2,0.02,-10.08,\n")
    found = read_readings(path)
    assert found.levels_assumed and found.p1_w / found.p2_w == pytest.approx([10, 10**1.01])
    assert not read_readings(path, power_unit="dBm").levels_assumed
    path.write_text("Frequency (GHz),P1 (dBm),P2 (dB)\n1,0,-10\n")
    with pytest.raises(InputError, match="has no unit"):
        read_readings(path)

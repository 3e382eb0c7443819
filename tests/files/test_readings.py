import numpy as np
import pytest

from labattn.errors import InputError
from labattn.files.readings.reader import read_readings
from labattn.physics.arrays import Readings
from labattn.records.run import write_readings

HEADER = "Freq (MHz),P1 (dBm),P2 (dBm)\n"
ROWS = "100,0,-10\n2400,10,-20\n"
PLAIN = HEADER + ROWS


def check(readings):
    assert readings.frequency_hz.tolist() == [1e8, 2.4e9]
    assert readings.p1_w == pytest.approx([1e-3, 1e-2], rel=1e-12)
    assert readings.p2_w == pytest.approx([1e-4, 1e-5], rel=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "frequency_hz,p1_dbm,p2_dbm\n1e8,0,-10\n2.4E+09,+10,-20",
        "P2 / mW;note;p1 [DBM];FREQ in GHz\n0,01;x;10;2,4\n\n;;;\n0,1;y;0;0,1\n",
        "f,P1,P2\n100 MHz,1 mW,100 µW\n2.4GHz,10 dBm,−20 dBm\n",
        "Frequenz,P₁,P_2\n[MHz],[dBm],[dBW]\n100,0,-40\n2400,10,-50\n",
        "FreqMHz|P1dBm|P2dBm\n100|0|-10\n2400|10|-20\n",
        "# freq_MHz p1_dBm p2_dBm\n1.0e+02 0.0e+00 -1.0e+01\n2.4e+03 1.0e+01 -2.0e+01\n",
        "Freq (MHz)   P1 (dBm)   P2 / mW\n   100   0   0.1\n  2.4 GHz   10   0.01\n",
        "Frequency (MHz)\tP1 (dBm)\tP2 (dBm)\n100\t\t0\t\t-10\n2400\t\t10\t-20\n",
        "Freq (MHz)\tnote\tP1 (dBm)\tP2 (dBm)\n100\t\t0\t-10\n2400\t\t10\t-20\n",
        "sep=,\nPad 3; 23 °C\nFrequency; P1 without; P2 with\nFrequency, P1, P2 of the pad\n\n"
        + PLAIN
        + "Signed: A. N.\n",
        "Freq (MHz),P1 without DUT (dBm),P2 with DUT (dBm),u(P1) (dB),P1-P2,Temp (°F)\n100,0,-10,1,10,70\n2400,10,-20",
        "#,Freq (MHz),P1 (dBm),P2 (dBm)\n#1,100,0,-10\n#2,2400,10,-20\n",
        "Freq (MHz),P1 (dBm),P1 (mW),P2 (dBm)\n100,0,1,-10\n2400,10,10,-20\n",
        '"Freq\n(MHz)",P1 (dBm),P2 (dBm),note\n100,0,-10,"two\nlines"\n2400,10,-20,5" cable\n',
        HEADER + '100,"0,0","-10,0"\n"2.400","10,0","-20,0"\n',
        HEADER + '100,0.0,-10.0,moved, again\n"2,400",10.0,-20.0\n',
        HEADER + '="100",\'0,-10\n2 400,10,-20\n',
        "f (Hz);P1 (dBm);P2 (dBm)\n100.000.000;0;-10,000\n2'400'000'000;10,000;-20\n",
        "f (GHz);P1 (dBm);P2 (dBm)\n0.1;0,0;-10,0\n2.400;10,0;-20,0\n",
    ],
)
def test_ordinary_forms_read_without_a_warning(write, text):
    readings = read_readings(write("a.csv", text))
    check(readings)
    assert (readings.warnings, readings.simulated) == ((), False)


@pytest.mark.parametrize("encoding", ["cp1250", "cp1251", "cp932", "gbk", "cp850", "mac-roman", "utf-16-le"])
def test_a_title_in_any_code_page_is_passed_over(write, encoding):
    check(read_readings(write("a.csv", ("Tłumik ä Аттенюатор 減衰器\n" + PLAIN).encode(encoding, "ignore"))))


def test_a_stray_byte_does_not_spoil_a_unit(write):
    check(read_readings(write("a.csv", b"23 \xb0C\n" + "f (MHz),P1 (mW),P2 (µW)\n100,1,100\n2400,10,10\n".encode())))


@pytest.mark.parametrize("unit", ["?W", "æW", "\ufffdW", "m W", "1e-6 W", "dB", "-dBm"])
def test_a_spoilt_unit_is_not_guessed(write, unit):
    with pytest.raises(InputError, match=r"no unit|no column for P2"):
        read_readings(write("a.csv", f"f (MHz),P1 (mW),P2 ({unit})\n100,1,100\n"))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (PLAIN + "Mean,5,-15\n", "not taken as readings: line 4"),
        (PLAIN + "# 3000,5,-15\n", "not taken as readings: line 4"),
        (PLAIN + "~3000,~5,~15\n", "not taken as readings: line 4"),
        (HEADER + "100,0,-10\nSecond pad\n" + HEADER + "2400,10,-20\n", "not taken as readings: lines 3, 4"),
        ("n," + HEADER + "1,100,0,-10\n#2,200,0,-10\n3,2400,10,-20\n", "not taken as readings: line 3"),
        (HEADER.strip() + ",P2 again (dBm)\n" + ROWS, "the column 'P2 again (dBm)' is not used"),
        (HEADER.strip() + ",P1 (2)\n" + ROWS, "the column 'P1 (2)' is not used"),
        (PLAIN.replace("P1", "P1 with DUT"), "was taken as P1, read without the DUT"),
    ],
)
def test_what_is_left_out_or_assumed_is_said(write, text, warning):
    readings = read_readings(write("a.csv", text))
    check(readings)
    assert [warning in each for each in readings.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ROWS, "no header row"),
        (HEADER, "line 1: there are no readings"),
        ("Freq (MHz),P1 (dBm),Out (dBm)\n" + ROWS, "line 1: the header has no column for P2"),
        ("Freq,P1 (dBm),P2 (dBm)\n" + ROWS, "line 2: column 'Freq': '100' has no unit.*--frequency-unit"),
        ("Freq (MHz),P1 (dBm),P2\n100,0,-10 dBm\n200,0,-10\n", "line 3: .*--power-unit"),
        ("Freq (dBm),P1 (dBm),P2 (dBm)\n" + ROWS, "line 1: .*wrong unit"),
        (HEADER + "GHz,dBm,dBm\n" + ROWS, "another unit in the row below"),
        (PLAIN + "300,0,-10 dB\n", "line 4: .*wrong unit"),
        (PLAIN + "300,0,-1O\n", "line 4: .*'-1O'"),
        (PLAIN + "300,0,#DIV/0!\n", "line 4: .*is not a number"),
        (PLAIN + "300,0,1.2.3\n", "line 4: .*is not a number"),
        (PLAIN + "300,0,-1e308\n400,0,\n" + "500,0,-999\n", "line 6: .*not a possible power"),
        (PLAIN + "300,0,-999\n", "line 4: .*not a possible power"),
        (PLAIN + "0,0,-10\n", "line 4: .*not a possible frequency"),
        (PLAIN + ",0,-10\n", "line 4: .*no frequency"),
        (PLAIN + "about 300,0,-10\n", "line 4: 'about 300' is not a frequency"),
        (PLAIN + "300,0,1,-10,2\n", "line 4: this row has 5 cells.*decimal commas"),
        (PLAIN + HEADER.replace("MHz", "GHz") + ROWS, "line 4: a second header"),
        (PLAIN + "GHz,dBm,dBm\n" + ROWS, "line 4: a second header"),
        (PLAIN.replace("dBm", "mW"), "line 2: .*negative power"),
        (HEADER + "100,0,\n", "no row below this header has both"),
        ("f (MHz),P1 (dBm),P2 (dBm),P2 (dBm)\n100,0,-10,-10.1\n", "line 2: .*put repeats in rows"),
        ("f (MHz) T P1 (dBm) P2 (dBm)\n100 0 -10\n", "line 2: .*write NaN"),
        ('f (MHz),P1 (dBm),P2 (dBm),note\n1,0,-9,ok\n2,0,-9,"\n3,0,-9,"\n', "line 3: a quote"),
        ('f (MHz),P1 (dBm),P2 (dBm),note\n2,0,-9,"new\n3,0,-9,\n', "line 2: a quote"),
        ("f (MHz);P1 (dBm);P2 (dBm)\n1.100;0;-10\n", "line 2: .*ambiguous.*--decimal"),
        ("f (MHz)\tP1 (mW)\tP2 (mW)\n100\t1,234\t1\n", "line 2: .*ambiguous"),
        ("f (MHz);P1 (mW);P2 (mW)\n100;1.234;0,5\n", "line 2: .*ambiguous"),
    ],
)
def test_refusal_names_file_line_and_cause(write, text, message):
    with pytest.raises(InputError, match=f"mine.csv.*{message}"):
        read_readings(write("mine.csv", text))


def test_options_supply_what_the_file_lacks(write):
    path = write("a.csv", "f;P1;P2\n100;1000;100\n2.400;10.000;10\n")
    check(read_readings(path, frequency_unit="mhz", power_unit="µW", decimal="comma"))
    other = read_readings(path, frequency_unit="MHz", power_unit="uW", decimal=".")
    assert other.frequency_hz.tolist() == [2.4e6, 1e8]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"frequency_unit": "GHz"}, "another unit than --frequency-unit"),
        ({"power_unit": "dB"}, "--power-unit: 'dB' is not one of"),
        ({"decimal": ";"}, "--decimal"),
        ({"decimal": ","}, "line 4: .*does not have the decimal mark"),
        ({"sheet": "Data"}, "--sheet is for an .xlsx"),
    ],
)
def test_an_option_never_overrules_the_file(write, option, message):
    with pytest.raises(InputError, match=message):
        read_readings(write("a.csv", PLAIN + "300,0.5,-10\n"), **option)


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#N/A", "—", "9.91E+37", "-9.9e37", "0 W", "-2 pW"])
def test_a_missing_reading_keeps_its_point(write, cell):
    readings = read_readings(write("a.csv", f"{PLAIN}300,0,{cell}\n"))
    assert np.isnan(readings.p2_w).tolist() == [False, True, False]
    assert readings.warnings[0].endswith("on line 4")


def test_repeats_stay_as_rows(write):
    readings = read_readings(write("a.csv", HEADER + "2010,0,-10\n100,0,-20\n2.01 GHz,0,-30\n"))
    assert readings.frequency_hz.tolist() == [1e8, 2.01e9, 2.01e9]
    assert readings.p2_w == pytest.approx([1e-5, 1e-4, 1e-6])


def test_frequencies_that_a_spreadsheet_rounded_together_are_doubted(write):
    readings = read_readings(write("a.csv", "f (Hz),P1 (dBm),P2 (dBm)\n1.00E+10,0,-10\n1.00E+10,0,-11\n"))
    assert "may have rounded" in readings.warnings[0]


@pytest.mark.parametrize("simulated", [False, True])
def test_a_run_s_own_readings_read_back(tmp_path, simulated):
    values = np.array([[1e8 / 3, 2.01e9], [1e-3 / 3, 2e-3], [np.nan, 7e-11]])
    write_readings(tmp_path, Readings(*values, simulated=simulated))
    back = read_readings(tmp_path / "readings.csv")
    np.testing.assert_allclose([back.frequency_hz, back.p1_w, back.p2_w], values, rtol=1e-14)
    assert back.simulated == simulated

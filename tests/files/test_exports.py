"""What is particular to each format, and to reflection tables."""

import numpy as np
import openpyxl
import pytest
import skrf
from skrf.io.metas import ns_2_sdatcv
from skrf.networkSet import NetworkSet

from labattn.errors import InputError
from labattn.files.network import read_network
from tests.files.export_writers import Sweep, anritsu, as_text, citifile, fieldfox, pna, sdatcv, siglent
from tests.files.writers import device

ROWS = "1e9,-20\n2e9,-40\n"
ENA = '"# Channel 1"\n"# Trace 1"\nFrequency, Formatted Data, Formatted Data\n1e9, -20, {}\n2e9, -40, 0\n'
CITI = "CITIFILE A.01.00\nNAME DATA\nVAR FREQ MAG 2\nDATA S[2,1] RI\n"
SEGMENT = "SEG_LIST_BEGIN\nSEG 1000000000 2000000000 2\nSEG_LIST_END\n"
BLOCK = "BEGIN\n0.1,0\n0.01,0\nEND\n"


def text(writer, names=("S21",)):
    return as_text(writer(Sweep(*device(1, 3), names)))


@pytest.mark.parametrize(
    ("content", "trace"),
    [
        ("BEGIN CH1_DATA\nFreq(GHz),S21 Log Mag(dB)\n1,-20\n2,-40\nEND\n", None),
        ("BEGIN CH1_DATA\nFreq(Hz),S21 Lin Mag(U),S21 Delay(s)\n1e9,0.1,1\n2e9,0.01,1\nEND\n", None),
        ("freq[Hz] Trc1_S21[dB] \n1,0E9 -20,0 \n2,0E9 -40,0 \n", None),
        ("freq[Hz];Loss_S21[U];\n1e9;0.1;\n2e9;0.01;\n", "linear"),
        ("! Stimulus(Hz), S21(s), S21(dB)\n1e9, 1, -20\n2e9, 1, -40\n", None),
        ("f,|S21| (dB)\n1 GHz,-20 dB\n# 1.5 GHz,-3 dB\n2000 MHz,-40 dB\nSigned: A. N.\n", None),
        ("Frequency (Hz),S21\n" + ROWS, "S21 dB"),
        ("Frequency\tS21\n[MHz]\t[dB]\n1,000\t-20.0\n2,000\t-40.0\n", None),
        ('"S21 Log Mag"\n"Frequency (Hz)","dB",\n1e9,-20,\n2e9,-40,\n', None),
        ("Frequency (Hz),S21 Gain (dB)\n" + ROWS, None),
        ("Frequency (GHz);S21 (dB)\n1,0;-20.000\n2,0;-40.000\n", None),
        ("Frequency (GHz);S21 (dB)\n1.000;-20,0\n2.000;-40,0\n", None),
        (ENA.format(0), "s21:db"),
        (ROWS, "S21:dB"),
    ],
)
def test_a_magnitude_alone_is_marked_as_such(write, content, trace):
    data = read_network(write("a.csv", content), 2, trace=trace)
    assert data.frequency_hz.tolist() == [1e9, 2e9]
    assert data.s[:, 1, 0] == pytest.approx([0.1, 0.01])
    assert (data.magnitude_only, data.unmeasured) == (("S21",), ("S11", "S12", "S22"))


@pytest.mark.parametrize(
    ("content", "trace", "message"),
    [
        (ENA.format(0), None, "names neither the parameter nor the format.*--trace"),
        (ENA.format(0), "S21", "names neither"),
        (ENA.format(0), "S11:dB", "names S11, but a transmission"),
        (ENA.format(45), "S21:dB", "2 unnamed columns"),
        (ENA.format(0), "S21:linear", "line 4: .*is negative"),
        ("Frequency (Hz),S21 (dB)\n" + ROWS, "S21:linear", "another format than --trace"),
        ("# Hz S DB R 50\n1e9 -20 0\n", "S21:dB", "states its own format"),
        ("freq[Hz];Trc1_S11[dB];Trc2_S21[U]\n1e9;-20;0.5\n", None, "in what format the column 'Trc2_S21"),
        ("Frequency,S21_Magnitude\n1e9,0.5\n", None, "in what format"),
        ("Frequency (Hz),S21 magnitude\n1e9,20\n", None, "in what format"),
        ("Frequency (Hz),Magnitude (dB)\n" + ROWS, None, "of which parameter"),
        ('"S11 Log Mag"\n"Frequency (Hz)","dB"\n' + ROWS, "S21:dB", "no port 2; it holds S11"),
        ("Frequency (Hz),S21 (-dB)\n1e9,20\n", None, "no S-parameter"),
        ("Frequency (Hz),-S21 (dB)\n1e9,20\n", None, "no S-parameter"),
        ("Frequency (Hz),1/S21 (dB)\n1e9,20\n", None, "no S-parameter"),
        ("Frequency (Hz),|S21|² (lin)\n1e9,0.01\n", None, "no S-parameter"),
        ("Frequency (Hz),S11 (dB),S21 raw (dB)\n1e9,-30,-20\n", None, "unless it is the column 'S21 raw"),
        ("Frequency (Hz),S11 (dB),S21 (dB)\n1e9,30,20\n", None, "line 2: 'S11 .* is positive throughout"),
        ("Frequency (Hz);S21 (dB)\n1e9;-20,5\n2e9;-20.500\n", None, "line 3: '-20.500' is ambiguous"),
        ("Frequency,S21 (dB)\n100,-20\n", None, "line 2: the frequency needs a unit"),
        ("freq[Hz];Trc1_S21[s];\n1e9;1e-9;\n", None, "no S-parameter among 'Trc1_S21"),
        ("freq[Hz];Trc1_Sdd21[dB];\n1e9;-3;\n", None, "no S-parameter"),
        ("freq[Hz];Trc1_S21[deg];\n1e9;-3;\n", None, "the magnitude of S21 is not there"),
        ("freq[Hz];Trc1_S21[dB];Trc2_S21[dB]\n1e9;-3;-4\n", None, "line 2: 'Trc2_S21.* differs from"),
        ("freq[Hz];Trc1_S21[dB]\n1e9;9.91e37\n", None, "line 2: .*not a finite number"),
        ("freq[Hz];Trc1_S21[dB]\n1e9;0\n2e9;0\n", None, "S21 was not measured: it is the filler 0 dB"),
        ("freq[Hz];Trc1_S21[dB]\n1.000;-3\n", None, "line 2: '1.000' is ambiguous"),
        ("freq[Hz],Trc1_S21[dB]\n1e9,-3,5\n", None, "line 2: .*3 cells.*decimal commas"),
        ("freq[Hz];Trc1_S21[dB]\n1e9;-3.1234e+01\n2e9;-3.1234e+01\n3e9;-3.1234e+0", None, "stops within the number"),
        ("Frequency (Hz),S21 (dB)\n1e9,-20 dBm\n", None, "line 2: the unit 'dbm' does not fit"),
        ("Frequency (Hz),S21 VSWR\n1e9,1.2\n", None, "only a reflection has"),
        ("time[s];re:Trc1_S21;im:Trc1_S21;\n0;1;0;\n", None, "a time sweep"),
        ("power[dBm];Trc1_S21[dB];\n0;-3;\n", None, "a power sweep"),
        ("BEGIN CH1_DATA\nPower(dBm),S21(DB)\n0,-3\nEND\n", None, "a power sweep"),
        ("Time,S21_Real,S21_Imaginary\n0,1,0\n", None, "a time sweep"),
        ("Time, Formatted Data, Formatted Data\n0,1,0\n", "S21:dB", "a time sweep"),
        (text(fieldfox).replace("UNIT Hz", "UNIT s"), None, "a time sweep"),
        (text(anritsu).replace("FREQ.SWEEP", "POWER.SWEEP"), None, "a power sweep"),
        (text(citifile).replace("VAR FREQ", "VAR TIME"), None, "a time sweep"),
        (text(pna, ("S11", "S22")), None, "S21 was not measured"),
        (text(pna, ("S12",)), None, "--ports 2,1"),
        (text(pna, ("S21", "S11")).replace("S11", "S31"), None, "three-port data.*--ports"),
        (text(pna).replace("END", ""), None, "no END.*cut short"),
        (text(pna) + as_text(pna(Sweep(*device(2, 3), ("S21",)))), None, "has other frequencies"),
        (text(siglent).rsplit("\n", 2)[0], None, "below its stop frequency"),
        (text(anritsu).replace("S21    ", "S11,S21"), None, "columns for 1 traces, but .* names 2"),
        (text(sdatcv).replace("1,,2", "1d,,1c"), None, "mixed-mode"),
        (CITI + SEGMENT + BLOCK.replace("0.01,0\n", ""), None, "1 rows, but the VAR line gives 2"),
        (CITI + "DATA S[1,1] RI\n" + SEGMENT + BLOCK, None, "no block for DATA 'S.1,1.'"),
        (CITI + "VAR Vdd MAG 3\n" + SEGMENT + BLOCK, None, "sweeps 'VDD'"),
        (CITI + BLOCK, None, "no list of frequencies"),
        ("1e9,1,0,1,0,1,0,1,0\n", None, "add its option line"),
        ("Frequency (MHz),P1 (dBm),P2 (dBm)\n100,0,-10\n", None, "power readings"),
    ],
)
def test_refusal_names_the_file_and_the_cause(write, content, trace, message):
    with pytest.raises(InputError, match=f"mine.csv.*{message}"):
        read_network(write("mine.csv", content), 2, trace=trace)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.mdf", "VAR Vg = 1\nBEGIN ACDATA\n# Hz S RI R 50\n% F n11x n11y\n1 0 0\nEND\n", "an MDIF file"),
        ("a.sdatx", '<?xml version="1.0"?>\n<SParamData/>\n', "an XML file"),
        ("a.s2p", "version https://git-lfs.example/spec/v1\noid sha256:00\n", "a Git LFS pointer"),
        ("a.csa", b"\x01\0\0\0state", "saved state"),
        ("a.znx", b"PK\x03\x04" + bytes(26) + b"PK\x05\x06" + bytes(18), "saved state"),
        ("a.png", b"\x89PNG\r\n", "a picture"),
        ("a.mat", b"MATLAB 5.0 MAT-file", "a MATLAB file"),
        ("a.txt", "Dear colleague\n", "not a Touchstone file or any format"),
    ],
)
def test_a_format_that_is_not_read_is_named(write, name, content, kind):
    with pytest.raises(InputError, match=rf"{name}.*{kind}.*save the S-parameters as .*\.s2p"):
        read_network(write(name, content), 2)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (text(anritsu).replace("CORRECTION.ON", "CORRECTION.OFF"), "correction was off: S21 is uncorrected"),
        (text(fieldfox).replace("! DATA F", "! CORRECTION1 OFF\n! DATA F"), "S21 is uncorrected"),
        (text(citifile).replace("NAME DATA", "NAME RAW_DATA"), "S21 is uncorrected"),
        (text(pna) + as_text(pna(Sweep(*device(2, 3), ("S11",)))), "other frequencies than 'S21(DB)' from line 6, and"),
        ("freq[Hz],Trc1_S21[dB]\n1.00E+09,-2.01E+01\n", "three digits"),
        ("Frequency,S21 (dB)\n" + ROWS, "Hz was assumed"),
    ],
)
def test_what_is_doubtful_is_said(write, content, warning):
    assert any(warning in each for each in read_network(write("a.csv", content), 2).warnings)


def test_a_citifile_with_segments_and_its_own_impedance(write):
    impedances = "BEGIN\n75,0\n75,0\nEND\n" * 2
    data = read_network(write("a.d1", f"{CITI}DATA PortZ[1] RI\nDATA PortZ[2] RI\n{SEGMENT}{BLOCK}{impedances}"), 2)
    assert (data.frequency_hz.tolist(), data.s[:, 1, 0].tolist(), data.z0_ohm) == ([1e9, 2e9], [0.1, 0.01], 75)


def test_an_sdatcv_file_as_scikit_rf_writes_it(tmp_path):
    frequency_hz, s = device(1, 3)
    network = skrf.Network(f=frequency_hz, f_unit="Hz", s=s, z0=75, name="a")
    ns_2_sdatcv(NetworkSet([network, network]), tmp_path / "a.sdatcv")
    data = read_network(tmp_path / "a.sdatcv", 2)
    np.testing.assert_allclose(data.s, s)
    assert (data.z0_ohm, data.warnings) == (75, ())


def test_ports_of_an_export_are_chosen_by_name(write):
    s = device(1, 3)[1]
    path = write(
        "a.csv",
        text(pna, ("S11", "S21", "S12", "S22")).replace("S21(", "S41(").replace("S12", "S14").replace("S22", "S44"),
    )
    np.testing.assert_allclose(read_network(path, 2).s, s)
    np.testing.assert_allclose(read_network(path, 2, select=(4, 1)).s, s[:, ::-1, ::-1])
    np.testing.assert_allclose(read_network(path, 1, trace="S44").s[:, 0, 0], s[:, 1, 1])
    with pytest.raises(InputError, match="choose its reflection with --source-trace or --load-trace"):
        read_network(path, 1)


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("Magnitude;Phase(degrees)", "0,2;-90", -0.2j),
        ("Cal factor (%);Rho;u(Rho);Rho phase (°)", "98,1;0,2;0,01;90", 0.2j),
        ("Γ real;Γ imag", "0,12;0,16", 0.12 + 0.16j),
        ("Magnitude (dB);Angle (rad)", "-13,9794;1,5708", 0.2j),
        ("S22 (dB);S22 (deg)", "-13,9794;180", -0.2),
        ("rho", "0,2", 0.2),
        ("|Γ|", "0,2", 0.2),
        ("Reflection coefficient (%)", "20", 0.2),
        ("VSWR", "1,5", 0.2),
        ("VSWR", "1,500", 0.2),
        ("VSWR", "1,5:1", 0.2),
        ("Rho;Phase", "20%;90°", 0.2j),
        ("|Γ|;∠Γ", "0,2;90", 0.2j),
        ("SWR;Return loss (dB);rho", "1,5;14;0,2", 0.2),
        ("Return loss (dB)", "13,9794", 0.2),
        ("Return Loss [dB]", "-13,9794", 0.2),
    ],
)
def test_a_reflection_as_a_table(write, headings, cells, expected):
    data = read_network(write("a.csv", f"Sensor 1234\nFrequency (GHz);{headings}\n1;{cells}\n2;{cells}\n"), 1)
    assert data.s[:, 0, 0] == pytest.approx([expected] * 2, abs=1e-5)
    has_phase = any(word in headings.lower() for word in ("phase", "imag", "angle", "deg", "∠"))
    assert (data.magnitude_only, data.warnings) == (() if has_phase else ("S11",), ())


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("VSWR\n1;0,9", "line 2: 'VSWR' is below 1"),
        ("rho\n1;-20", "is negative"),
        ("Return loss (dB)\n1;20\n2;-20", "line 3: .*another sign"),
        ("rho;VSWR\n1;0,2;1,2", "'VSWR' does not agree with 'rho'"),
        ("rho;Phase\n1;0,2;1,57", "degrees or radians"),
        ("rho;Phase (deg)\n1;0,2;10\n2;0,2;", "line 3: this row has 2 cells"),
        ("S21 (dB)\n1;-20", "holds S21, which is no reflection"),
        ("Factor (dB);%\n1;0,1;98", "no S-parameter"),
        ("Cal factor (%)\n1;98", "no S-parameter among 'Cal factor.*name a column rho"),
    ],
)
def test_a_reflection_table_that_is_refused(write, table, message):
    with pytest.raises(InputError, match=message):
        read_network(write("a.csv", f"Frequency (GHz);{table}\n"), 1)


def test_a_transmission_that_only_a_title_names_is_no_reflection(write):
    with pytest.raises(InputError, match="holds S21, which is no reflection"):
        read_network(write("a.prn", '"S21 Log Mag"\n"Frequency (Hz)","dB"\n' + ROWS), 1)


def test_a_workbook_s_percentage_is_read_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    for row in (("Frequency (GHz)", "Rho (%)"), (1, 0.015)):
        book.active.append(row)
    book.active["B2"].number_format = "0.0%"
    book.save(tmp_path / "a.xlsx")
    assert read_network(tmp_path / "a.xlsx", 1).s[0, 0, 0] == pytest.approx(0.015)


def test_a_table_that_is_more_like_a_transmission_is_doubted(write):
    assert "far larger reflection" in read_network(write("a.csv", "f (GHz),Magnitude\n1,0.95\n"), 1).warnings[0]

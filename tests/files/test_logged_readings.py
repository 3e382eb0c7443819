"""Readings as they are logged: passes apart, other names, a loss alone, and rows that are not repeats."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import labattn
from labattn.errors import InputError
from labattn.files.readings.reader import read_readings
from tests.files.export_writers import as_text
from tests.files.running import run_labattn
from tests.files.test_readings import ROWS, check
from tests.files.writers import saved, savings

HEADER = "f (MHz),P1 (dBm),P2 (dBm)\n"
WITHOUT, WITH = "f (MHz),Power (dBm)\n100,0\n2400,10\n", "Time,Freq (GHz),Reading (mW)\n12:01,2.4,0.01\n12:02,0.1,0.1\n"


def dbm(power_w):
    return 10 * np.log10(power_w) + 30


@pytest.mark.parametrize(
    "text",
    [
        "f (MHz),Without DUT (dBm),With DUT (dBm)\n" + ROWS,
        "f (MHz),Reference (dBm),DUT (dBm)\n" + ROWS,
        "f (MHz),w/o DUT (dBm),w/ DUT (dBm)\n" + ROWS,
        "f_MHz,thru_power_dBm,dut_power_dBm\n" + ROWS,
        "f (MHz),Power w/o pad [dBm],Power with pad [dBm]\n" + ROWS,
        "DUT,f (MHz),Reference (dBm),P1 (dBm),P2 (dBm),Loss (dB)\nA,100,5,0,-10,1\nA,2400,5,10,-20,1\n",
        "Frequency (MHz),Power (dBm)\n100,0\n\n" + HEADER + ROWS,
        HEADER + "2400,10,\n100,0,\n100,,-10\n2400,,-20\n",
        "f (MHz),Path,Power (dBm)\n100,thru,0\n100,DUT,-10\n2400,DUT,-20\n2400,Thru,10\n",
        "f (MHz),DUT,Set level (dBm),Power (dBm)\n100,out,0,0\n100,in,0,-10\n2400,out,0,10\n2400,in,0,-20\n",
    ],
)
def test_layouts_of_one_table(write, text):
    readings = read_readings(write("a.csv", text))
    check(readings)
    assert (readings.warnings, readings.p1_again_w, readings.q1_w, readings.levels_assumed) == ((), None, None, False)


@settings(max_examples=40)
@given(st.sampled_from(["files", "rows", "labels"]), st.sampled_from([",.", ";,", "\t,"]), savings, st.randoms())
def test_passes_are_paired_by_frequency_in_any_order(write, layout, marks, saving, random):
    points = sorted((mhz, random.uniform(-5, 0), random.uniform(-50, -6)) for mhz in random.sample(range(1, 999), 4))
    first, second = (random.sample([(point[0], point[at]) for point in points], 4) for at in (1, 2))
    tables = {
        "files": [[("f (MHz)", "Power (dBm)"), *rows] for rows in (first, second)],
        "rows": [[HEADER.strip().split(","), *first, *((mhz, "", level) for mhz, level in second)]],
        "labels": [
            [("f (MHz)", "P (dBm)", "What"), *((*row, "DUT") for row in second), *((*row, "thru") for row in first)]
        ],
    }[layout]
    paths = [write(f"{at}.csv", saved(as_text(table, *marks), *saving)) for at, table in enumerate(tables)]
    readings = read_readings(*paths)
    found = np.column_stack([readings.frequency_hz / 1e6, dbm(readings.p1_w), dbm(readings.p2_w)])
    np.testing.assert_allclose(found, points, atol=1e-8)
    assert not readings.warnings


def test_a_file_for_each_pass(write):
    without = write("a.csv", WITHOUT)
    check(read_readings(without, write("b.csv", WITH)))
    assert "in the wrong order" in read_readings(write("b.csv", WITH), without).warnings[0]
    assert "the first at 300 MHz" in read_readings(without, write("b.csv", WITH + "12:03,0.3,1\n")).warnings[0]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (WITHOUT, "the same readings"),
        (WITH.replace("GHz", "MHz"), "no frequency has a reading in both"),
        (WITH.replace("Reading", "Without DUT"), "is P1, but this file is given for P2"),
        ("f (MHz),Power (dBm),Serial\n100,-10,A1\n100,-10,A2\n", "b.csv, lines 2, 3: .*different DUTs"),
        (HEADER + ROWS, "it has both P1 and P2"),
        ("f (MHz),Level (dBm),Sensor A (dBm)\n" + ROWS, "line 2: .*--p2-column"),
        ("f (MHz),Power (dBm),Monitor (dBm)\n" + ROWS, "only one of them has the monitor"),
    ],
)
def test_two_files_that_do_not_pair(write, second, message):
    with pytest.raises(InputError, match=message):
        read_readings(write("a.csv", WITHOUT), write("b.csv", second))


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (WITHOUT, None, "give the file of P1 and then the file of P2"),
        ("f (MHz),Path,Power (dBm)\n100,thru,0\n100,DUT,-10\n100,open,-70\n", None, "line 4: 'open' is neither"),
        ("f (MHz),Attenuation (dB),Out (dBm)\n100,10,-12\n", None, "--p1-column"),
        ("f (MHz),P1 (dBm),Attenuation (dB)\n100,0,10\n", None, "give --loss-column"),
        ("f (MHz),Loss\n100,10\n", None, "has no unit"),
        ("f (MHz),P1 (dBm),P2 (dBm),Q1 (dBm)\n100,0,-10,0\n", None, "a monitor needs two columns"),
        ("Serial," + HEADER + "A1,100,0,-10\nA2,100,0,-10.01\n", None, "lines 2, 3: .*different DUTs, 'A1' and 'A2'"),
        ("Serial," + HEADER + ",100,0,\nA1,100,,-10\nA2,100,,-10\n", None, "lines 3, 4: .*different DUTs"),
        ("f (MHz),Serial,Power (dBm)\n100,0,-10\n100,1,-10.1\n", None, "no column that says 'thru' or 'DUT'"),
        ("f (MHz),DUT in (dBm),DUT out (dBm)\n" + ROWS, None, "--p1-column"),
        ("f (MHz),Attenuation (dB),Measured (dB)\n100,10,10.2\n", None, "could be .* or 'Measured.*--loss-column"),
        ("f (MHz),P1 (d Bm),P2 (d Bm)\n" + ROWS, None, "line 1: the header has no column"),
        (HEADER + ROWS, {"p2": "Out"}, "no column 'Out', which --p2-column names"),
        (HEADER + ROWS, {"p1": "P1", "p2": "P1"}, "one column is named for two"),
        (HEADER + ROWS, {"p3": "P1"}, "'p3' is not one of"),
    ],
)
def test_refusals(write, text, columns, message):
    with pytest.raises(InputError, match=message):
        read_readings(write("a.csv", text), columns=columns)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("f (MHz),Thru (dBm),DUT (dBm),Thru 2 (dBm)\n100,0,-10,0.4\n", "'Thru 2 (dBm)' is not used"),
        ("f (MHz),P1 (dBm),P2 (dBm),P1b (dBm)\n100,0,-10,0.4\n", "'P1b (dBm)' is not used"),
        ("Setting (dB)," + HEADER + "0.25,100,0,-1.25\n0.5,100,0,-1.5\n", "has '0.25' and '0.5'"),
        (HEADER + "100,0,0\n200,0,0\n", "the level that was set"),
        ("f (MHz),Attenuation (dB),Uncertainty (dB)\n1,10,0.1\n2,10,0.1\n3,10,0.2\n", "the nominal value"),
    ],
)
def test_what_is_doubtful_is_said(write, text, warning):
    assert warning in read_readings(write("a.csv", text)).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "f (MHz),P1 (dBm),P2 (dBm),P1 again (dBm)\n100,0,-10,0.4\n",
        "f (MHz),P1 after (dBm),P1 before (dBm),P2 (dBm)\n100,0.4,0,-10\n",
        "frequency_hz,p1_dbm,p2_dbm,p1_again_dbm\n1e8,0,-10,0.4\n",
        "f (MHz),State,Power (dBm)\n100,thru,0\n100,DUT,-10\n100,thru,0.4\n",
    ],
)
def test_a_second_p1_shows_drift(write, text):
    result = labattn.compare(labattn.DataSheet(10, 1, 1), write("a.csv", text))
    assert (result.measured_db, result.drift_db) == (pytest.approx([10]), pytest.approx([0.4]))
    assert (result.verdict, result.diagnosis[0]["cause"]) == ("inconclusive", "source-drift")


@pytest.mark.parametrize("names", ["Q1,Q2", "Monitor 1,Monitor 2", "P1 monitor,P2 monitor", "Mon. thru,Mon. DUT"])
def test_a_monitor_s_columns(write, names):
    path = write("a.csv", f"f (MHz),P1,P2,{names}\n100,0,-10.5,-3,-3.5\n")
    assert labattn.compare(labattn.DataSheet(10, 1, 1), path, power_unit="dBm").measured_db == pytest.approx([10])


def test_a_loss_alone_gives_no_levels_and_says_what_was_assumed(write):
    path, sheet = write("a.csv", "f (MHz),Insertion loss (dB)\n100,50\n"), labattn.DataSheet(50, 1, 1)
    result, lower = labattn.compare(sheet, path), labattn.compare(sheet, path, plan={"level": "-5 dBm"})
    assert result.measured_db == pytest.approx([50]) and np.isnan([result.p1_dbm, result.p2_dbm]).all()
    assert "was 0 dBm" in result.warnings[0] and "was -5 dBm" in lower.warnings[0]
    assert lower.u_measured_db > result.u_measured_db
    assert "taken as gain" in read_readings(write("a.csv", "f (MHz),IL (dB)\n100,-50\n")).warnings[0]


def test_options_name_any_column(write):
    dut = write("a.csv", "f (MHz),S21 (dB)\n100,-10\n2400,-30\n")
    table = write("b.csv", "X (MHz),Kanal A (dBm),Kanal B (dBm),Dämpfung (dB)\n100,0,-10,9\n2400,10,-20,29\n")
    for options, loss_db in (
        (["--p1-column", "kanal a", "--p2-column", "Kanal B (dBm)"], [10, 30]),
        (["--loss-column", "Dämpfung"], [9, 29]),
    ):
        document, _ = run_labattn("compare", dut, table, "--frequency-column", "X", *options)
        assert [point["measured_db"] for point in document["points"]] == pytest.approx(loss_db)


def test_a_data_frame_and_a_mapping_for_the_bench():
    frame = pd.DataFrame({"frequency_hz": [2_400_000_000, 100_000_000], "p1_dbm": [10, 0], "p2_dbm": [-20, -10]})
    for table in (frame, frame.set_index("frequency_hz"), frame.astype(str), frame.astype("Float64")):
        check(read_readings(table))
    check(read_readings(frame[["frequency_hz", "p1_dbm"]], frame[["frequency_hz", "p2_dbm"]]))
    assert read_readings(frame.assign(p2_dbm=[np.nan, -10])).warnings[0].endswith("on row 1")
    result = labattn.compare(labattn.DataSheet(10, 1, 1), frame[1:], bench={"name": "Bench 2"})
    assert (result.verdict, "Bench 2" in str(result.to_dict())) == ("pass", True)
    with pytest.raises(InputError, match="DataFrame, not a list"):
        read_readings([1, 2])


def compare_rows(write, levels_dbm, **options):
    rows = "".join(f"100,{p1},{p2}\n" for p1, p2 in levels_dbm)
    return labattn.compare(labattn.DataSheet(10, 1, 1), write("a.csv", HEADER + rows), **options)


@pytest.mark.parametrize(
    "levels_dbm",
    [
        [(0, -10), (0, -20), (0, -30)],
        [(0, -10), (0, -11)],
        [(0, -40), (0, -50)],
        [(0, -50), (0, -53.5)],
        [(0, ""), ("", -10), ("", -20)],
    ],
)
def test_rows_that_are_not_repeats_are_refused(write, levels_dbm):
    with pytest.raises(InputError, match=r"a\.csv: .*not repeats.* dB on line \d and .* dB on line \d"):
        compare_rows(write, levels_dbm)


@pytest.mark.parametrize(
    ("levels_dbm", "options", "warned"),
    [
        ([(0, -10), (-10, -20.02), (-20, -30.01)], {}, False),
        ([(0, -59), (0, -63), (0, -57)], {}, False),
        ([(0, -35), (0, -36.2), (0, -34.5)], {}, False),
        ([(0, -10), (0, -10.5), (0, -10.2)], {}, True),
        ([(0, -10), (0, -11)], {"repeats": "reconnected"}, True),
    ],
)
def test_levels_noise_and_a_worn_connector_are_let_through(write, levels_dbm, options, warned):
    result = compare_rows(write, levels_dbm, **options)
    assert any("more than a sound connector" in each for each in result.warnings) == warned

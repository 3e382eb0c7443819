"""A tray's list of DUTs, as people save it."""

import pytest
from openpyxl import Workbook

from labattn.errors import InputError
from labattn.plan.reader import load_plan
from labattn.procedure.items import items_of

PLAN = "sweep: analyser\nlevel: 0 dBm\nduts: {}\n"
EXPECTED = [("3 dB pad", "00123", 3.0, 0.3), ("Dämpfer", "A2", 10.5, 0.5)]


def read(write, name="tray.csv"):
    items = items_of(load_plan(write("plan.yaml", PLAN.format(name))))
    return [(item.device.name, item.device.serial, item.nominal_db, item.specification.tolerance_db) for item in items]


@pytest.mark.parametrize(
    "table",
    [
        "name,serial,nominal,tolerance\n3 dB pad,00123,3 dB,0.3 dB\nDämpfer,A2,10.5 dB,0.5 dB\n",
        "Tray 7\r\n\r\nS/N;Name;Nominal (dB);Tolerance [dB];Shelf\r\n00123;3 dB "
        "pad;3;±0,3;x\r\nA2;Dämpfer;10,5;0,5\r\n",
        "```\nName,Tray 7\nname,serial,nominal,accuracy\n-,-,dB,(dB)\n3 dB pad,00123,3,.3\nDämpfer,A2,10.5,.5\n```\n",
        "Serial number\tDUT\tnominal_db\tTol\n00123\t3 dB pad\t3\t.3\n# gone\nA2\tDämpfer\t10.5\t.5\n".encode("utf-16"),
    ],
)
def test_a_table_is_read_by_its_headings(write, table):
    write("tray.csv", table)
    assert read(write) == EXPECTED


def test_a_workbook_is_read(write, tmp_path):
    book = Workbook()
    for row in (("Name", "Serial", "Nominal", "Tolerance"), *EXPECTED):
        book.active.append(row)
    book.active["B2"], book.active["B2"].number_format = 123, "00000"
    book.create_sheet("Notes", 0).append(["Due in May"])
    book.save(tmp_path / "tray.xlsx")
    assert read(write, "tray.xlsx") == EXPECTED
    book.copy_worksheet(book["Sheet"])
    book.save(tmp_path / "tray.xlsx")
    with pytest.raises(InputError, match=r"'Sheet Copy', row 1: this is a second sheet of DUTs"):
        read(write, "tray.xlsx")


def test_a_dut_s_number_is_no_comment(write):
    write("tray.csv", "name,nominal,tolerance\n#1,3,0.3\n# 2 is lost\n#3 (spare),6,0.3\n")
    assert [name for name, *_ in read(write)] == ["#1", "#3 (spare)"]


@pytest.mark.parametrize(
    ("table", "named"),
    [
        ("name,nominal (dB),tolerance (%)\na,3,5\n", r"line 1: the heading 'tolerance \(%\)' is relative"),
        ("name,nominal,tolerance\n,dB,%\na,3,5\n", "is relative|line 2"),
        ("name,nominal,+/- dB\na,3,0.1\n", "did you mean 'tolerance'"),
        ("name,nominal,±\na,3,0.1\n", "did you mean 'tolerance'"),
        ("name,nominal,tolerance,remark\na,10,1,5\n", "line 2: '1,5' could be one number"),
        ("name,nominal,tolerence\na,3,0.3\n", r"line 1: the heading 'tolerence'.*did you mean 'tolerance'"),
        ("name,nominal,tolerance\na,3,0.3\nb,ten,0.3\n", r"line 3, nominal: 'ten'"),
        ("name,nominal,nominal (dB)\na,3,4\n", "two columns give `nominal`"),
        ("name,nominal,tolerance\na,3,0,3\nb,3,0.3\nc,3,0.3\n", "line 2: it has 4 cells"),
        ("serial,nominal\nA1,3\nA1,3\n", "A1 is listed twice"),
        ("name,nominal\na,3\nTotal,3\n", "line 3: 'Total' looks like a note"),
        ("name,nominal\na,3\nChecked on Monday\n", "line 3: 'Checked on Monday' looks like a note"),
        ("name,nominal\na,3\n#N/A,6\n", "line 3, name: '#N/A' is the error"),
        ("serial,nominal\n1.23457E+11,3\n", "line 2, serial: a spreadsheet has rounded"),
        ("name,Upper limit (dB)\na,3\n", "'Upper limit .* is not known; a limit is one of"),
        ("name,serial\n", "lists no DUT"),
        ("frequency,p1\n1,2\n", "not a table of DUTs"),
    ],
)
def test_a_doubtful_table_is_refused_by_its_line(write, table, named):
    write("tray.csv", table)
    with pytest.raises(InputError, match=named):
        read(write)

import io
import zipfile
from datetime import date

import pytest
from openpyxl import Workbook

from labattn.errors import InputError
from labattn.files.readings.reader import read_readings

HEADER = ["Freq (MHz)", "P1 (mW)", "P2 (mW)"]


def workbook(hidden=(), **sheets):
    book, buffer = Workbook(), io.BytesIO()
    book.active.append(["Cover page"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def repacked(content, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return buffer.getvalue()


def test_the_one_sheet_with_readings_is_found(write):
    rows = [["Pad"], [], [None, *HEADER], [None, "2,4 GHz", "1,5", 0.5], [], [None, 100, 1.234, 0.125, None, 7]]
    content = workbook(["Old"], Template=[HEADER], Old=[HEADER, [1, 1, 1]], Data=rows)
    readings = read_readings(write("a.xlsx", content))
    assert (readings.frequency_hz.tolist(), readings.warnings) == ([1e8, 2.4e9], ())
    assert readings.p1_w == pytest.approx([1.234e-3, 1.5e-3])


def test_two_sheets_need_a_choice(write):
    path = write("a.xlsx", workbook(A=[HEADER, [1, 1, 1]], B=[HEADER, [2, 1, 1]]))
    with pytest.raises(InputError, match="sheet 'A', sheet 'B'; choose one with --sheet"):
        read_readings(path)
    with pytest.raises(InputError, match=r"no sheet 'C'; .*'A', 'B'"):
        read_readings(path, sheet="C")
    assert read_readings(path, sheet="b").frequency_hz.tolist() == [2e6]


def test_a_wrongly_stated_size_loses_no_row(write):
    content = workbook(A=[HEADER, [1, 1, 1], [2, 1, 1]])
    shrunk = repacked(content, lambda part: part.replace(b'ref="A1:C3"', b'ref="A1:C2"'))
    assert b'ref="A1:C2"' in shrunk
    assert read_readings(write("a.xlsx", shrunk)).frequency_hz.tolist() == [1e6, 2e6]


@pytest.mark.parametrize(
    ("cell", "message"),
    [(date(2026, 5, 1), "sheet 'A', row 2: .*2026-05-01"), (True, "row 2: .*'True'"), ("=B2/2", "formulas")],
)
def test_a_cell_that_is_no_number_is_named(write, cell, message):
    with pytest.raises(InputError, match=message):
        read_readings(write("a.xlsx", workbook(A=[HEADER, [1, 1, cell]])))


def test_a_damaged_workbook_is_refused(write):
    content = workbook(A=[HEADER, [1, 1, 1]])
    for damaged in (content[:-200], repacked(content, lambda part: part.replace(b"</sheetData>", b""))):
        with pytest.raises(InputError, match=r"a\.xlsx: not an \.xlsx workbook that can be read"):
            read_readings(write("a.xlsx", damaged))

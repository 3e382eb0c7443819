"""Each form of the certificate is read back by another library, and held against the run's results.csv."""

import csv
import os
import shutil
import sys
from dataclasses import replace
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from lxml import etree
from PIL import Image
from pypdf import PdfReader

import labattn
from labattn.comparison.batch import Batch
from labattn.comparison.outcome import Judgement
from labattn.physics.arrays import Readings
from labattn.records.run import RunRecord
from labattn.report.certificate.model import certificate_of
from labattn.report.run_folder import store_batch, store_outcome
from tests.report.outcomes import at_noise_floor, measured, predicted, specified, switched, with_columns, with_summary
from tests.report.plans import NAME

SPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
STATED = {
    "run_id": "R1",
    "started_utc": "2026-03-01T10:30:00+00:00",
    "device_serial": "1",
    "country": "GB",
    "laboratory": "Lab",
    "customer": "Works",
    "operator": "Operator",
}


@pytest.fixture(scope="module")
def schema():
    try:
        path = distribution("dcclib").locate_file("dcclib/validation/schema/dcc/v3.3.0.xsd")
    except PackageNotFoundError:
        give_up = pytest.fail if os.environ.get("LABATTN_NO_SKIPS") else pytest.skip
        give_up("the DCC schema comes with `pip install --no-deps dcclib==0.3.0`")
    return etree.XMLSchema(etree.parse(str(path), etree.XMLParser(no_network=True)))


def stored_column(folder, key):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return np.array([float(row[key]) for row in csv.DictReader(file)])


def issued(folder, suffix, **options):
    (path,) = labattn.certificate(folder, folder.parent / f"certificate{suffix}", **options)
    return path


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def sheet_rows(path, sheet):
    return [[cell for cell in row if cell is not None] for row in openpyxl.load_workbook(path)[sheet].values]


def valid_xml(path, schema):
    tree = etree.parse(path)
    schema.assertValid(tree)
    return tree


def texts(tree, path):
    return tree.xpath(f"{path}/text()", namespaces=SPACES)


def store(folder, outcome):
    folder.mkdir()
    store_outcome(folder, outcome, RunRecord("running", outcome.summary), report=False)
    return folder


@pytest.mark.windows
def test_the_pdf_of_a_pad(run):
    folder = run("pad")
    path = issued(folder, ".pdf")
    text, reader = pdf_text(path), PdfReader(path)
    assert len(reader.pages) <= 2
    assert all("SIMULATED" in page.extract_text() for page in reader.pages)
    assert reader.xmp_metadata.pdfaid_part == "2"
    for value_db, u_db in zip(*(stored_column(folder, key) for key in ("corrected_db", "u_corrected_db")), strict=True):
        places = 2 if 2 * u_db >= 0.0995 else 3
        assert f"{value_db:.{places}f} ± {2 * u_db:.{places}f}" in text
    for words in (NAME, "K-117", "Acme", "AT-10", "7741", "PASS", "9.4 to 10.6", "9.2 to 10.8", "≤ 1.9", "ILAC G8"):
        assert words in text
    for row in ("Cal kit 85052D 1234 C-89", "C-91 2999-03-01", "Signature"):
        assert row in text
    assert "Declare" not in text
    assert text.count("VSWR at most 1.9") == 1
    assert "Traceability" in reader.pages[-1].extract_text()


def test_the_workbook_holds_numbers_and_no_formula(run):
    folder = run("pad")
    path = issued(folder, ".xlsx")
    book, rows = openpyxl.load_workbook(path), sheet_rows(path, "Results")
    assert book.sheetnames[:2] == ["Results", "Budget"]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert ["Item", NAME] in rows
    assert ["Measured by", "=A1"] in sheet_rows(path, "Statements")
    assert all("SIMULATED" in sheet["A1"].value for sheet in book)
    table = dict(zip(rows[-4], zip(*rows[-3:], strict=True), strict=True))
    assert table["Corrected attenuation (dB)"] == pytest.approx(stored_column(folder, "corrected_db"), abs=1e-12)
    assert table["U (dB)"] == pytest.approx(2 * stored_column(folder, "u_corrected_db"), abs=1e-12)
    assert table["Input VSWR"] == pytest.approx(stored_column(folder, "vswr_in"), abs=1e-12)
    assert table["Upper limit (dB)"] == pytest.approx((10.6, 10.6, 10.8))


def test_the_budget_can_be_worked_again_from_its_inputs(run):
    folder = run("pad")
    rows = list(openpyxl.load_workbook(issued(folder, ".xlsx"))["Budget"].values)
    terms = [row for row in rows if row[-1] in ("common", "independent")]
    assert 2 * np.linalg.norm([row[6] for row in terms]) == pytest.approx(
        2 * stored_column(folder, "u_corrected_db").max()
    )
    # A step of 0.01 dB, in P1 and in P2. P1 is read twice, which lowers its part a little.
    _, limit, unit, _, divisor, sensitivity, *_ = next(row for row in terms if row[0] == "meter resolution")
    assert (limit, unit, divisor) == (pytest.approx(0.01), "dB", pytest.approx(12**0.5))
    assert limit / divisor * sensitivity == pytest.approx(next(row[6] for row in terms if row[0] == "meter resolution"))
    assert 1.2 < sensitivity < 1.42


def test_the_xml_of_a_pad(run, schema):
    folder = run("pad")
    tree = valid_xml(issued(folder, ".xml"), schema)
    assert texts(tree, "//dcc:item/dcc:name/dcc:content") == [NAME]
    assert texts(tree, "//dcc:coreData/dcc:countryCodeISO3166_1 | //dcc:uniqueIdentifier")[-1] == "K-117"
    assert "SIMULATED" in texts(tree, "//dcc:statement/dcc:name/dcc:content")
    loss = "//dcc:result[1]//dcc:quantity[@refType='basic_measuredValue']"
    found = (
        texts(tree, f"{loss}/si:realListXMLList//si:{tag}")[0] for tag in ("valueXMLList", "valueExpandedMUXMLList")
    )
    value_db, expanded_db = (list(map(float, text.split())) for text in found)
    assert value_db == stored_column(folder, "corrected_db").tolist()
    assert expanded_db == (2 * stored_column(folder, "u_corrected_db")).tolist()
    assert texts(tree, f"{loss}//dcc:conformityXMLList") == ["pass pass pass"]


def test_a_pad_that_fails_a_one_sided_limit_gets_a_certificate_that_says_so(run, schema):
    folder = run("aged")
    text = pdf_text(issued(folder, ".pdf"))
    assert "FAIL" in text
    assert text.count("≤ 10.5") == text.count(" fail ") == 2
    tree = valid_xml(issued(folder, ".xml"), schema)
    assert texts(tree, "//dcc:conformityXMLList") == ["fail fail"]
    assert texts(tree, "//dcc:statement/dcc:conformity") == ["fail"]


def test_a_step_attenuator_has_one_certificate_with_every_state(run, schema):
    folder = run("steps")
    text, tree = pdf_text(issued(folder, ".pdf")), valid_xml(issued(folder, ".xml"), schema)
    rows = sheet_rows(issued(folder, ".xlsx"), "Results")
    for item, state in enumerate(("0 dB (datum)", "10 dB", "20 dB")):
        value_db = stored_column(folder / "items" / f"0{item}", "corrected_db")
        assert state in text
        assert all(f"{value:.2f} ±" in text or f"{value:.3f} ±" in text for value in value_db)
        assert [row[2] for row in rows if row[:1] == [state]] == pytest.approx(value_db, abs=1e-12)
        assert " ".join(map(repr, value_db.tolist())) in texts(tree, "//si:valueXMLList")


def test_a_tray_has_a_certificate_for_each_device(run, tmp_path, schema):
    paths = labattn.certificate(run("tray"), tmp_path / "out" / "tray.xml")
    assert [path.name for path in paths] == ["tray-01.xml", "tray-02.xml"]
    trees = [valid_xml(path, schema) for path in paths]
    assert [texts(tree, "//dcc:uniqueIdentifier") for tree in trees] == [["K-117.01"], ["K-117.02"]]
    assert [texts(tree, "//dcc:item/dcc:name/dcc:content") for tree in trees] == [["3 dB pad"], [NAME]]
    assert issued(tmp_path / "tray" / "items" / "02", ".xml").read_bytes() == paths[1].read_bytes()


@pytest.mark.parametrize("kind", ["tray", "states"])
def test_a_disagreement_stops_its_own_device_and_no_other(tmp_path, kind):
    items = (measured(3, state="10 dB", **STATED), measured(3, spikes={1: 0.4}, state="20 dB", **STATED))
    inputs = [({}, Readings(np.ones(1), np.ones(1), np.ones(1)))] * 2
    batch = Batch(kind, items[0].summary.about, items)
    store_batch(tmp_path, batch, inputs, RunRecord("running", items[0].summary), report=False)
    with pytest.raises(labattn.InputError, match=r"(Item 2|State 20 dB).*disagree.*One point is far"):
        labattn.certificate(tmp_path, tmp_path / "c.xml")
    assert [path.name for path in tmp_path.glob("*.xml")] == (["c-01.xml"] if kind == "tray" else [])


@pytest.mark.parametrize(
    ("outcome", "why"),
    [
        (measured(3, spikes={1: 0.4}), "the power meter and the VNA disagree"),
        (predicted(3), "no power was measured"),
        (switched(measured(3)), "switch.deembed"),
        (with_columns(measured(3), corrected_db=np.nan), "no frequency has a result"),
    ],
)
def test_a_run_that_cannot_be_certified_says_why(tmp_path, outcome, why):
    with pytest.raises(labattn.InputError, match=why):
        issued(store(tmp_path / "run", outcome), ".pdf")
    assert not list(tmp_path.glob("*.pdf"))


def test_no_point_passes_while_the_bench_is_in_doubt(tmp_path, schema):
    doubt = Judgement("inconclusive", ("The sensor's calibration was due.",), "The rule.")
    outcome = with_summary(specified(measured(3, **STATED)), agreement=doubt, conformity=doubt)
    certificate = certificate_of(outcome)
    assert certificate.results[0].point_verdicts() == ["inconclusive"] * 3
    assert "not shown to agree" in certificate.remarks[0]
    assert "agree" not in certificate.method
    tree = valid_xml(issued(store(tmp_path / "run", outcome), ".xml"), schema)
    assert texts(tree, "//dcc:conformityXMLList") + texts(tree, "//dcc:conformity") == []


def test_a_value_at_the_noise_floor_is_not_given_as_a_result(tmp_path, schema):
    outcome = with_summary(at_noise_floor(), agreement=Judgement("inconclusive", ("At the floor.",), "The rule."))
    folder = store(tmp_path / "run", with_summary(outcome, about=replace(outcome.summary.about, **STATED)))
    assert "(-19.9)" in pdf_text(issued(folder, ".pdf"))
    assert sheet_rows(issued(folder, ".xlsx"), "Results")[-1] == [18.1e9, 2, "noise-floor"]
    assert [len(text.split()) for text in texts(valid_xml(issued(folder, ".xml"), schema), "//si:valueXMLList")] == [
        18,
        18,
    ]


def test_the_xml_names_each_key_that_it_lacks_and_amend_supplies_them(tmp_path, schema):
    folder = store(tmp_path / "run", measured(2, run_id="R1", command="compare", device_name=" pad\x01 "))
    keys = "bench.country, bench.laboratory, report.customer, report.authorised_by, dut.serial, report.measured_on"
    with pytest.raises(labattn.InputError, match=keys):
        issued(folder, ".xml")
    text = {"laboratory": "Lab", "customer": "Works", "authorised_by": "Head", "serial": "1"}
    labattn.amend(folder, "Left out.", country="gb", measured_on="2026-03-01", **text)
    tree = valid_xml(issued(folder, ".xml"), schema)
    assert texts(tree, "//dcc:replacedUniqueIdentifier") == ["R1"]
    assert texts(tree, "//dcc:beginPerformanceDate") == ["2026-03-01"]
    assert "SIMULATED" not in etree.tostring(tree, encoding="unicode")


def test_the_run_keeps_its_logo_and_a_bad_one_is_named(tmp_path):
    Image.new("RGB", (30, 10), "teal").save(logo := tmp_path / "lab.png")
    folder = store(tmp_path / "run", measured(2, logo=str(logo)))
    logo.write_text("not a picture")
    assert [image.image.size for image in PdfReader(issued(folder, ".pdf")).pages[0].images] == [(30, 10)]
    with pytest.raises(labattn.InputError, match=r"lab\.png: this logo cannot be used"):
        issued(folder, ".pdf", logo=logo)


def test_a_long_sweep_is_thinned_to_two_pages(tmp_path):
    path = issued(store(tmp_path / "run", specified(measured(1601))), ".pdf")
    assert len(PdfReader(path).pages) <= 2
    assert "of 1,601 points are shown" in pdf_text(path)


def test_a_run_of_format_1_gives_a_certificate_that_says_it_is_unsealed(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "fixtures" / "0.1.0" / "run", tmp_path / "run")
    text = pdf_text(issued(folder, ".pdf"))
    for words in ("9.968 ± 0.078", "9 to 11", "unsealed"):
        assert words in text


def test_an_altered_run_a_wrong_suffix_and_a_missing_typst_are_refused(run, monkeypatch):
    folder = run("pad")
    with pytest.raises(labattn.InputError, match=r"must end in \.pdf"):
        issued(folder, ".docx")
    monkeypatch.setitem(sys.modules, "typst", None)
    with pytest.raises(labattn.InputError, match="pip install typst"):
        issued(folder, ".pdf")
    (folder / "run.json").write_bytes((folder / "run.json").read_bytes().replace(b"Radio", b"Other"))
    with pytest.raises(labattn.InputError, match=r"run\.json has been changed"):
        issued(folder, ".xlsx")


def test_a_file_that_a_certificate_replaces_is_kept_and_a_superseded_result_says_so(tmp_path):
    plan, folder, out = {"sweep": {"frequencies": ["1 GHz"]}, "level": "0 dBm"}, tmp_path / "run", tmp_path / "a.xlsx"
    labattn.measure(plan, simulate=True, out=folder, report=False)
    labattn.measure(plan, simulate=True, out=folder, report=False, resume=True, redo="p2")
    out.write_bytes(b"my tray")

    def says_superseded(run):
        labattn.certificate(run, out)
        return "has been superseded" in str([[*sheet.values] for sheet in openpyxl.load_workbook(out)])

    assert [says_superseded(run) for run in (folder / "superseded" / "r1", folder)] == [True, False]
    assert (tmp_path / "a.xlsx.1.bak").read_bytes() == b"my tray" and (tmp_path / "a.xlsx.2.bak").exists()

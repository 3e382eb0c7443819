import shutil
from pathlib import Path

import pytest

import labattn
from labattn.records.run import UNSEALED
from labattn.report.run_folder import rebuild_reports
from tests.records.test_seal import assert_sealed
from tests.report.markup import Parsed, without_plots
from tests.report.plans import PLANS


def about(result):
    return result.to_dict()["about"]


@pytest.mark.windows
def test_an_amendment_changes_the_text_and_the_number_and_nothing_else(run, monkeypatch):
    without_plots(monkeypatch)
    folder = run("pad")
    first_page = rebuild_reports(folder)[0].read_bytes()
    before, record = labattn.load(folder).to_dict(), (folder / "run.json").read_bytes()
    after = labattn.amend(folder, "A typing slip.", serial="00132").to_dict()
    assert {key for key in after if after[key] != before[key]} == {"about"}
    assert (folder / "run.json").read_bytes() == record
    assert [after["about"][key] for key in ("device_serial", "number", "replaces")] == ["00132", "K-117-r2", "K-117"]
    page = Parsed((folder / "report.html").read_text(encoding="utf-8")).text
    assert 'replaces K-117. The serial number was "00123" and is now "00132". Reason: A typing slip.' in page
    assert (folder / "amendments" / "replaced-by-1.html").read_bytes() == first_page
    assert_sealed(folder)


def test_amendments_build_on_each_other_and_are_sealed(run):
    folder = run("pad")
    labattn.amend(folder, "A typing slip.", serial="00132")
    now = about(labattn.amend(folder, "Sold on.", customer="Other", number="K-200"))
    assert [now[key] for key in ("device_serial", "number", "replaces")] == ["00132", "K-200", "K-117-r2"]
    second = folder / "amendments" / "2.json"
    shutil.copy(second, second.with_stem("3"))
    with pytest.raises(labattn.InputError, match=r"amendments/3\.json is not listed"):
        labattn.load(folder)
    second.with_stem("3").unlink()
    second.unlink()
    with pytest.raises(labattn.InputError, match=r"amendments/2\.json is missing"):
        labattn.amend(folder, "Again.", customer="Third")


@pytest.mark.parametrize(
    ("name", "part", "reason", "text", "message"),
    [
        ("pad", ".", " ", {"serial": "1"}, "say why"),
        ("pad", ".", "Why.", {}, "give the corrected text"),
        ("pad", ".", "Why.", {"serial": "00123"}, "reads so already"),
        ("pad", ".", "Why.", {"serial": "1", "number": "K-117"}, "needs a new number"),
        ("pad", ".", "Why.", {"simulated": "no"}, "cannot be amended"),
        ("pad", ".", "Why.", {"country": "Germany"}, "two-letter"),
        ("pad", ".", "Why.", {"measured_on": "2020-01-01"}, "date is on record"),
        ("tray", ".", "Why.", {"serial": "1"}, "name its folder"),
        ("steps", "items/01", "Why.", {"serial": "1"}, "amend the whole run"),
    ],
)
def test_what_cannot_be_amended_leaves_the_run_as_it_was(run, name, part, reason, text, message):
    folder = run(name)
    with pytest.raises(labattn.InputError, match=message):
        labattn.amend(folder / part, reason, **text)
    assert not list(folder.rglob("amendments"))


def test_one_device_of_a_tray_or_all_of_them(run):
    folder = run("tray")
    labattn.amend(folder / "items" / "02", "A typing slip.", serial="B2")
    tray = labattn.load(folder)
    assert [about(item)["number"] for item in (tray, *tray.items)] == ["K-117-r2", "K-117.01", "K-117.02-r2"]
    assert ",B2," in (folder / "summary.csv").read_text(encoding="utf-8")
    items = labattn.amend(folder, "Sold on.", customer="Other").items
    assert [(about(item)["customer"], about(item)["device_serial"]) for item in items] == [
        ("Other", "A1"),
        ("Other", "B2"),
    ]
    assert_sealed(folder)


def test_a_step_that_is_measured_again_keeps_the_amended_text(run):
    folder = run("pad")
    labattn.amend(folder, "A typing slip.", serial="00132")
    again = labattn.measure(PLANS["pad"], simulate=True, out=folder, resume=True, redo="p2", report=False)
    for result in (again, labattn.load(folder)):
        assert [about(result)[key] for key in ("device_serial", "number", "replaces")] == [
            "00132",
            "K-117-r3",
            "K-117-r2",
        ]
    assert about(labattn.load(folder / "superseded" / "r2"))["number"] == "K-117-r2"


def test_a_run_of_format_1_can_be_amended_and_is_still_called_unsealed(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "fixtures" / "0.1.0" / "run", tmp_path / "run")
    result = labattn.amend(folder, "A typing slip.", serial="7")
    assert (about(result)["device_serial"], UNSEALED in result.warnings) == ("7", True)
    assert_sealed(folder)

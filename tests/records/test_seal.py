"""A finished run folder shows any change, and can be revised without losing what it was."""

import hashlib
import json
import shutil
from dataclasses import replace
from io import StringIO
from pathlib import Path

import numpy as np
import pytest

from labattn.comparison.batch import Batch
from labattn.comparison.outcome import Effort
from labattn.errors import InputError
from labattn.physics.arrays import Readings
from labattn.records.revising import reopen
from labattn.records.run import UNSEALED, RunRecord, read_record, read_run, verify
from labattn.report.run_folder import rebuild_reports, store_batch, store_outcome
from labattn.report.terminal import print_outcome
from labattn.result import Result
from tests.records.outcomes import make_outcome
from tests.report.markup import without_plots


def assert_sealed(folder):
    """As `sha256sum -c` would check it, and no file is left out."""
    listed = dict(reversed(line.split("  ")) for line in (folder / "SHA256SUMS").read_text().splitlines())
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    own = {name: path for name, path in files.items() if name != "SHA256SUMS" and not name.startswith("superseded")}
    assert listed == {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in own.items()}


def stored(folder, outcome=None, record=None):
    outcome = outcome or make_outcome(verdict="fail", run_id="R1", number="K-7")
    folder.mkdir(exist_ok=True)
    (folder / "journal.jsonl").write_text("{}\n")
    return store_outcome(folder, outcome, record or RunRecord("running", outcome.summary), report=False)


def stored_batch(folder, kind="tray", record=None):
    items = tuple(
        make_outcome(seed=n, verdict=verdict, run_id="R1", device_serial=f"A{n}", state=f"{n}0 dB" * (kind == "states"))
        for n, verdict in enumerate(["pass", "fail", "pass"])
    )
    about = replace(items[0].summary.about, device_serial="", state="")
    datum, items = (items[0], items[1:]) if kind == "states" else (None, items)
    batch = Batch(kind, about, items, datum, ("The source drifted.",), Effort(8, 12.5))
    readings = Readings(np.array([1e9]), np.array([1e-3]), np.array([1e-4]))
    folder.mkdir(exist_ok=True)
    record = record or RunRecord("running", items[0].summary)
    return store_batch(folder, batch, [({}, readings)] * 3, record, report=False)


@pytest.mark.parametrize("name", ["run.json", "results.csv", "budget.csv", "journal.jsonl"])
def test_a_changed_or_missing_file_is_named_and_no_report_is_made(tmp_path, name):
    stored(tmp_path)
    assert_sealed(tmp_path)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes().replace(b"fail", b"pass") + b" ")
    with pytest.raises(InputError, match=f"{name} has been changed"):
        rebuild_reports(tmp_path)
    (tmp_path / name).unlink()
    with pytest.raises(InputError, match=f"{name} is missing|has no run.json"):
        rebuild_reports(tmp_path)
    assert not (tmp_path / "report.html").exists()


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (None, "SHA256SUMS is missing"),
        (lambda text: "", "run.json is not listed"),
        (lambda text: text.replace("results.csv", "../results.csv"), "line 3: damaged"),
        (lambda text: text[:-70], "line 4: damaged"),
    ],
)
def test_a_seal_cannot_be_dropped(tmp_path, edit, message):
    stored(tmp_path)
    seal = tmp_path / "SHA256SUMS"
    seal.write_text(edit(seal.read_text())) if edit else seal.unlink()
    with pytest.raises(InputError, match=message):
        verify(tmp_path)


def test_a_report_can_be_deleted_or_built_again_but_not_edited(tmp_path, monkeypatch):
    without_plots(monkeypatch)
    stored(tmp_path)
    report, _ = rebuild_reports(tmp_path)
    assert_sealed(tmp_path)
    report.write_text("PASS")
    with pytest.raises(InputError, match=r"report\.html has been changed"):
        read_run(tmp_path)
    rebuild_reports(tmp_path)
    assert_sealed(tmp_path)
    report.unlink()
    (tmp_path / "my notes.txt").touch()
    assert verify(tmp_path)


def test_a_run_of_format_1_opens_and_is_said_to_be_unsealed(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "fixtures" / "0.1.0" / "run", tmp_path / "run")
    assert not verify(folder)
    assert UNSEALED in read_run(folder).summary.warnings


def test_a_reopened_run_keeps_its_first_issue_and_names_it(tmp_path):
    first = stored(tmp_path)
    for revision in (2, 3):
        record = reopen(tmp_path, "P2 was read again.")
        assert read_record(tmp_path).status == "running"
        about = stored(tmp_path, make_outcome(seed=1, run_id="R1", number="K-7"), record).summary.about
        assert (about.run_id, about.number) == (f"R1-r{revision}", f"K-7-r{revision}")
    assert (about.replaces, read_run(tmp_path).summary.about) == ("K-7-r2", about)
    assert read_run(tmp_path / "superseded" / "r1").summary == first.summary
    assert_sealed(tmp_path)


def test_an_altered_run_is_not_reopened(tmp_path):
    stored(tmp_path)
    (tmp_path / "journal.jsonl").write_text("")
    with pytest.raises(InputError, match=r"journal\.jsonl has been changed"):
        reopen(tmp_path, "P2 was read again.")


@pytest.mark.parametrize(("kind", "serials"), [("tray", ["A0", "A1", "A2"]), ("states", ["A1", "A2"])])
def test_a_run_of_several_items_comes_back(tmp_path, kind, serials):
    batch = stored_batch(tmp_path, kind)
    assert_sealed(tmp_path)
    result = Result(read_run(tmp_path), tmp_path)
    document = result.to_dict()
    assert document == Result(batch).to_dict() == json.loads(json.dumps(document, allow_nan=False))
    assert (document["verdict"], document["effort"]) == ("fail", {"connections": 8, "instrument_time_s": 12.5})
    assert [item["about"]["device_serial"] for item in document["items"]] == serials
    assert [Result(read_run(item.folder)).to_dict() for item in result.items] == document["items"]
    assert (result.datum is None) == (kind == "tray")
    assert read_record(tmp_path).verdict == "fail"
    assert list(result.to_dataframe()["verdict"]) == ["pass", "fail", "pass"]
    print_outcome(batch, console := StringIO())
    for text in (console.getvalue(), result._repr_html_()):
        assert "agreement fail" in text
        assert "The source drifted." in text


def test_an_edit_to_one_item_shows_in_the_whole_run(tmp_path, monkeypatch):
    without_plots(monkeypatch)
    stored_batch(tmp_path)
    rebuild_reports(tmp_path / "items" / "02")
    assert_sealed(tmp_path)
    (tmp_path / "items" / "02" / "results.csv").write_text("")
    with pytest.raises(InputError, match=r"items/02/results\.csv has been changed"):
        read_run(tmp_path)


def test_each_item_of_a_reopened_tray_names_its_earlier_report(tmp_path):
    stored_batch(tmp_path)
    again = stored_batch(tmp_path, record=reopen(tmp_path, "Item 2 was measured again."))
    about = again.items[1].summary.about
    assert (again.about.run_id, about.run_id, about.replaces) == ("R1-r2", "R1.02-r2", "R1.02")
    assert_sealed(tmp_path)

import csv
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labattn.errors import BenchError, InputError
from labattn.physics.arrays import Readings
from labattn.records import run
from labattn.records.seal import add_to_seal
from labattn.records.table import read_table, write_table
from tests.records.outcomes import make_outcome


def store(folder, outcome, status="complete"):
    run.write_outcome(folder, outcome)
    run.write_record(folder, run.RunRecord(status, outcome.summary))


def rows(path, encoding="utf-8"):
    with path.open(encoding=encoding, newline="") as file:
        return list(csv.DictReader(file))


def test_runs_started_together_get_folders_of_their_own(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        folders = set(pool.map(lambda _: run.create_folder(None, tmp_path / "a" / "runs"), range(16)))
    assert len(folders) == 16


def test_a_run_never_overwrites_another(tmp_path):
    assert run.create_folder(tmp_path) == tmp_path
    (tmp_path / "kept").touch()
    with pytest.raises(InputError, match="not empty"):
        run.create_folder(tmp_path)
    for out in (tmp_path / "kept", tmp_path / "kept" / "below"):
        with pytest.raises(InputError, match="a file is in the way"):
            run.create_folder(out)


def test_a_full_disk_leaves_the_earlier_file(tmp_path):
    def blocks():
        yield b"half"
        raise OSError(28, "No space left on device")

    run.write_file(tmp_path / "a.txt", "Dämpfer")
    with pytest.raises(BenchError, match=r"a\.txt.*No space left"):
        run.write_file(tmp_path / "a.txt", blocks())
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["Dämpfer"]


def test_the_record_comes_back_and_is_strict_json(tmp_path):
    summary = make_outcome(simulated=True, operator="J\udcf6rg").summary
    record = run.RunRecord("complete", summary, {"level": "0 dBm"}, "abc", {"seed": 1}, "key")
    run.write_record(tmp_path, record)
    assert run.read_record(tmp_path) == record
    content = json.loads((tmp_path / "run.json").read_bytes(), parse_constant=pytest.fail)
    assert (content["format"], content["verdict"], content["simulated"]) == (2, "pass", True)


def test_the_outcome_comes_back_to_the_last_digit(tmp_path):
    awkward = np.array([np.nan, np.inf, -np.inf, 5e-324, 0.1 + 0.2])
    outcome = make_outcome(columns={"mismatch_min_db": awkward}, simulated=True, device_name='Dä, "m"\npfer')
    store(tmp_path, outcome)
    back = run.read_outcome(tmp_path)
    assert (back.summary, back.phase_unknown) == (outcome.summary, outcome.phase_unknown)
    for part in ("columns", "flags", "reflections"):
        np.testing.assert_equal(getattr(back, part), getattr(outcome, part))
    np.testing.assert_equal([vars(line) for line in back.budget], [vars(line) for line in outcome.budget])


@given(st.lists(st.floats(), min_size=1), st.text(st.characters(codec="utf-8", exclude_characters="\0")))
def test_any_number_and_text_survive_a_table(tmp_path, values, text):
    column = np.array(values)
    write_table(tmp_path / "t.csv", [("a", column), ("b", column)], [("name", [text] * len(values))])
    numbers, texts = read_table(tmp_path / "t.csv", ["name"])
    np.testing.assert_equal(numbers, [("a", column), ("b", column)])
    assert texts["name"][0] in (text, f"'{text}")


@pytest.mark.parametrize(("name", "cell"), [("pad", "pad"), ("=1+1", "'=1+1"), ("Dämpfer 10 dB", "Dämpfer 10 dB")])
def test_results_suit_scripts_and_spreadsheets(tmp_path, name, cell):
    store(tmp_path, make_outcome(device_name=name, simulated=True))
    for encoding in ("utf-8", "utf-8-sig"):
        first = rows(tmp_path / "results.csv", encoding)[0]
        assert (float(first["frequency_hz"]), first["device"], first["origin"]) == (1e8, cell, "SIMULATED")
    start = b"frequency_hz," if name.isascii() else b"\xef\xbb\xbffrequency_hz,"
    assert (tmp_path / "results.csv").read_bytes().startswith(start)


def test_readings_are_in_dbm_and_empty_where_there_is_no_power(tmp_path):
    run.write_readings(tmp_path, Readings(np.array([1e9, 2e9]), np.array([1e-3, np.nan]), np.array([1e-4, -1e-9])))
    text = (tmp_path / "readings.csv").read_text(encoding="utf-8")
    assert text == "frequency_hz,p1_dbm,p2_dbm\n1000000000.0,0.0,-10.0\n2000000000.0,,\n"


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("run.json", lambda data: data[:50], "not JSON"),
        ("run.json", lambda data: b"[]", "no format"),
        ("run.json", lambda data: data.replace(b'"format": 2', b'"format": 3'), "newer labattn"),
        ("run.json", lambda data: data.replace(b'"complete"', b'"done"'), "damaged at status"),
        ("run.json", lambda data: data.replace(b'"complete"', b'"interrupted"'), "did not finish"),
        ("results.csv", lambda data: b"", "no numbers"),
        ("results.csv", lambda data: data[:-2], "cut short"),
        ("results.csv", lambda data: b"".join(data.splitlines(True)[:-1]), "same frequencies"),
        ("results.csv", lambda data: data.replace(b"alpha_db", b"x"), "no column alpha_db"),
        ("results.csv", lambda data: data.replace(b"s11_real", b"x"), "no column s11_real"),
        ("results.csv", lambda data: data.replace(b",pad", b"", 1), "cells"),
        ("budget.csv", lambda data: data.replace(b"u_db", b"x"), "unknown column"),
        ("budget.csv", lambda data: b"\xff\xfe" + data, "damaged"),
    ],
)
def test_a_damaged_folder_is_named(tmp_path, name, damage, message):
    store(tmp_path, make_outcome())
    (tmp_path / name).write_bytes(damage((tmp_path / name).read_bytes()))
    add_to_seal(tmp_path, [tmp_path / name])  # as if it had no seal, like the runs of format 1
    with pytest.raises(InputError, match=message) as caught:
        run.read_outcome(tmp_path)
    assert str(tmp_path) in str(caught.value)

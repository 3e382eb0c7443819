"""Stops of every kind, at every moment."""

import _thread
import json
import os
import shutil
import sys
from itertools import accumulate
from pathlib import Path

import pytest

import labattn
from tests.circuits import FREQUENCY_HZ

TWO_POINTS = {"frequencies": ["1 GHz", "4 GHz"]}
STOPS = ["drop", "drop with no retries", "interrupt"]
STOPS_PER_RUN = int(os.environ.get("LABATTN_STOPS_PER_RUN", "6"))  # A large number stops at every message.
BENCHES = {
    "default": {},
    "analyser as source": {"vna": {"driver": "rs-zn"}, "source": "vna", "meter": {"driver": "hp-437b"}},
    "switched": {
        "vna": {"driver": "keysight-ena"},
        "meter": {"driver": "rs-nrp"},
        "source": {"driver": "rs-sm"},
        "switch": {"driver": "minicircuits-rc"},
    },
}


def journal_of(runs):
    path = runs.folder / "journal.jsonl"
    return path.read_bytes() if path.exists() else b""


def stop_at(runs, number, stop):
    """Have `stop` happen at that message, and note what the journal holds by then."""

    def hear(role, message):
        if len(runs.messages) == number:
            runs.journalled = journal_of(runs)
            return stop()
        return False

    runs.on_message = hear


@pytest.mark.parametrize("stop", STOPS)
@pytest.mark.parametrize("bench", BENCHES)
def test_a_stop_at_messages_all_through_the_run(runs, pad, bench, stop):
    plan = pad.plan(sweep=TWO_POINTS, bench=BENCHES[bench] | {"retries": 0 if "retries" in stop else 2})
    expected_db = pad.loss_db[(FREQUENCY_HZ == 1e9) | (FREQUENCY_HZ == 4e9)]
    runs.measure(plan, ideal=True)
    # A driver that sends one command a message makes a run of about a thousand. Each kind of stop takes other ones.
    stride = max(len(runs.messages) // STOPS_PER_RUN, 1)
    numbers = range(1 + STOPS.index(stop) * stride // len(STOPS), len(runs.messages) + 1, stride)
    total, stopped = len(numbers), 0
    for number in numbers:
        stop_at(runs, number, _thread.interrupt_main if stop == "interrupt" else lambda: True)
        try:
            result = runs.measure(plan, ideal=True)
        except (KeyboardInterrupt, labattn.BenchError):
            result, stopped = None, stopped + 1
        at = runs.messages[number - 1]
        untouched = len(runs.messages) == 1  # stopped while it asked who was there
        assert (untouched or runs.bench.tone() is None) and runs.bench.hazards == [], at
        if stop != "drop with no retries":
            assert runs.simulator.emulators["analyser"].snapshot().channels == runs.analyser_as_found.channels, at
        runs.on_message = lambda role, message: False
        result = result or runs.resume(plan)
        assert journal_of(runs).startswith(runs.journalled), at
        assert result.measured_db == pytest.approx(expected_db, abs=0.001), at
        assert result.predicted_db == pytest.approx(expected_db, abs=0.001), at
    assert stopped == {"drop": 0, "interrupt": total}.get(stop, max(stopped, total // 2))


def test_an_interrupt_while_the_vna_is_first_put_back_leaves_no_trace_of_ours(runs, pad):
    def hear(role, message):
        if "PAR:DEL" in message and not stopped:
            stopped.append(_thread.interrupt_main())

    stopped, runs.on_message = [], hear
    with pytest.raises(KeyboardInterrupt):
        runs.measure(pad.plan(sweep=TWO_POINTS, bench={"vna": {"driver": "rs-zn"}}))
    assert runs.simulator.emulators["analyser"].snapshot().channels == runs.analyser_as_found.channels


def interrupt_in_p2(runs, plan, **options):
    def hear(role, message):
        if role == "source" and count_of(runs, "p2") == 4 and not stopped:
            stopped.append(_thread.interrupt_main())

    stopped, runs.on_message = [], hear
    with pytest.raises(KeyboardInterrupt):
        runs.measure(plan, **options)
    assert json.loads((runs.folder / "run.json").read_text("utf-8"))["status"] == "interrupted"


def count_of(runs, step):
    return len(runs.entries("reading", step))


@pytest.mark.parametrize("torn", [b'{"utc": "2026-01-01T00:00:00+00:00", "kind": "read', b"\0\0\0\0\n", b""])
def test_a_half_written_last_line_is_dropped_and_p1_is_read_again(runs, pad, torn):
    interrupt_in_p2(runs, pad.plan(), ideal=True)
    (runs.folder / "journal.jsonl").write_bytes(journal_of(runs) + torn)
    result = runs.resume(pad.plan())
    assert result.measured_db == pytest.approx(pad.loss_db, abs=1e-5)
    assert (runs.bench.sweeps, count_of(runs, "p1"), count_of(runs, "p2")) == (0, 26, 13)
    assert all(json.loads(line) for line in journal_of(runs).splitlines())


def test_p2_is_taken_again_if_the_source_has_moved_since(runs, pad):
    interrupt_in_p2(runs, pad.plan(), ideal=True)
    runs.on_start = lambda simulator: object.__setattr__(simulator.bench.setup, "pad_db", 10.4)
    result = runs.resume(pad.plan())
    assert result.measured_db == pytest.approx(pad.loss_db, abs=1e-5) and count_of(runs, "p2") == 17
    assert any("P1 had moved" in warning for warning in result.warnings)


def test_a_changed_plan_file_or_instrument_is_refused(runs, pad):
    interrupt_in_p2(runs, pad.plan())
    before = journal_of(runs)
    with pytest.raises(labattn.InputError, match="has changed"):
        runs.resume(pad.plan(level="-6 dBm"))
    runs.on_start = lambda simulator: object.__setattr__(simulator.bench.setup, "bench_seed", 7)
    with pytest.raises(labattn.InputError, match="the VNA has changed"):
        runs.resume(pad.plan())
    pad.files["load"].write_text("# GHz S MA R 50\n0.1 0.1 0\n9 0.1 0\n")
    with pytest.raises(labattn.InputError, match="has changed"):
        runs.resume(pad.plan())
    assert journal_of(runs) == before


def test_resuming_a_finished_run_gives_its_result_and_touches_nothing(runs, pad):
    result = runs.measure(pad.plan())
    del runs.simulator
    assert runs.resume(pad.plan()).to_dict() == result.to_dict() and not hasattr(runs, "simulator")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
def test_a_full_disk_keeps_the_earlier_readings(runs, pad):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill_disk(role, message):
        if count_of(runs, "p2") == 3:
            resource.setrlimit(resource.RLIMIT_FSIZE, (len(journal_of(runs)) + 40, before[1]))

    runs.on_message = fill_disk
    try:
        with pytest.raises(labattn.BenchError, match=r"journal\.jsonl: cannot be written.*intact"):
            runs.measure(pad.plan(), ideal=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    runs.assert_left_safe()
    assert (count_of(runs, "p1"), count_of(runs, "p2")) == (13, 3) and journal_of(runs).endswith(b"}\n")
    runs.on_message = lambda role, message: False
    assert runs.resume(pad.plan()).measured_db == pytest.approx(pad.loss_db, abs=1e-5)


def test_each_entry_is_on_the_disk_before_the_run_goes_on(runs, pad, monkeypatch):
    synced, fsync = set(), os.fsync

    def note(descriptor):
        fsync(descriptor)
        synced.add((os.fstat(descriptor).st_ino, os.fstat(descriptor).st_size))

    monkeypatch.setattr(os, "fsync", note)
    runs.measure(pad.plan(sweep=TWO_POINTS))
    inode, sizes = (
        (runs.folder / "journal.jsonl").stat().st_ino,
        accumulate(map(len, journal_of(runs).splitlines(True))),
    )
    assert {(inode, size) for size in sizes} <= synced


@pytest.mark.parametrize("damage", ["first line", "frequency", "sweep"])
def test_a_damaged_journal_is_named(runs, pad, damage):
    interrupt_in_p2(runs, pad.plan())
    text = journal_of(runs)
    damaged = {
        "first line": text.partition(b"\n")[2],
        "frequency": text.replace(b'"frequency_hz": 1000000000.0,', b'"frequency_hz": 1000000001.0,'),
        "sweep": text.replace(b'"real": [', b'"real": [0.5, ', 1),
    }
    (runs.folder / "journal.jsonl").write_bytes(damaged[damage])
    with pytest.raises(labattn.InputError, match=r"journal.jsonl, line \d+: damaged"):
        runs.resume(pad.plan())


def test_a_run_that_the_first_release_stopped_is_resumed(tmp_path):
    release = shutil.copytree(Path(__file__).parents[1] / "fixtures" / "0.1.0", tmp_path / "release")
    stopped = release / "store" / "runs" / "2026-12-21T175609Z"
    before = (stopped / "journal.jsonl").read_bytes()
    result = labattn.check(release / "plan.yaml", release / "store", simulate=True, resume=True, report=False)
    assert (result.folder, result.agreement) == (stopped, "pass")
    assert (stopped / "journal.jsonl").read_bytes().startswith(before) and result.corrected_db == pytest.approx(
        10, abs=0.2
    )


def test_a_resume_keeps_the_serial_number_that_the_run_began_with(runs, pad):
    interrupt_in_p2(runs, pad.plan(), serial="A7")
    with pytest.raises(labattn.InputError, match="begun for 'A7'"):
        runs.resume(pad.plan(), serial="A8")
    assert runs.resume(pad.plan()).to_dict()["about"]["device_serial"] == "A7"

import os
import sys
import threading
from pathlib import Path

import pytest

import labattn
from labattn.errors import BenchError, InputError
from labattn.records import disk

posix = pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")


@posix
def test_a_link_stays_a_link(tmp_path):
    (tmp_path / "link").symlink_to("target")
    disk.write_file(tmp_path / "link", "new")
    assert ((tmp_path / "link").is_symlink(), (tmp_path / "target").read_bytes()) == (True, b"new")


@posix
def test_a_pipe_is_written_to_and_never_waited_for(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with pytest.raises(BenchError, match="pipe: cannot be written"):
        disk.write_file(pipe, "lost")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        disk.write_file(pipe, "new")
        assert (reader.read(), pipe.is_fifo()) == (b"new", True)


@pytest.mark.windows
def test_a_file_that_is_being_read_is_replaced_once_it_is_closed(write):
    path = write("run.json", "old")
    closing = threading.Timer(0.1, path.open("rb").close)
    closing.start()
    disk.write_file(path, "new")
    closing.join()
    assert path.read_bytes() == b"new"


def test_a_refusal_on_windows_is_tried_again_and_then_explained(write, monkeypatch):
    path, replace, refusals = write("run.json", "old"), Path.replace, [1, 1]

    def refusing(source, target):
        if refusals and refusals.pop():
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(disk, "WINDOWS", True)
    monkeypatch.setattr(Path, "replace", refusing)
    disk.write_file(path, "new")
    monkeypatch.setattr(disk, "PATIENCE_S", -1)
    refusals.append(1)
    with pytest.raises(BenchError, match="another program has it open"):
        disk.write_file(path, "newer")
    assert [file.read_bytes() for file in path.parent.iterdir()] == [b"new"]


@pytest.mark.windows
@pytest.mark.parametrize("name", ["what?", "con", "a/NUL.txt"])
def test_a_name_that_windows_forbids_is_bad_input(tmp_path, monkeypatch, name):
    monkeypatch.setattr(disk, "WINDOWS", True)
    with pytest.raises(InputError, match="Windows does not allow"):
        disk.create_folder(tmp_path / name)
    assert disk.create_folder(tmp_path / "control").is_dir()


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_transcript_that_is_cut_short_is_warned_of(tmp_path, monkeypatch):
    real = Path.open

    def opening(path, *more, **named):
        return real(Path("/dev/full") if path.name == "transcript.log" else path, *more, **named)

    monkeypatch.setattr(Path, "open", opening)
    plan = {"sweep": {"frequencies": ["1 GHz"]}, "level": "0 dBm"}
    result = labattn.measure(plan, simulate=True, out=tmp_path / "run", report=False)
    assert (result.verdict, any("transcript.log is incomplete" in text for text in result.warnings)) == ("pass", True)

"""Ordinary trouble with files and streams is never exit 70, and never another verdict."""

import errno
import io
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from labattn.cli.main import main
from labattn.cli.streams import Guarded

PAD = "# GHz S DB R 50\n1 -30 0 {0} 0 {0} 0 -30 0\n"
PLAN = "sweep: {frequencies: [1 GHz, 2 GHz]}\nlevel: 0 dBm\n"
LONG = "n" * 300
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs a POSIX shell and /dev/full")


@pytest.fixture
def run(tmp_path, monkeypatch, write):
    """Run the entry point in this process; return its exit code and what it wrote to standard error."""
    monkeypatch.chdir(tmp_path)
    write("plan.yaml", PLAN)
    write("pad1.s2p", PAD.format(-10))

    def run(*words, out=None):
        errors = io.StringIO()
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as ending:
            patch.setattr(sys, "argv", ["labattn", *words])
            patch.setattr(sys, "stdout", out or io.StringIO())
            patch.setattr(sys, "stderr", errors)
            main()
        return ending.value.code, errors.getvalue()

    return run


class Failing(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self._number = number

    def write(self, text):
        raise OSError(self._number, os.strerror(self._number))


@pytest.mark.parametrize(
    "words",
    [
        ["report", LONG],
        ["init", LONG],
        ["history", "--store", LONG],
        ["check", "plan.yaml", "--store", "store", "--simulate", "--junit", LONG],
        ["measure", "plan.yaml", "--simulate", "--resume", "--out", LONG],
        ["measure", "plan.yaml", "--simulate", "--out", LONG],
    ],
)
def test_a_name_that_is_too_long_is_bad_input(run, words):
    code, said = run(*words)
    assert (code, "nnnn" in said, "Traceback" in said) == (2, True, False)


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL])
@pytest.mark.parametrize(("loss_db", "code"), [(10, 0), (13, 1)])
def test_a_reader_that_leaves_early_does_not_change_the_verdict(run, write, number, loss_db, code):
    write("readings.csv", f"frequency (GHz),P1 (dBm),P2 (dBm)\n1,0,-{loss_db}\n")
    assert run("compare", "pad1.s2p", "readings.csv", out=Failing(number)) == (code, "")


def test_lost_output_is_an_error_unless_the_result_is_stored(run):
    lost = run("predict", "pad1.s2p", out=Failing(errno.ENOSPC))
    stored = run("measure", "plan.yaml", "--simulate", "--no-report", out=Failing(errno.ENOSPC))
    assert [(code, "output could not be written" in said) for code, said in (lost, stored)] == [(3, True), (0, True)]


@linux
@pytest.mark.parametrize(("ending", "code"), [(">/dev/full", 3), (">&- 2>&-", 0)])
def test_real_streams_that_are_full_or_closed(tmp_path, ending, code):
    command = f"{shlex.quote(sys.executable)} -m labattn --version {ending}"
    assert subprocess.run(["sh", "-c", command], cwd=tmp_path, capture_output=True).returncode == code


def test_a_guarded_stream_passes_on_what_it_is_given():
    stream = io.StringIO()
    Guarded(stream).writelines(["a", "b"])
    assert stream.getvalue() == "ab"


def test_a_name_cannot_steer_the_terminal(run, write):
    write("odd.yaml", PLAN + '"\\e[2J": 1\n')
    for words in (["predict", "\x1b[2J.s2p"], ["measure", "odd.yaml"]):
        code, said = run(*words)
        assert (code, "\x1b" in said, "[2J" in said) == (2, False, True)


@pytest.mark.windows
def test_an_argument_is_never_expanded(run):
    code, said = run("predict", "pad[1].s2p")
    assert (code, "pad[1].s2p" in said) == (2, True)


@pytest.mark.windows
def test_a_suggested_command_can_be_typed_as_it_is(run):
    out = io.StringIO()
    run("init", "my bench", "--switched", out=out)
    quote = '"' if os.name == "nt" else "'"
    assert f"labattn check {quote}{Path('my bench', 'plan.yaml')}{quote} --store" in out.getvalue()

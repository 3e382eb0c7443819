"""What an unattended check meets on Windows. The tests marked `windows` also run there, under Wine."""

import io
import json
import os
import subprocess
import sys
from datetime import time
from pathlib import Path

import pytest

import labattn
from labattn.checks import store
from labattn.checks.notices import sending
from labattn.checks.schedule import Job, windows_task
from labattn.cli.main import build_app
from labattn.errors import InputError
from labattn.records import disk


class HiddenConsole(io.StringIO):
    def isatty(self):
        return True


def test_a_scheduled_task_does_not_wait_at_a_hidden_console(write, tmp_path, monkeypatch, capsys):
    bench = {"source": "vna"}
    plan = write("plan.yaml", json.dumps({"sweep": {"frequencies": ["1 GHz"]}, "level": "0 dBm", "bench": bench}))
    words = [str(plan), "--store", str(tmp_path / "store")]
    build_app()(["schedule", *words, "--for", "windows"], standalone_mode=False)
    assert " --unattended --log " in capsys.readouterr().out
    for flags, message in (([], "fill in"), (["--unattended"], "needs hands")):
        monkeypatch.setattr(sys, "stdin", HiddenConsole())
        with pytest.raises(InputError, match=message):
            build_app()(["check", *words, *flags], standalone_mode=False)


@pytest.mark.windows
def test_a_reader_that_leaves_early_does_not_change_the_exit_code():
    """Windows reports the closed pipe as an invalid argument."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-m", "labattn", "--version"], **pipes) as run:
        run.stdout.close()
        assert (run.stderr.read(), run.wait()) == (b"", 0)


@pytest.mark.parametrize(("every", "first"), [("hour", "00:30"), ("day", "02:30"), ("week", "02:30")])
def test_a_task_runs_on_battery_at_local_time_and_is_written_in_ascii(every, first):
    text = windows_task(Job("a", ["\u6e2c.exe", "C:\\\U0001f4c1"], every, time(2, 30)))
    assert text.isascii()
    assert "-Execute ('' + [char]0x6e2c + '.exe') -Argument ('C:\\' + [char]0xd83d + [char]0xdcc1 + '')" in text
    assert f"StartBoundary = (Get-Date '{first}').ToString('s')" in text
    assert "-DontStopIfGoingOnBatteries -WakeToRun" in text and "-Settings $settings" in text


@pytest.mark.windows
@pytest.mark.parametrize(
    ("name", "argument", "message"),
    [
        ("n.ps1", "a", "--notify powershell --notify-arg=-File --notify-arg=.*n.ps1"),
        ("n.py", "a", "--notify python --notify-arg=.*n.py"),
        ("n.bat", "R&D", "would misread 'R&D'"),
        ("n.CMD", "%PATH%", "would misread '%PATH%'"),
        ("R&D.bat", "a", "would misread .*R&D.bat"),
        ("n.bat", "RF check", None),
        ("n.exe", "R&D", None),
    ],
)
def test_a_notify_command_that_would_go_wrong_is_refused_at_once(write, monkeypatch, name, argument, message):
    monkeypatch.setattr(disk, "WINDOWS", True)
    program = write(name, "")
    program.chmod(0o755)
    if message is None:
        assert sending.notify_command([program, argument]) == [str(program), argument]
        return
    with pytest.raises(InputError, match=message):
        sending.notify_command([program, argument])


def test_a_run_is_filed_though_a_virus_scanner_holds_the_copy_for_a_moment(tmp_path, monkeypatch):
    plan = {"sweep": {"frequencies": ["1 GHz"]}, "level": "0 dBm"}
    run = labattn.measure(plan, simulate=True, out=tmp_path / "run", report=False).folder
    refusals = [PermissionError(13, "Access is denied")]

    def held_once(source, target):
        if refusals:
            raise refusals.pop()
        os.rename(source, target)  # noqa: PTH104

    monkeypatch.setattr(disk, "WINDOWS", True)
    for name in ("rename", "replace"):
        monkeypatch.setattr(Path, name, held_once)
    store.file_copy(tmp_path / "store", run, "id")
    [copy] = tmp_path.glob("store/runs/*/run.json")
    assert not refusals and copy.read_bytes() == (run / "run.json").read_bytes()

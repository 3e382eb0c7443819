import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from datetime import time

import pytest

from labattn.checks.schedule import Job, cron_line, systemd_units, windows_task
from labattn.errors import InputError

AWKWARD = ["50% of a lab", "$HOME `id` ${x}", 'it\'s "so"', r"a\%b\\c\n", ";", "Dämpfer #1", ""]
posix = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")


@pytest.fixture
def lab(tmp_path):
    folder = tmp_path / "50% of a lab"
    folder.mkdir()
    (folder / "plan.yaml").write_text("sweep: {frequencies: [1 GHz]}\nlevel: 0 dBm\n", encoding="utf-8")
    return folder


def schedule(command, lab, *more):
    return command("schedule", f"{lab.name}/plan.yaml", "--store", f"{lab.name}/store", *more)


def verify(text, folder):
    """Save the units as their comments say, and return what systemd makes of them."""
    if not shutil.which("systemd-analyze"):
        (pytest.fail if os.environ.get("LABATTN_NO_SKIPS") else pytest.skip)("systemd-analyze is not installed")
    _, *parts = re.split(r"^# (\S+\.(?:service|timer))\n", text, flags=re.MULTILINE)
    for name, unit in zip(parts[::2], parts[1::2], strict=True):
        (folder / name).write_text(unit, encoding="utf-8")
    command = ["systemd-analyze", "verify", *(folder / name for name in parts[::2])]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert (done.returncode, len(parts), str(folder) in done.stderr) == (0, 4, False), done.stderr
    environment = os.environ | {"SYSTEMD_LOG_LEVEL": "debug"}
    dump = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment).stdout
    return shlex.split(re.search("Command Line: (.*)", dump)[1])


def run_as_cron(text, home):
    """cron ends the command at a bare %, and takes the backslash from a guarded one."""
    command = text.splitlines()[-1].split(" ", 5)[5]
    assert not re.search(r"(?<!\\)%", command)
    environment = {"HOME": str(home), "PATH": "/usr/bin:/bin", "PYVISA_LIBRARY": "@py"}
    return subprocess.run(["sh", "-c", command.replace(r"\%", "%")], cwd="/", env=environment, capture_output=True)


@pytest.mark.parametrize("every", ["hour", "day", "week"])
def test_systemd_accepts_paths_with_a_space_and_a_percent_sign(command, lab, tmp_path, every):
    done = schedule(command, lab, "--every", every, "--for", "systemd")
    assert verify(done.stdout, tmp_path)[-4:] == ["check", str(lab / "plan.yaml"), "--store", str(lab / "store")]
    assert ("no `switch`" in done.stderr, sorted(path.name for path in lab.iterdir())) == (True, ["plan.yaml"])


@posix
@pytest.mark.parametrize("program", ["100% a program", "Ann's program"])
def test_systemd_reads_back_any_word(tmp_path, program):
    (tmp_path / program).symlink_to(sys.executable)
    words = [str(tmp_path / program), *(word for word in AWKWARD if not re.search("[$`]", word))]
    assert verify(systemd_units(Job("a", words, "day", time(2))), tmp_path)[-len(words) :] == words


def test_systemd_is_kept_from_expanding_variables():
    assert 'ExecStart=/bin/a "$$HOME"\n' in systemd_units(Job("a", ["/bin/a", "$HOME"], "day", time(2)))


@posix
@pytest.mark.parametrize("code", [0, 1])
def test_cron_passes_on_any_word_and_prints_only_on_trouble(tmp_path, code):
    program = f"import json, sys; print(json.dumps(sys.argv[1:])); sys.exit({code})"
    done = run_as_cron(cron_line(Job("a", [sys.executable, "-c", program, *AWKWARD], "day", time(2))), tmp_path)
    assert json.loads(done.stdout or "null") == (AWKWARD if code else None)


@pytest.mark.parametrize(
    ("every", "fields"), [("hour", "15 * * * * "), ("day", "15 3 * * * "), ("week", "15 3 * * 0 ")]
)
def test_cron_times(every, fields):
    assert cron_line(Job("a", ["a"], every, time(3, 15))).splitlines()[-1].startswith(fields)


def test_a_windows_task_is_quoted_for_powershell_and_for_the_program():
    words = [r"C:\Program Files\python.exe", "check", r"C:\Ann's 50% lab\$plan’.yaml", "D:\\a b\\"]
    text = windows_task(Job("a", words, "day", time(2, 30)))
    assert r"""-Execute '"C:\Program Files\python.exe"' """ in text
    assert r"""-Argument ('check "C:\Ann''s 50% lab\$plan' + [char]0x2019 + '.yaml" "D:\a b\\"')""" in text
    assert "-Daily -At '02:30'" in text


@pytest.mark.parametrize(("word", "message"), [("a\nb", "control character"), (r"C:\%TEMP%\a", "variable")])
def test_what_cannot_be_quoted_is_refused(word, message):
    with pytest.raises(InputError, match=message):
        windows_task(Job("a", ["a", word], "day", time(2)))


@pytest.mark.parametrize(
    ("more", "message"),
    [(["--at", "25:00"], "25:00"), (["--bench", "none.yaml"], "none.yaml"), (["--notify", "mail -s x"], "no shell")],
)
def test_a_mistake_is_found_before_the_first_night(command, lab, more, message):
    done = schedule(command, lab, "--for", "cron", *more)
    assert (done.returncode, done.stdout, message in done.stderr) == (2, "", True)

"""A command as an entry for the system's own scheduler. How to install it is in the entry's comments."""

import re
import shlex
import subprocess
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import time
from pathlib import Path
from typing import Literal

from labattn.errors import InputError
from labattn.report.text import printable

Every = Literal["hour", "day", "week"]


@dataclass(frozen=True)
class Job:
    name: str
    """Letters, digits and hyphens only."""
    words: Sequence[str]
    every: Every
    at: time
    """Local. An hourly job takes only its minute, and a weekly one runs on Sundays."""

    def __post_init__(self) -> None:
        for word in self.words:
            if printable(word) != word:
                raise InputError(f"{word!r}: a scheduler's entry cannot hold this control character; rename it")


def job_name(plan: Path, bench: Path | None) -> str:
    """Return a name that the entry for another plan or bench does not share, and so cannot replace."""
    mark = zlib.crc32(ascii([str(path.absolute()) for path in (plan, bench) if path]).encode())
    return "-".join(["labattn", *re.findall("[a-z0-9]+", plan.stem.lower()[:40]), f"{mark:08x}"[:6]])


def systemd_units(job: Job) -> str:
    calendar = {"hour": f"*-*-* *:{job.at:%M}", "day": f"*-*-* {job.at:%H:%M}", "week": f"Sun *-*-* {job.at:%H:%M}"}
    # systemd refuses these characters in a program's own path, but not in an argument.
    words = ["/usr/bin/env", *job.words] if re.search(r"""["'\\$]""", job.words[0]) else job.words
    return f"""\
# Save the two units below in ~/.config/systemd/user/, each under its name, then run:
#   systemctl --user daemon-reload
#   systemctl --user enable --now {job.name}.timer
#   loginctl enable-linger          (so that it runs while you are logged out)
# To try it at once: systemctl --user start {job.name}
# To read its output: journalctl --user -u {job.name}

# {job.name}.service
[Unit]
Description=labattn check

[Service]
Type=oneshot
ExecStart={" ".join(map(_systemd_word, words))}

# {job.name}.timer
[Unit]
Description=labattn check, every {job.every}

[Timer]
OnCalendar={calendar[job.every]}:00

[Install]
WantedBy=timers.target
"""


def _systemd_word(word: str) -> str:
    if re.fullmatch(r"[\w/.=:@+-]+", word, re.ASCII):
        return word
    return '"' + word.translate(str.maketrans({"\\": "\\\\", '"': '\\"', "%": "%%", "$": "$$"})) + '"'


def cron_line(job: Job) -> str:
    hour = "*" if job.every == "hour" else job.at.hour
    # Some crons take a backslash before another, or before the one that guards %, as its escape; '' parts them.
    command = re.sub(r"\\(?=[\\%])", r"\\''", shlex.join(job.words)).replace("%", r"\%")
    log = f'"$HOME/.{job.name}.log"'
    return f"""\
# Add the line below with `crontab -e`. It prints, and so cron sends mail, only when the check does not pass.
{job.at.minute} {hour} * * {0 if job.every == "week" else "*"} {command} >{log} 2>&1 || cat {log}
"""


def windows_task(job: Job) -> str:
    for word in job.words:
        if variable := re.search(r"%[A-Za-z_][\w()]*%", word):
            raise InputError(f"{word}: Task Scheduler would take {variable[0]} for a variable; rename it")
    trigger = {
        "hour": f"-Once -At '00:{job.at:%M}' -RepetitionInterval (New-TimeSpan -Hours 1)",
        "day": f"-Daily -At '{job.at:%H:%M}'",
        "week": f"-Weekly -DaysOfWeek Sunday -At '{job.at:%H:%M}'",
    }
    program, arguments = (_powershell_text(subprocess.list2cmdline(part)) for part in (job.words[:1], job.words[1:]))
    first = f"00:{job.at:%M}" if job.every == "hour" else f"{job.at:%H:%M}"
    # A StartBoundary with no zone follows local time; the cmdlet's own is in UTC, and moves by an hour in summer.
    return f"""\
# Paste these lines into PowerShell. They ask for your password, so that the task runs while you are logged out.
# Name a shared disk as \\\\server\\share: a task does not see mapped drive letters.
# To try it at once: schtasks /Run /TN {job.name}
# The newest check's output is in the file that follows --log.
$action = New-ScheduledTaskAction -Execute {program} -Argument {arguments}
$trigger = New-ScheduledTaskTrigger {trigger[job.every]}
$trigger.StartBoundary = (Get-Date '{first}').ToString('s')
$settings = New-ScheduledTaskSettingsSet -AllowStartIfOnBatteries -DontStopIfGoingOnBatteries -WakeToRun
$login = Get-Credential "$env:USERDOMAIN\\$env:USERNAME"
Register-ScheduledTask -TaskName '{job.name}' -Action $action -Trigger $trigger -Settings $settings `
  -User $login.UserName -Password $login.GetNetworkCredential().Password
"""


def _powershell_text(text: str) -> str:
    """Return an expression in ASCII, which every code page passes on unchanged."""

    def spelt_out(match: re.Match[str]) -> str:
        units = match[0].encode("utf-16-be").hex(" ", 2).split()
        return "' + " + " + ".join(f"[char]0x{unit}" for unit in units) + " + '"

    quoted = "'" + text.replace("'", "''") + "'"
    return quoted if quoted.isascii() else "(" + re.sub(r"[^\x00-\x7f]+", spelt_out, quoted) + ")"


ENTRIES = {"systemd": systemd_units, "cron": cron_line, "windows": windows_task}

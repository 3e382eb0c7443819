"""Telling others how a check ended: CI, a monitor, and the user's own command."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from labattn.checks.notices.junit import junit_xml
from labattn.checks.notices.prometheus import prometheus_text
from labattn.checks.notices.status import Ending
from labattn.errors import BenchError, InputError
from labattn.records.disk import encode, make_folder, write_file

COMMAND_TIMEOUT_S = 60.0
_MOST_OUTPUT = 500


def notify_command(words: Sequence[str | os.PathLike[str]]) -> list[str]:
    """Return the command with its program's absolute path. One that is missing is found now, not on a bad night."""
    if isinstance(words, str):
        raise InputError(f"notify: give a list of the program and its arguments, not the one string {words!r}")
    if not words:
        return []
    name, *arguments = (os.fspath(word) for word in words)
    if (program := shutil.which(name)) is None:
        raise InputError(
            f"--notify: {name!r} is not a program that can be run; no shell reads it, so give each argument "
            "with a --notify-arg of its own"
        )
    return [str(Path(program).absolute()), *arguments]


@dataclass(frozen=True)
class Notices:
    junit: Path | None
    prometheus: Path | None
    command: Sequence[str]

    def prepare(self, unfinished: Ending) -> None:
        """Find a wrong path before measuring, and see that a killed check leaves no earlier pass for CI to read."""
        for path in filter(None, (self.junit, self.prometheus)):
            if path.is_dir():
                raise InputError(f"{path}: this is a folder; name a file")
            make_folder(path.parent)
        if self.junit:
            write_file(self.junit, junit_xml(unfinished))

    def send(self, ending: Ending) -> list[str]:
        """Try each, whatever becomes of the others. Return what went wrong."""
        troubles = []
        for path, render in ((self.junit, junit_xml), (self.prometheus, prometheus_text)):
            if path:
                try:
                    write_file(path, render(ending))
                except BenchError as error:
                    troubles.append(str(error))
        if self.command and ending.result != "pass" and (trouble := _run(self.command, ending)):
            troubles.append(f"The --notify program, {self.command[0]}, {trouble}")
        return troubles


def _run(command: Sequence[str], ending: Ending) -> str:
    told = {"LABATTN_RESULT": ending.result, "LABATTN_RUN": str(ending.folder.absolute()) if ending.folder else ""}
    try:
        # Not a pipe, which a child left in the background would hold open.
        with tempfile.TemporaryFile() as output:
            code = subprocess.run(
                command,
                input=encode(ending.message()),
                stdout=output,
                stderr=output,
                env=os.environ | told,
                timeout=COMMAND_TIMEOUT_S,
            ).returncode
            output.seek(0)
            said = output.read(_MOST_OUTPUT).decode(errors="replace").strip()
    except subprocess.TimeoutExpired:
        return f"was stopped after {COMMAND_TIMEOUT_S:g} s."
    except OSError as error:
        return f"could not be started ({error.strerror or error})."
    return f"ended with code {code}{f': {said}' if said else '.'}" if code else ""

"""Telling others how a check ended: CI, a monitor, and the user's own command."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from labattn.checks.notices.junit import junit_xml
from labattn.checks.notices.prometheus import prometheus_text
from labattn.checks.notices.status import Ending
from labattn.checks.outputs import check_output
from labattn.errors import BenchError, InputError, LabattnError
from labattn.records import disk
from labattn.records.disk import encode, is_stream, make_folder, write_file

COMMAND_TIMEOUT_S = 60.0
_MOST_OUTPUT = 500
_READ_BY_CMD = re.compile(r'[&|<>^%!"\r\n]')

Words = Sequence[str | os.PathLike[str]]


def notify_command(words: Words) -> list[str]:
    """Return the command with its program's absolute path. One that cannot run is found now, not on a bad night."""
    if isinstance(words, str):
        raise InputError(f"notify: give a list of the program and its arguments, not the one string {words!r}")
    if not words:
        return []
    name, *arguments = (os.fspath(word) for word in words)
    if not name:
        raise InputError("--notify-arg needs --notify, which names the program")
    if (program := shutil.which(name)) is None:
        raise InputError(
            f"--notify: {name!r} is not a program that can be run; no shell reads it, so give each argument "
            "with a --notify-arg of its own"
        )
    command = [str(Path(program).absolute()), *arguments]
    (_check_on_windows if disk.WINDOWS else _check_script)(command)
    return command


def _check_on_windows(command: Sequence[str]) -> None:
    suffix = Path(command[0]).suffix.lower()
    if suffix not in (".exe", ".com", ".bat", ".cmd"):
        runner = "python" if suffix == ".py" else "powershell --notify-arg=-File"
        raise InputError(
            f"--notify: Windows cannot start {command[0]} by itself. Name the program that runs it, as in "
            f"--notify {runner} --notify-arg={disk.shell_word(Path(command[0]))}"
        )
    if suffix in (".bat", ".cmd") and (word := next(filter(_READ_BY_CMD.search, command), None)):
        raise InputError(
            f"--notify: cmd runs a batch file, and would misread {word!r}. Leave out & | < > ^ % ! and quotation "
            "marks, or use a PowerShell script: --notify powershell --notify-arg=-File --notify-arg=SCRIPT"
        )


def _check_script(command: Sequence[str]) -> None:
    with suppress(OSError), Path(command[0]).open("rb") as file:  # A program may be runnable and not readable.
        head = file.read(256)
        if b"\0" not in head and not head.startswith(b"#!"):
            raise InputError(f"--notify: {command[0]} cannot be started, as it lacks a first line such as #!/bin/sh")


class Notices:
    """Each is tried whatever becomes of the others."""

    def __init__(self, junit: Path | None = None, prometheus: Path | None = None, notify: Words = ()) -> None:
        self._junit, self._prometheus, self._words = junit, prometheus, notify
        self._files: list[tuple[Path, Callable[[Ending], bytes]]] = []
        self._command: list[str] = []

    def prepare(self, unfinished: Ending, store: Path, inputs: Sequence[Path | None]) -> None:
        """Make ready each notice that can be, and then raise for any that was wrongly given.

        The JUnit file is written at once, so that a killed check leaves no earlier pass for CI to read.
        """
        mistakes = []
        try:
            self._command = notify_command(self._words)
        except InputError as error:
            mistakes.append(error)
        in_use = [*inputs, *map(Path, self._command[:1])]
        files = (("--junit", self._junit, junit_xml), ("--prometheus", self._prometheus, _gauges))
        for option, path, render in files:
            if path is None:
                continue
            try:
                with suppress(BenchError):  # Trouble with the disk may pass, and is no reason not to measure.
                    check_output(option, path, store, in_use)
                    make_folder(path.parent)
                    if render is junit_xml and not is_stream(path):
                        _write(path, render(unfinished))
            except InputError as error:
                mistakes.append(error)
            else:
                self._files.append((path, render))
                in_use.append(path)
        if mistakes:
            raise InputError("\n".join(map(str, mistakes)))

    def write(self, ending: Ending) -> list[str]:
        """Write the files, and return what went wrong."""
        troubles = []
        for path, render in self._files:
            try:
                _write(path, render(ending))
            except LabattnError as error:
                troubles.append(str(error))
        return troubles

    def tell(self, ending: Ending, troubles: Sequence[str]) -> list[str]:
        """Run the program, unless the check passed. It hears of the `troubles`, which are returned with its own."""
        told = replace(ending, error="\n".join(filter(None, (ending.error, *troubles))))
        if self._command and ending.result != "pass" and (trouble := _run(self._command, told)):
            return [*troubles, f"The --notify program, {self._command[0]}, {trouble}"]
        return list(troubles)


def _gauges(ending: Ending) -> bytes:
    return encode(prometheus_text(ending))


def _write(path: Path, content: bytes) -> None:
    try:
        write_file(path, content)
    except BenchError:
        # A file that cannot be replaced can often be written over, and last night's pass must not stay.
        with suppress(OSError):
            if path.is_file():
                path.write_bytes(content)
                return
        raise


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
    except (OSError, ValueError) as error:
        return f"could not be started ({getattr(error, 'strerror', None) or error})."
    return f"ended with code {code}{f': {said}' if said else '.'}" if code else ""

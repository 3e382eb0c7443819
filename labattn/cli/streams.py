"""Standard output and standard error, guarded so that a closed pipe or a full disk never stops a command."""

import errno
import io
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from labattn.report.text import for_console

# A reader has left early, as `head` does. Windows calls that EINVAL.
_READER_GONE = (errno.EPIPE, errno.EINVAL, errno.ECONNRESET)


class Guarded:
    """A stream that notes its first error, and from then on discards what it is given."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.error: OSError | None = None
        self.holds_result = True
        """What is printed is the command's only product."""

    def write(self, text: str) -> int:
        try:
            return self.stream.write(text)
        except OSError as error:
            self._give_up(error)
            return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(line)

    def flush(self) -> None:
        try:
            self.stream.flush()
        except OSError as error:
            self._give_up(error)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def _give_up(self, error: OSError) -> None:
        if error.errno not in _READER_GONE:
            self.error = self.error or error
        # Python flushes the real stream on its way out, and would change the exit code if that failed.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.stream.fileno())


def guard_streams() -> Guarded:
    """Guard both streams, and return standard output."""
    out, errors = (Guarded(stream or _open(Path(os.devnull))) for stream in (sys.stdout, sys.stderr))
    for guarded in (out, errors):
        if isinstance(guarded.stream, io.TextIOWrapper):
            guarded.stream.reconfigure(errors="backslashreplace")
    sys.stdout, sys.stderr = out, errors
    return out


def result_is_stored() -> None:
    """Say that nothing is lost if the output cannot be written."""
    if isinstance(sys.stdout, Guarded):
        sys.stdout.holds_result = False


def print_to(path: Path) -> None:
    """From now on, write both streams to this file."""
    file = _open(path)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, Guarded):
            stream.stream = file


def say(text: str, file: TextIO | None = None) -> None:
    """Print lines that may hold a user's text, such as a file's name, so that it cannot steer the terminal."""
    file = file or sys.stdout
    print("\n".join(for_console(line, file.encoding or "utf-8") for line in text.split("\n")), file=file, flush=True)


def _open(path: Path) -> TextIO:
    return path.open("w", buffering=1, encoding="utf-8", errors="backslashreplace")

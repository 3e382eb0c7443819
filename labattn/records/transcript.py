"""Every message to and from the instruments, with its time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from labattn.errors import BenchError
from labattn.records.disk import encode

TRANSCRIPT = "transcript.log"


@contextmanager
def open_transcript(path: Path, heading: str) -> Iterator[Callable[[str], None]]:
    try:
        file = path.open("ab", buffering=0)
    except OSError as error:
        raise BenchError(f"{path}: cannot be written ({error.strerror or error})") from error

    def write(line: str) -> None:
        # A full disk must not stand between us and the command that turns RF off.
        with suppress(OSError):
            file.write(encode(f"{datetime.now(UTC).isoformat(timespec='milliseconds')} {line}\n"))

    with file:
        write(heading)
        yield write

"""Every message to and from the instruments, with its time."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from io import RawIOBase
from pathlib import Path

from labattn.errors import from_os_error
from labattn.records.disk import encode

TRANSCRIPT = "transcript.log"


class Transcript:
    """Call it with a line. It never raises: a full disk must not stand before the command that turns RF off."""

    def __init__(self, file: RawIOBase, name: str) -> None:
        self._file, self._name = file, name
        self.warnings: tuple[str, ...] = ()

    def __call__(self, line: str) -> None:
        data = encode(f"{datetime.now(UTC).isoformat(timespec='milliseconds')} {line}\n")
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            self.warnings = (
                f"{self._name} is incomplete: some messages could not be written ({error.strerror or error}). "
                "The readings are not affected.",
            )


@contextmanager
def open_transcript(path: Path, heading: str) -> Iterator[Transcript]:
    try:
        file = path.open("ab", buffering=0)
    except OSError as error:
        raise from_os_error(error, path, "written") from error
    try:
        transcript = Transcript(file, path.name)
        transcript(heading)
        yield transcript
    finally:
        with suppress(OSError):
            file.close()

"""The errors that a caller can meet. Each message is complete: it names the place, the cause and what to do."""

import errno
import os

# Windows answers EINVAL to a name such as `what?`.
_BAD_NAMES = (errno.ENAMETOOLONG, errno.EINVAL, errno.EILSEQ)
_WRONG_PATHS = (errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.EEXIST, errno.ELOOP)
_LONGEST_SHOWN = 200


class LabattnError(Exception):
    """Base of every error that labattn raises on purpose."""

    exit_code = 70


class InputError(LabattnError, ValueError):
    """A file, key or argument is wrong. The message names the file, the line or key, and the cause."""

    exit_code = 2


class BenchError(LabattnError):
    """An instrument, the bench or its disk is in trouble. The message names which, and what to try."""

    exit_code = 3


def from_os_error(error: OSError, path: str | os.PathLike[str] | None = None, verb: str = "used") -> LabattnError:
    """Return the error to raise in its place: `InputError` if the name is at fault, and otherwise `BenchError`."""
    name, cause = str(path or error.filename or ""), error.strerror or str(error)
    if not name:
        return BenchError(f"the operating system reported an error: {cause}")
    if len(name) > _LONGEST_SHOWN:
        name = f"{name[: _LONGEST_SHOWN // 2]}...{name[-_LONGEST_SHOWN // 4 :]}"
    if error.errno in _BAD_NAMES:
        return InputError(f"{name}: this name cannot be used ({cause}); choose a shorter or plainer one")
    if error.errno in _WRONG_PATHS and verb != "written":  # A folder that goes during a run is the disk's doing.
        return InputError(f"{name}: cannot be {verb} ({cause}); check the path")
    return BenchError(f"{name}: cannot be {verb} ({cause}); check the free space and the folder's permissions")

"""The errors that a caller can meet. Each message is complete: it names the place, the cause and what to do."""


class LabattnError(Exception):
    """Base of every error that labattn raises on purpose."""

    exit_code = 70


class InputError(LabattnError, ValueError):
    """A file, key or argument is wrong. The message names the file, the line or key, and the cause."""

    exit_code = 2


class BenchError(LabattnError):
    """An instrument, the bench or its disk is in trouble. The message names which, and what to try."""

    exit_code = 3

"""Check a device's insertion loss on a power meter against a network analyser's prediction.

The names in `__all__` are the whole public interface. Each is imported when it is first used, so that the command
line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from labattn.errors import BenchError, InputError, LabattnError
from labattn.version import __version__

if TYPE_CHECKING:
    from labattn.api.amend import amend
    from labattn.api.certificate import certificate
    from labattn.api.check import check
    from labattn.api.compare import compare
    from labattn.api.diff import diff
    from labattn.api.history import history
    from labattn.api.load import load
    from labattn.api.measure import measure
    from labattn.api.predict import predict
    from labattn.comparison.inputs import DataSheet, Vswr
    from labattn.files.network import NetworkFile
    from labattn.result import Result

_HOMES = {
    "predict": "api.predict",
    "compare": "api.compare",
    "measure": "api.measure",
    "check": "api.check",
    "history": "api.history",
    "load": "api.load",
    "certificate": "api.certificate",
    "amend": "api.amend",
    "diff": "api.diff",
    "DataSheet": "comparison.inputs",
    "Vswr": "comparison.inputs",
    "NetworkFile": "files.network",
    "Result": "result",
}

__all__ = [
    "BenchError",
    "DataSheet",
    "InputError",
    "LabattnError",
    "NetworkFile",
    "Result",
    "Vswr",
    "__version__",
    "amend",
    "certificate",
    "check",
    "compare",
    "diff",
    "history",
    "load",
    "measure",
    "predict",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'labattn' has no attribute {name!r}")
    return getattr(import_module(f"labattn.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)

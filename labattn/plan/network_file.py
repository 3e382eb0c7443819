"""A file of S-parameters in a plan: its path, or keys that also say which ports or trace are meant."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator

from labattn.files.exports.trace_option import parse_trace
from labattn.files.network import NetworkFile
from labattn.files.saved import parse_ports
from labattn.physics.arrays import SParameters
from labattn.plan.fields import File, NamedFile, Section, Text, chosen_by, form, shape_of


def _trace(text: str) -> str:
    parse_trace(text)
    return text


Ports = Annotated[tuple[int, ...], BeforeValidator(parse_ports, json_schema_input_type=str | int | list[int])]
Trace = Annotated[Text, AfterValidator(_trace)]


class FileSection(Section):
    file: File
    ports: Ports | None = None
    trace: Trace | None = None
    distribution: Literal["ring", "disk", "rayleigh"] = "ring"


NetworkPath = Path | FileSection
DescribedFile = Annotated[FileSection, form("described")]


def or_described(choose: Callable[[object], str]) -> Callable[[object], str]:
    """Tell the keys of a file from a key's other forms."""

    def chosen(value: object) -> str:
        has_keys = isinstance(value, Mapping) and not value.keys().isdisjoint(("file", "ports", "trace"))
        return "described" if has_keys or isinstance(value, FileSection) else choose(value)

    return chosen


def file_or(*words: str) -> Callable[[object], str]:
    """For a key whose only form with keys is a file's."""
    choose = shape_of(*words)
    return lambda value: "described" if choose(value) == "keys" else choose(value)


AnyNetworkFile = Annotated[NamedFile | DescribedFile, chosen_by(file_or())]


def read_named(given: NetworkPath, ports: int, z0_ohm: float | None = None) -> SParameters:
    """`z0_ohm` is the impedance of a file that states none."""
    if isinstance(given, Path):
        return NetworkFile(given).read(ports, z0_ohm)
    return NetworkFile(given.file, given.ports, given.trace, given.distribution).read(ports, z0_ohm)

"""The checksums by which a result names the files that it was made from."""

from collections.abc import Iterable

from labattn.physics.arrays import Readings, SParameters


def file_hashes(inputs: Iterable[SParameters | Readings]) -> dict[str, str]:
    return {data.name: data.sha256 for data in inputs if data.sha256}

"""Filling a run folder."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from labattn.comparison.outcome import Outcome
from labattn.files.touchstone.writer import format_touchstone
from labattn.physics.arrays import Readings, SParameters
from labattn.records.disk import write_file
from labattn.records.run import RunRecord, write_outcome, write_readings, write_record
from labattn.version import __version__

SOFTWARE = f"labattn {__version__}"
REPORT = "report.html"


def file_hashes(inputs: Iterable[SParameters | Readings]) -> dict[str, str]:
    return {data.name: data.sha256 for data in inputs if data.sha256}


def store_network(path: Path, data: SParameters, *, simulated: bool) -> None:
    write_file(path, format_touchstone(replace(data, simulated=simulated or data.simulated), [SOFTWARE, data.name]))


def store_inputs(folder: Path, networks: Mapping[str, SParameters], readings: Readings, *, simulated: bool) -> None:
    """All that `compare` needs to give the run's values again."""
    for name, data in networks.items():
        store_network(folder / f"{name}.s{data.s.shape[-1]}p", data, simulated=simulated)
    write_readings(folder, replace(readings, simulated=simulated))


def store_outcome(folder: Path, outcome: Outcome, record: RunRecord, *, report: bool) -> None:
    """The record goes last: a folder that says it is complete has everything."""
    write_outcome(folder, outcome)
    if report:
        from labattn.report.page import write_report  # matplotlib is slow to import

        write_report(outcome, folder / REPORT)
    write_record(folder, replace(record, status="complete", summary=outcome.summary, error=""))

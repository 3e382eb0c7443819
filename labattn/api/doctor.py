"""`doctor`: the instruments of a plan, tried with RF off."""

from pathlib import Path

from labattn.bench.connect import check_drivers
from labattn.bench.station import real_station, simulated_station
from labattn.plan.model import Plan
from labattn.procedure.doctor import Examination, examine
from labattn.procedure.job import load_job
from labattn.records.disk import make_folder, write_file
from labattn.records.transcript import open_transcript
from labattn.report.run_folder import SOFTWARE
from labattn_drivers.recording import FullTranscript, anonymise


def examine_bench(plan: Plan, transcript_path: Path, *, simulate: bool, fault: str | None) -> Examination:
    if simulate:
        from labattn.bench.simulated import Conditions, SimulatedBench

        place = simulated_station(SimulatedBench(plan, Conditions(fault=fault)), quiet=True)
    else:
        check_drivers(plan.bench)
        place = real_station(load_job(plan))
    make_folder(transcript_path.parent)
    with place as station, open_transcript(transcript_path, f"{SOFTWARE} doctor") as transcript:
        found = examine(station.job, station.rig(FullTranscript(transcript)))
        for problem in found.problems:
            transcript(f"problem: {problem}")
    return found


def share_transcript(transcript_path: Path, shared_path: Path) -> None:
    """Write a copy that can be sent to labattn's maintainers, and replayed as a test."""
    make_folder(shared_path.parent)
    write_file(shared_path, anonymise(transcript_path.read_bytes().decode("utf-8", "replace")))

"""`doctor`: the instruments of a plan, tried with RF off."""

from pathlib import Path

from labattn.bench.opening import open_bench
from labattn.plan.model import Plan
from labattn.procedure.doctor import Examination, examine
from labattn.records.disk import make_folder, write_file
from labattn.records.transcript import open_transcript
from labattn.version import SOFTWARE
from labattn_drivers.recording import FullTranscript, anonymise


def examine_bench(plan: Plan, transcript_path: Path, *, simulate: bool, fault: str | None) -> Examination:
    make_folder(transcript_path.parent)
    with (
        open_bench(plan, {"fault": fault} if simulate else None, quiet=True, needs_addresses=False) as (
            job,
            instruments,
            _,
        ),
        open_transcript(transcript_path, f"{SOFTWARE} doctor") as transcript,
    ):
        instruments.transcript = FullTranscript(transcript)
        found = examine(job, instruments)
        for problem in found.problems:
            transcript(f"problem: {problem}")
    return found


def share_transcript(transcript_path: Path, shared_path: Path) -> None:
    """Write a copy that can be sent to labattn's maintainers, and replayed as a test."""
    make_folder(shared_path.parent)
    write_file(shared_path, anonymise(transcript_path.read_bytes().decode("utf-8", "replace")))

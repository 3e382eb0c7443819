"""`doctor`: the instruments of a plan, tried with RF off."""

from pathlib import Path

from labattn.bench.connect import check_drivers
from labattn.bench.station import real_station, simulated_station
from labattn.plan.model import Plan
from labattn.procedure.doctor import Examination, examine
from labattn.procedure.job import load_job
from labattn.records.disk import make_folder
from labattn.records.transcript import open_transcript
from labattn.report.run_folder import SOFTWARE


def examine_bench(plan: Plan, transcript_path: Path, *, simulate: bool, fault: str | None) -> Examination:
    if simulate:
        from labattn.bench.simulated import Conditions, SimulatedBench

        place = simulated_station(SimulatedBench(plan, Conditions(fault=fault)), quiet=True)
    else:
        check_drivers(plan.bench)
        place = real_station(load_job(plan))
    make_folder(transcript_path.parent)
    with place as station, open_transcript(transcript_path, f"{SOFTWARE} doctor") as transcript:
        found = examine(station.job, station.rig(transcript))
        for problem in found.problems:
            transcript(f"problem: {problem}")
    return found

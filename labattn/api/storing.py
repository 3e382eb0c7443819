"""The run folder of a result that was made from files."""

import os
import secrets
from dataclasses import replace
from pathlib import Path

from labattn.comparison.inputs import Circuit
from labattn.comparison.notes import noted_networks
from labattn.comparison.outcome import Outcome
from labattn.physics.arrays import Readings
from labattn.result import Result


def deliver(
    outcome: Outcome, circuit: Circuit, readings: Readings | None, out: str | os.PathLike[str] | None, *, report: bool
) -> Result:
    """Return the result, stored with its inputs if there is an `out`."""
    if out is None:
        return Result(outcome)
    from labattn.records.run import RunRecord, create_folder  # slow to import
    from labattn.report.run_folder import store_inputs, store_outcome

    folder, about = create_folder(Path(out)), outcome.summary.about
    mark = (readings.sha256[:6] if readings else "") or secrets.token_hex(3)
    about = replace(about, run_id=f"{about.started_utc[:19].replace(':', '')}Z-{mark}")
    outcome = replace(outcome, summary=replace(outcome.summary, about=about))
    store_inputs(folder, noted_networks(circuit), readings, simulated=about.simulated)
    return Result(store_outcome(folder, outcome, RunRecord("complete", outcome.summary), report=report), folder)

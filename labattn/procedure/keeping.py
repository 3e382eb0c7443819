"""Which of a run's reflections are kept for later runs."""

from collections.abc import Sequence

from labattn.comparison.outcome import Outcome
from labattn.errors import BenchError
from labattn.procedure.job import Job
from labattn.records.journal import Journal
from labattn.records.reflections import KeptReflections

_SUBJECTS = {"load": "sensor", "source": "source"}


def keep_reflections(
    job: Job, journal: Journal, kept: KeptReflections | None, outcomes: Sequence[Outcome]
) -> list[str]:
    """Keep them only if the two methods agreed, since nothing else shows that they are right. Return any warnings."""
    verdicts = {outcome.summary.agreement.verdict for outcome in outcomes if outcome.summary.agreement}
    accepted, warnings = {remark.step for remark in journal.remarks if remark.accepted}, []
    for name, subject in _SUBJECTS.items():
        trace = journal.traces.get(name)
        if not (kept and trace and job.route(name) == "measured"):
            continue
        if trace.kept_in and "fail" in verdicts:
            warnings.append(
                f"The {subject}'s reflection was not measured in this run. It was kept in `{trace.kept_in}`; to "
                "measure it afresh, add --fresh-reflections."
            )
        elif not trace.kept_in and "pass" in verdicts and "fail" not in verdicts and name not in accepted:
            try:
                if not kept.save(trace, journal.starts[0].instruments):
                    warnings.append(f"`reflections.keep` cannot keep the {subject}'s: it tells no serial number.")
            except BenchError as error:
                warnings.append(f"`reflections.keep` could not keep the {subject}'s: {error}")
    return warnings

"""What the terminal, the page and the notebook all say about an outcome."""

from labattn.comparison.outcome import Judgement, Outcome, Sensitivity, Specification, Summary
from labattn.report.rounding import two_digits

SIMULATED = "SIMULATED"
PATH_DIFFERENCE = (
    "Path difference: α, M and the measured loss are the device path's less the through path's, not the device's own."
)


def is_prediction(outcome: Outcome) -> bool:
    return "measured_db" not in outcome.columns


def reported_key(outcome: Outcome) -> tuple[str, str]:
    """Return the columns of the figure that goes on a certificate, and of its standard uncertainty."""
    key = next(key for key in ("device_db", "corrected_db", "predicted_db") if key in outcome.columns)
    return key, f"u_{key}"


def judged_key(outcome: Outcome, specification: Specification) -> tuple[str, str]:
    """Return the columns that are held against the specification."""
    if specification.quantity == "insertion-loss" and not is_prediction(outcome):
        return "measured_db", "u_measured_db"
    return reported_key(outcome)


def judgements(summary: Summary) -> list[tuple[str, Judgement]]:
    """Return each judgement that was made with its name, those that set the verdict first."""
    parts = {"Agreement": summary.agreement, "Conformity": summary.conformity, "History": summary.history}
    made = [(name, part) for name, part in parts.items() if part]
    return sorted(made, key=lambda named: named[1].verdict != summary.verdict)


def device_title(outcome: Outcome) -> str:
    about = outcome.summary.about
    return ", ".join(filter(None, (about.device_name, about.device_serial and f"serial {about.device_serial}")))


def sensitivity_sentence(sensitivity: Sensitivity) -> str:
    return (
        f"Smallest offset that this run would catch: {two_digits(sensitivity.offset_db)} dB over the whole band "
        f"({two_digits(sensitivity.worst_point_db)} dB where it is least certain). "
        f"Limiting term: {sensitivity.limiting_term}."
    )


def thinned_sentence(shown: int, count: int) -> str:
    """Return what a table says of the rows that it leaves out; empty if it leaves out none."""
    if shown == count:
        return ""
    return f"{shown} of {count:,} points are shown: the worst, the first with each flag, and an even spread."

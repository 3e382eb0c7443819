"""What the terminal, the page and the notebook all say about an outcome."""

import numpy as np

from labattn.comparison.outcome import About, Judgement, Outcome, Sensitivity, Specification, Summary
from labattn.physics.arrays import Floats, Mask
from labattn.report.rounding import two_digits

SIMULATED = "SIMULATED"
PATH_DIFFERENCE = (
    "Path difference: α, M and the measured loss are the device path's less the through path's, not the device's own."
)
LESS_THE_REFERENCE = "P1 is read through a reference two-port: each loss is the device's less the reference's."


def is_prediction(outcome: Outcome) -> bool:
    return "measured_db" not in outcome.columns


def caution(summary: Summary) -> str:
    """Return what goes beside the figures unless the two methods agree. Conformity rests on the same figures."""
    if summary.agreement is None or summary.agreement.verdict == "pass":
        return ""
    also = ", or on the verdict of conformity" if summary.conformity else ""
    return f"The two methods were not shown to agree. Find out why before relying on these figures{also}."


def not_the_devices_own(summary: Summary) -> str:
    """Return what must be said where the losses are differences; empty where they are the device's own."""
    if summary.method.path_difference:
        return PATH_DIFFERENCE
    return LESS_THE_REFERENCE if summary.method.reference else ""


def reported_key(outcome: Outcome) -> tuple[str, str]:
    """Return the columns of the figure that goes on a certificate, and of its standard uncertainty."""
    key = next(key for key in ("device_db", "corrected_db", "predicted_db") if key in outcome.columns)
    return key, f"u_{key}"


def reported_name(outcome: Outcome) -> str:
    key, path_difference = reported_key(outcome)[0], outcome.summary.method.path_difference
    if key == "device_db":
        return "De-embedded attenuation"
    if key == "corrected_db":
        return "Corrected path difference" if path_difference else "Corrected attenuation"
    return "Predicted path difference" if path_difference else "Predicted insertion loss"


def judged_db(outcome: Outcome, specification: Specification) -> tuple[Floats, Floats]:
    """Return what is held against the specification, and its standard uncertainty."""
    columns = outcome.columns
    value_db, u_db = (columns[key] for key in reported_key(outcome))
    if specification.quantity == "attenuation":
        return value_db, u_db
    # Put M back and take its uncertainty out. What de-embedding added to either stays.
    u_paths_squared = (u_db**2 - columns["u_corrected_db"] ** 2).clip(min=0)
    return value_db + columns["mismatch_db"], np.sqrt(columns["u_measured_db"] ** 2 + u_paths_squared)


def judged_name(outcome: Outcome, specification: Specification) -> str:
    return reported_name(outcome) if specification.quantity == "attenuation" else "Insertion loss"


def judgements(summary: Summary) -> list[tuple[str, Judgement]]:
    """Return each judgement that was made with its name, those that set the verdict first."""
    parts = {"Agreement": summary.agreement, "Conformity": summary.conformity, "History": summary.history}
    made = [(name, part) for name, part in parts.items() if part]
    return sorted(made, key=lambda named: named[1].verdict != summary.verdict)


def flagged(outcome: Outcome, *names: str) -> Mask:
    """Return where any of these flags holds."""
    nowhere = np.zeros(len(outcome.columns["frequency_hz"]), dtype=bool)
    return np.asarray(np.any([outcome.flags.get(name, nowhere) for name in names], axis=0))


def failing(outcome: Outcome) -> Mask:
    """Return the points that fail the run."""
    return flagged(outcome, "disagrees", "out-of-specification")


def title_of(about: About) -> str:
    serial, state = about.device_serial and f"serial {about.device_serial}", about.state and f"state {about.state}"
    return ", ".join(filter(None, (about.device_name, serial, state)))


def device_title(outcome: Outcome) -> str:
    return title_of(outcome.summary.about)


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

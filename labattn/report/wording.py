"""What the terminal, the page, the notebook and the certificate all say about an outcome."""

from collections.abc import Iterable

import numpy as np

from labattn.comparison.outcome import About, Judgement, Outcome, Sensitivity, Summary
from labattn.physics.arrays import Floats, Mask
from labattn.report.reported import Quantity, is_prediction, vswrs
from labattn.report.rounding import frequency_text, two_digits, with_uncertainty

SIMULATED = "SIMULATED"
PATH_DIFFERENCE = (
    "Path difference: α, M and the measured loss are the DUT path's less the through path's, not the DUT's own."
)
POINT_VERDICTS = {
    "conditional-pass": "conditional pass",
    "conditional-fail": "conditional fail",
    "unconfirmed-fail": "inconclusive",
    "out-of-specification": "fail",
}
"""The flags of conformity in words, the most serious last."""
VNA_ALONE_IN_PART = "Where the sensor cannot reach, the result comes from the VNA's S21 alone."
_INCREMENT = "Each loss is the increment from the datum state."
_LESS_THE_REFERENCE = (
    "P1 is read through a reference two-port, so α, M and the measured loss are the DUT's less the reference's."
)
_PREDICTORS = {"vna": "the VNA", "data-sheet": "the data sheet", "none": ""}


def predictor(summary: Summary) -> str:
    """Return what gave α; empty if nothing did."""
    return _PREDICTORS[summary.method.prediction_from]


def caution(summary: Summary) -> str:
    """Return what goes beside the figures unless the two methods agree. Conformity rests on the same figures."""
    if summary.agreement is None or summary.agreement.verdict == "pass":
        return ""
    return "The two methods were not shown to agree, so these figures are not confirmed."


def not_the_devices_own(summary: Summary) -> str:
    """Return what must be said where the losses are differences; empty where they are the DUT's own."""
    if summary.method.path_difference:
        return PATH_DIFFERENCE
    if summary.method.increment:
        return _INCREMENT
    return _LESS_THE_REFERENCE if summary.method.reference else ""


def how_measured(outcome: Outcome) -> str:
    """Return how the insertion loss was found."""
    method = outcome.summary.method
    ratio = "in the datum state and in each other state" if method.increment else "without the DUT and with it"
    if (method.reference or method.path_difference) and not method.increment:
        ratio = f"through the {'through path' if method.path_difference else 'reference two-port'} and through the DUT"
    sentences = [f"The insertion loss is 10 log(P1/P2), where P1 and P2 are the powers at one sensor {ratio}."]
    if method.monitored:
        sentences.append("The source fed a splitter, and each reading was divided by that of a monitor sensor on it.")
    if method.connections > 1:
        sentences.append(f"The result is the mean of {method.connections} measurements, with the connections remade.")
    return " ".join(sentences)


def definition(outcome: Outcome) -> str:
    """Return what the reported figure is."""
    vna_alone = flagged(outcome, "not-cross-checked")
    if vna_alone.all():
        text = "The sensor cannot reach this level, so the result comes from the VNA's S21 alone."
        return f"{text} {_INCREMENT}" if outcome.summary.method.increment else text
    return f"{formula(outcome)} {VNA_ALONE_IN_PART}" if vna_alone.any() else formula(outcome)


def formula(outcome: Outcome) -> str:
    """Return how the reported figure follows from the measured loss, or from α."""
    method, columns = outcome.summary.method, outcome.columns
    if is_prediction(outcome):
        return "The gain is 20 log|S21|." if "gain_db" in columns else "The predicted insertion loss is α + M."
    loss = "the measured insertion loss less the mismatch error M"
    if method.increment:
        return f"The incremental attenuation is the change from the datum state in {loss}."
    if "device_db" in columns:
        loss += (
            ", with the switch paths taken out"
            if method.path_difference
            else ", plus the attenuation of the reference two-port through which P1 was read"
        )
    elif method.path_difference:
        return f"The corrected path difference is {loss}."
    elif method.reference:
        return f"The attenuation is {loss}, and is the DUT's less that of the reference two-port."
    if "gain_db" in columns:
        return f"The gain is the attenuation with its sign changed. The attenuation is {loss}."
    return f"The {'de-embedded' if method.path_difference else 'corrected'} attenuation is {loss}."


def coverage(quantities: Iterable[Quantity]) -> str:
    return k_text(np.concatenate([quantity.k for quantity in quantities]))


def k_text(factors: Floats) -> str:
    """Return "k = 2", or the range of k where repeats have raised it."""
    factors = factors[np.isfinite(factors)]
    low, high = (f"{k:.3g}" for k in (factors.min(initial=np.inf), factors.max(initial=2)))
    return f"k = {high}" if low in (high, "inf") else f"k = {low} to {high}"


def judgements(summary: Summary) -> list[tuple[str, Judgement]]:
    """Return each judgement that was made with its name, those that set the verdict first."""
    validity = Judgement("inconclusive", summary.doubts, "") if summary.doubts else None
    parts = {
        "Agreement": summary.agreement,
        "Validity": validity,
        "Conformity": summary.conformity,
        "History": summary.history,
    }
    made = [(name, part) for name, part in parts.items() if part]
    return sorted(made, key=lambda named: named[1].verdict != summary.verdict)


def other_warnings(summary: Summary) -> list[str]:
    """Return the warnings that are not shown in a place of their own."""
    return [text for text in summary.warnings if text != summary.method.rests_on and text not in summary.doubts]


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
    over_band = f"Detection limit ({100 * sensitivity.probability:.0f} %): {two_digits(sensitivity.offset_db)} dB"
    # Runs that state it at 50 % hold another figure for a single frequency.
    at_one = f", {two_digits(sensitivity.worst_point_db)} dB at a single frequency"
    return (
        f"{over_band} over the band{at_one if sensitivity.probability > 0.5 else ''}. "
        f"It is limited by {sensitivity.limiting_term}."
    )


def vswr_sentence(outcome: Outcome) -> str:
    frequency_hz, parts = outcome.columns["frequency_hz"], []
    for vswr in vswrs(outcome):
        row = int(np.nanargmax(vswr.value))
        value = with_uncertainty(vswr.value[row], vswr.expanded[row])
        parts.append(f"{vswr.name.split()[0].lower()} {value} at {frequency_text(frequency_hz, row)}")
    return f"Highest VSWR: {'; '.join(parts)} (k = 2)." if parts else ""


def improvement_sentences(summary: Summary) -> list[str]:
    return [f"{item.term}, {100 * item.share:.0f} % of u². {item.advice}".strip() for item in summary.improvements]


def thinned_sentence(shown: int, count: int) -> str:
    """Return what a table says of the rows that it leaves out; empty if it leaves out none."""
    if shown == count:
        return ""
    return f"{shown} of {count:,} points are shown: the worst, the first with each flag, and an even spread."

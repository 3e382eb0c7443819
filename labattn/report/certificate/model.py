"""What a certificate says, whatever its form."""

from dataclasses import dataclass

import numpy as np

from labattn.comparison.batch import Batch, about_of
from labattn.comparison.outcome import About, Outcome, Verdict, worst
from labattn.errors import InputError
from labattn.physics.arrays import Floats
from labattn.records.amendments import report_number
from labattn.report import customer, wording
from labattn.report.batch import item_name, numbered
from labattn.report.document import warnings_of
from labattn.report.floors import without_void_uncertainties
from labattn.report.reported import Quantity, is_prediction, reported, stated_results

SIMULATED_NOTICE = f"{wording.SIMULATED}: no real device was measured. This is not a calibration."
SCOPE = (
    "The results apply only to the item named, at the frequencies and under the conditions stated. This certificate "
    "makes no claim of accreditation, is not issued until it is signed, and is to be reproduced only in full."
)

_HISTORY = "The result did not pass the check against earlier results of this item."
_ALL_STATES_PASS = "Every state that has a specification meets it by U or more."

Facts = list[tuple[str, str]]


@dataclass(frozen=True, eq=False)
class Results:
    """The results of the DUT, or of one state of a step attenuator."""

    state: str
    outcome: Outcome
    quantities: list[Quantity]

    @property
    def frequency_hz(self) -> Floats:
        return self.outcome.columns["frequency_hz"]

    @property
    def verdict(self) -> Verdict | None:
        conformity = self.outcome.summary.conformity
        return conformity.verdict if conformity else None

    @property
    def specification(self) -> str:
        summary = self.outcome.summary
        return summary.specification.describe() if summary.conformity and summary.specification else ""

    @property
    def in_doubt(self) -> bool:
        """The bench may have been at fault, so a value that is inside its limits has not passed."""
        summary = self.outcome.summary
        explained = any(quantity.worst_zone() or quantity.unknown.any() for quantity in self.quantities)
        confirmed = summary.agreement.verdict == "pass" if summary.agreement else not summary.doubts
        unexplained = self.verdict == "inconclusive" and not (confirmed and explained)
        return unexplained or "unconfirmed-fail" in self.outcome.flags

    def point_verdicts(self) -> list[str]:
        """Empty text where a point has no limit."""
        texts = np.full(self.frequency_hz.shape, "", dtype=object)
        for quantity in self.quantities:
            texts[quantity.limited] = "inconclusive" if self.in_doubt else "pass"
        # A loss that is lost in the noise can still pass a lower limit, and then the run's verdict says so.
        for quantity in self.quantities if self.verdict != "pass" else ():
            texts[quantity.unknown] = "inconclusive"
        for flag, text in wording.POINT_VERDICTS.items():
            texts[wording.flagged(self.outcome, flag)] = text
        return list(texts)

    def point_remarks(self) -> list[str]:
        texts = np.full(self.frequency_hz.shape, "", dtype=object)
        for flag in sorted(self.outcome.flags.keys() - wording.POINT_VERDICTS.keys()):
            texts[self.outcome.flags[flag]] += f" {flag}"
        return [text[1:] for text in texts]


@dataclass(frozen=True, eq=False)
class Certificate:
    about: About
    results: list[Results]
    verdict: Verdict | None
    """Of conformity to the specification."""
    statement: list[str]
    """Why that is the verdict."""
    decision_rule: str
    method: str
    remarks: list[str]

    @property
    def number(self) -> str:
        return report_number(self.about)

    @property
    def verdict_text(self) -> str:
        return self.verdict.upper() if self.verdict else "NOT JUDGED"

    @property
    def has_states(self) -> bool:
        return len(self.results) > 1

    @property
    def amendment(self) -> str:
        about = self.about
        return f"This certificate replaces {about.replaces}. {about.amendment}".strip() if about.replaces else ""

    @property
    def uncertainty(self) -> str:
        factors = wording.coverage(quantity for results in self.results for quantity in results.quantities)
        return (
            f"U is the expanded uncertainty: the standard uncertainty times the coverage factor ({factors}), for a "
            "coverage probability of about 95 %."
        )

    def item(self) -> Facts:
        about = self.about
        return [
            ("Item", about.device_name),
            ("Maker", about.device_maker),
            ("Model", about.device_model),
            ("Serial number", about.device_serial),
            ("Asset number", about.device_asset),
            ("Condition", about.device_condition),
            *([("State", about.state)] if about.state else []),
            ("Customer", ", ".join(filter(None, (about.customer, about.customer_address)))),
        ]

    def conditions(self) -> Facts:
        about, outcome = self.about, self.results[0].outcome
        return [
            ("Measured on", " to ".join(dict.fromkeys(customer.measurement_dates(about)))),
            ("Place", about.place),
            ("Temperature", about.temperature),
            ("Humidity", about.humidity),
            ("Frequency", customer.sweep_text(outcome)),
            ("Source level", "" if about.level_dbm is None else f"{about.level_dbm:g} dBm"),
            ("Impedance", f"{outcome.summary.method.z0_ohm:g} Ω"),
            ("Procedure", about.procedure),
        ]


def certificate_of(run: Outcome | Batch, warnings: tuple[str, ...] = ()) -> Certificate:
    """Return the certificate of one DUT or of a step attenuator. `warnings` are those of the tray that it was in."""
    named = _named(run)
    for name, outcome in named:
        _refuse_unless_fit(name, outcome)
    results = [_results(outcome, is_datum=isinstance(run, Batch) and outcome is run.datum) for _, outcome in named]
    judged = [(name, outcome.summary.conformity) for name, outcome in named if outcome.summary.conformity]
    verdict = worst(*(conformity.verdict for _, conformity in judged))
    statement = [
        f"{name}{reason}"
        for name, conformity in judged
        if conformity.verdict != "pass"
        for reason in conformity.reasons
        if reason == conformity.reasons[0] or not reason.startswith("Conditional")  # the table marks those points
    ]
    if verdict == "pass":
        # The sentences after the first say which limits were not tested.
        lead = _ALL_STATES_PASS if isinstance(run, Batch) else judged[0][1].reasons[0]
        lead = lead.replace(f" ({results[0].specification})", "")  # every form states it in a place of its own
        statement = [lead, *(reason for _, conformity in judged for reason in conformity.reasons[1:])]
    return Certificate(
        about_of(run),
        results,
        verdict,
        customer.remarks(statement) or ["The item was not judged against a specification."],
        max((conformity.rule for _, conformity in judged), key=len, default=""),
        _method([outcome for _, outcome in named]),
        [text for text in customer.remarks([*warnings, *_remarks(run, named)]) if text not in statement],
    )


def _named(run: Outcome | Batch) -> list[tuple[str, Outcome]]:
    """Return each outcome with the words that go before a sentence about it."""
    if isinstance(run, Outcome):
        return [("", run)]
    return [(f"{item_name(run, number, outcome)}: ", outcome) for number, outcome in numbered(run)]


def _refuse_unless_fit(name: str, outcome: Outcome) -> None:
    summary = outcome.summary
    if is_prediction(outcome):
        raise InputError("a prediction gives no certificate, since no power was measured; use `measure` or `compare`")
    if summary.agreement and summary.agreement.verdict == "fail":
        raise InputError(
            f"{name}no certificate is issued, because the power meter and {wording.predictor(summary)} disagree, so "
            f"at least one of them is wrong. {' '.join(summary.agreement.reasons[:1])} Find the cause with the "
            "diagnosis in report.html, and measure again."
        )
    if summary.method.path_difference and "device_db" not in outcome.columns:
        raise InputError(
            "no certificate is issued, because this run gives the difference between two switch paths, and not the "
            "DUT's own attenuation. Give the paths' files under `switch.deembed`, and measure again."
        )
    result = reported(without_void_uncertainties(outcome))
    if not name and np.isnan(result.value + result.u).all():
        raise InputError("no certificate is issued, because no frequency has a result with an uncertainty")


def _results(outcome: Outcome, *, is_datum: bool) -> Results:
    shown = without_void_uncertainties(outcome)
    return Results(outcome.summary.about.state + (" (datum)" if is_datum else ""), shown, stated_results(shown))


def _method(outcomes: list[Outcome]) -> str:
    last, vna_alone = outcomes[-1], np.array([wording.flagged(outcome, "not-cross-checked") for outcome in outcomes])
    if vna_alone.all():
        return wording.definition(last)
    sentences = [wording.how_measured(last), wording.formula(last)]
    if len(outcomes) > 1:
        sentences.append("The datum's own attenuation is given as well.")
    if last.phase_unknown:
        sentences.append("Not every reflection's phase is known, so U allows for the part of M that is not corrected.")
    if vna_alone.any():
        sentences.append(wording.VNA_ALONE_IN_PART)
    agreements = [outcome.summary.agreement for outcome in outcomes if outcome.summary.agreement]
    if agreements and all(agreement.verdict == "pass" for agreement in agreements):
        lead, other = "Elsewhere, the" if vna_alone.any() else "The", wording.predictor(last.summary)
        sentences.append(f"{lead} measured loss was checked against {other}, and the two agree.")
    if last.summary.about.command == "compare":
        sentences.append("The readings were supplied as a file.")
    return " ".join(sentences)


def _remarks(run: Outcome | Batch, named: list[tuple[str, Outcome]]) -> list[str]:
    """Whatever kept the run from a plain pass is told, apart from conformity, which has its own place."""
    found = []
    for name, outcome in named:
        summary = outcome.summary
        for lead, judgement in ((wording.caution(summary), summary.agreement), (_HISTORY, summary.history)):
            if judgement and judgement.verdict != "pass":
                found.append(" ".join([f"{name}{lead}", *customer.remarks(judgement.reasons)]))
        if summary.method.rests_on and summary.method.rests_on not in summary.warnings:
            found.append(summary.method.rests_on)
    return [*found, *warnings_of(run)]

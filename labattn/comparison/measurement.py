"""The measured side of an outcome: the corrected attenuation, agreement and conformity."""

from dataclasses import replace

import numpy as np

from labattn.comparison.agreement import Residuals, judge_agreement
from labattn.comparison.alignment import name_point, resample, where
from labattn.comparison.case import Case, Measured
from labattn.comparison.conformity import Evidence
from labattn.comparison.device import Estimate, Swept
from labattn.comparison.diagnosis.causes import cause
from labattn.comparison.diagnosis.ranking import diagnose
from labattn.comparison.diagnosis.symptoms import Symptoms
from labattn.comparison.evaluator import Evaluator
from labattn.comparison.inputs import ASSUMED, DataSheet, KnownReflection
from labattn.comparison.orientation import find_reversal
from labattn.comparison.outcome import (
    MEASURED_KEYS,
    BudgetLine,
    Cause,
    Specification,
)
from labattn.comparison.run_rule import ratio
from labattn.comparison.validity import (
    BOUND_FACTOR,
    check_points,
    describe_gaps,
    find_drift,
    find_harmonic,
    find_no_device,
    find_thermal_noise,
    least_swept_loss_db,
)
from labattn.physics.arrays import Floats, Mask
from labattn.physics.conversions import dbm_from_watts
from labattn.uncertainty import harmonics
from labattn.uncertainty.model import Model
from labattn.uncertainty.power_terms import outlying_connection
from labattn.uncertainty.propagation import Budget

_OF_ALPHA = ("alpha_db", "alpha_r_db", "alpha_d_db", "predicted_db", "u_alpha_db", "u_predicted_db")
_OF_THE_RESIDUAL = tuple(key for key in MEASURED_KEYS if "residual" in key or key == "en")
_DISAGREEMENT = "The power meter and {} disagree, so at least one of them is wrong."


def _with_budget(value_db: Floats, budget: Budget, *sides: str) -> Estimate:
    return Estimate(value_db, budget.u_db(*sides), budget.coverage_factor(*sides))


class MeasurementEvaluator(Evaluator):
    def __init__(self, case: Case, measured: Measured) -> None:
        self.measured = measured
        self.measured_db = measured.powers.loss_db
        self.assumed = [name for name in ASSUMED if getattr(case.circuit, name) is None]
        given = case.circuit
        super().__init__(
            case, replace(given, source=given.source or ASSUMED["source"], load=given.load or ASSUMED["load"])
        )
        remade_db = measured.powers.connections_db
        self._describe_method(
            path_difference=measured.path_difference,
            monitored=measured.powers.monitor is not None,
            connections=1 if remade_db is None else len(remade_db),
        )
        self.summary = replace(self.summary, specification=measured.specification)
        self._warn_of_assumed_reflections()
        self._warn_of_an_outlier()
        self._add_readings()
        self._sort_points()
        self._add_results()

        drift = None
        if measured.drift_db is not None:
            self.columns["drift_db"] = measured.drift_db
            drift = find_drift(self.model, measured.drift_db, self.usable, self.figure)
        self.drift = [drift] if drift else []
        self.meter_doubts = [*self.drift]
        self.gaps = describe_gaps(self.frequency_hz, self.flags)
        self.summary = replace(self.summary, diagnosis=tuple(cause("source-drift", text) for text in self.drift))
        if measured.cross_checked and not self.vna_alone.all():
            self._judge_agreement()
        else:
            self._do_without_agreement()
        if measured.specification:
            self._hold_against(measured.specification)

    def _complete(self, model: Model) -> Model:
        model = replace(model, powers=self.measured.powers)
        if self.measured.cross_checked:
            return model
        # M depends on how much passes through the DUT and back, and only the power meter knows that.
        s = model.device.s.copy()
        forward = np.abs(model.reference_stated.s21) * 10 ** (-self.measured_db / 20)
        s[:, 1, 0] = np.where(np.isnan(forward), s[:, 1, 0], forward)
        if isinstance(self.circuit.device, DataSheet) and self.circuit.device.reverse_loss_db is None:
            s[:, 0, 1] = np.minimum(np.abs(s[:, 1, 0]), 1 / np.abs(s[:, 1, 0]))
        return replace(model, device=replace(model.device, s=s, tolerance_db=0.0))

    def _warn_of_assumed_reflections(self) -> None:
        source = self.circuit.source
        if self.measured.powers.monitor and isinstance(source, KnownReflection) and source.route != "splitter":
            self.warnings.append(
                f"The readings are divided by a monitor's, so {source.data.name} is taken to be the splitter's "
                "equivalent source match, and not a reflection measured at its test port. To have it worked out, name "
                "the splitter's file as `splitter` in the bench file."
            )
        for name in self.assumed:
            self.warnings.append(
                f"No {name} reflection was given, so M is not corrected for it, and the uncertainty allows for a VSWR "
                f"of up to {ASSUMED[name].vswr:g}. Give --{name} or --{name}-vswr"
                + (", or the bench's `splitter`." if name == "source" and self.measured.powers.monitor else ".")
            )

    def _warn_of_an_outlier(self) -> None:
        if outlier := outlying_connection(self.model, self.figure):
            at = int(np.searchsorted(self.frequency_hz, outlier.frequency_hz))
            self.warnings.append(
                f"Connection {outlier.connection} stands apart from the others, by {outlier.difference_db:+.3f} dB at "
                f"{name_point(self.frequency_hz, at)}. It is kept in the mean and in the uncertainty. Inspect the "
                "connectors, and make that connection again."
            )

    def _add_readings(self) -> None:
        powers, budget = self.measured.powers, self.budget
        residual_db = self.measured_db - self.columns["predicted_db"]
        u_residual_db, residual_k = (
            budget.u_db("measured", "predicted"),
            budget.coverage_factor("measured", "predicted"),
        )

        def residual_part_db(*, common: bool) -> Floats:
            lines = [line for line in budget.lines.values() if line.common == common]
            return budget.u_db("measured", "predicted", lines=lines)

        self.columns |= {
            "p1_dbm": dbm_from_watts(powers.p1_w),
            "p2_dbm": dbm_from_watts(powers.p2_w),
            "measured_db": self.measured_db,
            "u_measured_db": budget.u_db("measured"),
            "residual_db": residual_db,
            "u_residual_db": u_residual_db,
            "u_residual_common_db": residual_part_db(common=True),
            "u_residual_independent_db": residual_part_db(common=False),
            "en": ratio(residual_db, residual_k * u_residual_db),
            "measured_coverage_factor": budget.coverage_factor("measured"),
            "residual_coverage_factor": residual_k,
        }

    def _sort_points(self) -> None:
        """Into those that the meter measured, those that are left to the VNA, and those that cannot be judged."""
        measured, columns = self.measured, self.columns
        valid = check_points(
            self.model, columns["predicted_db"], columns["u_predicted_db"], measured.overload, self.figure
        )
        self.valid, self.usable = valid, valid.usable
        self.flags |= valid.flags
        self.vna_alone: Mask = np.zeros(self.frequency_hz.shape, bool)
        if measured.below_floor == "analyser" and measured.cross_checked and self.model.device.phase_model is None:
            unread = np.isnan(measured.powers.p2_w) & ~valid.flags["overload"]
            self.vna_alone = (unread | valid.flags["noise-floor"]) & ~valid.contradicts
        if self.vna_alone.any():
            self.flags |= {name: self.flags[name] & ~self.vna_alone for name in ("missing", "noise-floor")}
            self.flags["not-cross-checked"] = self.vna_alone
            self._blank(("measured_db", "u_measured_db", *_OF_THE_RESIDUAL), self.vna_alone)
            rests_on = (
                f"The sensor cannot reach P2 {where(self.frequency_hz, self.vna_alone)}. There the attenuation is the "
                "VNA's alone, and is not cross-checked."
            )
            self._describe_method(rests_on=rests_on)
            self.warnings.append(rests_on)

    def _blank(self, keys: tuple[str, ...], points: Mask | bool = True) -> None:
        for key in keys:
            self.columns[key] = np.where(points, np.nan, self.columns.get(key, self.frequency_hz * np.nan))

    def _loss_db(self, budget: Budget, *, corrected: bool) -> Estimate:
        """L − M, or L; relative to the reference where there is one."""
        columns = self.columns
        if corrected:
            by_meter = _with_budget(self.measured_db - columns["mismatch_db"], budget, "measured", "mismatch")
            return by_meter.replaced(self.vna_alone, Estimate(columns["alpha_db"], columns["u_alpha_db"]))
        by_meter = _with_budget(self.measured_db, budget, "measured")
        return by_meter.replaced(self.vna_alone, Estimate(columns["predicted_db"], budget.u_db("predicted")))

    def _datum_db(self) -> Estimate | None:
        """What takes a relative loss to the DUT's own; None where there is no need, or no way."""
        if self.measured.path_loss_db is not None:
            return Estimate(self.measured.path_loss_db, self.figure("switch.path_files"))
        if self.measured.path_difference or self.model.reference is None:
            return None
        if self.circuit.increment and not self.measured.cross_checked:
            return None
        return Swept(self.model.reference, self.figure).attenuation_db()

    def _own_db(self, loss_db: Estimate) -> Estimate:
        """The loss that a specification limits."""
        return loss_db if self.datum_db is None or self.circuit.increment else loss_db + self.datum_db

    def _add_results(self) -> None:
        measured, corrected_db = self.measured, self._loss_db(self.budget, corrected=True)
        self._store("corrected_db", corrected_db)
        self.columns["coverage_factor"] = np.asarray(corrected_db.k)
        self.datum_db = self._datum_db()
        if self.datum_db:
            device_db = corrected_db + self.datum_db
            if not measured.path_difference:
                device_db = device_db.replaced(self.vna_alone, self.swept.attenuation_db())
            self._store("device_db", device_db)
        if measured.specification and measured.specification.quantity == "gain" and not self._paths_unknown:
            self._store("gain_db", self._own_db(corrected_db).times(-1))
        if not measured.path_difference:
            self._add_vswr()
        elif measured.path_ends:
            before, after = (resample(end, self.frequency_hz, self.summary.method.z0_ohm) for end in measured.path_ends)
            self._add_vswr((before, after))

    @property
    def _paths_unknown(self) -> bool:
        return self.measured.path_difference and self.measured.path_loss_db is None

    @property
    def _predictor(self) -> str:
        return "the VNA" if self.summary.method.prediction_from == "vna" else "the data sheet"

    def _judge_agreement(self) -> None:
        measured = self.measured
        residuals = Residuals(
            self.frequency_hz,
            np.where(self.usable, self.columns["residual_db"], np.nan),
            self.verdict_budget,
            self.valid,
            self._predictor,
            bool(self.figure.defaults_used or self.assumed),
        )
        if noisy := find_thermal_noise(self.model, residuals.value_db, self.columns["u_corrected_db"], self.figure):
            self.meter_doubts.append(noisy)
        if line := self.budget.lines.get(harmonics.TERM):
            u_harmonics_db = self.budget.u_db("measured", "predicted", lines=[line])
            if swamped := find_harmonic(self.frequency_hz, residuals.value_db, residuals.u_db, u_harmonics_db):
                self.meter_doubts.append(swamped)
        symptoms = Symptoms(
            self.model,
            residuals.value_db,
            residuals.u_db,
            self.columns["u_alpha_db"],
            "drift_db" in self.columns,
            len(self.figure.defaults_used),
            tuple(self.assumed),
        )
        self._check_orientation(symptoms)
        doubts = [*self.meter_doubts, *self.gaps, *measured.doubts]
        agreement = judge_agreement(residuals, doubts, measured.limit_db, measured.detect_db)
        self.columns["residual_limit_db"] = np.where(self.vna_alone, np.nan, agreement.limit_db)
        self.flags["disagrees"] = agreement.disagrees
        self.summary = replace(
            self.summary,
            agreement=agreement.judgement,
            sensitivity=agreement.sensitivity,
            diagnosis=self._diagnose(symptoms, failed=agreement.judgement.verdict == "fail"),
        )
        if self.summary.method.prediction_from == "data-sheet":
            self._describe_method(rests_on="α is a data sheet's figure. No VNA measured the DUT.")

    def _do_without_agreement(self) -> None:
        self._blank(_OF_THE_RESIDUAL)
        if not self.measured.cross_checked:
            self._blank(_OF_ALPHA)
            rests_on = (
                "The result rests on the power meter alone, and is not cross-checked against a VNA. The DUT's VSWR is "
                "as it was stated, not measured: it sets the mismatch uncertainty."
            )
            self._describe_method(prediction_from="none", rests_on=rests_on)
            self.warnings.append(rests_on)
            specification = self.measured.specification
            if absent := find_no_device(self.measured_db, specification.nominal_db if specification else None):
                self.meter_doubts.append(absent)
        doubts = (*self.meter_doubts, *self.gaps, *self.measured.doubts)
        self.summary = replace(self.summary, doubts=doubts)
        self.warnings += doubts

    def _check_orientation(self, symptoms: Symptoms) -> None:
        """A run that fails has its diagnosis instead, and a switched bench sweeps whole paths."""
        if self.measured.path_difference or not symptoms.judged.any() or not symptoms.finding.holds:
            return
        if reversal := find_reversal(symptoms, self.columns["coverage_factor"] * self.columns["u_corrected_db"]):
            (self.meter_doubts if reversal.is_clear else self.warnings).append(reversal.evidence)

    def _diagnose(self, symptoms: Symptoms, *, failed: bool) -> tuple[Cause, ...]:
        at_floor = self.flags["noise-floor"]
        return diagnose(
            symptoms, next(iter(self.drift), None), at_floor, at_floor & self.flags["disagrees"], failed=failed
        )

    def _hold_against(self, specification: Specification) -> None:
        if not specification.has_limits:
            return
        if self._paths_unknown:
            self.warnings.append(
                "The specification was not judged: a switched bench gives a path difference, not the DUT's own "
                "loss, unless switch.deembed names the paths' files."
            )
            return
        loss_db = self._own_db(self._loss_db(self.verdict_budget, corrected=specification.quantity != "insertion-loss"))
        known = self.usable | (self.vna_alone & ~self.flags["analyser-floor"])
        disagree = self.summary.agreement and self.summary.agreement.verdict == "fail"
        swept_db = self._second_opinion_db(specification)
        evidence = Evidence(
            self.frequency_hz,
            loss_db.only(known).times(specification.sign),
            swept_db and swept_db.only(self.usable).times(specification.sign),
            self._least_loss_db(specification, loss_db),
            self.vswr,
            self.gaps,
            [*([_DISAGREEMENT.format(self._predictor)] if disagree else []), *self.measured.doubts],
            self.meter_doubts,
            None if swept_db is None else np.where(self.vna_alone, np.nan, least_swept_loss_db(swept_db)),
        )
        self._judge_conformity(specification, evidence)
        self._store("judged_db", loss_db.times(specification.sign))
        self.columns["coverage_factor"] = np.maximum(self.columns["coverage_factor"], loss_db.k)

    def _second_opinion_db(self, specification: Specification) -> Estimate | None:
        if self.summary.method.prediction_from != "vna":
            return None
        if self.measured.path_difference:
            key = "predicted" if specification.quantity == "insertion-loss" else "alpha"
            return self._own_db(Estimate(self.columns[f"{key}_db"], self.verdict_budget.u_db(key)))
        return self._predicted_own_db(specification)

    def _least_loss_db(self, specification: Specification, loss_db: Estimate) -> Floats:
        """Deep in a filter's stop band there is no value, but there is a bound, and `min` needs no more."""
        floor_db = Estimate(self.valid.least_loss_db, np.zeros(self.frequency_hz.shape))
        if specification.quantity != "insertion-loss":
            floor_db += Estimate(-self.columns["mismatch_db"], self.columns["u_mismatch_db"])
        read = ~(self.flags["noise-floor"] | self.flags["overload"] | self.vna_alone)
        by_meter = self._own_db(floor_db).replaced(read, loss_db)
        by_vna_db = np.where(self.vna_alone, least_swept_loss_db(loss_db), np.nan)
        return np.fmax(by_meter.value - BOUND_FACTOR * by_meter.u, by_vna_db)

    def _budget_lines(self) -> tuple[BudgetLine, ...]:
        lines = []
        for term, line in self.budget.lines.items():
            u_corrected_db = self.budget.u_db("measured", "mismatch", lines=[line])
            u_db = self.budget.u_db("measured", "predicted", lines=[line])
            if not self.measured.cross_checked:
                u_db = u_corrected_db
            elif self.vna_alone.any():
                u_alpha_db = self.budget.u_db("alpha", lines=[line])
                u_db, u_corrected_db = (np.where(self.vna_alone, u_alpha_db, u) for u in (u_db, u_corrected_db))
            if (u_db > 0).any() or (u_corrected_db > 0).any():
                lines.append(self._budget_line(term, u_db, u_corrected_db))
        return tuple(lines)

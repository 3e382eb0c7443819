"""From a circuit and its readings to an outcome."""

from dataclasses import dataclass, field, replace

import numpy as np

from labattn.comparison.agreement import Residuals, judge_agreement
from labattn.comparison.alignment import align, where
from labattn.comparison.conformity import judge_conformity
from labattn.comparison.diagnosis import Symptoms, cause, diagnose
from labattn.comparison.inputs import Circuit
from labattn.comparison.outcome import (
    MEASURED_KEYS,
    OPTIONAL_KEYS,
    PREDICTED_KEYS,
    About,
    BudgetLine,
    Cause,
    Outcome,
    Specification,
    Summary,
)
from labattn.comparison.prediction import predict_columns
from labattn.comparison.run_rule import ratio
from labattn.comparison.validity import check_points, find_drift, near_analyser_floor
from labattn.physics.arrays import Floats, Mask
from labattn.physics.conversions import dbm_from_watts
from labattn.physics.loss import insertion_loss_db
from labattn.uncertainty import monte_carlo
from labattn.uncertainty.model import Model, Powers
from labattn.uncertainty.propagation import Budget, all_errors, propagate
from labattn.uncertainty.specs import Figures
from labattn.uncertainty.terms import Error, FigureReader


@dataclass(frozen=True, eq=False)
class Measured:
    """The readings, and what they are held against."""

    powers: Powers
    overload: Mask | None = None
    drift_db: Floats | None = None
    path_difference: bool = False
    path_loss_db: Floats | None = None
    """What de-embedding adds to a path difference to give the device's own attenuation."""
    specification: Specification | None = None
    limit_db: float | None = None
    detect_db: float | None = None
    doubts: tuple[str, ...] = ()
    """Reasons, known beforehand, why the run cannot pass."""


@dataclass(frozen=True, eq=False)
class Case:
    about: About
    frequency_hz: Floats
    circuit: Circuit
    figures: Figures = field(default_factory=Figures)
    measured: Measured | None = None
    """None for a prediction."""
    draws: int | None = None
    warnings: tuple[str, ...] = ()


def evaluate(case: Case) -> Outcome:
    # NaN is how a missing value travels; each one ends as a flagged point.
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        return _Evaluation(case).finish()


class _Evaluation:
    def __init__(self, case: Case) -> None:
        aligned = align(case.circuit, case.frequency_hz)
        self.model: Model = replace(aligned.model, powers=case.measured.powers if case.measured else None)
        self.figure = FigureReader(case.figures, case.frequency_hz)
        errors = all_errors(self.model, self.figure)
        self.budget: Budget = propagate(self.model, errors)
        self.columns, flags, warnings = predict_columns(self.model, self.budget)
        self.flags = aligned.flags | flags | {"analyser-floor": near_analyser_floor(self.model, self.figure)}
        self.warnings = [*case.warnings, *aligned.warnings, *warnings]
        self.summary = Summary(case.about, aligned.method)
        if case.measured:
            self._add_measured(case.measured)
            self._judge(case.measured)
        if case.draws:
            self._check_by_monte_carlo(errors, case.draws)

    def _add_measured(self, measured: Measured) -> None:
        powers, budget = measured.powers, self.budget
        measured_db = insertion_loss_db(powers.p1_w, powers.p2_w)
        residual_db = measured_db - self.columns["predicted_db"]

        def residual_part_db(*, common: bool) -> Floats:
            lines = [line for line in budget.lines.values() if line.common == common]
            return budget.u_db("measured", "predicted", lines=lines)

        u_residual_db = budget.u_db("measured", "predicted")
        self.columns |= {
            "p1_dbm": dbm_from_watts(powers.p1_w),
            "p2_dbm": dbm_from_watts(powers.p2_w),
            "measured_db": measured_db,
            "residual_db": residual_db,
            "corrected_db": measured_db - self.columns["mismatch_db"],
            "u_measured_db": budget.u_db("measured"),
            "u_corrected_db": budget.u_db("measured", "mismatch"),
            "u_residual_db": u_residual_db,
            "u_residual_common_db": residual_part_db(common=True),
            "u_residual_independent_db": residual_part_db(common=False),
            "en": ratio(residual_db, 2 * u_residual_db),
        }
        if measured.drift_db is not None:
            self.columns["drift_db"] = measured.drift_db
        if measured.path_loss_db is not None:
            self.columns["device_db"] = self.columns["corrected_db"] + measured.path_loss_db
            self.columns["u_device_db"] = np.hypot(self.columns["u_corrected_db"], self.figure("switch.path_files"))
        assumed = [name for name in ("source", "load") if getattr(self.model, name).route == "matched"]
        if assumed:
            self.warnings.append(
                f"No {' or '.join(assumed)} reflection was given, so it is taken as matched and adds nothing to M or "
                f"to its uncertainty. Give {', '.join(f'--{name} or --{name}-vswr' for name in assumed)}."
            )

    def _judge(self, measured: Measured) -> None:
        model, columns = self.model, self.columns
        valid = check_points(model, columns["predicted_db"], columns["u_predicted_db"], measured.overload, self.figure)
        drift = None if measured.drift_db is None else find_drift(model, measured.drift_db, valid.usable, self.figure)
        doubts = [*filter(None, [drift]), *valid.doubts, *measured.doubts]

        cautious = model.for_verdict()
        budget = self.budget if cautious is model else propagate(cautious, all_errors(cautious, self.figure))
        if cautious is not model:
            self.warnings.append("Uncertainties are stated under the Rayleigh model; the verdicts use the wider disk.")
        residual_db = np.where(valid.usable, columns["residual_db"], np.nan)
        residuals = Residuals(model.frequency_hz, residual_db, budget, valid.missing_power_z)
        agreement = judge_agreement(residuals, doubts, measured.limit_db, measured.detect_db)
        columns["residual_limit_db"] = agreement.limit_db
        self.flags |= valid.flags | {"disagrees": agreement.disagrees}
        self.summary = replace(
            self.summary,
            method=replace(self.summary.method, path_difference=measured.path_difference),
            agreement=agreement.judgement,
            specification=measured.specification,
            sensitivity=agreement.sensitivity,
            diagnosis=self._diagnose(residuals, drift, failed=agreement.judgement.verdict == "fail"),
        )
        if measured.specification:
            self._judge_conformity(measured, measured.specification, budget, valid.usable, doubts)

    def _diagnose(self, residuals: Residuals, drift: str | None, *, failed: bool) -> tuple[Cause, ...]:
        found = [cause("source-drift", drift)] if drift else []
        if failed:
            found += diagnose(Symptoms(self.model, residuals.value_db, residuals.u_db, "drift_db" in self.columns))
        at_floor = self.flags["noise-floor"]
        if (absent := at_floor & self.flags["disagrees"]).any():
            evidence = f"No power reaches the sensor {where(residuals.frequency_hz, absent)}, though some is predicted."
            found.append(cause("different-device", evidence))
        elif at_floor.any():
            evidence = f"Noise and zero offset are over a tenth of a reading {where(residuals.frequency_hz, at_floor)}."
            found += [] if failed and not found else [cause("noise-floor", evidence)]
        if failed and not found:
            found.append(cause("unknown", "No known fault gives a residual of this shape."))
        return tuple({entry.cause: entry for entry in reversed(found)}.values())[::-1]

    def _judge_conformity(
        self, measured: Measured, specification: Specification, budget: Budget, usable: Mask, doubts: list[str]
    ) -> None:
        if measured.path_difference and measured.path_loss_db is None:
            self.warnings.append(
                "The specification was not judged: a switched bench gives a path difference, not the device's own "
                "loss, unless switch.deembed names the paths' files."
            )
            return
        if specification.quantity == "insertion-loss":
            value_db, u_db = self.columns["measured_db"], budget.u_db("measured")
        else:
            value_db, u_db = self.columns["corrected_db"], budget.u_db("measured", "mismatch")
        if measured.path_loss_db is not None:
            value_db, u_db = value_db + measured.path_loss_db, np.hypot(u_db, self.figure("switch.path_files"))
        value_db = np.where(usable, value_db, np.nan)
        conformity, flags = judge_conformity(self.model.frequency_hz, value_db, u_db, specification, doubts)
        self.summary = replace(self.summary, conformity=conformity)
        self.flags |= flags

    def _check_by_monte_carlo(self, errors: list[Error], draws: int) -> None:
        u_db = self.columns.get("u_residual_db", self.columns["u_predicted_db"])
        points = monte_carlo.choose_points(u_db)
        if not len(points):
            return
        sampled = monte_carlo.sample(self.model, errors, points, draws)
        self.columns["u_monte_carlo_db"] = sampled.u_db
        share = ratio(sampled.u_db, u_db)[points]
        found = (
            f"Monte Carlo, {draws:,} draws at {len(points)} of {len(u_db)} points: its u is {share.min():.2f} to "
            f"{share.max():.2f} times the stated one."
        )
        if (parted := sampled.parts_from(u_db)).any():
            at = int(np.flatnonzero(parted)[0])
            found += (
                f" Its 95 % interval parts from ±1.96u {where(self.model.frequency_hz, parted)}: there it is "
                f"{sampled.low_db[at]:+.3f} to {sampled.high_db[at]:+.3f} dB, against ±{1.96 * u_db[at]:.3f} dB."
            )
            self.warnings.append(found)
        self.summary = replace(self.summary, method=replace(self.summary.method, monte_carlo=found))

    def finish(self) -> Outcome:
        model, defaults = self.model, tuple(sorted(self.figure.defaults_used))
        if defaults:
            self.warnings.append(
                f"{len(defaults)} uncertainty figures are labattn's defaults, not this bench's own. Declare yours in "
                "the bench file's `uncertainty` section."
            )
        method = replace(self.summary.method, default_figures=defaults)
        parts = {"s11": "device", "s22": "device", "source": "source", "load": "load"}
        return Outcome(
            replace(self.summary, method=method, warnings=tuple(dict.fromkeys(self.warnings))),
            {
                key: self.columns[key]
                for key in (*PREDICTED_KEYS, *MEASURED_KEYS, *OPTIONAL_KEYS)
                if key in self.columns
            },
            {name: mask for name, mask in self.flags.items() if mask.any()},
            self._budget_lines(),
            {
                "s11": model.device.stated.s11,
                "s22": model.device.stated.s22,
                "source": model.source.value,
                "load": model.load.value,
            },
            tuple(name for name, part in parts.items() if part in model.phase_unknown),
        )

    def _budget_lines(self) -> tuple[BudgetLine, ...]:
        lines = []
        for term, line in self.budget.lines.items():
            u_db = self.budget.u_db("measured", "predicted", lines=[line])
            u_corrected_db = self.budget.u_db("measured", "mismatch", lines=[line]) if self.model.powers else None
            if (u_db > 0).any() or (u_corrected_db is not None and (u_corrected_db > 0).any()):
                lines.append(BudgetLine(term, line.group, line.common, u_db, u_corrected_db))
        return tuple(lines)

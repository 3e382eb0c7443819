"""The predicted side of an outcome, which is all of a prediction and half of a measurement."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from labattn.comparison.alignment import align, where
from labattn.comparison.case import Case
from labattn.comparison.conformity import Evidence, judge_conformity
from labattn.comparison.device import Estimate, Swept
from labattn.comparison.inputs import Circuit, DataSheet
from labattn.comparison.outcome import (
    MEASURED_KEYS,
    OPTIONAL_KEYS,
    PREDICTED_KEYS,
    BudgetLine,
    Improvement,
    Outcome,
    Specification,
    Summary,
)
from labattn.comparison.prediction import predict_columns
from labattn.comparison.run_rule import coverage_factor, ratio
from labattn.comparison.validity import describe_gaps, least_swept_loss_db, near_analyser_floor
from labattn.physics.arrays import Complexes, Floats
from labattn.uncertainty import monte_carlo
from labattn.uncertainty.equipment import contradictions
from labattn.uncertainty.model import Model
from labattn.uncertainty.propagation import Budget, all_errors, propagate
from labattn.uncertainty.terms import FigureReader


class Evaluator:
    """What a prediction and a measurement share: α, M, the DUT's VSWR, and how conformity is recorded."""

    def __init__(self, case: Case, circuit: Circuit) -> None:
        aligned = align(circuit, case.frequency_hz)
        self.frequency_hz, self.circuit = case.frequency_hz, circuit
        self.model: Model = self._complete(aligned.model)
        self.figure = FigureReader(case.figures, case.frequency_hz)
        self.budget: Budget = propagate(self.model, all_errors(self.model, self.figure))
        self.columns, flags, warnings = predict_columns(self.model, self.budget)
        self.columns["coverage_factor"] = np.full(self.frequency_hz.shape, 2.0)
        self.flags = aligned.flags | flags | {"analyser-floor": near_analyser_floor(self.model, self.figure)}
        self.warnings = [*case.warnings, *aligned.warnings, *warnings]
        self.summary = Summary(case.about, aligned.method)
        self.swept = Swept(self.model.device, self.figure)
        self.vswr: tuple[Estimate, Estimate] | None = None

        cautious = self.model.for_verdict()
        self.verdict_budget = (
            self.budget if cautious is self.model else propagate(cautious, all_errors(cautious, self.figure))
        )

    def _complete(self, model: Model) -> Model:
        return model

    def _describe_method(self, **fields: Any) -> None:
        self.summary = replace(self.summary, method=replace(self.summary.method, **fields))

    def _store(self, key: str, estimate: Estimate) -> None:
        self.columns[key], self.columns[f"u_{key}"] = estimate.value, estimate.u

    def _add_vswr(self, ends: tuple[Complexes, Complexes] | None = None) -> None:
        device = self.circuit.device
        if isinstance(device, DataSheet) or self.model.device.phase_model:
            return
        vswr_in, vswr_out = self.swept.vswr(ends)
        if "S11" in device.unmeasured:
            vswr_in = Estimate(vswr_in.value * np.nan, vswr_in.u * np.nan)
        if "S22" in device.unmeasured or not device.reverse_measured:
            vswr_out = Estimate(vswr_out.value * np.nan, vswr_out.u * np.nan)
        self.vswr = vswr_in, vswr_out
        self._store("vswr_in", vswr_in)
        self._store("vswr_out", vswr_out)

    def _predicted_own_db(self, specification: Specification) -> Estimate:
        """The VNA's value of the loss that the specification limits."""
        alpha_db = Estimate(self.columns["alpha_db"], self.columns["u_alpha_db"])
        if self.model.reference and not self.circuit.increment:
            alpha_db = self.swept.attenuation_db().only(~np.isnan(alpha_db.value))
        if specification.quantity != "insertion-loss":
            return alpha_db
        return alpha_db + Estimate(self.columns["mismatch_db"], self.verdict_budget.u_db("mismatch"))

    def _judge_conformity(self, specification: Specification, evidence: Evidence) -> None:
        if specification.limits_loss:
            self.columns["limit_min_db"], self.columns["limit_max_db"] = specification.limits_db(self.frequency_hz)
        if specification.vswr_bands:
            self.columns["limit_vswr"] = specification.vswr_limit(self.frequency_hz)
        self._store("judged_db", evidence.value_db)
        conformity, flags = judge_conformity(evidence, specification)
        self.summary = replace(self.summary, conformity=conformity)
        self.flags |= flags

    def check_by_monte_carlo(self, draws: int) -> None:
        u_db = self.budget.u_db("measured", "predicted")
        u_db = np.where(self.flags["no-transmission"], np.nan, u_db)
        points = monte_carlo.choose_points(u_db)
        if not len(points):
            return
        sampled = monte_carlo.sample(self.model, all_errors(self.model, self.figure), points, draws)
        self.columns["u_monte_carlo_db"] = sampled.u_db
        share = ratio(sampled.u_db, u_db)[points]
        found = (
            f"Monte Carlo, {draws:,} draws at {len(points)} of {len(u_db)} points: its u is {share.min():.2f} to "
            f"{share.max():.2f} times the stated one."
        )
        k = coverage_factor(0.025, self.budget.residual_freedom())
        if (parted := sampled.parts_from(u_db, k)).any():
            at = int(np.flatnonzero(parted)[0])
            found += (
                f" Its 95 % interval parts from ±{k[at]:.2f}u {where(self.frequency_hz, parted)}: there it is "
                f"{sampled.low_db[at]:+.3f} to {sampled.high_db[at]:+.3f} dB, against ±{k[at] * u_db[at]:.3f} dB."
            )
            self.warnings.append(found)
        self._describe_method(monte_carlo=found)

    def finish(self) -> Outcome:
        model, defaults = self.model, tuple(sorted(self.figure.defaults_used))
        if defaults:
            self.warnings.append(
                f"{len(defaults)} uncertainty figures are labattn's defaults, not this bench's own. Declare yours in "
                "the bench file's `uncertainty` section."
            )
        if self.verdict_budget is not self.budget and self.summary.verdict:
            self.warnings.append("Uncertainties are stated under the Rayleigh model; the verdicts use the wider disk.")
        self.warnings += self._unknown_instruments()
        specification = self.summary.specification
        if specification and not (specification.has_limits or self.circuit.increment or self.summary.about.state):
            self.warnings.append(
                "The specification has no limits, so conformity was not judged. Give `tolerance`, `min`, `max` or "
                "`vswr`."
            )
        self._describe_method(default_figures=defaults)
        device = model.device
        models = {"s11": device.phase_model, "s22": device.phase_model, **device.unphased}
        models |= {"source": model.source.phase_model, "load": model.load.phase_model}
        keys = (*PREDICTED_KEYS, *MEASURED_KEYS, *OPTIONAL_KEYS)
        lines = self._budget_lines()
        return Outcome(
            replace(self.summary, warnings=tuple(dict.fromkeys(self.warnings)), improvements=self._improvements(lines)),
            {key: self.columns[key] for key in keys if key in self.columns},
            {name: mask for name, mask in self.flags.items() if mask.any()},
            lines,
            {
                "s11": device.stated.s11 * (np.nan if "s11" in device.unmeasured else 1),
                "s22": device.stated.s22 * (np.nan if "s22" in device.unmeasured else 1),
                "source": model.source.value,
                "load": model.load.value,
            },
            tuple(name for name in ("s11", "s22", "source", "load") if models[name]),
        )

    def _unknown_instruments(self) -> Iterator[str]:
        figures, groups = self.figure.figures, {key.partition(".")[0] for key in self.figure.defaults_used}
        if not self.summary.about.simulated:  # an emulator names one model, whatever errors it is given
            kinds = {"meter": figures.sensor, "monitor": figures.of_monitor.sensor, "analyser": figures.vna_class}
            yield from contradictions(self.summary.about.instruments, kinds)
        if figures.sensor is None and "meter" in groups:
            yield (
                "The type of sensor is not known, so its default figures are cautious ones. Set `meter.sensor` in the "
                "bench file; for a thermal sensor, they are too small below about -25 dBm."
            )
        if figures.vna_class is None and "vna" in groups:
            yield (
                "The class of VNA is not known, so its default figures are cautious ones. Set `vna.class` in the "
                "bench file."
            )

    def _improvements(self, lines: tuple[BudgetLine, ...]) -> tuple[Improvement, ...]:
        """The two largest terms of the figure that is reported."""
        u_db = [line.u_db if line.u_corrected_db is None else line.u_corrected_db for line in lines]
        total = sum((u**2 for u in u_db), np.zeros(self.frequency_hz.shape))
        counted = total > 0
        if not counted.any():
            return ()
        shares = np.array([np.mean(u[counted] ** 2 / total[counted]) for u in u_db])
        largest = (at for at in np.argsort(-shares)[:2] if shares[at] > 0)
        return tuple(
            Improvement(lines[at].term, float(shares[at]), self.budget.lines[lines[at].term].advice) for at in largest
        )

    def _budget_line(self, term: str, u_db: Floats, u_corrected_db: Floats | None = None) -> BudgetLine:
        line = self.budget.lines[term]
        return BudgetLine(term, line.group, line.common, u_db, u_corrected_db, line.stated)

    def _budget_lines(self) -> tuple[BudgetLine, ...]:
        lines = (
            self._budget_line(term, self.budget.u_db("measured", "predicted", lines=[line]))
            for term, line in self.budget.lines.items()
        )
        return tuple(line for line in lines if (line.u_db > 0).any())


class PredictionEvaluator(Evaluator):
    def __init__(self, case: Case) -> None:
        super().__init__(case, case.circuit)
        self._add_vswr()
        self.warnings += case.doubts
        specification = case.specification
        if specification is None:
            return
        self.summary = replace(self.summary, specification=specification)
        loss_db = self._predicted_own_db(specification)
        if specification.quantity == "gain":
            self._store("gain_db", loss_db.times(-1))
        if specification.has_limits:
            swept = self.summary.method.prediction_from == "vna"
            self._describe_method(
                rests_on=f"Conformity rests on {'the S-parameters' if swept else 'the data sheet'} alone. No power "
                "meter has checked the loss."
            )
            evidence = Evidence(
                self.frequency_hz,
                loss_db.only(~self.flags["analyser-floor"]).times(specification.sign),
                least_loss_db=least_swept_loss_db(loss_db),
                vswr=self.vswr,
                gaps=describe_gaps(self.frequency_hz, self.flags),
                doubts=case.doubts,
            )
            self._judge_conformity(specification, evidence)

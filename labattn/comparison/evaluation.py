"""From a circuit and its readings to an outcome."""

import numpy as np

from labattn.comparison.case import Case, Measured
from labattn.comparison.evaluator import PredictionEvaluator
from labattn.comparison.measurement import MeasurementEvaluator
from labattn.comparison.outcome import Outcome

__all__ = ["Case", "Measured", "evaluate"]


def evaluate(case: Case) -> Outcome:
    # NaN is how a missing value travels; each one ends as a flagged point.
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        evaluation = MeasurementEvaluator(case, case.measured) if case.measured else PredictionEvaluator(case)
        if case.draws:
            evaluation.check_by_monte_carlo(case.draws)
        return evaluation.finish()

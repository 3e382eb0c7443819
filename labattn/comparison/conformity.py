"""Is the device within its specification? Guard band w = U, as in ILAC G8:09/2019."""

from collections.abc import Sequence

import numpy as np

from labattn.comparison.alignment import where
from labattn.comparison.outcome import Judgement, Specification
from labattn.physics.arrays import Floats, Mask


def judge_conformity(
    frequency_hz: Floats, value_db: Floats, u_db: Floats, specification: Specification, doubts: Sequence[str]
) -> tuple[Judgement, dict[str, Mask]]:
    """Return the verdict and the points' flags. A NaN point is not judged, and the caller lists it in `doubts`."""
    expanded_db = 2 * u_db
    inside_db = specification.tolerance_db - np.abs(value_db - specification.nominal_db)
    outside = inside_db < -expanded_db
    just_outside = (inside_db < 0) & ~outside
    just_inside = (inside_db >= 0) & (inside_db < expanded_db)

    quantity = "attenuation" if specification.quantity == "attenuation" else "insertion loss"
    limits = f"{specification.nominal_db:g} ± {specification.tolerance_db:g} dB"
    findings = (
        (outside, f"The {quantity} is outside {limits} by more than its uncertainty"),
        (just_outside, f"Conditional fail: the {quantity} is outside {limits} by less than its uncertainty"),
        (just_inside, f"Conditional pass: the {quantity} is inside {limits} by less than its uncertainty"),
        (expanded_db > specification.tolerance_db, "U is larger than the tolerance, so that no value could pass,"),
    )
    reasons = (*(f"{text} {where(frequency_hz, mask)}." for mask, text in findings if mask.any()), *doubts)
    judged_on = "the corrected attenuation α (measured − M)" if quantity == "attenuation" else "the measured loss L"
    rule = (
        f"On {judged_on}, with a guard band of U (k = 2), as in ILAC G8:09/2019. The run passes if every point is "
        "inside the limits by U or more, fails if any is outside by more than U, and is otherwise inconclusive."
    )
    if reasons:
        judgement = Judgement("fail" if outside.any() else "inconclusive", reasons, rule)
    else:
        judgement = Judgement("pass", (f"The {quantity} is inside {limits} by U or more at every point.",), rule)
    flags = {"out-of-specification": outside, "conditional-fail": just_outside, "conditional-pass": just_inside}
    return judgement, flags

"""An outcome as the document that `--json` prints. It is strict JSON: NaN and infinity become null."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from labattn.comparison.outcome import Outcome
from labattn.report.wording import SIMULATED, judgements

FORMAT = 1


def strict(value: Any) -> Any:
    """Return dataclasses, mappings, sequences and arrays as the plain values that JSON has."""
    if isinstance(value, np.ndarray):
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if isinstance(value, np.generic):
        return strict(value.item())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if is_dataclass(value):
        return {field.name: strict(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [strict(item) for item in value]
    return value


def _points(outcome: Outcome) -> list[dict[str, Any]]:
    flags: list[list[str]] = [[] for _ in range(len(outcome.columns["frequency_hz"]))]
    for name, mask in outcome.flags.items():
        for row in np.flatnonzero(mask).tolist():
            flags[row].append(name)
    keys = (*outcome.columns, "flags")
    columns = map(strict, outcome.columns.values())
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, flags, strict=True)]


def to_document(outcome: Outcome) -> dict[str, Any]:
    summary = outcome.summary
    head = {
        "format": FORMAT,
        **({"origin": SIMULATED} if summary.about.simulated else {}),
        "verdict": summary.verdict,
        "agreement": summary.agreement and summary.agreement.verdict,
        "conformity": summary.conformity and summary.conformity.verdict,
        "history": summary.history and summary.history.verdict,
        "reasons": [reason for _, judgement in judgements(summary) for reason in judgement.reasons],
        "warnings": summary.warnings,
        "diagnosis": summary.diagnosis,
        "simulated": summary.about.simulated,
        "path_difference": summary.method.path_difference,
        "sensitivity": summary.sensitivity,
        "specification": summary.specification,
        "method": summary.method,
        "about": summary.about,
        "budget": [
            {"term": line.term, "group": line.group, "common": line.common, "u_db": line.u_db}
            for line in outcome.budget
        ],
    }
    return {**strict(head), "points": _points(outcome)}

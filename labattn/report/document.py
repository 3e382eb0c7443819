"""A result as the document that `--json` prints. It is strict JSON: NaN and infinity become null."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np
from pydantic_core import to_json

from labattn.comparison.batch import Batch
from labattn.comparison.outcome import Outcome, Verdict, worst
from labattn.records.budget_inputs import input_fields
from labattn.records.table import ROWS_AT_ONCE
from labattn.report.batch import batch_reasons, batch_warnings
from labattn.report.wording import SIMULATED, judgements

FORMAT = 1


@dataclass(frozen=True)
class _Points:
    """The points of a document. A million of them would take gigabytes, so they are made a block at a time."""

    outcome: Outcome

    def blocks(self) -> Iterator[list[dict[str, Any]]]:
        columns = self.outcome.columns
        for start in range(0, len(columns["frequency_hz"]), ROWS_AT_ONCE):
            rows = slice(start, start + ROWS_AT_ONCE)
            values = [strict(column[rows]) for column in columns.values()]
            flags: list[list[str]] = [[] for _ in values[0]]
            for name, mask in self.outcome.flags.items():
                for row in np.flatnonzero(mask[rows]).tolist():
                    flags[row].append(name)
            keys = (*columns, "flags")
            yield [dict(zip(keys, row, strict=True)) for row in zip(*values, flags, strict=True)]


def strict(value: Any) -> Any:
    """Return dataclasses, mappings, sequences and arrays as the plain values that JSON has."""
    if isinstance(value, np.ndarray):
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if isinstance(value, np.generic):
        return strict(value.item())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, _Points):
        return [point for block in value.blocks() for point in block]
    if is_dataclass(value):
        return {field.name: strict(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [strict(item) for item in value]
    return value


def to_document(result: Outcome | Batch) -> dict[str, Any]:
    return dict(strict(_document(result)))


def json_pieces(result: Outcome | Batch, **more: Any) -> Iterator[str]:
    """Return the document's text, with `more` keys at its end, in pieces that each take little memory."""
    return _pieces(_document(result) | more)


def _pieces(value: Any) -> Iterator[str]:
    if isinstance(value, np.ndarray):
        yield to_json(value.tolist(), inf_nan_mode="null").decode()
    elif isinstance(value, _Points):
        yield "["
        for number, block in enumerate(value.blocks()):
            yield ("," if number else "") + to_json(block)[1:-1].decode()
        yield "]"
    elif isinstance(value, dict):
        yield "{"
        for number, (key, item) in enumerate(value.items()):
            yield f"{', ' if number else ''}{json.dumps(key)}: "
            yield from _pieces(item)
        yield "}"
    elif isinstance(value, list):
        yield "["
        for number, item in enumerate(value):
            yield ", " if number else ""
            yield from _pieces(item)
        yield "]"
    else:
        yield json.dumps(strict(value), allow_nan=False)


def verdict_on(result: Outcome | Batch, part: str) -> Verdict | None:
    """Return the verdict on "agreement", "conformity" or "history": the worst, where there are several items."""
    outcomes = result.outcomes if isinstance(result, Batch) else (result,)
    return worst(*(judged.verdict for outcome in outcomes if (judged := getattr(outcome.summary, part))))


def reasons_of(result: Outcome | Batch) -> list[str]:
    if isinstance(result, Batch):
        return batch_reasons(result)
    return [reason for _, judgement in judgements(result.summary) for reason in judgement.reasons]


def warnings_of(result: Outcome | Batch) -> list[str]:
    return batch_warnings(result) if isinstance(result, Batch) else list(result.summary.warnings)


def budget_lines(outcome: Outcome) -> list[dict[str, Any]]:
    return [
        {"term": line.term, "group": line.group, "common": line.common, "u_db": line.u_db}
        | (input_fields(line.stated) if line.stated else {})
        for line in outcome.budget
    ]


def _document(result: Outcome | Batch) -> dict[str, Any]:
    whole = result if isinstance(result, Batch) else result.summary
    head = {
        "format": FORMAT,
        **({"origin": SIMULATED} if whole.about.simulated else {}),
        "verdict": whole.verdict,
        **{part: verdict_on(result, part) for part in ("agreement", "conformity", "history")},
        "reasons": reasons_of(result),
        "warnings": warnings_of(result),
        "simulated": whole.about.simulated,
        "about": whole.about,
        **({"effort": whole.effort} if whole.effort else {}),
    }
    if isinstance(result, Batch):
        datum = result.datum and _document(result.datum)
        return head | {"kind": result.kind, "datum": datum, "items": [_document(item) for item in result.items]}
    summary = result.summary
    return head | {
        "diagnosis": summary.diagnosis,
        "path_difference": summary.method.path_difference,
        "sensitivity": summary.sensitivity,
        "specification": summary.specification,
        "method": summary.method,
        "improvements": summary.improvements,
        "budget": budget_lines(result),
        "points": _Points(result),
    }

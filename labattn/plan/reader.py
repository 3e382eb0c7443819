"""Plan and bench files, read into their models. A mistake is named with its file, line and key."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from labattn.errors import InputError
from labattn.files.quantities import shown
from labattn.files.text import PathLike
from labattn.plan.bench import Bench
from labattn.plan.fields import UNKNOWN_KEY, Section, locate
from labattn.plan.model import Plan
from labattn.plan.yaml_document import Document, read_yaml

MAX_MISTAKES_SHOWN = 10

PlanLike = PathLike | Mapping[str, Any]
"""A plan or a bench file, or its keys."""

_Model = TypeVar("_Model", bound=Section)


def load_plan(path: PathLike, bench_given: PlanLike | None = None) -> Plan:
    """Read a plan. `bench_given` takes the place of the plan's own `bench`."""
    return _plan(read_yaml(path), Path(path).parent, bench_given)


def load_bench(path: PathLike) -> Bench:
    document = read_yaml(path)
    return _validate(Bench, replace(document, data=document.data or {}), Path(path).parent)


def plan_from_mapping(mapping: Mapping[str, Any], folder: PathLike, bench_given: PlanLike | None = None) -> Plan:
    """Read a plan given as data, with the keys of a plan file. Its paths are relative to `folder`."""
    return _plan(Document("the plan", mapping), Path(folder), bench_given)


def require_path_or_keys(name: str, given: object) -> None:
    if not isinstance(given, str | os.PathLike | Mapping):
        raise InputError(f"{name}: give a path or a mapping of its keys, not a {type(given).__name__}")


def load_description(plan: PlanLike | None, bench: PlanLike | None) -> tuple[Plan, float | None]:
    """Read a plan for data that are in files already. Return it, and its level if it gives one.

    Each argument is a path, a mapping of keys, or None. The plan may leave out `sweep` and `level`.
    """
    for name, given in (("plan", plan), ("bench", bench)):
        if given is not None:
            require_path_or_keys(name, given)
    document, folder = Document("the plan", plan or {}), Path()
    if isinstance(plan, str | os.PathLike):
        document, folder = read_yaml(plan), Path(plan).parent
    if not isinstance(document.data or {}, Mapping):
        raise InputError(f"{document.name}: a plan is made of keys, such as `dut` and `specification`")
    keys = {key: value for key, value in (document.data or {}).items() if value is not None}
    document = replace(document, data={"sweep": "analyser", "level": "-30 dBm", **keys})
    whole = _plan(document, folder, bench)
    return whole, whole.level_dbm if "level" in keys else None


def _plan(document: Document, folder: Path, bench_given: PlanLike | None) -> Plan:
    if isinstance(document.data, Mapping):
        if {"vna", "meter"} <= {*document.data} and not {"sweep", "level"} & {*document.data}:
            raise InputError(f"{document.name}: this is a bench file. Give a plan, and name this file with --bench.")
        named = document.data.get("bench")
        if bench_given is None and isinstance(named, str | os.PathLike):
            bench_given = locate(os.fspath(named), folder)
            if not os.path.isfile(bench_given):  # noqa: PTH113 (never raises)
                raise InputError(f"{document.where(('bench',))}: no such file: {named} (looked for {bench_given})")
        if isinstance(bench_given, Mapping):
            bench = _validate(Bench, Document("the bench", bench_given), Path())
            document = replace(document, data={**document.data, "bench": bench})
        elif bench_given is not None:
            document = replace(document, data={**document.data, "bench": load_bench(bench_given)})
    elif document.data is None:
        raise InputError(f"{document.name}: the plan is empty; it needs at least `sweep` and `level`")
    return _validate(Plan, document, folder)


def _validate(model: type[_Model], document: Document, folder: Path) -> _Model:
    try:
        return model.model_validate(document.data, context={"folder": folder})
    except ValidationError as error:
        mistakes = [_describe(mistake, document) for mistake in error.errors()[:MAX_MISTAKES_SHOWN]]
        if error.error_count() > len(mistakes):
            mistakes.append(f"and {error.error_count() - len(mistakes)} more")
        raise InputError("\n".join(mistakes)) from None


def _describe(mistake: ErrorDetails, document: Document) -> str:
    place = tuple(part for part in mistake["loc"] if not str(part).startswith("<"))
    context = mistake.get("ctx", {})
    kind = mistake["type"]
    if kind == UNKNOWN_KEY:
        place, cause = (*place, str(context["key"])), mistake["msg"]
    elif kind == "missing":
        cause = "this key is required, but it is missing or empty"
    elif kind == "value_error":
        cause = str(context["error"])
    elif kind == "tuple_type":
        cause = "needs a list, such as [a, b]"
    else:
        cause = mistake["msg"].replace("Input should", f"{shown(mistake['input'])} must")
    return f"{document.where(place)}: {cause}"

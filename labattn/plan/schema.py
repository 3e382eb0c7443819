"""JSON Schemas of plan and bench files, for editors. `python -m labattn.plan.schema configs` writes them."""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from labattn.plan.bench import Bench
from labattn.plan.model import Plan

_NOTHING = {"type": "null"}
# A default is held without its unit, so an editor must not offer it. Bounds on text mean nothing to a schema.
_LEFT_OUT = {"title", "default", "gt", "ge", "le", "lt", "discriminator"}


class _ForEditors(GenerateJsonSchema):
    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        """A word such as `measure` could be a path too, so more than one form may fit."""
        return {"anyOf": [self.generate_inner(choice) for choice in schema["choices"].values()]}

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        """A key that may be left out may also be left empty."""
        inner = self.generate_inner(schema["schema"])
        forms = inner.get("anyOf", [inner])
        kept = inner if "anyOf" in inner else {}
        return kept | {"anyOf": forms if _NOTHING in forms else [*forms, _NOTHING]}


def _tidy(schema: Any) -> Any:
    if isinstance(schema, dict):
        return {key: _tidy(value) for key, value in schema.items() if key not in _LEFT_OUT}
    return [_tidy(item) for item in schema] if isinstance(schema, list) else schema


def schemas() -> dict[str, dict[str, Any]]:
    """Return each schema by the name of its file."""
    plan, bench = (
        {"$schema": _ForEditors.schema_dialect, "title": f"labattn {model.__name__.lower()}"}
        | _tidy(model.model_json_schema(schema_generator=_ForEditors))
        for model in (Plan, Bench)
    )
    plan["properties"]["bench"]["anyOf"].append({"type": "string", "minLength": 1})
    return {"plan.schema.json": plan, "bench.schema.json": bench}


if __name__ == "__main__":
    for name, schema in schemas().items():
        Path(sys.argv[1], name).write_text(json.dumps(schema, indent=1) + "\n", encoding="ascii", newline="\n")

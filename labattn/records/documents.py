"""JSON files that state the version of their format."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from labattn.errors import InputError
from labattn.records.disk import encode, write_file

T = TypeVar("T")


@cache
def model_of(kind: Any) -> TypeAdapter[Any]:
    """Models are slow to build, so each waits until a document needs it."""
    return TypeAdapter(kind)


def document_bytes(content: Mapping[str, Any], version: int = 1) -> bytes:
    """Each kind of document has its own version, which rises only when its form changes."""
    return encode(json.dumps({"format": version, **content}, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def write_document(path: Path, content: Mapping[str, Any], version: int = 1) -> None:
    write_file(path, document_bytes(content, version))


def read_document(path: Path, model: TypeAdapter[T], newest: int = 1) -> T:
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error})") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: damaged: not JSON ({error})") from error
    version = content.get("format") if isinstance(content, dict) else None
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{path}: damaged, or not written by labattn: it states no format")
    if version > newest:
        raise InputError(
            f"{path}: written by a newer labattn (format {version}; this one reads up to {newest}); upgrade labattn"
        )
    try:
        return model.validate_python(content)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path}: damaged at {'.'.join(map(str, first['loc']))}: {first['msg']}") from error

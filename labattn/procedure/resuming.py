"""Which run a `--resume` carries on, and whether it may."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from labattn.errors import InputError
from labattn.plan.model import Plan
from labattn.records.run import RECORD, RunRecord, read_record

# How an instrument is reached may be what had to be mended. Its identity is checked when it answers.
_LINK_KEYS = {
    "resource",
    "adapter",
    "timeout_s",
    "max_timeout_s",
    "read_termination",
    "write_termination",
    "zero_wait_s",
}
_FREE_KEYS = _LINK_KEYS | {"visa_library", "retries", "one_command_per_message"}


def fingerprint(plan: Plan) -> str:
    """Files count by their contents. Defaults are left out, so that a key added by a later release changes nothing."""

    def essence(value: Any) -> Any:
        if isinstance(value, Mapping):
            kept = {key: essence(item) for key, item in value.items() if key not in _FREE_KEYS}
            return {key: item for key, item in kept.items() if item != {}}
        if isinstance(value, list | tuple):
            return [essence(item) for item in value]
        if isinstance(value, Path):
            try:
                return hashlib.sha256(value.read_bytes()).hexdigest()
            except OSError:
                return value.name
        return value

    text = json.dumps(essence(plan.model_dump(exclude_defaults=True)), sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()


def find_run(
    out: Path | None, parent: Path, plan_print: str, *, finished_too: bool = False
) -> tuple[Path, RunRecord | None]:
    """The record is None where the run was killed before it wrote one."""
    if out is None:
        return _latest(parent, plan_print, finished_too)
    if not out.is_dir():
        raise InputError(f"--resume: {out}: there is no such run folder")
    if all(path.suffix == ".tmp" for path in out.iterdir()):
        return out, None
    record = read_record(out)
    if record.fingerprint != plan_print:
        raise InputError(
            f"--resume: the plan, its bench or a file that they name has changed since {out} was begun "
            f"({out / RECORD} holds the plan as it was). Put it back, or start a new run."
        )
    return out, record


def _latest(parent: Path, plan_print: str, finished_too: bool) -> tuple[Path, RunRecord]:
    # Dated names sort by time; a suffix for a shared second sorts by its length first.
    for path in sorted(parent.glob(f"*/{RECORD}"), key=lambda path: (path.parent.name[:18], len(str(path)), path))[
        ::-1
    ]:
        try:
            record = read_record(path.parent)
        except InputError:
            continue
        if record.fingerprint == plan_print:
            if record.status == "complete" and not finished_too:
                break
            return path.parent, record
    raise InputError(
        f"--resume: {parent} holds no unfinished run of this plan, or the plan has changed since. Name the run's "
        "folder with --out, or start a new run."
    )

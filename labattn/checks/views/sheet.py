"""A store's checks as a CSV file, one row a check."""

from math import nan
from pathlib import Path

from labattn.checks.series import History
from labattn.checks.views.document import run_documents
from labattn.errors import InputError
from labattn.records.disk import make_folder
from labattn.records.table import write_rows


def write_history_sheet(history: History, path: Path) -> None:
    if not history.runs:
        raise InputError(f"--csv: {history.store} holds no check to list")
    rows = [{key: _cell(value) for key, value in run.items()} for run in run_documents(history)]
    write_rows(make_folder(path.parent) / path.name, rows)


def _cell(value: str | float | bool | None) -> str | float:
    return nan if value is None else str(value).lower() if isinstance(value, bool) else value

"""`amend`: correct the descriptive text of a finished run."""

from collections.abc import Mapping
from difflib import get_close_matches

from labattn.api.load import load
from labattn.api.runs import RunLike, run_folder
from labattn.errors import InputError
from labattn.plan.dates import parse_date
from labattn.plan.report import country_code
from labattn.records.amendments import AMENDABLE
from labattn.records.revising import amend_run
from labattn.report.run_folder import rebuild_reports
from labattn.result import Result

_FIELDS = {field.removeprefix("device_").replace("laboratory_address", "address"): field for field in AMENDABLE}


def amend(run: RunLike, reason: str, *, number: str | None = None, **text: str | None) -> Result:
    """Correct a run's descriptive text, such as its `serial`, `name` or `customer`, and return the run as it now reads.

    The run gets a new report number that names the old one: `number`, or else the old one with -r2, -r3 and so on.
    No measured value or verdict can be amended. docs/certificates.md lists the keywords.
    """
    if not isinstance(reason, str) or not reason.strip():
        raise InputError("--reason: say why the report is amended; the new report states it")
    folder = run_folder(run)
    whole = amend_run(folder, reason.strip(), _changes(text), (number or "").strip())
    rebuild_reports(whole, missing=False)
    return load(folder)


def _changes(text: Mapping[str, str | None]) -> dict[str, str]:
    changes = {}
    for name, value in text.items():
        if name not in _FIELDS:
            nearest = get_close_matches(name, _FIELDS, 1)
            hint = f"did you mean `{nearest[0]}`?" if nearest else f"those that can be are {', '.join(_FIELDS)}"
            raise InputError(f"`{name}` cannot be amended; {hint}")
        if value is not None:
            changes[_FIELDS[name]] = _checked(name, str(value).strip())
    return changes


def _checked(name: str, value: str) -> str:
    try:
        if name == "measured_on" and value:
            return parse_date(value).isoformat()
        return country_code(value) if name == "country" else value
    except InputError as error:
        raise InputError(f"--{name.replace('_', '-')}: {error}") from None

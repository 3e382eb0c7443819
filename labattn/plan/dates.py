"""Dates as people type them, wherever they can mean only one day."""

import re
from contextlib import suppress
from datetime import date

from labattn.errors import InputError
from labattn.files.quantities import plain, shown

# Not strptime's names, which follow the locale.
_MONTHS = "january february march april may june july august september october november december"
_YEAR, _MONTH, _DAY = r"(?P<year>[0-9]{4})", r"(?P<month>[0-9]{1,2})", r"(?P<day>[0-9]{1,2})"
_NAME = r"(?P<month>[a-z]{3,9})\.?"
_FORMS = (
    rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}(?:[t ][0-9:.z+-]+)?",
    rf"{_DAY}[-/.]{_MONTH}[-/.]{_YEAR}",
    rf"{_MONTH}[-/]{_DAY}[-/]{_YEAR}",
    rf"{_DAY}\.?[- ]{_NAME}[- ]{_YEAR}",
    rf"{_NAME} {_DAY},? {_YEAR}",
)


def parse_date(value: object) -> date:
    text = plain(str(value)).strip().lower()
    days = set()
    for parts in filter(None, (re.fullmatch(form, text) for form in _FORMS)):
        named = (number for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(parts["month"]))
        with suppress(ValueError):
            days.add(date(int(parts["year"]), next(named, 0) or int(parts["month"]), int(parts["day"])))
    if len(days) > 1:
        raise InputError(f"{shown(value)} is ambiguous: write {' or '.join(map(str, sorted(days)))}")
    if not days:
        raise InputError(f"{shown(value)} is not a date such as 2027-01-31")
    return days.pop()

"""What a store of checks holds, and the decision to start a new baseline."""

import getpass
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from labattn.checks.baselines import write_start
from labattn.checks.series import History, Series, read_history
from labattn.checks.views.document import to_document
from labattn.errors import InputError

LAST = 30


def history(store: str | PathLike[str], *, html: str | PathLike[str] | None = None) -> dict[str, Any]:
    """Return the store's `runs`, `series` and `warnings`, as `history --json` prints them.

    With `html`, also write the page of control charts there.
    """
    return to_document(open_store(Path(store), None if html is None else Path(html)))


def open_store(store: Path, html: Path | None = None, last: int = LAST) -> History:
    if not store.is_dir():
        raise InputError(f"{store}: no such store; name the folder that `labattn check --store` was given")
    if html and html.is_dir():
        raise InputError(f"{html}: this is a folder; name a file for the page, such as history.html")
    found = read_history(store)
    if html:
        from labattn.checks.views.page import write_history_page  # matplotlib is slow to import

        write_history_page(found, html, last)
    return found


def new_baseline(store: str | PathLike[str], reason: str, *, series: str | None = None, by: str | None = None) -> str:
    """Let the next good checks of a series form a new baseline, and return the series' key.

    `series` is the key or its first characters, and is needed if the store holds several.
    `by` defaults to the user's login name. Earlier runs and baselines are kept.
    """
    if not reason.strip():
        raise InputError("a new baseline needs a reason: say what was changed, such as a cable or the analyser's kit")
    found = open_store(Path(store))
    chosen = _choose(found, series or "")
    if by is None:
        with suppress(KeyError, OSError):
            by = getpass.getuser()
    write_start(found.store, chosen.runs[-1], reason.strip(), by or "")
    return chosen.key


def _choose(found: History, prefix: str) -> Series:
    if not found.series:
        raise InputError(f"{found.store}: the store holds no finished check, so it has no baseline to replace")
    matching = [series for series in found.series if series.key.startswith(prefix)]
    if len(matching) == 1:
        return matching[0]
    from labattn.checks.views.text import subject
    from labattn.report.text import printable

    trouble = f"{len(matching)} series match" if matching else f"no series begins with {prefix!r}"
    choices = "".join(f"\n  {series.key}  {printable(subject(series.runs[-1]))}" for series in found.series)
    raise InputError(f"{found.store}: {trouble}; give --series with one of:{choices}")

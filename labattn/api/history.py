"""What a store of checks holds, and what a person adds to it: a new baseline, or a calibration of the VNA."""

import getpass
import time
from os import PathLike
from pathlib import Path
from typing import Any

from labattn.checks.baselines import write_calibration, write_start
from labattn.checks.outputs import check_output
from labattn.checks.series import History, Series, read_history
from labattn.checks.views.document import to_document
from labattn.checks.views.sheet import write_history_sheet
from labattn.errors import InputError, from_os_error

LAST = 30


def history(
    store: str | PathLike[str], *, html: str | PathLike[str] | None = None, csv: str | PathLike[str] | None = None
) -> dict[str, Any]:
    """Return the store's `runs`, `series`, `calibrations` and `warnings`, as `history --json` prints them.

    With `html`, also write the page of control charts there; with `csv`, a table of every check.
    """
    html_path, csv_path = (None if path is None else Path(path) for path in (html, csv))
    return to_document(open_store(Path(store), html_path, csv_path))


def open_store(store: Path, html: Path | None = None, csv: Path | None = None, last: int = LAST) -> History:
    try:
        if not store.is_dir():
            raise InputError(f"{store}: no such store; name the folder that `labattn check --store` was given")
    except OSError as error:
        raise from_os_error(error, store, "read") from error
    if html:
        check_output("--html", html, store)
    if csv:
        check_output("--csv", csv, store, [html], ".csv")
    found = read_history(store)
    if csv:
        write_history_sheet(found, csv)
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
        raise InputError("a new baseline needs a reason: say what was changed, such as a cable or the cal kit")
    found = open_store(Path(store))
    chosen = _choose(found, series or "")
    order_s, unread = found.next_order_s(time.time()), sorted(chosen.kept.unread_starts)
    write_start(found.store, chosen.key, order_s, reason.strip(), _person(by), unread)
    return chosen.key


def record_calibration(
    store: str | PathLike[str], note: str = "", *, bench_name: str | None = None, by: str | None = None
) -> str:
    """Record that a bench's VNA has just been calibrated, and return the bench's name.

    `bench_name` is needed if the store holds the checks of several benches.
    """
    found = open_store(Path(store))
    benches = sorted({series.subject.bench for series in found.series})
    if not benches:
        raise InputError(f"{found.store}: the store holds no finished check yet. Make one, and then record this.")
    if bench_name is None and len(benches) == 1:
        bench_name = benches[0]
    if bench_name is None or bench_name not in benches:
        raise InputError(f"{found.store}: give --bench-name with one of: {', '.join(map(repr, benches))}")
    write_calibration(found.store, bench_name, found.next_order_s(time.time()), note.strip(), _person(by))
    return bench_name


def _person(by: str | None) -> str:
    try:
        return getpass.getuser() if by is None else by
    except (KeyError, OSError, ImportError):
        return ""


def _choose(found: History, prefix: str) -> Series:
    if not found.series:
        raise InputError(f"{found.store}: the store holds no finished check, so it has no baseline to replace")
    matching = [series for series in found.series if series.key.startswith(prefix)]
    if len(matching) == 1:
        return matching[0]
    from labattn.checks.views.text import subject
    from labattn.report.text import printable

    trouble = f"{len(matching)} series match" if matching else f"no series begins with {prefix!r}"
    choices = "".join(f"\n  {series.key}  {printable(subject(series.subject))}" for series in found.series)
    raise InputError(f"{found.store}: {trouble}; give --series with one of:{choices}")

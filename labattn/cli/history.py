"""`labattn history`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from labattn.cli.check_options import Store
from labattn.cli.output import print_json
from labattn.cli.streams import say


def command(
    store: Store,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a page of control charts.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write every check as a table.")] = None,
    last: Annotated[int | None, typer.Option(metavar="N", min=1, help="Checks in each table. Default: 30.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every check and series as JSON.")] = False,
) -> None:
    """Show a store's checks, baselines and drift.

    Nothing is judged again. The exit code is 0 whatever the checks' verdicts were.
    """
    from labattn.api.history import LAST, open_store

    found = open_store(store, html, csv, last or LAST)
    if as_json:
        from labattn.checks.views.document import to_document

        print_json(to_document(found))
    else:
        from labattn.checks.views.text import print_history

        print_history(found, last or LAST)
    if html:
        say(f"Control charts: {html}", sys.stderr)
    if csv:
        say(f"Table: {csv}", sys.stderr)

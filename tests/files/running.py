"""The command line, run in this process."""

import json
from functools import cache

from typer.testing import CliRunner

from labattn.cli.main import build_app
from labattn.errors import InputError

_app = cache(build_app)


def run_labattn(*arguments):
    """Return the JSON document, or None and the message of a refusal."""
    ending = CliRunner().invoke(_app(), [*map(str, arguments), "--json"])
    if isinstance(ending.exception, InputError):
        return None, str(ending.exception)
    if not isinstance(ending.exception, SystemExit | None):
        raise ending.exception
    assert ending.stdout, ending.stderr
    return json.loads(ending.stdout), ""

"""The templates, set up so that users' text stays text."""

import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from labattn.report.text import printable


def _finalize(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _css_string(text: str) -> Markup:
    """Return a quoted CSS string. HTML's escapes do not work inside a style sheet."""
    escaped = "".join(c if c.isascii() and c.isalnum() else f"\\{ord(c):x} " for c in printable(text))
    return Markup(f'"{escaped}"')


def _with_code(text: str) -> Markup:
    """Set as code what a message for the console puts in backticks."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(printable(text)))))


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("labattn.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(css_string=_css_string, with_code=_with_code)
    return environment

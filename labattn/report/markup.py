"""The templates, set up so that users' text stays text."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from labattn.report.text import printable


def _finalize(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _css_string(text: str) -> Markup:
    """Return a quoted CSS string. HTML's escapes do not work inside a style sheet."""
    escaped = "".join(c if c.isascii() and c.isalnum() else f"\\{ord(c):x} " for c in printable(text))
    return Markup(f'"{escaped}"')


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
    environment.filters["css_string"] = _css_string
    return environment

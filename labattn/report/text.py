"""Users' text made safe to show, and our symbols spelled out for a console that lacks them."""

import codecs
import re

# Control characters, line and direction overrides, lone surrogates (undecodable file names) and non-characters.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_SPELLINGS = str.maketrans(
    {
        "α": "alpha",
        "Γ": "Gamma",
        "Δ": "delta",
        "ρ": "rho",
        "σ": "sigma",
        "Ω": "ohm",
        "µ": "u",
        "μ": "u",
        "±": "+/-",
        "−": "-",
        "–": "-",
        "—": "-",
        "×": "x",
        "·": "*",
        "≤": "<=",
        "≥": ">=",
        "≈": "~",
        "→": "->",
        "√": "sqrt",
        "²": "^2",
        "∞": "inf",
        "°": "deg",
        "…": "...",
    }
)


def _escape(match: re.Match[str]) -> str:
    return " " if match[0] in "\t\r\n" else match[0].encode("unicode_escape").decode("ascii")


def printable(text: str) -> str:
    """Return the text on one line, with whatever could steer a terminal or break a file written as its escape."""
    return _UNPRINTABLE.sub(_escape, text)


def for_console(text: str, encoding: str) -> str:
    """Return printable text that a console of this encoding can show."""
    if codecs.lookup(encoding).name.startswith("utf"):
        return printable(text)
    return printable(text).translate(_SPELLINGS).encode(encoding, "backslashreplace").decode(encoding)

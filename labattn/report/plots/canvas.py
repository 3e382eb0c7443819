"""The look that every figure shares, and figures as SVG for a page."""

import io
import re
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from labattn.report.text import printable
from labattn.report.wording import SIMULATED

# Okabe and Ito's colours, which colour-blind readers can tell apart. Line and marker shapes differ as well.
BLUE = "#0072B2"
SKY = "#56B4E9"
ORANGE = "#E69F00"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
INK = "#1b1f23"
GREY = "#6b7280"
FAINT = "#d9dde2"

WIDTH_IN = 9.0
_TITLE_CHARACTERS = 90
_WIDER_FONTS = ("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Arial Unicode MS", "Noto Sans CJK JP")
_STYLE: dict[str, Any] = {
    "font.size": 9.5,
    "text.parse_math": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.xmargin": 0.015,
    "axes.ymargin": 0.08,
    "grid.color": FAINT,
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
}
_STYLE_LOCK = threading.RLock()


class ShownFigure(Figure):
    """A figure that a notebook shows even where pyplot was never imported."""

    def _repr_svg_(self) -> str:
        return _svg(self, "notebook")


@contextmanager
def house_style(**settings: Any) -> Iterator[None]:
    """Draw in our style whatever the user's matplotlibrc says, and leave their settings as they were."""
    with _STYLE_LOCK, matplotlib.style.context(["default", _STYLE, settings]):
        yield


def new_axes(height_in: float, y_label: str, *, simulated: bool = False, titled: bool = False) -> tuple[Figure, Axes]:
    """Return a plot with room above for a legend. The margins are fixed, since automatic layout draws it twice."""
    figure = ShownFigure(figsize=(WIDTH_IN, height_in))
    above_in, below_in = 0.58 if titled else 0.32, 0.48
    axes = figure.add_axes((0.085, below_in / height_in, 0.9, 1 - (above_in + below_in) / height_in))
    axes.set_ylabel(y_label)
    axes.locator_params(axis="y", nbins=6)
    if simulated:
        stamp(figure)
    return figure, axes


def stamp(figure: Figure) -> None:
    """Mark a figure as simulated, so that it still says so when it is copied out of its page."""
    figure.text(0.985, 0.02, SIMULATED, ha="right", va="bottom", color=GREY, weight="bold")


def add_legend(axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))  # several traces may share a label
    layout: dict[str, Any] = {"borderaxespad": 0.2, "borderpad": 0, "columnspacing": 1.4}
    axes.legend(entries.values(), entries, loc="lower left", bbox_to_anchor=(0, 1), ncols=len(entries), **layout)


def add_title(figure: Figure, title: str) -> None:
    """Write a user's text above a plot, with a second font for the scripts that matplotlib's own lacks."""
    first, *rest = textwrap.wrap(printable(title), _TITLE_CHARACTERS) or [""]
    families = ["sans-serif", *(name for name in _WIDER_FONTS if name in fontManager.get_font_names())]
    figure.text(0.085, 0.975, first + "…" * bool(rest), va="top", weight="bold", family=families, parse_math=False)


def _svg(figure: Figure, name: str) -> str:
    text = io.StringIO()
    with house_style(**{"svg.fonttype": "none", "svg.hashsalt": name}), warnings.catch_warnings():
        # The browser sets the text, in fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return text.getvalue()


def inline_svg(figure: Figure, name: str) -> Markup:
    """Return the figure as an element of an HTML page. `name` keeps its ids apart from other figures'."""
    body = _svg(figure, name).partition("<svg")[2].partition(">")[2]
    width_pt, height_pt = figure.get_size_inches() * 72
    # Group ids repeat in every figure, and nothing refers to them. Matplotlib has escaped all text.
    return Markup(f'<svg viewBox="0 0 {width_pt:g} {height_pt:g}">' + re.sub(r'<g id="[^"]*"', "<g", body))

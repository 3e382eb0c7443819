"""Smith charts of the four reflections, each magnified until its trace can be read."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from labattn.comparison.outcome import Outcome
from labattn.physics.arrays import Complexes
from labattn.report.plots.canvas import BLUE, GREY, INK, WIDTH_IN, house_style, stamp
from labattn.report.thinning import distinct_places

_TITLES = {"s11": "S11, DUT input", "s22": "S22, DUT output", "source": "ΓG, source", "load": "ΓL, sensor"}
# For each |Γ| at the rim, the normalised resistances and reactances to rule.
_GRIDS = {
    0.05: ((0.94, 1, 1.06), (0.06,)),
    0.1: ((0.9, 1, 1.1), (0.1,)),
    0.2: ((0.8, 1, 1.2), (0.2,)),
    0.3: ((0.7, 1, 1.4), (0.2, 0.4)),
    0.5: ((0.5, 1, 2), (0.4, 0.8)),
    1.0: ((0, 0.4, 1, 3), (0.5, 1, 2)),
}
_TURN = np.exp(1j * np.linspace(0, 2 * np.pi, 181))
_MOST_JOINED = 401
_FULLEST = 0.97  # of the rim: a trace any nearer is lost in the outline
_RULING = "#c3c9d0"


def _rule(axes: Axes, rim: float, z0_ohm: float) -> None:
    resistances, reactances = _GRIDS[min(rim, 1.0)]
    outline, passive = Circle((0, 0), 1, fill=False, color=GREY), Circle((0, 0), min(1 / rim, 1))
    axes.add_artist(outline)
    passive.set_transform(axes.transData)
    circles = [(r / (1 + r), 0.0, 1 / (1 + r)) for r in resistances]
    circles += [(1.0, sign / x, 1 / x) for x in reactances for sign in (1, -1)]
    for x, y, radius in circles:
        axes.add_artist(Circle((x / rim, y / rim), radius / rim, fill=False, color=_RULING)).set_clip_path(passive)
    axes.plot([-1, 1], [0, 0], color=_RULING, linewidth=1, zorder=1)
    for r in filter(None, resistances):
        axes.text((r - 1) / (r + 1) / rim, -0.04, f"{r * z0_ohm:.3g}", color=GREY, size=8, ha="center", va="top")


def _trace(axes: Axes, points: Complexes) -> None:
    if len(points) <= _MOST_JOINED:
        axes.plot(points.real, points.imag, color=BLUE, linewidth=0.6, alpha=0.45)
        axes.plot(points.real, points.imag, "o", color=BLUE, ms=3 if len(points) < 60 else 1.8, mew=0)
    else:
        # Dots, since lines between thinned points would cut across the loops. As dashes of one path they are small.
        dots = (distinct_places(points)[:, None] + np.array([0, 1e-3, np.nan])).ravel()
        axes.plot(dots.real, dots.imag, color=BLUE, linewidth=1.8, solid_capstyle="round", snap=False)
    axes.plot(points[0].real, points[0].imag, "o", color=INK, mfc="none", ms=7)
    axes.plot(points[-1].real, points[-1].imag, "s", color=INK, mfc="none", ms=6)


def _chart(axes: Axes, outcome: Outcome, name: str) -> None:
    points = outcome.reflections[name]
    points = points[np.isfinite(points)]
    sizes = np.abs(points)
    largest = float(sizes.max(initial=0))
    rim = next((rim for rim in _GRIDS if 0 < largest <= _FULLEST * rim), max(largest, 1.0))
    axes.set(xlim=(-1.08, 1.08), ylim=(-1.08, 1.08), aspect="equal")
    axes.set_axis_off()
    _rule(axes, rim, outcome.summary.method.z0_ohm)
    note = f"|Γ| up to {largest:.3f}; rim {rim:.3g}"
    if not points.size:
        note = "no value"
    elif name in outcome.phase_unknown and largest:
        note += "\nphase unknown"
        for size in {sizes.min(), largest}:
            axes.plot(size / rim * _TURN.real, size / rim * _TURN.imag, "--", color=BLUE)
    else:
        _trace(axes, points / rim)
    axes.text(0, 1.12, _TITLES[name], ha="center", weight="bold")
    axes.text(0, -1.1, note, ha="center", va="top")


@house_style()
def smith_figure(outcome: Outcome) -> Figure:
    figure = Figure(figsize=(WIDTH_IN, 2.75))
    for place, name in enumerate(_TITLES):
        _chart(figure.add_axes((place / 4, 0.18, 1 / 4, 0.72)), outcome, name)
    if outcome.summary.about.simulated:
        stamp(figure)
    return figure

"""A plot against frequency that copes with long sweeps, single points, gaps and infinite limits."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullFormatter

from labattn.physics.arrays import Floats, Mask
from labattn.report.plots.canvas import GREY, INK, ORANGE, VERMILION, add_legend
from labattn.report.rounding import frequency_unit
from labattn.report.thinning import plot_rows

_MOST_BARS = 60
_LEAST_SPAN_DB = 0.02
_WIDEST_BAND_DB = 20


def _alone(shown: Mask) -> Mask:
    """Return the points with no neighbour to draw a line to."""
    padded = np.pad(shown, 1)
    return shown & ~padded[:-2] & ~padded[2:]


class SweepPlot:
    def __init__(self, frequency_hz: Floats, figure: Figure, axes: Axes) -> None:
        self.figure, self.axes = figure, axes
        self._bands: list[tuple[Floats, Floats, Floats, dict[str, Any]]] = []
        lowest_hz, highest_hz = frequency_hz[[0, -1]]
        if 0 < lowest_hz <= highest_hz / 100 and np.median(frequency_hz) < highest_hz / 5:
            self._x, self._position = frequency_hz, np.log(frequency_hz)
            self.axes.set(xscale="log", xlabel="Frequency")
            self.axes.xaxis.set(major_formatter=EngFormatter("Hz"), minor_formatter=NullFormatter())
        else:
            unit, size = frequency_unit(frequency_hz)
            self._x = self._position = frequency_hz / size
            self.axes.set_xlabel(f"Frequency ({unit})")
        self.axes.update_datalim([(self._x[0], 0), (self._x[-1], 0)], updatey=False)
        if len(frequency_hz) == 1:
            self.axes.set_xticks(self._x)

    def line(self, values: Floats, label: str, colour: str, style: str = "-") -> None:
        rows = plot_rows(self._position, values)
        alone = _alone(np.isfinite(values[rows]))
        marks: dict[str, Any] = {"marker": "_", "markevery": alone, "ms": 16, "mew": 1.6} if alone.any() else {}
        # A dashed line goes on top, so that both show where it coincides with a solid one.
        marks["zorder"] = 2 if style == "-" else 2.1
        self.axes.plot(self._x[rows], values[rows], label=label, color=colour, linestyle=style, **marks)

    def limit(self, values: Floats, label: str) -> None:
        """Draw a limit that holds by band. It steps halfway between the last point of one and the first of the next."""
        if np.isnan(values).all():
            return
        rows = plot_rows(self._position, values)
        x = self._x[rows]
        edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
        look: dict[str, Any] = {"color": VERMILION, "linestyle": "--", "label": label}
        if len(x) == 1:
            self.axes.axhline(values[0], **look)
            self.axes.update_datalim([(x[0], values[0])])
        else:
            self.axes.plot(edges.repeat(2)[1:-1], values[rows].repeat(2), **look)

    def band(self, lower: Floats, upper: Floats, label: str, colour: str) -> None:
        rows = plot_rows(self._position, lower, upper)
        x = self._x[rows]
        look: dict[str, Any] = {"color": colour, "alpha": 0.28}
        # Where it is very wide it runs off the plot, so that the rest can still be read.
        narrow = upper[rows] - lower[rows] <= _WIDEST_BAND_DB
        for edge in (lower[rows], upper[rows]):
            self.axes.update_datalim(np.column_stack([x, edge])[narrow])
        self.axes.fill_between([], [], [], label=label, linewidth=0, **look)
        # It is drawn last, when the axis has ends for an infinite limit to run to.
        self._bands.append((x, lower[rows], upper[rows], look))

    def points(
        self, values: Floats, expanded: Floats | None, label: str, bad: Mask, bad_label: str, colour: str = INK
    ) -> None:
        """Draw dots with bars of ±`expanded`, a cross on each that is `bad`, and a dotted rule where there is none."""
        rows = plot_rows(self._position, values, np.where(bad, values, np.nan))
        x, y, sparse = self._x[rows], values[rows], len(rows) <= _MOST_BARS
        faint = GREY if colour == INK else colour
        # Many dots go under the lines, which they would otherwise bury.
        look: dict[str, Any] = {"color": colour, "ms": 4, "zorder": 3} if sparse else {"color": faint, "ms": 2.4}
        self.axes.plot(x, y, "o", mew=0, label=label if expanded is None else None, **{"zorder": 1.9, **look})
        if expanded is not None:
            self._bars(values, expanded, label, colour)
        if bad.any():
            look = {"color": VERMILION, "ms": 8 if bad[rows].sum() <= _MOST_BARS else 3, "mew": 1.4, "zorder": 4}
            self.axes.plot(x[bad[rows]], y[bad[rows]], "x", label=bad_label, **look)
        if (gaps := x[~np.isfinite(y)]).size:
            # Not a marker, which would be read as a value, and perhaps as one beyond a limit.
            look = {"color": GREY, "linestyle": ":", "linewidth": 1, "transform": self.axes.get_xaxis_transform()}
            self.axes.plot(gaps.repeat(3), np.tile([0, 1, np.nan], gaps.size), label="No result", zorder=1.6, **look)

    def rings(self, values: Floats, marked: Mask, label: str) -> None:
        """Draw a ring round each point that is `marked`."""
        if marked.any():
            rows = plot_rows(self._position, np.where(marked, values, np.nan))
            rows = rows[marked[rows]]
            look: dict[str, Any] = {"color": ORANGE, "mfc": "none", "mew": 1.4, "zorder": 4}
            self.axes.plot(
                self._x[rows], values[rows], "o", ms=9 if len(rows) <= _MOST_BARS else 3, label=label, **look
            )

    def _bars(self, values: Floats, expanded: Floats, label: str, colour: str) -> None:
        rows = np.flatnonzero(np.isfinite(values) & np.isfinite(expanded))
        if len(rows) > _MOST_BARS:
            spread = np.linspace(self._position[rows[0]], self._position[rows[-1]], _MOST_BARS // 2)
            rows = rows[np.unique(np.searchsorted(self._position[rows], spread))]
        label += " ± U" if len(rows) == np.isfinite(values).sum() else " (± U at some)"
        look: dict[str, Any] = {"fmt": "o", "color": colour, "ms": 3, "elinewidth": 0.8, "capsize": 2, "zorder": 3}
        self.axes.errorbar(self._x[rows], values[rows], expanded[rows], label=label, **look)

    def finish(self) -> Figure:
        self.axes.autoscale_view()
        bottom, top = self.axes.get_ylim()
        # A flat trace must not be magnified until rounding errors look like structure.
        widen = max(_LEAST_SPAN_DB - (top - bottom), 0) / 2
        ends = self.axes.set_ylim(bottom - widen, top + widen)
        for x, lower, upper, look in self._bands:
            lower, upper = lower.clip(*ends), upper.clip(*ends)
            self.axes.fill_between(x, lower, upper, linewidth=0, **look)
            alone = _alone(np.isfinite(upper - lower))
            self.axes.vlines(x[alone], lower[alone], upper[alone], linewidth=16 if len(x) <= _MOST_BARS else 2, **look)
        add_legend(self.axes)
        return self.figure

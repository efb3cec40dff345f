"""Named curves over one axis, in one panel or several."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from matplotlib.figure import Figure

from evtlib.plots.theme import BAND, GUIDE, POINTS, SERIES, log_axis, new_figure, themed
from evtlib.stats.samples import Floats

_LEGEND_HEIGHT = 0.24


@dataclass(frozen=True, eq=False)
class Curves:
    """One panel. `log` names its logarithmic axes: "x", "y" or "xy".

    `points` holds named (x, y) pairs, `band` a lower and an upper curve, `level` the height of a
    dashed line and `mark` the place of an upright one.
    """

    x: Floats
    lines: Mapping[str, Floats]
    xlabel: str
    ylabel: str
    title: str = ""
    log: str = ""
    ylim: tuple[float, float] | None = None
    points: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict)
    band: Floats | None = None
    level: float | None = None
    mark: float | None = None


@themed
def panels(*drawn: Curves, columns: int | None = None, height: float = 2.4) -> Figure:
    """Panels of this height under one legend, in which a name keeps one style throughout."""
    columns = columns or len(drawn)
    rows = -(-len(drawn) // columns)
    figure, axes = new_figure(rows, columns, height * rows)
    names = dict.fromkeys(name for panel in drawn for name in panel.lines)
    styles, handles = dict(zip(names, SERIES * len(names), strict=False)), {}
    for ax, panel in zip(np.atleast_1d(axes), drawn, strict=True):
        if panel.band is not None:
            ax.fill_between(panel.x, *panel.band, **BAND)
        for name, y in panel.lines.items():
            (handles[name],) = ax.plot(panel.x, y, **styles[name])
        for name, points in panel.points.items():
            (handles[name],) = ax.plot(*points, **POINTS)
        if panel.level is not None:
            ax.axhline(panel.level, **GUIDE)
        if panel.mark is not None:
            ax.axvline(panel.mark, **GUIDE)
        log_axis(ax, panel.log)
        if "x" in panel.log:
            ax.set_xlim(panel.x.min() / 1.15, 1.15 * panel.x.max())  # Even where no curve exists.
        ax.set(title=panel.title, xlabel=panel.xlabel, ylabel=panel.ylabel, ylim=panel.ylim)
    if len(handles) > 1:
        across = min(len(handles), max(78 // (max(map(len, handles)) + 6), 1))
        lines = -(-len(handles) // across)
        total = height * rows + _LEGEND_HEIGHT * lines
        figure.set_figheight(total)
        figure.set_layout_engine("tight", rect=(0, 0, 1, height * rows / total))
        columns = -(-len(handles) // lines)
        figure.legend(handles.values(), handles, loc="upper center", ncols=columns)
    return figure

"""A bridge as a waterfall."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from evtlib.plots.theme import AMBER, BLUE, GREY, INK, new_figure, themed

# The axis leaves out zero if the steps would otherwise fill less than this share of it.
VISIBLE = 0.2


@themed
def waterfall(
    totals: Sequence[float], names: Sequence[str], texts: Sequence[str], label: str
) -> Figure:
    """From the first of the running `totals` to the last. `names` and `texts` go with the bars."""
    figure, ax = new_figure(height=2.7)
    levels = np.asarray(totals, float)
    moves, reach = np.diff(levels), float(np.ptp(levels))
    is_cut = 0 < reach < VISIBLE * np.abs(levels).max()
    places = np.arange(levels.size + 1)
    ax.bar(places[1:-1], moves, 0.62, levels[:-1], color=np.where(moves > 0, AMBER, BLUE), lw=0)
    if is_cut:
        # A bar that does not start at zero would mislead, so the ends are marks.
        ax.hlines(levels[[0, -1]], places[[0, -1]] - 0.31, places[[0, -1]] + 0.31, INK, lw=3)
    else:
        ax.bar(places[[0, -1]], levels[[0, -1]], 0.62, color=GREY, lw=0)
    ax.hlines(levels, places[:-1] + 0.31, places[1:] - 0.31, INK, lw=0.6)
    ax.hlines(levels[1:], places[1:-1] - 0.31, places[1:-1] + 0.31, INK, lw=0.6)
    tops = [levels[0], *np.maximum(levels[:-1], levels[1:]), levels[-1]]
    for place, top, text in zip(places, tops, texts, strict=True):
        ax.annotate(text, (place, top), (0, 3), "data", "offset points", ha="center", va="bottom")
    low, high = levels.min(), levels.max()
    if is_cut:
        ax.set_ylim(low - 0.3 * reach, high + 0.3 * reach)
    elif (span := max(high, 0) - min(low, 0)) > 0:
        ax.set_ylim(min(low, 0), max(high, 0) + 0.14 * span)
    ax.set_xticks(places, [textwrap.fill(name, 14) for name in names])
    ax.set_ylabel(label)
    ax.grid(axis="x", visible=False)
    ax.tick_params(axis="x", length=0)
    return figure

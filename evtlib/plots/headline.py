"""The picture that goes with the answer: the tail, with the data on it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from evtlib.plots.bands import draw_band
from evtlib.plots.theme import GUIDE, INK, POINTS, RED, log_axis, new_figure, themed, thin
from evtlib.rounding import Scale
from evtlib.stats.checks.observed import Observed

if TYPE_CHECKING:
    from evtlib.study import Study

# With more dots than this, the part of the curve that is asked about gets too little room.
MOST_DOTS = 300


@themed
def tail(study: Study, height: float = 2.9) -> Figure:
    """The headline model's return levels in their band, with the main one marked."""
    model, outlook, main = study.model, study.outlook, study.headline.main_period
    seen = Observed.of(model)
    rate = model.per_year if study.model_name == "gev" else float(model.curve(model.threshold))
    periods, values = 1 / (rate * seen.larger[-MOST_DOTS:]), seen.ordered[-MOST_DOTS:]
    longest = max(2 * max(study.return_periods), 2 * periods[-1])
    grid = np.geomspace(max(periods[0], 1.02 / rate), longest, 24)
    figure, ax = new_figure(height=height)
    log_axis(ax, "x")
    is_ahead = outlook is not study.headline
    name = "Average year of the record" if is_ahead else "Model"
    if study.model_name in study.verdict.rejected:
        name += " (model rejected)"
    draw_band(ax, grid, model.return_level_band(grid), values, name)
    shown = thin(values.size)
    ax.plot(periods[shown], values[shown], label="Recorded", **POINTS)
    if is_ahead:
        ahead = [study.next_year.model.return_level(period).value for period in grid[1::2]]
        ax.plot(grid[1::2], ahead, color=RED, linestyle="--", label=study.next_year.label)
    if math.isfinite((level := outlook.return_levels[main]).value):
        ax.axvline(main, **GUIDE)
        ax.plot(main, level.value, "D", color=RED if is_ahead else INK, ms=5, zorder=5)
        text = Scale.of([level]).estimate(level).texts[0]
        place = {"textcoords": "offset points", "ha": "right", "va": "bottom"}
        ax.annotate(text, (main, level.value), (-5, 3), fontweight="bold", **place)
    ax.set(xlabel=f"Exceeded about once in this many {study.period_unit}s", ylabel=study.label)
    ax.legend(loc="upper left")
    return figure

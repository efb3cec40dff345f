"""The pictures that go with the answer: the tail, its fit, and the record."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from evtlib.plots import theme
from evtlib.plots.bands import draw_band
from evtlib.plots.fits import forest
from evtlib.plots.theme import GUIDE, INK, POINTS, RED, new_figure
from evtlib.stats.checks.observed import Observed
from evtlib.stats.estimate import Estimate
from evtlib.stats.exploration import largest_rows
from evtlib.study import Study
from evtlib.text.rounding import Scale

# With more dots than this, the part of the curve that is asked about gets too little room.
MOST_DOTS = 300


@theme.themed
def tail(study: Study, height: float = 2.9) -> Figure:
    """The headline model's return levels in their band, with the main one marked."""
    model, outlook, main = study.model, study.basis, study.main_period
    seen = Observed.of(model)
    rate = model.per_year if study.model_name == "gev" else float(model.curve(model.threshold))
    periods, values = 1 / (rate * seen.larger[-MOST_DOTS:]), seen.ordered[-MOST_DOTS:]
    longest = max(2 * max(study.return_periods), 2 * periods[-1])
    grid = np.geomspace(max(periods[0], 1.02 / rate), longest, 24)
    figure, ax = new_figure(height=height)
    theme.log_axis(ax, "x")
    future = study.year_ahead
    name = "Average year of the record" if future else "Model"
    if study.verdict.lead_is_rejected:
        name += " (model rejected)"
    draw_band(ax, grid, model.return_level_band(grid), values, name)
    shown = theme.thin(values.size)
    ax.plot(periods[shown], values[shown], label="Recorded", **POINTS)
    if future:
        ahead = [future.model.return_level(period).value for period in grid[1::2]]
        ax.plot(grid[1::2], ahead, color=RED, linestyle="--", label=future.label)
    if math.isfinite((level := outlook.return_levels[main]).value) and not study.refuting("level"):
        ax.axvline(main, **GUIDE)
        ax.plot(main, level.value, "D", color=RED if future else INK, ms=5, zorder=5)
        text = Scale.of([level]).estimate(level).texts[0]
        place = {"textcoords": "offset points", "ha": "right", "va": "bottom"}
        ax.annotate(text, (main, level.value), (-5, 3), fontweight="bold", **place)
    units = "years" if study.years else study.nouns
    ax.set(xlabel=f"Exceeded about once in this many {units}", ylabel=study.label)
    ax.legend(loc="upper left")
    return figure


def fit(study: Study, shapes: Mapping[str, Estimate]) -> Figure:
    """The shape by each method."""
    return forest(shapes, "Shape ξ (above zero is a heavy tail)", guide=0)


@theme.themed
def record(study: Study) -> Figure:
    """The largest values in time, or by row where there are no dates."""
    figure, ax = new_figure(height=2.5)
    # Taken in the file's order, a heap of equal values would seem to stop early in the record.
    shuffled = np.random.default_rng(study.params.seed).permutation(study.n)
    rows = shuffled[largest_rows(study.values[shuffled], MOST_DOTS)]
    is_dated = study.calendar is not None
    times = study.calendar.times[rows] if is_dated else study.losses.rows[rows]
    is_yearly = is_dated and study.calendar.resolution == "year"
    ax.plot(times - 0.5 * is_yearly, study.values[rows], **POINTS)
    theme.log_axis(ax, "y" if theme.wants_log(study.values[rows]) else "")
    ax.set(xlabel="Row of the file", ylabel=study.label)
    if is_dated:
        theme.time_axis(ax, times, "Year")
    return figure

"""Pictures of the raw data."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evtlib.plots.theme import (
    BAND,
    BLUE,
    GUIDE,
    INK,
    POINTS,
    SERIES,
    log_axis,
    new_figure,
    themed,
    thin,
    wants_log,
    whole_number_axis,
)
from evtlib.stats import exploration
from evtlib.stats.censoring import plotting_positions
from evtlib.stats.samples import Flags, Floats

POINTS_OVER_TIME = 1000


@themed
def over_time(times: Floats, values: Floats, time_label: str, label: str) -> Figure:
    """The largest POINTS_OVER_TIME values against time."""
    figure, ax = new_figure(height=2.5)
    first = max(values.size - POINTS_OVER_TIME, 0)
    shown = np.sort(np.argpartition(values, first)[first:])
    ax.plot(times[shown], values[shown], **POINTS | {"color": BLUE})
    log_axis(ax, "y" if wants_log(values[shown]) else "")
    if times.max() < 10_000 and np.ptp(times) > 3:
        whole_number_axis(ax)
    if first:
        ax.set_title(f"The largest {POINTS_OVER_TIME:,} of {values.size:,}", fontweight="normal")
    ax.set(xlabel=time_label, ylabel=label)
    return figure


@themed
def histograms(values: Floats, label: str, logarithmic: bool | None = None) -> Figure:
    """A histogram under a box plot; again for the positive values on a log axis, if they need it."""
    positive = values[values > 0]
    if logarithmic is None:
        logarithmic = positive.size >= 10 and wants_log(positive)
    samples = [values, positive] if logarithmic else [values]
    figure, axes = new_figure(1, len(samples), height=2.6)
    for k, (ax, sample) in enumerate(zip(np.atleast_1d(axes), samples, strict=True)):
        forward, back = (np.log, np.exp) if k else (np.asarray, np.asarray)
        scaled = forward(sample)
        counts, edges = np.histogram(scaled, int(np.clip(np.sqrt(sample.size), 6, 40)))
        ax.stairs(counts, back(edges), fill=True, color=BLUE, alpha=0.75)
        _box(ax, back(np.quantile(scaled, [0, 0.25, 0.5, 0.75, 1])), 1.14 * counts.max())
        log_axis(ax, "x" if k else "")
        ax.set(xlabel=label, ylabel="Number", ylim=(0, 1.24 * counts.max()))
        ax.set_title(["Linear scale", "Logarithmic scale"][k] if logarithmic else "")
    return figure


@themed
def survival_and_mean_excess(values: Floats, censored: Flags | None, label: str) -> Figure:
    figure, (left, right) = new_figure(1, 2, height=2.7)
    ordered, larger = plotting_positions(values, censored)
    shown = thin(ordered.size)
    positive = shown[ordered[shown] > 0]
    logarithmic = wants_log(ordered[positive])
    drawn = positive if logarithmic else shown
    left.plot(ordered[drawn], larger[drawn], **POINTS)
    log_axis(left, "xy" if logarithmic else "y")
    left.set(title="Survival", xlabel=label, ylabel="Share of values that are larger")
    levels = np.unique(ordered[shown])
    count, mean = exploration.mean_excess(values, levels)[:2]
    right.plot(levels[count >= 4], mean[count >= 4], **POINTS)
    right.set(title="Mean excess", xlabel=f"Threshold: {_lower(label)}", ylabel="Mean excess")
    return figure


@themed
def quantile_plots(positive: Floats, label: str) -> Figure:
    figure, axes = new_figure(1, 3, height=2.4, sharey=True)
    ordered, larger = plotting_positions(positive)
    shown = thin(ordered.size, tail=200, bulk=150)
    laws = exploration.reference_quantiles(positive, larger[shown])
    for ax, (name, fitted) in zip(axes, laws.items(), strict=True):
        ax.plot(ordered[[0, -1]], ordered[[0, -1]], color=BLUE)
        ax.plot(np.minimum(fitted, 1e100), ordered[shown], **POINTS)
        log_axis(ax, "xy" if wants_log(positive) else "")
        ax.set(title=name, xlabel="Fitted quantile")
    axes[0].set(ylabel=label)
    return figure


@themed
def dominance(series: Floats, powers: Sequence[int], positive: Floats) -> Figure:
    """The max-to-sum ratios, and the share of the total in the largest values."""
    figure, (left, right) = new_figure(1, 2, height=2.7)
    steps = np.unique(np.linspace(0, series.size - 1, 400).astype(int))
    for power, style in zip(powers, SERIES, strict=False):
        ratio = exploration.max_to_sum(series, power)
        left.plot(steps + 1, ratio[steps], label=f"p = {power}", **style)
    left.set(title="Maximum over sum", xlabel="Values so far", ylabel="Ratio", ylim=(0, 1.32))
    left.set_yticks([0, 0.25, 0.5, 0.75, 1])
    left.legend(ncols=2, loc="upper right", borderaxespad=0, labelspacing=0.2)
    if positive.size:
        ranks = np.unique(np.geomspace(1, positive.size, 200).round().astype(int))
        shares = 100 * ranks / positive.size
        right.plot(shares, 100 * exploration.share_in_largest(positive)[ranks - 1], color=BLUE)
        right.plot(shares, shares, label="If all were equal", **GUIDE)
        log_axis(right, "x")
        right.legend(loc="upper left")
    right.set(title="Concentration", xlabel="Largest values (%)", ylabel="Share of the total (%)")
    return figure


def _box(ax: Axes, five: Floats, height: float) -> None:
    """A box from quartile to quartile, with the median marked and whiskers to the extremes."""
    top, bottom = 1.04 * height, 0.96 * height
    ax.plot(five[[0, 4]], [height, height], color=INK, linewidth=0.7, marker="|")
    ax.fill_between(five[[1, 3]], bottom, top, **BAND | {"alpha": 0.5})
    ax.plot(five[[2, 2]], [bottom, top], color=INK)


def _lower(label: str) -> str:
    return label[0].lower() + label[1:]

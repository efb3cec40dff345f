"""Pictures of the raw data, for any size, sign or cap."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from evtlib.plots import theme
from evtlib.plots.curves import Curves, panels
from evtlib.stats import exploration
from evtlib.stats.censoring import plotting_positions
from evtlib.stats.samples import Flags, Floats

POINTS_OVER_TIME = 1000


def over_time(times: Floats, values: Floats, time_label: str, label: str) -> Figure:
    """The largest POINTS_OVER_TIME values against time."""
    shown = np.argsort(values)[-POINTS_OVER_TIME:]
    title = f"The largest {shown.size:,} of {values.size:,}" if shown.size < values.size else ""
    log = "y" if theme.wants_log(values[shown]) else ""
    figure = panels(_scatter(times[shown], values[shown], time_label, label, title, log))
    if times.max() < 10_000 and np.ptp(times) > 3:
        theme.whole_number_axis(figure.axes[0])
    return figure


@theme.themed
def histograms(values: Floats, label: str, logarithmic: bool | None = None) -> Figure:
    """A histogram under a box plot; again for the positive values on a log axis, if they need it."""
    positive = values[values > 0]
    if logarithmic is None:
        logarithmic = positive.size >= 10 and theme.wants_log(positive)
    samples = [values, positive] if logarithmic else [values]
    figure, axes = theme.new_figure(1, len(samples), height=2.6)
    for k, (ax, sample) in enumerate(zip(np.atleast_1d(axes), samples, strict=True)):
        bins = int(np.clip(np.sqrt(sample.size), 6, 40))
        counts, edges = np.histogram(np.log(sample) if k else sample, bins)
        ax.stairs(counts, np.exp(edges) if k else edges, fill=True, alpha=0.75)
        place = {"positions": [1.14 * counts.max()], "widths": 0.09 * counts.max()}
        ax.boxplot(sample, orientation="horizontal", whis=(0, 100), manage_ticks=False, **place)
        theme.log_axis(ax, "x" if k else "")
        ax.set(xlabel=label, ylabel="Number", ylim=(0, 1.24 * counts.max()))
        ax.set_title(["Linear scale", "Logarithmic scale"][k] if logarithmic else "")
    return figure


def survival_and_mean_excess(values: Floats, censored: Flags | None, label: str) -> Figure:
    ordered, larger = plotting_positions(values, censored)
    shown = theme.thin(ordered.size)
    positive = shown[ordered[shown] > 0]
    drawn, log = (positive, "xy") if theme.wants_log(ordered[positive]) else (shown, "y")
    levels = np.unique(ordered[shown])
    count, mean = exploration.mean_excess(values, levels)[:2]
    return panels(
        _scatter(ordered[drawn], larger[drawn], label, "Share that are larger", log=log),
        _scatter(levels[count >= 4], mean[count >= 4], label, "Mean excess"),
    )


def quantile_plots(positive: Floats, label: str) -> Figure:
    ordered, larger = plotting_positions(positive)
    shown = theme.thin(ordered.size, tail=200, bulk=150)
    log, drawn = "xy" if theme.wants_log(positive) else "", []
    for name, fitted in exploration.reference_quantiles(positive, larger[shown]).items():
        ends = np.quantile(np.r_[np.minimum(fitted, 1e100), ordered[shown]], [0, 1])
        line, points = {"Equality": ends}, {"Data": (fitted, ordered[shown])}
        drawn.append(Curves(ends, line, "Fitted quantile", label, name, log, points=points))
    return panels(*drawn)


def dominance(series: Floats, powers: Sequence[int], positive: Floats) -> Figure:
    """The max-to-sum ratios, and the share of the total in the largest values."""
    steps = np.unique(np.linspace(0, series.size - 1, 400).astype(int))
    ratios = {f"p = {p}": exploration.max_to_sum(series, p)[steps] for p in powers}
    drawn = [Curves(steps + 1.0, ratios, "Values so far", "Maximum over sum", ylim=(0, 1.03))]
    if positive.size:
        ranks = np.unique(np.geomspace(1, positive.size, 100).round().astype(int))
        held = 100 * exploration.share_in_largest(positive)[ranks - 1]
        axes = "Largest values (%)", "Share of the total (%)"
        drawn.append(_scatter(100 * ranks / positive.size, held, *axes, log="x"))
    return panels(*drawn, height=2.2)


def _scatter(x: Floats, y: Floats, across: str, up: str, title: str = "", log: str = "") -> Curves:
    return Curves(x, {}, across, up, title, log, points={"Data": (x, y)})

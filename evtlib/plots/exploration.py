"""Pictures of the data before any tail is fitted, for any size, sign or cap."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from evtlib.plots import theme
from evtlib.plots.curves import Curves, panels
from evtlib.stats import exploration
from evtlib.stats.censoring import plotting_positions
from evtlib.stats.ranks import records
from evtlib.stats.samples import Flags, Floats
from evtlib.stats.theory.tail_weight import Severity, banded_hazard

POINTS_OVER_TIME = 1000


def over_time(times: Floats, values: Floats, time_label: str, label: str) -> Figure:
    """The largest POINTS_OVER_TIME values against time."""
    shown = np.argsort(values)[-POINTS_OVER_TIME:]
    title = f"The largest {shown.size:,} of {values.size:,}" if shown.size < values.size else ""
    log = "y" if theme.wants_log(values[shown]) else ""
    figure = panels(_scatter(times[shown], values[shown], time_label, label, title, log))
    if times.max() < 10_000:
        theme.time_axis(figure.axes[0], times, time_label)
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
        five = np.quantile(sample, np.linspace(0, 1, 5))  # They have the sample's box.
        ax.boxplot(five, orientation="horizontal", whis=(0, 100), manage_ticks=False, **place)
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


def data_hazard(upper: Floats, capped: Flags | None, laws: Mapping[str, Severity]) -> Figure:
    """The hazard of the values above a median, beside three laws with the same upper quartile."""
    shares = np.geomspace(1, min(8 / upper.size, 0.25), 9 if upper.size > 200 else 4)[1:]
    bands = banded_hazard(upper, capped, shares)
    start = bands.edges[0]
    spread = np.median(upper) - start or bands.edges[1] - start
    middles = (bands.edges[:-1] + np.diff(bands.edges) / 2 - start) / spread
    reach = np.geomspace(middles[0] / 1.3, 1.3 * middles[-1], 60)
    gaps = {name: laws[name].law.ppf(0.75) - 1 for name in ("Exponential", "Lognormal", "Pareto")}
    lines = {name: gap * laws[name].hazard(1 + gap * reach) for name, gap in gaps.items()}
    points = {"Data": (middles, spread * bands.rates)}
    axis = "Distance above the median, with the upper quartile at 1"
    return panels(Curves(reach, lines, axis, "Hazard rate", log="xy", points=points), height=2.1)


@theme.themed
def record_counts(found: records.Records, confidence: float) -> Figure:
    """The number of records so far, in each direction, against that of independent values."""
    figure, axes = theme.new_figure(1, 2, height=2.6, sharey=True)
    n = np.unique(np.geomspace(1, found.n, 60).round().astype(int))
    low, high = np.array([records.count_range(int(size), confidence) for size in n]).T
    ways = {"Forward in time": found.forward + 1, "Backward in time": found.n - found.backward}
    for ax, (title, places) in zip(axes, ways.items(), strict=True):
        ax.fill_between(n, low, high, **theme.BAND)
        ax.plot(n, records.count_mean(n), color=theme.BLUE, label="Expected")
        counts = np.arange(1, places.size + 1)
        steps = [*places, found.n], [*counts, counts[-1]]
        ax.step(*steps, where="post", color=theme.GREY, linewidth=0.8)
        ax.plot(places, counts, label="Observed", **theme.POINTS | {"ms": 4, "alpha": 1})
        theme.log_axis(ax, "x")
        ax.set(title=title, xlabel="Values so far")
    theme.whole_number_axis(axes[0], "y")
    axes[0].set(ylabel="Records so far")
    axes[0].legend(loc="upper left")
    return figure


@theme.themed
def maxima_over_time(
    times: Floats,
    maxima: Floats,
    lines: Mapping[str, Floats],
    time_label: str,
    label: str,
    rejected: bool = False,
) -> Figure:
    """For released courses, as are `over_time` and `quantile_plots`."""
    times = _at_year_names(times)
    log = "y" if theme.wants_log(np.r_[maxima, *lines.values()]) else ""
    figure = panels(Curves(times, lines, "", label, log=log, points={"Maxima": (times, maxima)}))
    theme.time_axis(figure.axes[0], times, time_label)
    return theme.stamp(figure, rejected)


@theme.themed
def counts_over_time(
    times: Floats, counts: Floats, trend: Floats, constant: Floats, time_label: str
) -> Figure:
    figure, ax = theme.new_figure(height=1.9)
    times = _at_year_names(times)
    ax.vlines(times, 0, counts, color=theme.GREY, alpha=0.55, linewidth=min(260 / times.size, 14))
    ax.plot(times, trend, color=theme.BLUE, label="Fitted trend")
    ax.plot(times, constant, label="Constant rate", **theme.GUIDE)
    ax.set(ylabel="Exceedances", ylim=(0, None))
    theme.whole_number_axis(ax, "y")
    theme.time_axis(ax, times, time_label)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    return figure


def pairs(x: Floats, y: Floats, xlabel: str, ylabel: str, most: int = 1500) -> Figure:
    """Where there are more than `most`, an evenly spaced selection and the largest of each."""
    x, y = x[~np.isnan(y)], y[~np.isnan(y)]
    largest = [exploration.largest_rows(values, most // 5) for values in (x, y)]
    shown = np.unique(np.r_[np.arange(0, x.size, -(-x.size // most)), *largest])
    log = "".join(name for name, values in [("x", x), ("y", y)] if theme.wants_log(values))
    return panels(_scatter(x[shown], y[shown], xlabel, ylabel, log=log), height=2.8)


def _at_year_names(times: Floats) -> Floats:
    """A whole year is drawn at its own tick, not halfway to the next."""
    return times - 0.5 if (times % 1 == 0.5).all() else times


def _scatter(x: Floats, y: Floats, across: str, up: str, title: str = "", log: str = "") -> Curves:
    return Curves(x, {}, across, up, title, log, points={"Data": (x, y)})

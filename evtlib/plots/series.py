"""Records, trends and counts over time."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evtlib.plots.curves import Curves, panels
from evtlib.plots.theme import (
    BAND,
    BLUE,
    GREY,
    GUIDE,
    POINTS,
    log_axis,
    new_figure,
    stamp,
    themed,
    wants_log,
    whole_number_axis,
)
from evtlib.stats.ranks import records
from evtlib.stats.samples import Floats


@themed
def record_counts(found: records.Records, confidence: float) -> Figure:
    """The number of records so far, in each direction, against that of independent values."""
    figure, axes = new_figure(1, 2, height=2.6, sharey=True)
    n = np.unique(np.geomspace(1, found.n, 60).round().astype(int))
    low, high = np.array([records.count_range(int(size), confidence) for size in n]).T
    ways = {"Forward in time": found.forward + 1, "Backward in time": found.n - found.backward}
    for ax, (title, places) in zip(axes, ways.items(), strict=True):
        ax.fill_between(n, low, high, **BAND)
        ax.plot(n, records.count_mean(n), color=BLUE, label="Expected")
        counts = np.arange(1, places.size + 1)
        ax.step([*places, found.n], [*counts, counts[-1]], where="post", color=GREY, linewidth=0.8)
        ax.plot(places, counts, label="Observed", **POINTS | {"ms": 4, "alpha": 1})
        log_axis(ax, "x")
        ax.set(title=title, xlabel="Values so far")
    whole_number_axis(axes[0], "y")
    axes[0].set(ylabel="Records so far")
    axes[0].legend(loc="upper left")
    return figure


@themed
def maxima_over_time(
    times: Floats,
    maxima: Floats,
    lines: Mapping[str, Floats],
    time_label: str,
    label: str,
    rejected: bool = False,
) -> Figure:
    times, log = _at_year_names(times), "y" if wants_log(np.r_[maxima, *lines.values()]) else ""
    figure = panels(Curves(times, lines, "", label, log=log, points={"Maxima": (times, maxima)}))
    _time_axis(figure.axes[0], times, time_label)
    return stamp(figure, rejected)


@themed
def counts_over_time(
    times: Floats, counts: Floats, trend: Floats, constant: Floats, time_label: str
) -> Figure:
    figure, ax = new_figure(height=1.9)
    times = _at_year_names(times)
    ax.vlines(times, 0, counts, color=GREY, alpha=0.55, linewidth=min(260 / times.size, 14))
    ax.plot(times, trend, color=BLUE, label="Fitted trend")
    ax.plot(times, constant, label="Constant rate", **GUIDE)
    ax.set(ylabel="Exceedances", ylim=(0, None))
    whole_number_axis(ax, "y")
    _time_axis(ax, times, time_label)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    return figure


@themed
def pairs(x: Floats, y: Floats, xlabel: str, ylabel: str, most: int = 1500) -> Figure:
    """Where there are more than `most`, an evenly spaced selection and the largest of each."""
    figure, ax = new_figure(height=2.8)
    x, y = x[~np.isnan(y)], y[~np.isnan(y)]
    largest = [np.argsort(-values, kind="stable")[: most // 5] for values in (x, y)]
    shown = np.unique(np.r_[np.arange(0, x.size, -(-x.size // most)), *largest])
    ax.plot(x[shown], y[shown], **POINTS | {"color": BLUE, "alpha": 0.5})
    log_axis(ax, "x" * wants_log(x) + "y" * wants_log(y))
    ax.set(xlabel=xlabel, ylabel=ylabel)
    return figure


def _at_year_names(times: Floats) -> Floats:
    """A whole year is drawn at its own tick, not halfway to the next."""
    return times - 0.5 if (times % 1 == 0.5).all() else times


def _time_axis(ax: Axes, times: Floats, label: str) -> None:
    if np.ptp(times) > 3:
        whole_number_axis(ax)
    else:
        ax.xaxis.set_major_formatter("{x:.2f}")
    ax.set(xlabel=label)

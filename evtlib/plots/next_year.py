"""Yearly counts of large claims, with their forecast."""

import numpy as np
from matplotlib.figure import Figure

from evtlib.plots.theme import BLUE, GUIDE, RED, new_figure, themed, whole_number_axis
from evtlib.study import Study
from evtlib.study.pricing.next_year import required
from evtlib.treaty.frequency import RateForecast

_ABOVE = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 5, "borderaxespad": 0.2}
_SEEN = {"color": BLUE, "alpha": 0.55, "linewidth": 0}
_ADDED = {"facecolor": "none", "edgecolor": BLUE, "hatch": "////", "linewidth": 0.5, "alpha": 0.6}


@themed
def counts(study: Study, forecast: RateForecast | None = None) -> Figure:
    """Large claims by year at one exposure, what completes them, and the rate's forecast."""
    future = required(study.next_year)
    large, own = future.counted
    forecast = forecast or own
    figure, ax = new_figure()
    seen = large.exposure > 0
    years, exposure = large.years[seen], large.exposure[seen]
    listed, whole = large.counts[seen] / exposure, large.completed(forecast.path)[seen] / exposure
    ax.bar(years, listed, label="In the record", **_SEEN)
    if (short := whole > listed + 1e-9).any():
        ax.bar(years[short], (whole - listed)[short], bottom=listed[short], label="Added", **_ADDED)
    ax.axhline(forecast.average, label="Average", **GUIDE)
    rate = forecast.rate
    if forecast.weight:
        times, path = large.years, forecast.path
        if future.year > times[-1]:
            times, path = np.append(times, future.year), np.append(path, rate.value)
        ax.plot(times, path, color=RED, label="Fitted rate")
    reach = [[rate.value - rate.lower], [rate.upper - rate.value]]
    ax.errorbar(
        future.year, rate.value, reach, fmt="D", color=RED, ms=5, capsize=3, label=future.label
    )
    whole_number_axis(ax)
    same = np.allclose(exposure, 1)
    ax.set(xlabel="Year", ylabel="Count" if same else "Count at one exposure")
    ax.legend(**_ABOVE)
    return figure

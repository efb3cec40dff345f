"""Yearly counts with their forecast, as-if costs, and the sensitivity of a price."""

import numpy as np
from matplotlib.figure import Figure

from evtlib.formatting import period_name
from evtlib.plots.theme import (
    BLUE,
    GREY,
    GUIDE,
    INK,
    RED,
    new_figure,
    themed,
    whole_number_axis,
)
from evtlib.stats.risk.frequency import RateForecast
from evtlib.study import Study

_ABOVE = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 3, "borderaxespad": 0.2}
_SEEN = {"color": BLUE, "alpha": 0.55, "linewidth": 0}
_ADDED = {"facecolor": "none", "edgecolor": BLUE, "hatch": "////", "linewidth": 0.5, "alpha": 0.6}


@themed
def counts(study: Study, forecast: RateForecast | None = None) -> Figure:
    """Large claims by year at one exposure, what completes them, and the rate's forecast."""
    future, large = study.next_year, study.next_year.large
    forecast = forecast or future.forecast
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
    ax.legend(**_ABOVE | {"ncols": 5})
    return figure


@themed
def as_if(study: Study, position: int = 0) -> Figure:
    """One layer's cost in each year at next year's prices and exposure, beside the model's."""
    evidence, future = study.evidence, study.next_year
    layer = evidence.layers[position]
    whole, listed = evidence.as_if[layer], evidence.as_listed[layer]
    figure, ax = new_figure(height=2.6)
    ax.bar(listed.index, listed, label="In the record", **_SEEN)
    if (short := whole > listed * (1 + 1e-9)).any():
        added = (whole - listed)[short]
        ax.bar(added.index, added, bottom=listed[short], label="Added", **_ADDED)
    weights = evidence.weights[evidence.weights > 0]
    ax.axhline(np.average(whole, weights=weights), label="Average", **GUIDE)
    if np.isfinite(price := future.layers[layer].expected_loss.value):
        ax.axhline(price, color=RED, label=f"Model, {future.label}")
    whole_number_axis(ax)
    ax.set(xlabel="Year", ylabel=study.with_unit(f"Cost to {layer}"))
    ax.legend(**_ABOVE | {"ncols": 4})
    return figure


@themed
def sensitivity(study: Study) -> Figure:
    """How far each other choice moves the main level and the first layers, in per cent."""
    evidence = study.evidence
    base, *others = (variant for variant in evidence.sensitivity if not variant.failure)
    names = [f"{period_name(evidence.period, study.period_unit)} level", *evidence.layers[:2]]
    figures = np.array([[v.level, *v.layers[:2]] for v in (base, *others)])
    shown = np.flatnonzero(np.isfinite(figures).all(axis=0) & (figures[0] != 0))
    figure, axes = new_figure(1, max(shown.size, 1), 0.9 + 0.19 * len(others), sharey=True)
    for ax, place in zip(np.atleast_1d(axes), shown, strict=False):
        moves = 100 * (figures[1:, place] - figures[0, place]) / abs(figures[0, place])
        ax.barh(range(len(others)), moves, color=np.where(moves > 0, RED, BLUE), alpha=0.75)
        ax.axvline(0, color=INK, linewidth=0.7)
        ax.set(title=str(names[place]), xlabel="Change (%)", ylim=(len(others) - 0.4, -0.6))
        ax.set_yticks(range(len(others)), [f"{v.subject}: {v.label}" for v in others])
        ax.tick_params(axis="y", length=0, color=GREY)
        ax.grid(axis="y", visible=False)
    return figure

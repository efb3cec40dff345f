"""The probable maximum loss, a layer on the frequency curve, and annual losses."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from evtlib.plots.bands import draw_band
from evtlib.plots.theme import (
    BLUE,
    GUIDE,
    POINTS,
    RED,
    SERIES,
    log_axis,
    new_figure,
    themed,
    thin,
    wants_log,
)
from evtlib.stats.models.curve import TailModel
from evtlib.stats.samples import Floats
from evtlib.text.rounding import about
from evtlib.treaty.aggregate import AnnualLoss
from evtlib.treaty.layers import Layer


@themed
def pml_curve(periods: Floats, band: Floats, marked: float, largest: float, label: str) -> Figure:
    """The PML against one over its probability, with the 1-in-200 value `marked`."""
    figure, ax = new_figure()
    log_axis(ax, "x")
    draw_band(ax, periods, band, np.array([largest]), label="PML")
    ax.axhline(largest, label="Largest observed", **GUIDE)
    ax.plot(200, marked, "D", color=RED, ms=5, label=f"1 in 200: {about(marked)}")
    ax.set_xticks([2, 5, 10, 20, 50, 100, 200, 500, 1000])
    ax.set(xlabel="Chance of being exceeded in a year: one in", ylabel=label)
    ax.legend(loc="upper left")
    return figure


@themed
def layer_on_curve(
    fit: TailModel, layer: Layer, attachments: Sequence[float], label: str, per: str
) -> Figure:
    """A layer as an area under the frequency curve, and its price at each of the `attachments`."""
    figure, (left, right) = new_figure(1, 2, 3.0)
    stops = np.array(attachments)
    low, high = stops[stops > 0].min(), stops.max() + layer.limit
    is_wide = wants_log(np.array([low, high]))
    spaced = np.geomspace if is_wide else np.linspace
    x, span = spaced(low, high, 200), fit.years or fit.values.size
    floor = max(min(float(fit.curve(high)), 0.3 / span), 1e-3 / span)
    left.plot(x, fit.curve(x).clip(floor / 10), color=BLUE, label="Model")
    seen = np.sort(fit.values[fit.values >= low])
    if fit.censored is None:
        left.plot(
            seen[thin(seen.size)], (seen.size - thin(seen.size)) / span, label="Observed", **POINTS
        )
    inside = spaced(max(layer.attachment, low), max(layer.exhaustion, low), 60)
    left.fill_between(inside, floor, fit.curve(inside).clip(floor), color=RED, alpha=0.3, lw=0)
    left.set(title=str(layer), xlabel=label, ylabel=f"Times exceeded per {per}")

    x = spaced(low, stops.max(), 100)
    prices, price = (
        fit.area(x, x + layer.limit),
        float(fit.area(layer.attachment, layer.exhaustion)),
    )
    right.plot(x, np.where(prices > 0, prices, np.nan), color=BLUE, label="Model")
    if fit.censored is None:
        sums = np.r_[np.cumsum(seen[::-1])[::-1], 0]
        edges = np.array([x, x + layer.limit])
        first = np.searchsorted(seen, edges)
        burnt = -np.diff(sums[first] - edges * (seen.size - first), axis=0)[0] / span
        right.plot(x[burnt > 0], burnt[burnt > 0], label="Burning cost", **GUIDE)
    if price > 0 and layer.attachment >= low:
        right.plot(layer.attachment, price, "D", color=RED, ms=5)
    right.set(
        title=f"Expected loss {about(price)}",
        xlabel="Attachment",
        ylabel=f"Loss to the layer per {per}",
    )
    top = max(float(fit.curve(low)), 10 * floor)
    for ax in (left, right):
        log_axis(ax, "xy" if is_wide else "y")
        ax.legend(loc="upper right")
    left.set_ylim(floor, 2 * top)
    right.set_ylim(
        max(prices.min(), floor * min(layer.limit, fit.scale)) / 2,
        2 * max(prices.max(), floor * layer.limit),
    )
    return figure


@themed
def ceded_loss(
    models: Mapping[str, AnnualLoss], simulated: Mapping[str, Floats], label: str
) -> Figure:
    """Each layer's chance of exceeding an annual total, with simulated years as points."""
    figure, ax = new_figure()
    tops = {name: model.quantile(0.999) for name, model in models.items()}
    logarithmic = wants_log(np.array([top for top in tops.values() if top > 0]))
    for (name, model), style in zip(models.items(), SERIES, strict=False):
        if tops[name] > 0:
            amounts, chances = model.survival(tops[name] * (1 - 1e-6))
            kept = np.unique(np.linspace(0, amounts.size - 1, 400).astype(int))[logarithmic:]
            ax.plot(amounts[kept], chances[kept], label=name, **style)
            checks = amounts[kept[13::27]]
            shares = (simulated[name] > checks[:, None]).mean(axis=1)
            ax.plot(checks[shares > 0], shares[shares > 0], **POINTS)
    ax.plot([], [], label="Simulated", **POINTS)
    log_axis(ax, "xy" if logarithmic else "y")
    ax.set(xlabel=label, ylabel="Chance of a larger total", ylim=(7e-4, 1.3))
    ax.legend()
    return figure

"""The probable maximum loss, a layer on the frequency curve, and annual losses."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from evtlib.plots import theme
from evtlib.plots.bands import draw_band
from evtlib.plots.theme import BLUE, GUIDE, POINTS, RED, SERIES, new_figure
from evtlib.stats.models.curve import TailModel
from evtlib.stats.samples import Floats
from evtlib.text.rounding import about
from evtlib.treaty.aggregate import AnnualLoss
from evtlib.treaty.layers import Layer
from evtlib.treaty.pricing import layer_mean


@theme.themed
def pml_curve(periods: Floats, band: Floats, marked: float, largest: float, label: str) -> Figure:
    """The PML against one over its probability, with the 1-in-200 value `marked`."""
    figure, ax = new_figure()
    theme.log_axis(ax, "x")
    draw_band(ax, periods, band, np.array([largest]), label="PML")
    ax.axhline(largest, label="Largest observed", **GUIDE)
    ax.plot(200, marked, "D", color=RED, ms=5, label=f"1 in 200: {about(marked)}")
    ax.set_xticks([2, 5, 10, 20, 50, 100, 200, 500, 1000])
    ax.set(xlabel="Chance of being exceeded in a year: one in", ylabel=label)
    ax.legend(loc="upper left")
    return figure


@theme.themed
def layer_on_curve(
    fit: TailModel, layer: Layer, attachments: Sequence[float], label: str, per: str
) -> Figure:
    """For released courses: a layer as an area under the curve, on axes that keep it in proportion."""
    figure, ax = new_figure()
    x = np.linspace(min(attachments), max(attachments) + layer.limit, 200)
    inside = np.linspace(layer.attachment, layer.exhaustion, 100)
    ax.plot(x, fit.curve(x), color=BLUE)
    ax.fill_between(inside, fit.curve(inside), color=RED, alpha=0.3, lw=0)
    title = f"{layer}: expected loss {about(layer_mean(fit, layer))}"
    ax.set(title=title, xlabel=label, ylabel=f"Times exceeded per {per}", ylim=(0, None))
    return figure


@theme.themed
def ceded_loss(
    models: Mapping[str, AnnualLoss], simulated: Mapping[str, Floats], label: str
) -> Figure:
    """Each layer's chance of exceeding an annual total, with simulated years as points."""
    figure, ax = new_figure()
    tops = {name: model.quantile(0.999) for name, model in models.items()}
    logarithmic = theme.wants_log(np.array([top for top in tops.values() if top > 0]))
    for (name, model), style in zip(models.items(), SERIES, strict=False):
        if tops[name] > 0:
            amounts, chances = model.survival(tops[name] * (1 - 1e-6))
            kept = np.unique(np.linspace(0, amounts.size - 1, 400).astype(int))[logarithmic:]
            ax.plot(amounts[kept], chances[kept], label=name, **style)
            checks = amounts[kept[13::27]]
            shares = (simulated[name] > checks[:, None]).mean(axis=1)
            ax.plot(checks[shares > 0], shares[shares > 0], **POINTS)
    ax.plot([], [], label="Simulated", **POINTS)
    theme.log_axis(ax, "xy" if logarithmic else "y")
    ax.set(xlabel=label, ylabel="Chance of a larger total", ylim=(7e-4, 1.3))
    ax.legend()
    return figure

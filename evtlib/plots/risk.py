"""The probable maximum loss and the annual loss to a layer."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from evtlib.formatting import number
from evtlib.plots.fits import draw_band
from evtlib.plots.theme import GUIDE, POINTS, RED, SERIES, log_axis, new_figure, wants_log
from evtlib.stats.risk.aggregate import AnnualLoss
from evtlib.stats.samples import Floats


def pml_curve(periods: Floats, band: Floats, marked: float, largest: float, label: str) -> Figure:
    """The PML against one over its probability, with the 1-in-200 value `marked`."""
    figure, ax = new_figure()
    log_axis(ax, "x")
    draw_band(ax, periods, band, np.array([largest]), label="PML")
    ax.axhline(largest, label="Largest observed", **GUIDE)
    ax.plot(200, marked, "D", color=RED, ms=5, label=f"1 in 200: {number(marked)}")
    ax.set_xticks([2, 5, 10, 20, 50, 100, 200, 500, 1000])
    ax.set(xlabel="Chance of being exceeded in a year: one in", ylabel=label)
    ax.legend(loc="upper left")
    return figure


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

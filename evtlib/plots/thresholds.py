"""Diagnostics for the choice of threshold, and the GPD beside its rivals."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evtlib.plots.theme import (
    BAND,
    BLUE,
    GREY,
    GUIDE,
    POINTS,
    RED,
    SERIES,
    log_axis,
    new_figure,
    thin,
    wants_log,
)
from evtlib.stats.checks.rival_laws import TailLaw
from evtlib.stats.fitting.censoring import plotting_positions
from evtlib.stats.fitting.gpd_measures import GpdFit
from evtlib.stats.samples import Floats
from evtlib.stats.threshold.choice import ThresholdChoice
from evtlib.stats.threshold.stability import Stability, gpd_l_kurtosis

# A p-value below this is drawn at it.
LEAST_P = 1e-4


def diagnostics(scan: Stability, mean_excess: Floats, fit: GpdFit, label: str) -> Figure:
    """Mean residual life, the stability of both parameters, and the L-moment ratios."""
    figure, (life, shape, scale, moments) = new_figure(2, 2, height=4.8)
    panels = [
        (life, mean_excess[1:], "Mean residual life", "Mean excess"),
        (shape, scan.shape, "Stability of the shape", "Shape ξ"),
        (scale, scan.modified_scale, "Stability of the scale", "Modified scale σ − ξu"),
    ]
    for ax, (value, lower, upper), title, name in panels:
        ax.fill_between(scan.thresholds, lower, upper, **BAND)
        ax.plot(scan.thresholds, value, color=BLUE, marker="o", ms=2.5)
        ax.axvline(fit.threshold, **GUIDE)
        # A straight line is the thing to look for in the first, so its axis stays linear.
        log_axis(ax, "x" if ax is not life and wants_log(scan.thresholds) else "")
        ax.set(title=title, xlabel=label, ylabel=name)
    skew = np.linspace(np.nanmin(scan.l_skewness) - 0.05, np.nanmax(scan.l_skewness) + 0.05, 50)
    above = scan.thresholds >= fit.threshold
    moments.plot(skew, gpd_l_kurtosis(skew), color=BLUE, label="GPD")
    for side, name, style in [(above, "u or above", {}), (~above, "Below u", _CROSSES)]:
        moments.plot(scan.l_skewness[side], scan.l_kurtosis[side], label=name, **POINTS | style)
    moments.set(title="L-moment ratios", xlabel="L-skewness", ylabel="L-kurtosis")
    moments.legend(loc="upper left", handlelength=1.2)
    return figure


def criterion(choice: ThresholdChoice, label: str, significance: float) -> Figure:
    """The test of fit at each candidate, and what the automatic rule makes of them."""
    figure, (left, right) = new_figure(1, 2, height=2.6)
    _by_candidate(left, choice, np.maximum(choice.p_values, LEAST_P), label)
    _by_candidate(right, choice, np.maximum(choice.criterion, LEAST_P), label)
    for ax in (left, right):
        ax.axhline(significance, color=RED, linewidth=0.9, linestyle=":")
        log_axis(ax, "y")
    left.set(title="Anderson–Darling test", ylabel="p-value", ylim=(LEAST_P / 1.5, 1.5))
    right.set(title="ForwardStop", ylabel="Running mean of −log(1 − p)", ylim=(LEAST_P / 1.5, 5))
    return figure


def rival_tails(fit: GpdFit, laws: Mapping[str, TailLaw], label: str) -> Figure:
    figure, ax = new_figure(height=2.8)
    ordered, larger = plotting_positions(fit.threshold + fit.excesses, fit.capped)
    shown, chance = thin(ordered.size), np.geomspace(0.999, 0.2 / fit.n_exceed, 80)
    ax.plot(ordered[shown], larger[shown], label="Observed", **POINTS)
    for (name, law), style in zip(laws.items(), SERIES, strict=False):
        ax.plot(law.quantile(1 - chance), chance, label=name, **style)
    log_axis(ax, "xy" if wants_log(ordered) else "y")
    ax.set(xlabel=label, ylabel="Share of exceedances that are larger")
    ax.legend(loc="lower left")
    return figure


def _by_candidate(ax: Axes, choice: ThresholdChoice, values: Floats, label: str) -> None:
    plausible = np.isin(choice.candidates, choice.plausible)
    ax.plot(choice.candidates, values, color=GREY, linewidth=0.8, marker="o", ms=3.5, mfc="white")
    ax.plot(choice.candidates[plausible], values[plausible], "o", color=BLUE, ms=4)
    ax.axvline(choice.threshold, **GUIDE)
    log_axis(ax, "x" if wants_log(choice.candidates) else "")
    ax.set(xlabel=label)


_CROSSES = {"marker": "x", "mew": 0.8, "color": RED}

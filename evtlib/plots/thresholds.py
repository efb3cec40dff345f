"""Diagnostics for the choice of threshold, and the GPD beside its rivals."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evtlib.errors import FitError, InputError
from evtlib.plots import theme
from evtlib.plots.bands import draw_band, shade
from evtlib.plots.theme import BAND, BLUE, GREY, GUIDE, INK, POINTS, RED, SERIES, new_figure
from evtlib.stats import exploration
from evtlib.stats.checks.observed import Observed
from evtlib.stats.checks.rival_laws import TailLaw
from evtlib.stats.estimate import normal_quantile
from evtlib.stats.exploration import LEAST_ABOVE, default_thresholds
from evtlib.stats.models.averaging import TailFit
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.ranks.tail_index import Largest
from evtlib.stats.samples import ArrayLike, Floats, as_censored, as_sample
from evtlib.stats.threshold import stability as scans
from evtlib.stats.threshold.choice import ThresholdChoice
from evtlib.stats.threshold.stability import Stability, gpd_l_kurtosis
from evtlib.text.formatting import number

# A p-value below this is drawn at it.
LEAST_P = 1e-4
# The default thresholds and k leave between this many values and MOST_ABOVE.
MOST_ABOVE = 10_000


def mean_excess(
    x: ArrayLike,
    ax: Axes | None = None,
    *,
    thresholds: ArrayLike | None = None,
    confidence: float = 0.95,
    label: str = "Threshold",
) -> Axes:
    """The mean excess over each threshold, in its band. Where a GPD holds it is a straight line.

    >>> import evtlib as evt
    >>> evt.plots.mean_excess(evt.open_study("danish").values).get_ylabel()
    'Mean excess'
    """
    values = as_sample(x)
    levels = _levels(values, thresholds, 80, values.size)
    band = exploration.mean_excess(values, levels, confidence)[1:]
    with theme.axes_or_new(ax) as ax:
        _against_threshold(ax, levels, band, label, "Mean excess", is_linear=True)
    return ax


def stability(
    x: ArrayLike,
    ax: Axes | None = None,
    *,
    thresholds: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    confidence: float = 0.95,
    label: str = "Threshold",
) -> Axes:
    """The GPD shape fitted above each threshold, in its band. Where a GPD holds it is level.

    >>> import evtlib as evt
    >>> ax = evt.plots.stability(evt.open_study("danish").values, thresholds=[5, 10, 20])
    >>> ax.lines[0].get_ydata().round(2).tolist()
    [0.63, 0.5, 0.68]
    """
    values = as_sample(x)
    levels = _levels(values, thresholds, 30, MOST_ABOVE)
    scan = scans.stability(values, levels, as_censored(censored, values.size), confidence)
    if scan.failed == levels.size:
        raise FitError("No GPD can be fitted above any of these thresholds. Give lower ones.")
    with theme.axes_or_new(ax) as ax:
        _against_threshold(ax, levels, scan.shape, label, "Shape ξ")
    return ax


def hill(
    x: ArrayLike, ax: Axes | None = None, *, k: int | None = None, confidence: float = 0.95
) -> Axes:
    """Hill's shape from the k largest values, in its band, with `k` marked. For heavy tails only.

    >>> import evtlib as evt
    >>> evt.plots.hill(evt.open_study("danish").values).get_xlabel()
    'Number of largest values, k'
    """
    values = as_sample(x)
    if (positive := int((values > 0).sum())) <= LEAST_ABOVE:
        raise InputError(
            f"A Hill plot takes logarithms, and needs more than {LEAST_ABOVE} values above zero; "
            f"these have {positive}. For a lower tail, reverse their sign."
        )
    if k is not None and not (0 < k < positive and k == int(k)):
        raise InputError(f"k is {k}. Give a whole number from 1 to {positive - 1:,}.")
    ranks = np.unique(np.r_[np.geomspace(5, positive - 1, 250).round(), k or 5].astype(np.intp))
    shape, se = Largest.of(values, positive).hill(ranks)
    if np.isnan(shape).all():
        raise InputError("The values above zero are all equal, so they have no tail to plot.")
    lower, upper = shape + normal_quantile(confidence) * np.outer([-1, 1], se)
    # The smallest values can send the estimate far up, which would flatten the part that matters.
    top = min(np.nanmax(upper), 3 * np.nanmedian(upper))
    with theme.axes_or_new(ax) as ax:
        theme.log_axis(ax, "x")
        shade(ax, ranks, lower, upper, (min(np.nanmin(lower), 0), 1.1 * top))
        ax.plot(ranks, shape, color=BLUE)
        if k is not None:
            at = float(shape[ranks == k][0])
            ax.axvline(k, **GUIDE)
            ax.plot(k, at, "o", color=RED, label=f"k = {k:,}: ξ = {number(at, 3)}")
            ax.legend(loc="best")
        ax.set(xlabel="Number of largest values, k", ylabel="Shape ξ")
    return ax


@theme.themed
def diagnostics(scan: Stability, mean_excess: Floats, fit: GpdFit, label: str) -> Figure:
    """Mean residual life, the stability of both parameters, and the L-moment ratios."""
    figure, (life, shape, scale, moments) = new_figure(2, 2, height=4.8)
    panels = [
        (life, mean_excess[1:], "Mean residual life", "Mean excess"),
        (shape, scan.shape, "Stability of the shape", "Shape ξ"),
        (scale, scan.modified_scale, "Stability of the scale", "Modified scale σ − ξu"),
    ]
    for ax, band, title, name in panels:
        # A straight line is the thing to look for in the first, so its axis stays linear.
        _against_threshold(ax, scan.thresholds, band, label, name, is_linear=ax is life)
        ax.axvline(fit.threshold, **GUIDE)
        ax.set(title=title)
    skew = np.linspace(np.nanmin(scan.l_skewness) - 0.05, np.nanmax(scan.l_skewness) + 0.05, 50)
    above = scan.thresholds >= fit.threshold
    moments.plot(skew, gpd_l_kurtosis(skew), color=BLUE, label="GPD")
    for side, name, style in [(above, "u or above", {}), (~above, "Below u", _CROSSES)]:
        moments.plot(scan.l_skewness[side], scan.l_kurtosis[side], label=name, **POINTS | style)
    moments.set(title="L-moment ratios", xlabel="L-skewness", ylabel="L-kurtosis")
    # Framed, or its markers would pass for points.
    moments.legend(loc="best", handlelength=1.2, frameon=True, edgecolor=GREY, fancybox=False)
    return figure


@theme.themed
def criterion(choice: ThresholdChoice, label: str, significance: float) -> Figure:
    """The test of fit at each candidate, and what the automatic rule makes of them."""
    figure, (left, right) = new_figure(1, 2, height=2.6)
    _by_candidate(left, choice, np.maximum(choice.p_values, LEAST_P), label)
    _by_candidate(right, choice, np.maximum(choice.criterion, LEAST_P), label)
    for ax in (left, right):
        ax.axhline(significance, color=RED, linewidth=0.9, linestyle=":")
        theme.log_axis(ax, "y")
    left.set(title="Anderson–Darling test", ylabel="p-value", ylim=(LEAST_P / 1.5, 1.5))
    right.set(title="ForwardStop", ylabel="Running mean of −log(1 − p)", ylim=(LEAST_P / 1.5, 5))
    return figure


@theme.themed
def rival_tails(
    fit: GpdFit, laws: Mapping[str, TailLaw], label: str, rejected: bool = False
) -> Figure:
    figure, ax = new_figure(height=2.3)
    seen = Observed.of(fit)
    ordered, larger = seen.ordered, seen.larger
    shown, chance = theme.thin(ordered.size), np.geomspace(0.999, 0.2 / fit.n_exceed, 80)
    ax.plot(ordered[shown], larger[shown], label="Observed", **POINTS)
    for (name, law), style in zip(laws.items(), SERIES, strict=False):
        ax.plot(law.quantile(1 - chance), chance, label=name, **style)
    theme.log_axis(ax, "xy" if theme.wants_log(ordered) else "y")
    ax.set(xlabel=label, ylabel="Share that are larger")
    ax.legend(loc="lower left")
    return theme.stamp(figure, rejected, "the GPD")


@theme.themed
def weights(fit: TailFit, period: float, label: str, level_label: str) -> Figure:
    """The weight and the test of each candidate threshold, and its own level beside the average."""
    figure, (left, right) = new_figure(1, 2, height=2.7)
    table, level = fit.by_threshold(period), fit.return_level(period)
    u, weight, own = (table[name].to_numpy() for name in ("threshold", "weight", "level"))
    left.vlines(u, 0, weight, color=BLUE, linewidth=2.5)
    left.set(title="Weights", xlabel=label, ylabel="Weight (bars)", ylim=(0, None))
    tests = left.twinx()
    tests.plot(u, np.maximum(table["p"], LEAST_P), color=RED, linewidth=0.9, linestyle="--")
    theme.log_axis(tests, "y")
    tests.set(ylabel="p-value (dashed)", ylim=(LEAST_P / 1.5, 1.5))
    tests.grid(False)
    tests.spines["right"].set_visible(True)
    band = np.outer([level.value, level.lower, level.upper], np.ones(2))
    draw_band(
        right, u[[0, -1]], band, np.r_[own, level.lower, min(level.upper, 10 * abs(level.value))]
    )
    right.scatter(u, own, 3 + 30 * weight / weight.max(), INK, alpha=0.7, linewidths=0)
    right.set(title="Levels", xlabel=label, ylabel=level_label)
    for ax in (left, right):
        theme.log_axis(ax, "x" if theme.wants_log(u) else "")
    return theme.stamp(figure, not fit.fits)


def _levels(values: Floats, given: ArrayLike | None, size: int, most: int) -> Floats:
    if given is None:
        return default_thresholds(values, size, most)
    levels = np.unique(as_sample(given))
    if (count := int((values > levels[-1]).sum())) < 2:
        raise InputError(
            f"The threshold {levels[-1]:g} leaves {count} of the values above it. Give lower ones."
        )
    return levels


def _against_threshold(
    ax: Axes, levels: Floats, band: Floats, xlabel: str, ylabel: str, is_linear: bool = False
) -> None:
    value, lower, upper = band
    ax.fill_between(levels, lower, upper, **BAND)
    ax.plot(levels, value, color=BLUE, marker="o", ms=2.5)
    if (failed := levels[np.isnan(value)]).size:
        edge: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "linestyle": "", "ms": 4}
        ax.plot(failed, np.full(failed.size, 0.03), label="No fit", **_CROSSES, **edge)
        ax.legend(loc="best", handlelength=1)
    theme.log_axis(ax, "x" if not is_linear and theme.wants_log(levels) else "")
    ax.set(xlabel=xlabel, ylabel=ylabel)


def _by_candidate(ax: Axes, choice: ThresholdChoice, values: Floats, label: str) -> None:
    plausible = np.isin(choice.candidates, choice.plausible)
    ax.plot(choice.candidates, values, color=GREY, linewidth=0.8, marker="o", ms=3.5, mfc="white")
    ax.plot(choice.candidates[plausible], values[plausible], "o", color=BLUE, ms=4)
    ax.axvline(choice.threshold, **GUIDE)
    theme.log_axis(ax, "x" if theme.wants_log(choice.candidates) else "")
    ax.set(xlabel=label)


_CROSSES: dict[str, Any] = {"marker": "x", "mew": 0.8, "color": RED}

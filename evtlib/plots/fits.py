"""A fitted model against its data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import betaincinv

from evtlib.errors import InputError
from evtlib.plots import theme
from evtlib.plots.bands import draw_band, shade
from evtlib.plots.theme import BLUE, GREY, GUIDE, POINTS, log_axis, new_figure, themed, thin
from evtlib.stats.checks.observed import Observed
from evtlib.stats.estimate import Estimate, normal_quantile
from evtlib.stats.models.gev_fit import GevFit
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.samples import Floats, check_positive
from evtlib.text.formatting import number, percent

# A GevFit, or a threshold model: a GpdFit, ParetoFit or TailFit.
AnyFit = Any


def qq(fit: AnyFit, ax: Axes | None = None, *, label: str = "Loss") -> Axes:
    """The maxima or exceedances against their fitted quantiles. A good fit follows the line.

    The band is where each point would lie under the fit; capped or truncated data have none.

    >>> import evtlib as evt
    >>> fit = evt.fit_gpd(evt.open_study("danish").values, threshold=10)
    >>> evt.plots.qq(fit, label="Million DKK").get_ylabel()
    'Million DKK'
    """
    seen = _observed(fit)
    shown = thin(seen.ordered.size)
    x, fitted = seen.ordered[shown], fit.quantile(1 - seen.larger[shown])
    with theme.axes_or_new(ax) as ax:
        logarithmic = theme.wants_log(np.r_[x, fitted])
        log_axis(ax, "xy" if logarithmic else "")
        if seen.is_plain:
            ends = (1 + fit.confidence * np.array([[-1], [1]])) / 2
            low, high = fit.quantile(betaincinv(shown + 1, seen.size - shown, ends))
            least, most = min(x[0], fitted[0], low[0]), max(x[-1], high[-1])
            margin = 0.04 * (most - least)
            floor = max(least, min(x[0], fitted[0]) / 3) / 1.2
            view = (floor, 1.2 * most) if logarithmic else (least - margin, most + margin)
            shade(ax, fitted, low, high, view)
        ax.plot(fitted, fitted, color=BLUE)
        ax.plot(fitted, x, **POINTS)
        ax.set(xlabel="Fitted quantile", ylabel=label)
    return ax


def return_levels(
    fit: AnyFit,
    ax: Axes | None = None,
    *,
    label: str = "Loss",
    period_unit: str | None = None,
    per_unit: float = 1,
) -> Axes:
    """Return levels in their band, with the data, up to twenty times the length of the record.

    A GEV's periods count blocks, unless `per_unit` gives the blocks in one `period_unit`.

    >>> import evtlib as evt
    >>> fit = evt.fit_gev(evt.open_study("danish").blocks.maxima)
    >>> evt.plots.return_levels(fit, period_unit="year", per_unit=12).get_xlabel()
    'Return period (years)'
    """
    seen, is_gev = _observed(fit), isinstance(fit, GevFit)
    check_positive(per_unit, "per_unit")
    if per_unit != 1 and not is_gev:
        raise InputError("per_unit is for a GEV. Give a threshold model `years` when fitting it.")
    unit = period_unit or ("block" if is_gev else "year" if fit.years else "observation")
    rate, shown = per_unit if is_gev else fit.rate, thin(seen.ordered.size)
    periods = 1 / (rate * seen.larger[shown])
    grid = np.geomspace(max(periods[0], 1.02 / rate), 20 * (seen.size + 1) / rate, 24)
    band = fit.return_level_band(grid * per_unit)
    with theme.axes_or_new(ax) as ax:
        log_axis(ax, "x")
        draw_band(ax, grid, band, seen.ordered[shown])
        ax.plot(periods, seen.ordered[shown], **POINTS)
        ax.set(xlabel=f"Return period ({unit}s)", ylabel=label)
    return ax


def tail(fit: AnyFit, ax: Axes | None = None, *, label: str = "Loss") -> Axes:
    """The fitted and the observed chance that one value (for a GEV, one maximum) exceeds a level.

    >>> import evtlib as evt
    >>> fit = evt.fit_gpd(evt.open_study("danish").values, threshold=10)
    >>> evt.plots.tail(fit).get_yscale()
    'log'
    """
    seen = _observed(fit)
    ordered, larger, share, least = seen.ordered, seen.larger, 1.0, 0.2 / seen.size
    if not isinstance(fit, GevFit):
        # The points reach a little way into the body, to show the fit leave the data there.
        whole = Observed.of(fit, -np.inf)
        first = max(whole.ordered.size - 4 * seen.size, 0)
        if fit.threshold > 0:
            first = max(first, int(np.searchsorted(whole.ordered, fit.threshold / 4)))
        body = int(np.searchsorted(whole.ordered, fit.threshold, "right"))
        share = whole.larger[body - 1] if body else 1.0
        ordered, larger, least = whole.ordered[first:], whole.larger[first:], share * least
    shown, chance = thin(ordered.size), np.geomspace(share * seen.larger[0], least, 80)
    with theme.axes_or_new(ax) as ax:
        ax.plot(ordered[shown], larger[shown], label="Observed", **POINTS)
        ax.plot(fit.quantile(1 - chance / share), chance, color=BLUE, label="Fitted tail")
        if not isinstance(fit, GevFit):
            ax.axvline(fit.threshold, label="Threshold", **GUIDE)
        log_axis(ax, "xy" if theme.wants_log(ordered[shown]) else "y")
        ax.set(xlabel=label, ylabel="Chance of a larger value")
        ax.legend(loc="upper right")
    return ax


def diagnostics(
    fit: AnyFit,
    label: str = "Loss",
    period_unit: str | None = None,
    per_unit: float = 1,
    rejected: bool = False,
) -> Figure:
    """Probability, quantile, density and return-level plots; see `return_levels` for the units.

    >>> import evtlib as evt
    >>> len(diagnostics(evt.fit_gev(evt.open_study("venice").values), "Sea level (cm)").axes)
    4
    """
    seen = _observed(fit)
    shown = thin(seen.ordered.size)
    with theme.pyplot_figure(2, 2, height=4.9) as (figure, (pp, quantiles, density, levels)):
        pp.plot([0, 1], [0, 1], color=BLUE)
        pp.plot(fit.cdf(seen.ordered[shown]), 1 - seen.larger[shown], **POINTS)
        pp.set(xlabel="Fitted probability", ylabel="Empirical probability")
        qq(fit, quantiles, label=label)
        _density(density, fit, seen, label)
        return_levels(fit, levels, label=label, period_unit=period_unit, per_unit=per_unit)
        for ax, title in zip(figure.axes, _PANELS, strict=True):
            ax.set(title=title)
        return theme.stamp(figure, rejected)


@themed
def profiles(
    fit: GevFit | GpdFit, period: float, level_label: str, rejected: bool = False
) -> Figure:
    """The profile log-likelihoods of the shape and of one return level."""
    figure, axes = new_figure(1, 2, height=2.3, sharey=True)
    curves = [(fit.shape_profile(), "Shape ξ"), (fit.return_level_profile(period), level_label)]
    cut = -(normal_quantile(fit.confidence) ** 2) / 2
    for ax, ((x, height), name) in zip(axes, curves, strict=True):
        is_spread = ax is axes[1] and theme.wants_log(x)
        ax.plot(*_smooth_profile(x, height, is_spread), color=BLUE)
        ax.plot(x[height.argmax()], 0, "o", color=BLUE, ms=4)
        ax.axhline(cut, **GUIDE)
        ax.set(xlabel=name)
        # A logarithmic axis hides the asymmetry, so it is kept for a peak that would not show.
        log_axis(ax, "x" if is_spread and x.max() > 100 * x[height.argmax()] else "")
    axes[0].set(ylabel="Log-likelihood less its peak")
    place = {"xycoords": ("axes fraction", "data"), "va": "bottom", "ha": "center", "color": GREY}
    axes[0].annotate(f"{percent(fit.confidence)} cut-off", (0.48, cut), **place)
    return theme.stamp(figure, rejected)


@themed
def tail_estimate(fit: AnyFit, label: str, rejected: bool = False) -> Figure:
    """`tail`, as a figure of its own that says what was fitted."""
    figure, ax = new_figure()
    tail(fit, ax, label=label)
    above = f"{fit.n_exceed:,} exceedances of {number(fit.threshold)}"
    ax.set(title=f"{above}: ξ = {fit.interval('shape')}")
    return theme.stamp(figure, rejected)


@themed
def block_levels(
    fit: GevFit, label: str, period_unit: str, per_unit: float, rejected: bool = False
) -> Figure:
    """`return_levels` of a GEV, as a figure of its own that says what was fitted."""
    figure, ax = new_figure(height=2.6)
    return_levels(fit, ax, label=label, period_unit=period_unit, per_unit=per_unit)
    ax.set(title=f"{fit.n_blocks:,} maxima: ξ = {fit.interval('shape')}")
    return theme.stamp(figure, rejected)


@themed
def forest(estimates: Mapping[str, Estimate], label: str, guide: float | None = None) -> Figure:
    """`draw_forest`, as a figure of its own."""
    figure, ax = new_figure(height=0.6 + 0.17 * len(estimates))
    draw_forest(ax, estimates, label, guide)
    return figure


def draw_forest(
    ax: Axes, estimates: Mapping[str, Estimate], label: str, guide: float | None = None
) -> None:
    """Estimates with their intervals, one to a line. An interval with no end has an arrow."""
    value, lower, upper = np.array([(e.value, e.lower, e.upper) for e in estimates.values()]).T
    known = np.r_[value, lower, upper, [] if guide is None else guide]
    least, most = known[np.isfinite(known)].min(), known[np.isfinite(known)].max()
    ends = least - 0.06 * (most - least), most + 0.06 * (most - least)
    lines = np.arange(len(estimates))
    if guide is not None:
        ax.axvline(guide, **GUIDE)
    ax.hlines(lines, np.clip(lower, *ends), np.clip(upper, *ends), color=BLUE)
    for limit, end, arrow in [(lower, ends[0], "<"), (upper, ends[1], ">")]:
        # An empty line that is not clipped would stretch the layout to the figure's corner.
        if (endless := lines[np.isinf(limit)]).size:
            ax.plot(np.full(endless.size, end), endless, arrow, color=BLUE, ms=4, clip_on=False)
    ax.plot(value, lines, "o", color=BLUE, ms=4.5)
    ax.set_yticks(lines, list(estimates))
    ax.set(xlabel=label, xlim=ends, ylim=(len(estimates) - 0.4, -0.6))


def _observed(fit: AnyFit) -> Observed:
    if not hasattr(fit, "return_level_band"):
        raise InputError(
            f"This plot takes a fit, not {type(fit).__name__}. Give it the result of fit_gpd, "
            "fit_tail, fit_pareto or fit_gev."
        )
    return Observed.of(fit)


def _density(ax: Axes, fit: AnyFit, seen: Observed, label: str) -> None:
    least, most = seen.ordered[0] if isinstance(fit, GevFit) else fit.threshold, seen.ordered[-1]
    bins = int(np.clip(1.5 * np.sqrt(seen.size), 6, 30))
    logarithmic = theme.wants_log(np.r_[least, most])
    space = np.geomspace if logarithmic else np.linspace
    edges, x = space(least, most, bins + 1), space(least, most, 200)
    # Counts a bin read more easily than densities, and stay visible on a logarithmic axis.
    width = x * np.log(edges[1] / edges[0]) if logarithmic else edges[1] - edges[0]
    # Each exact value also stands for its share of the capped and the unreported ones.
    weights = -np.diff(seen.larger, prepend=1) * (seen.size + 1)
    counts = np.histogram(seen.ordered, edges, weights=weights)[0]
    ax.stairs(counts, edges, fill=True, color=GREY, alpha=0.45)
    ax.plot(x, seen.size * width * fit.pdf(x), color=BLUE)
    log_axis(ax, "x" if logarithmic else "")
    ax.set(xlabel=label, ylabel="Number in bin" if seen.is_plain else "Estimated number in bin")


def _smooth_profile(x: Floats, height: Floats, logarithmic: bool) -> tuple[Floats, Floats]:
    """Fill in the curve: the signed root of its height is nearly straight."""
    root = np.sqrt(-height) * np.sign(np.arange(x.size) - height.argmax())
    dense = np.linspace(root[0], root[-1], 120)
    filled = np.exp(np.interp(dense, root, np.log(x))) if logarithmic else np.interp(dense, root, x)
    return filled, -(dense**2)


_PANELS = ("Probability plot", "Quantile plot", "Density", "Return levels")

"""A fitted GEV or GPD against its data."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import betaincinv

from evtlib.formatting import percent
from evtlib.plots import theme
from evtlib.plots.theme import BAND, BLUE, GREY, GUIDE, POINTS, log_axis, new_figure, thin
from evtlib.stats.estimate import Estimate, normal_quantile
from evtlib.stats.fitting.censoring import plotting_positions
from evtlib.stats.fitting.gev_fit import GevFit
from evtlib.stats.fitting.gpd_measures import GpdFit
from evtlib.stats.samples import Floats


def diagnostics(fit: GevFit | GpdFit, label: str, period_unit: str, per_unit: float = 1) -> Figure:
    """Probability, quantile, density and return-level plots. `per_unit` is a GEV's blocks a period."""
    figure, (pp, qq, density, levels) = new_figure(2, 2, height=4.9)
    if isinstance(fit, GevFit):
        sample, capped, rate = fit.maxima, None, per_unit
    else:
        sample, capped, rate = fit.threshold + fit.excesses, fit.capped, fit.rate
    ordered, larger = plotting_positions(sample, capped)
    shown = thin(ordered.size)
    x, p = ordered[shown], 1 - larger[shown]

    pp.plot([0, 1], [0, 1], color=BLUE)
    pp.plot(fit.cdf(x), p, **POINTS)
    pp.set(title="Probability plot", xlabel="Fitted probability", ylabel="Empirical probability")

    fitted = fit.quantile(p)
    if capped is None:
        tail = (1 - fit.confidence) / 2
        low, high = fit.quantile(betaincinv(shown + 1, ordered.size - shown, [[tail], [1 - tail]]))
        qq.fill_between(fitted, low, high, **BAND)
    qq.plot(fitted, fitted, color=BLUE)
    qq.plot(fitted, x, **POINTS)
    qq.set(title="Quantile plot", xlabel="Fitted quantile", ylabel=label)
    if theme.wants_log(np.r_[x, fitted]):
        log_axis(qq, "xy")
        qq.set_ylim(bottom=0.8 * min(x[0], fitted[0]))

    _density(density, fit, sample, label)
    _return_levels(levels, fit, x, 1 / (rate * larger[shown]), rate)
    levels.set(title="Return levels", xlabel=f"Return period ({period_unit}s)", ylabel=label)
    return figure


def profiles(fit: GevFit | GpdFit, period: float, level_label: str) -> Figure:
    """The profile log-likelihoods of the shape and of one return level."""
    figure, axes = new_figure(1, 2, height=2.6, sharey=True)
    curves = [(fit.shape_profile(), "Shape ξ"), (fit.return_level_profile(period), level_label)]
    cut = -(normal_quantile(fit.confidence) ** 2) / 2
    for ax, ((x, height), name) in zip(axes, curves, strict=True):
        logarithmic = ax is axes[1] and theme.wants_log(x)
        ax.plot(*_smooth_profile(x, height, logarithmic), color=BLUE)
        ax.axhline(cut, **GUIDE)
        ax.set(xlabel=name)
        if logarithmic:
            log_axis(ax, "x")
    axes[0].set(ylabel="Log-likelihood less its maximum")
    place = {"xycoords": ("axes fraction", "data"), "va": "bottom", "ha": "center", "color": GREY}
    axes[0].annotate(f"{percent(fit.confidence)} cut-off", (0.48, cut), **place)
    return figure


def tail_estimate(fit: GpdFit, label: str) -> Figure:
    """The fitted and the empirical chance of exceeding each level, for one observation."""
    figure, ax = new_figure()
    ordered, larger = plotting_positions(fit.values, fit.censored)
    first = max(ordered.size - 4 * fit.n_exceed, 0)
    if fit.threshold > 0:
        first = max(first, int(np.searchsorted(ordered, fit.threshold / 4)))
    shown = first + thin(ordered.size - first)
    share = fit.rate * (fit.years or fit.n) / fit.n
    chance = np.geomspace(share, 0.2 / fit.n, 80)
    ax.plot(ordered[shown], larger[shown], label="Observed", **POINTS)
    ax.plot(fit.quantile(1 - chance / share), chance, color=BLUE, label="Fitted tail")
    ax.axvline(fit.threshold, label="Threshold", **GUIDE)
    log_axis(ax, "xy" if theme.wants_log(ordered[shown]) else "y")
    ax.set(xlabel=label, ylabel="Chance of a larger value")
    ax.legend(loc="upper right")
    return figure


def forest(estimates: Mapping[str, Estimate], label: str, guide: float | None = None) -> Figure:
    """Estimates with their intervals, one to a line. An interval with no end runs off the plot."""
    figure, ax = new_figure(height=0.6 + 0.17 * len(estimates))
    value, lower, upper = np.array([(e.value, e.lower, e.upper) for e in estimates.values()]).T
    known = np.r_[value, lower, upper, [] if guide is None else guide]
    least, most = known[np.isfinite(known)].min(), known[np.isfinite(known)].max()
    ends = least - 0.06 * (most - least), most + 0.06 * (most - least)
    lines = np.arange(len(estimates))
    if guide is not None:
        ax.axvline(guide, **GUIDE)
    ax.hlines(lines, np.clip(lower, *ends), np.clip(upper, *ends), color=BLUE)
    ax.plot(value, lines, "o", color=BLUE, ms=4.5)
    ax.set_yticks(lines, list(estimates))
    ax.set(xlabel=label, xlim=ends, ylim=(len(estimates) - 0.4, -0.6))
    return figure


def draw_band(ax: Axes, x: Floats, band: Floats, observed: Floats, label: str = "") -> None:
    """A curve (row 0) in its band (rows 1 and 2), with the view kept near the curve and data."""
    value, lower, upper = band
    known = np.r_[value[np.isfinite(value)], observed]
    if theme.wants_log(known):
        log_axis(ax, "y")
        view = known.min() / 1.3, min(np.nanmax(upper), 10 * known.max())
        view = view[0], 1.2 * max(view[1], known.max())
    else:
        span = np.ptp(known)
        top = max(min(np.nanmax(upper), known.max() + span), known.max())
        view = known.min() - 0.06 * span, top + 0.04 * span
    ax.fill_between(x, np.clip(lower, *view), np.clip(upper, *view), **BAND)
    ax.plot(x, value, color=BLUE, label=label)
    ax.set_ylim(view)


def _density(ax: Axes, fit: GevFit | GpdFit, sample: Floats, label: str) -> None:
    least = sample.min() if isinstance(fit, GevFit) else fit.threshold
    bins = int(np.clip(1.5 * np.sqrt(sample.size), 6, 30))
    logarithmic = theme.wants_log(np.r_[least, sample.max()])
    space = np.geomspace if logarithmic else np.linspace
    edges, x = space(least, sample.max(), bins + 1), space(least, sample.max(), 200)
    # Counts a bin read more easily than densities, and stay visible on a logarithmic axis.
    width = x * np.log(edges[1] / edges[0]) if logarithmic else edges[1] - edges[0]
    ax.stairs(np.histogram(sample, edges)[0], edges, fill=True, color=GREY, alpha=0.45)
    ax.plot(x, sample.size * width * fit.pdf(x), color=BLUE)
    log_axis(ax, "x" if logarithmic else "")
    ax.set(title="Density", xlabel=label, ylabel="Number in bin")


def _return_levels(ax: Axes, fit: GevFit | GpdFit, x: Floats, periods: Floats, rate: float) -> None:
    grid = np.geomspace(max(periods[0], 1.02 / rate), 20 * periods[-1], 24)
    band = fit.return_level_band(grid * rate if isinstance(fit, GevFit) else grid)
    log_axis(ax, "x")
    draw_band(ax, grid, band, x)
    ax.plot(periods, x, **POINTS)


def _smooth_profile(x: Floats, height: Floats, logarithmic: bool) -> tuple[Floats, Floats]:
    """Fill in the curve: the signed root of its height is nearly straight."""
    root = np.sqrt(-height) * np.sign(np.arange(x.size) - height.argmax())
    dense = np.linspace(root[0], root[-1], 120)
    filled = np.exp(np.interp(dense, root, np.log(x))) if logarithmic else np.interp(dense, root, x)
    return filled, -(dense**2)

"""Pictures of the theory: tails, order statistics, limits, and the errors of estimators."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from evtlib.plots.curves import Curves, panels
from evtlib.stats.checks.estimator_trials import Errors
from evtlib.stats.distributions import gev_logpdf
from evtlib.stats.samples import Flags, Floats
from evtlib.stats.theory.order_statistics import OrderStatistic
from evtlib.stats.theory.tail_weight import Severity, banded_hazard

Lines = Mapping[str, Floats]
_SIZE = "Size, in medians"
_METHODS = {"mle": "ML", "pwm": "PWM", "pmle": "Penalised", "pwm_biased": "PWM, positions"}


def tails(x: Floats, survival: Lines, ratios: Lines) -> Figure:
    return panels(
        Curves(x, survival, _SIZE, "Chance of a larger value", log="xy", ylim=(1e-6, 1.5)),
        Curves(x, ratios, _SIZE, "Ratio of densities", log="xy", ylim=(1e-3, 1e3)),
    )


def hazards(x: Floats, rates: Lines, lives: Lines) -> Figure:
    return panels(
        Curves(x, rates, _SIZE, "Hazard rate", log="xy"),
        Curves(x, lives, _SIZE, "Mean residual life", log="xy"),
    )


def data_hazard(upper: Floats, capped: Flags | None, laws: Mapping[str, Severity]) -> Figure:
    """The hazard of the values above a median, beside three laws with the same upper quartile."""
    shares = np.geomspace(1, min(8 / upper.size, 0.25), 9 if upper.size > 200 else 4)[1:]
    bands = banded_hazard(upper, capped, shares)
    start = bands.edges[0]
    spread = np.median(upper) - start or bands.edges[1] - start
    middles = (bands.edges[:-1] + np.diff(bands.edges) / 2 - start) / spread
    reach = np.geomspace(middles[0] / 1.3, 1.3 * middles[-1], 60)
    gaps = {name: laws[name].law.ppf(0.75) - 1 for name in ("Exponential", "Lognormal", "Pareto")}
    lines = {name: gap * laws[name].hazard(1 + gap * reach) for name, gap in gaps.items()}
    points = {"Data": (middles, spread * bands.rates)}
    axis = "Distance above the median, with the upper quartile at 1"
    return panels(Curves(reach, lines, axis, "Hazard rate", log="xy", points=points), height=2.1)


def order_densities(by_parent: Mapping[str, Sequence[OrderStatistic]]) -> Figure:
    """A panel for each parent, with its own density and those of its order statistics."""
    drawn = []
    for title, ranked in by_parent.items():
        x = np.linspace(ranked[0].quantile(0.005), ranked[-1].quantile(0.99), 150)
        densities = {f"r = {each.r} of {each.n}": each.pdf(x) for each in ranked}
        densities["One value"] = ranked[0].parent.pdf(x)
        drawn.append(Curves(x, densities, "Value", "Density", title))
    return panels(*drawn, columns=2 - len(drawn) % 2, height=1.85)


def convergence(z: Floats, normed: Mapping[str, tuple[Floats, float]], n: int) -> Figure:
    """For each parent, the density of its normed maximum and the shape of its limit."""
    drawn: list[Curves] = []
    for title, (density, shape) in normed.items():
        lines = {"Limit": np.exp(gev_logpdf(z, 0, 1, shape)), f"Largest of {n:,}": density}
        ylabel = "" if drawn else "Density"
        # A fixed scale, so that only the curve moves with the slider.
        drawn.append(Curves(z, lines, "Normed maximum", ylabel, title, ylim=(0, 0.65)))
    return panels(*drawn, height=2.1)


def chances(years: Floats, by_period: Mapping[float, Floats]) -> Figure:
    lines = {f"{period:g}-year event": chance for period, chance in by_period.items()}
    return panels(
        Curves(years, lines, "Years of exposure", "Chance of at least one", level=1 - 1 / np.e)
    )


def estimator_errors(shapes: Sequence[float], errors: Mapping[int, Mapping[str, Errors]]) -> Figure:
    """Bias above RMSE, with a column for each sample size and a line for each method."""
    x, biases, rmses = np.asarray(shapes), [], []
    for size, found in errors.items():
        bias, rmse = ({_METHODS[m]: e[part] for m, e in found.items()} for part in (0, 1))
        biases.append(Curves(x, bias, "", "Bias", f"{size:,} excesses", level=0))
        rmses.append(Curves(x, rmse, "True shape ξ", "RMSE"))
    figure = panels(*biases, *rmses, columns=len(errors), height=1.9)
    for row in (figure.axes[: len(errors)], figure.axes[len(errors) :]):
        ends = [end for ax in row for end in ax.get_ylim()]
        for ax in row:
            ax.set_ylim(min(0, *ends), max(ends))
    return figure

"""The figures of theory that the second released course takes from `plots.laws`.

Today's lessons draw their own.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from evtlib.plots.curves import Curves, panels
from evtlib.plots.exploration import data_hazard as data_hazard
from evtlib.stats.checks.estimator_trials import Errors
from evtlib.stats.distributions import gev_logpdf
from evtlib.stats.samples import Floats
from evtlib.stats.theory.order_statistics import OrderStatistic

Lines = Mapping[str, Floats]
_SIZE = "Size, in medians"
_METHODS = {"mle": "ML", "pwm": "PWM", "pmle": "Penalised", "pwm_biased": "PWM, positions"}


def tails(x: Floats, survival: Lines, ratios: Lines) -> Figure:
    left = Curves(x, survival, _SIZE, "Chance of a larger value", log="xy", ylim=(1e-6, 1.5))
    return panels(left, Curves(x, ratios, _SIZE, "Ratio of densities", log="xy", ylim=(1e-3, 1e3)))


def hazards(x: Floats, rates: Lines, lives: Lines) -> Figure:
    left = Curves(x, rates, _SIZE, "Hazard rate", log="xy")
    return panels(left, Curves(x, lives, _SIZE, "Mean residual life", log="xy"))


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
    drawn = []
    for title, (density, shape) in normed.items():
        lines = {"Limit": np.exp(gev_logpdf(z, 0, 1, shape)), f"Largest of {n:,}": density}
        # A fixed scale, so that only the curve moves with the slider.
        drawn.append(Curves(z, lines, "Normed maximum", "Density", title, ylim=(0, 0.65)))
    return panels(*drawn, height=2.1)


def chances(years: Floats, by_period: Mapping[float, Floats]) -> Figure:
    lines = {f"{period:g}-year event": chance for period, chance in by_period.items()}
    axes = "Years of exposure", "Chance of at least one"
    return panels(Curves(years, lines, *axes, level=1 - 1 / np.e))


def estimator_errors(shapes: Sequence[float], errors: Mapping[int, Mapping[str, Errors]]) -> Figure:
    """Bias above RMSE, with a column for each sample size and a line for each method."""
    x, biases, rmses = np.asarray(shapes), [], []
    for size, found in errors.items():
        bias, rmse = ({_METHODS[m]: e[part] for m, e in found.items()} for part in (0, 1))
        biases.append(Curves(x, bias, "", "Bias", f"{size:,} excesses", level=0))
        rmses.append(Curves(x, rmse, "True shape ξ", "RMSE"))
    return panels(*biases, *rmses, columns=len(errors), height=1.9)

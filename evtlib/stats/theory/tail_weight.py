"""Measures of tail weight for the usual claim-size laws, and the hazard rate of a sample."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.integrate import tanhsinh
from scipy.special import fdtri

from evtlib.errors import FitError
from evtlib.stats.distributions import Values
from evtlib.stats.estimate import Estimate, central
from evtlib.stats.samples import ArrayLike, Floats, as_claims, check_positive, check_probability
from evtlib.stats.theory.order_statistics import Law

# The share of the exact values that lies in the upper band of `hazard_ratio`.
UPPER_SHARE = 0.25


@dataclass(frozen=True)
class Severity:
    """A law of positive claims. Its moments are finite below the order `tail_index`."""

    law: Law
    tail_index: float = math.inf

    def moment(self, order: int) -> float:
        """E[X^order], which is infinite from the tail index up.

        >>> law = Severity(stats.lomax(3), tail_index=3)
        >>> round(law.moment(1), 6), law.moment(3)
        (0.5, inf)
        """
        return float(self.law.moment(order)) if order < self.tail_index else math.inf

    def hazard(self, x: Values) -> Floats:
        """The density over the survival function at x. In a heavy tail it falls.

        >>> law = Severity(stats.lomax(3), tail_index=3)
        >>> round(float(law.hazard(2)), 6)
        1.0
        """
        return np.exp(self.law.logpdf(x) - self.law.logsf(x))

    def mean_excess(self, x: Values) -> Floats:
        """E[X − x | X > x] for x > 0, by integrating the survival function.

        >>> law = Severity(stats.lomax(3), tail_index=3)
        >>> round(float(law.mean_excess(3.0)), 6)
        2.0
        """
        if self.tail_index <= 1:
            return np.full(np.shape(x), np.inf)

        def beyond(t: Floats, start: Floats) -> Floats:
            return start * np.exp(self.law.logsf(start * (1 + t)) - self.law.logsf(start))

        with np.errstate(all="ignore"):
            return tanhsinh(beyond, 0, np.inf, args=(x,), rtol=1e-8, minlevel=4).integral


def severities(
    gamma: float, weibull: float, lognormal: float, pareto: float, burr: tuple[float, float]
) -> dict[str, Severity]:
    """The exponential and five laws with these shapes, each scaled to a median of 1, by name.

    Each has a `moment`, `hazard` and `mean_excess`, and its `law` from scipy.stats.

    Args:
        gamma: The gamma's shape. Above 1 its hazard rises.
        weibull: The Weibull's shape. Below 1 its tail is heavier than any exponential.
        lognormal: The standard deviation of the logarithm.
        pareto: The tail index α.
        burr: (α, τ), for the survival function (1 + x^τ)^−α.

    >>> laws = severities(gamma=2, weibull=0.6, lognormal=1, pareto=3, burr=(0.9, 2))
    >>> laws["Pareto"].moment(3), round(float(laws["Exponential"].hazard(5)), 4)
    (inf, 0.6931)

    Source: Klugman, Panjer and Willmot (2019).
    """
    for shape in (gamma, weibull, lognormal, pareto, *burr):
        check_positive(shape, "A shape")
    families = {
        "Exponential": (stats.expon, (), math.inf),
        "Gamma": (stats.gamma, (gamma,), math.inf),
        "Weibull": (stats.weibull_min, (weibull,), math.inf),
        "Lognormal": (stats.lognorm, (lognormal,), math.inf),
        "Pareto": (stats.lomax, (pareto,), pareto),
        "Burr": (stats.burr12, burr[::-1], math.prod(burr)),
    }
    return {
        name: Severity(family(*shapes, scale=1 / family.median(*shapes)), index)
        for name, (family, shapes, index) in families.items()
    }


def moment_verdict(shape: Estimate, order: int) -> str:
    """What an interval for the shape says of a moment, which is finite when ξ < 1/order.

    >>> [moment_verdict(Estimate(0.5, 0.3, 0.8, "profile"), order) for order in (1, 2, 4)]
    ['finite', 'cannot tell', 'infinite']
    """
    if shape.upper < 1 / order:
        return "finite"
    return "infinite" if shape.lower >= 1 / order else "cannot tell"


class BandedHazard(NamedTuple):
    """In each band between `edges`: how many claims end there, and that over the amount within it."""

    edges: Floats
    endings: Floats
    rates: Floats


def banded_hazard(x: ArrayLike, censored: ArrayLike | None, shares: ArrayLike) -> BandedHazard:
    """The hazard rate in bands from the smallest exact value to the largest.

    The bands meet where these shares of the exact values lie above. Every edge is an observed
    value, so rounding does not bend a constant hazard; a capped claim adds exposure but no ending.
    """
    values, capped = as_claims(x, censored)
    exact = np.sort(values if capped is None else values[~capped])
    if not exact.size or exact[0] == exact[-1]:
        raise FitError("A hazard rate needs at least two different values that are not capped.")
    edges = np.unique(np.quantile(exact, np.r_[0, np.subtract(1, shares), 1], method="lower"))
    endings = np.diff(np.searchsorted(exact, edges, side="right"))
    exposure = np.diff([np.minimum(values - edges[0], top - edges[0]).sum() for top in edges])
    return BandedHazard(edges, endings, endings / exposure)


def hazard_ratio(
    x: ArrayLike, censored: ArrayLike | None = None, confidence: float = 0.95
) -> Estimate:
    """The hazard among the largest quarter of the values over that among the rest.

    It is 1 for an exponential law, for which the interval is exact, and less in a heavier tail.

    Args:
        x: The values.
        censored: True for each claim that a policy limit capped.
        confidence: The level of the interval.

    >>> hazard_ratio(np.random.default_rng(1).pareto(2, 1000)).upper < 1
    True

    Source: Klugman, Panjer and Willmot (2019), for the hazard rate as a measure of tail weight.
    """
    check_probability(confidence, "confidence")
    bands = banded_hazard(x, censored, [UPPER_SHARE])
    if bands.endings.size < 2:
        raise FitError("Too many values are equal to compare the hazard rate in two bands.")
    ratio = bands.rates[1] / bands.rates[0]
    lower, upper = ratio * fdtri(*2 * bands.endings[::-1], central(confidence))
    return Estimate(ratio, lower, upper, "exact")

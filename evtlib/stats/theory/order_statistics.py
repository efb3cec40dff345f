"""Exact and limiting laws of order statistics, and the mean of the largest values in a sample."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.integrate import tanhsinh
from scipy.special import betainc, betaincinv, betaln, gammaincc, xlogy

from evtlib.errors import InputError
from evtlib.stats.censoring import kaplan_meier, sort_with_flags
from evtlib.stats.distributions import Values, from_exponential, gev_cdf, gev_quantile
from evtlib.stats.empirical_body import SortedClaims
from evtlib.stats.estimate import Estimate
from evtlib.stats.samples import ArrayLike, Flags, Floats, as_claims, as_sample, check_probability

# A continuous distribution of scipy.stats, such as expon(scale=10).
Law = Any

# A standard error from fewer values than this is itself too rough to print.
MIN_TAIL_VALUES = 5


@dataclass(frozen=True)
class OrderStatistic:
    """The r-th smallest of n independent values from `parent`, a continuous law of scipy.stats.

    >>> from scipy import stats
    >>> worst = OrderStatistic(stats.expon(scale=10), r=100, n=100)
    >>> round(float(worst.sf(50)), 4)
    0.4914

    Source: David and Nagaraja (2003).
    """

    parent: Law
    r: int
    n: int

    def __post_init__(self) -> None:
        if not 1 <= self.r <= self.n:
            raise InputError(f"r is {self.r}. Give a rank from 1 to n, which is {self.n}.")

    def sf(self, x: Values) -> Floats:
        """The chance that it exceeds x, which is that fewer than r values are at most x.

        >>> from scipy import stats
        >>> first = OrderStatistic(stats.expon(scale=10), r=1, n=5)
        >>> round(float(first.sf(2)), 4)
        0.3679
        """
        return betainc(self._from_top, self.r, self.parent.sf(x))

    def pdf(self, x: Values) -> Floats:
        """Its density at x.

        >>> from scipy import stats
        >>> first = OrderStatistic(stats.expon(scale=10), r=1, n=5)
        >>> round(float(first.pdf(2)), 4)
        0.1839
        """
        below, above = self.parent.cdf(x), self.parent.sf(x)
        weight = xlogy(self.r - 1, below) + xlogy(self.n - self.r, above)
        return np.exp(weight - betaln(self.r, self._from_top)) * self.parent.pdf(x)

    def quantile(self, p: Values) -> Floats:
        """The level that it stays below with probability p.

        >>> from scipy import stats
        >>> first = OrderStatistic(stats.expon(scale=10), r=1, n=5)
        >>> round(float(first.quantile(0.5)), 3)
        1.386
        """
        return self.parent.isf(betaincinv(self._from_top, self.r, np.subtract(1, p)))

    def mean_and_sd(self) -> tuple[float, float]:
        """Its mean and standard deviation, by integration; NaN for one that does not converge.

        >>> from scipy import stats
        >>> first = OrderStatistic(stats.expon(scale=10), r=1, n=5)
        >>> [round(x, 6) for x in first.mean_and_sd()]
        [2.0, 2.0]
        """
        mean = self._expect(lambda x: x)
        return mean, math.sqrt(self._expect(lambda x: (x - mean) ** 2))

    def annuity(self, interest: float) -> float:
        """The present value of 1 a year, paid continuously until the r-th death among n lives.

        `interest` is the effective yearly rate.

        >>> from scipy import stats
        >>> first = OrderStatistic(stats.expon(scale=10), r=1, n=5)
        >>> round(first.annuity(0.05), 3)
        1.822
        """
        return self._expect(lambda t: from_exponential(t, -math.log1p(interest)))

    @property
    def _from_top(self) -> int:
        return self.n - self.r + 1

    def _expect(self, function: Any) -> float:
        # Over the probability of a larger value, so that neither units nor n matter.
        def integrand(q: Floats) -> Floats:
            return function(self.parent.isf(betaincinv(self._from_top, self.r, q)))

        with np.errstate(all="ignore"):
            found = tanhsinh(integrand, 0, 1, rtol=1e-8, atol=1e-12, minlevel=4, maxlevel=6)
        return float(found.integral) if found.success else math.nan


def norming_constants(parent: Law, n: int) -> tuple[float, float]:
    """The scale aₙ and shift bₙ that take the maximum of a smooth parent to the standard GEV."""
    shift = float(parent.isf(1 / n))
    return 1 / (n * float(parent.pdf(shift))), shift


def normed_cdf(parent: Law, n: int, z: Values, k: int = 1) -> Floats:
    """The exact chance that the k-th largest of n is at most bₙ + aₙz."""
    scale, shift = norming_constants(parent, n)
    return 1 - OrderStatistic(parent, n - k + 1, n).sf(shift + scale * z)


def normed_pdf(parent: Law, n: int, z: Values, k: int = 1) -> Floats:
    scale, shift = norming_constants(parent, n)
    return scale * OrderStatistic(parent, n - k + 1, n).pdf(shift + scale * z)


def limit_cdf(z: Values, shape: float, k: int = 1) -> Floats:
    """The limit of `normed_cdf`: the chance that a Poisson count with mean −log G(z) is below k."""
    with np.errstate(divide="ignore"):
        return gammaincc(k, -np.log(gev_cdf(z, 0, 1, shape)))


def distance_to_limit(parent: Law, n: int, shape: float) -> float:
    """The largest gap between the distribution function of the normed maximum and the GEV."""
    p = np.linspace(0, 1, 2001)[1:-1]
    return float(np.abs(normed_cdf(parent, n, gev_quantile(p, 0, 1, shape)) - p).max())


def sample_quantiles(
    x: ArrayLike, levels: ArrayLike, censored: ArrayLike | None = None, confidence: float = 0.95
) -> dict[float, Estimate]:
    """The quantile at each level, between two order statistics that bracket it whatever the law.

    A limit that the sample cannot set is infinite. Capped claims are allowed for by Kaplan–Meier,
    with intervals that err on the wide side.

    Args:
        x: The values.
        levels: Probabilities, such as [0.5, 0.99]. They are the keys of the result.
        censored: True for each claim that a policy limit capped.
        confidence: The level of the interval.

    >>> print(sample_quantiles(range(1, 101), [0.5, 0.99])[0.5])
    50.50 (40 to 61)

    Source: David and Nagaraja (2003).
    """
    (values, capped), chances = as_claims(x, censored), as_sample(np.ravel(levels)).tolist()
    check_probability(confidence, "confidence")
    for p in chances:
        check_probability(p, "A level")
    claims = SortedClaims.of(values, capped)
    found = {p: claims.quantile(p, confidence) for p in chances}
    return found if capped is None else _allowing_for_caps(found, values, capped, confidence)


def _allowing_for_caps(
    quantiles: dict[float, Estimate], values: Floats, capped: Flags, confidence: float
) -> dict[float, Estimate]:
    """Limits from a binomial test at each amount, on only the claims whose limits are higher.

    That is Peto's effective sample size. Counting every claim would make the intervals too short.
    """
    ordered, flags = sort_with_flags(values, capped)
    amounts, seen = np.r_[-np.inf, ordered], np.arange(values.size, -1, -1)
    size, tail, widened = values.size * np.r_[1, kaplan_meier(~flags)], (1 - confidence) / 2, {}
    for p, quantile in quantiles.items():
        q = 1 - p
        near = np.abs(seen - size * q) <= 8 * np.sqrt(size * p * q) + 8
        at, above, rest = amounts[near], seen[near], np.maximum(size[near] - seen[near], 0)
        lower = at[(above == 0) | (betainc(above, rest + 1, q) >= tail)].min()
        upper = at[(rest > 0) & (betainc(above + 1, rest, q) >= 1 - tail)].min(initial=np.inf)
        widened[p] = replace(quantile, lower=float(lower), upper=float(upper))
    return widened


def tail_count(n: int, p: float) -> int:
    """How many of n values make up the worst share 1 − p, rounded down."""
    check_probability(p, "The level")
    return min(math.floor(n * (1 - p) + 1e-6), n - 1)


def sample_cte(x: ArrayLike, p: float, confidence: float = 0.95) -> tuple[Estimate, float]:
    """The mean of the worst share 1 − p of the values, and its standard error.

    The interval is normal, which needs a finite variance and is too short in a heavy tail.

    Args:
        x: The values.
        p: The level, such as 0.99. At least five values must lie beyond it.
        confidence: The level of the interval.

    >>> sample_cte(range(1, 101), 0.9)[0].value
    95.5

    Source: Manistre and Hancock (2005), Variance of the CTE estimator.
    """
    values = as_sample(x)
    k = tail_count(values.size, p)
    if k < MIN_TAIL_VALUES:
        raise InputError(
            f"Only {k} of the values lie beyond the level {p}, and a standard error needs "
            f"{MIN_TAIL_VALUES}. Lower the level, or use the expected shortfall of a fitted tail."
        )
    top = np.partition(values, -k - 1)[-k - 1 :]
    excesses = top[1:] - top[0]
    mean_excess = excesses.mean()
    se = math.sqrt((excesses.var(ddof=1) + (1 - k / values.size) * mean_excess**2) / k)
    return Estimate.normal(top[0] + mean_excess, se, confidence, "normal"), se

"""Gumbel's method of exceedances, and the chance of meeting an event of a given return period."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betaincinv
from scipy.stats import betabinom, binom

from evtlib.errors import InputError
from evtlib.stats.estimate import Estimate, central
from evtlib.stats.samples import ArrayLike, Floats, Indices, as_sample, check_probability


@dataclass(frozen=True)
class FutureExceedances:
    """How many of the next r values exceed the k-th largest of n, whatever their continuous law.

    The count is beta-binomial. The values need only be independent, with one distribution.

    >>> round(float(FutureExceedances(n=100, r=25, k=1).pmf(0)), 9)
    0.8

    Source: Gumbel (1958).
    """

    n: int
    r: int
    k: int

    def __post_init__(self) -> None:
        if not (1 <= self.k <= self.n and self.r >= 1) or self.n % 1 or self.r % 1 or self.k % 1:
            raise InputError(
                f"n is {self.n}, r is {self.r} and k is {self.k}. Give whole numbers, with k from "
                "1 to n and at least one future value."
            )

    def pmf(self, j: ArrayLike) -> Floats:
        """The chance of exactly j exceedances.

        >>> law = FutureExceedances(n=100, r=25, k=5)
        >>> law.pmf([0, 1]).round(2).tolist()
        [0.32, 0.33]
        """
        return betabinom.pmf(j, self.r, self.k, self.n - self.k + 1)

    @property
    def mean(self) -> float:
        """The expected count, rk/(n + 1)."""
        return self.r * self.k / (self.n + 1)

    @property
    def sd(self) -> float:
        """The standard deviation of the count."""
        n, r, k = self.n, self.r, self.k
        return math.sqrt(self.mean * (1 - k / (n + 1)) * (n + r + 1) / (n + 2))

    def at_most(self, j: int) -> float:
        """The chance of j exceedances or fewer.

        >>> law = FutureExceedances(n=100, r=25, k=5)
        >>> round(law.at_most(1), 2)
        0.66
        """
        return 0.0 if j < 0 else float(self._cdf[min(j, self._cdf.size - 1)])

    def more_than(self, j: int) -> float:
        """The chance of more than j exceedances.

        >>> law = FutureExceedances(n=100, r=25, k=5)
        >>> round(law.more_than(1), 2)
        0.34
        """
        return 1 - self.at_most(j)

    def central_range(self, confidence: float) -> tuple[int, int]:
        """The central range that holds the count with at least the probability `confidence`.

        >>> law = FutureExceedances(n=100, r=25, k=5)
        >>> law.central_range(0.95)
        (0, 4)
        """
        low, high = np.searchsorted(self._cdf, central(confidence))
        return int(low), int(high)

    def p_value(self, observed: int) -> float:
        """Twice the smaller tail probability of the `observed` count.

        >>> law = FutureExceedances(n=100, r=25, k=5)
        >>> round(law.p_value(5), 3)
        0.031
        """
        return min(2 * min(self.at_most(observed), self.more_than(observed - 1)), 1.0)

    @cached_property
    def _cdf(self) -> Floats:
        # r may be millions, but no probability is left this far above the mean.
        last = min(self.r, int(self.mean + 40 * self.sd + 40))
        sums = self.pmf(np.arange(last + 1)).cumsum()
        return sums / sums[-1]


def design_rank(n: int, r: int, risk: float, tolerated: int = 0) -> int | None:
    """The rank of the lowest past value that is safe enough; None if even the largest is not.

    Args:
        n: The number of past values. Rank 1 is the largest.
        r: The number of future values.
        risk: The greatest acceptable chance that too many of them exceed it.
        tolerated: How many are not too many.

    >>> design_rank(100, 5, risk=0.1), design_rank(100, 50, risk=0.1)
    (2, None)

    Source: Gumbel (1958).
    """
    check_probability(risk, "The risk")

    def chance(k: int) -> float:
        return 1 - float(FutureExceedances(n, r, k).pmf(np.arange(tolerated + 1)).sum())

    # The slack keeps a risk that is met exactly, as with n = 9, r = 1 and 10%.
    return bisect_right(range(1, n + 1), risk + 1e-9, key=chance) or None


def count_exceedances(earlier: ArrayLike, later: ArrayLike, ranks: Indices) -> Indices:
    """For each rank k, how many later values are above the k-th largest of the earlier ones."""
    return (as_sample(later) > np.sort(as_sample(earlier))[-ranks, None]).sum(axis=1)


def rank_return_period(n: int, k: int, span: float, confidence: float) -> Estimate:
    """The return period of the k-th largest of n values, in the unit in which the record lasts `span`.

    The chance of exceeding that value is Beta(k, n − k + 1), whatever the continuous law.
    """
    chances = np.r_[k / (n + 1), betaincinv(k, n - k + 1, central(confidence)[::-1])]
    value, lower, upper = span / n / chances
    return Estimate(value, lower, upper, "empirical")


def chance_within(period: Floats | float, years: Floats | int, times: int = 1) -> Floats:
    """The chance that at least `times` of so many years bring an event of annual chance 1/period.

    >>> round(float(chance_within(200, 10)), 4)
    0.0489
    """
    return binom.sf(times - 1, years, np.divide(1, period))

"""Estimators of the shape from the k largest values, for one k or for many at once."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import exprel

from evtlib.errors import FitError, InputError
from evtlib.stats import samples
from evtlib.stats.censoring import sort_with_flags
from evtlib.stats.estimate import Estimate, normal_quantile
from evtlib.stats.samples import ArrayLike, Flags, Floats, Indices, as_sample, check_probability

LEAST_K = 10
# Guillou and Hall (2001) recommend this critical value.
_CRITICAL = 1.25


@dataclass(frozen=True, eq=False)
class Largest:
    """The largest values of a sample, in falling order.

    Each estimator gives rows of estimate and standard error, NaN where it does not exist.
    """

    values: Floats
    capped: Flags | None = None

    @classmethod
    def of(cls, x: Floats, count: int, censored: Flags | None = None) -> Self:
        """The `count` largest. Only `stable_k` allows for those that are `censored`."""
        if censored is not None:
            return cls(*(column[::-1][:count] for column in sort_with_flags(x, censored)))
        return cls(samples.falling(x, count))

    @cached_property
    def spacings(self) -> Floats:
        """j·log(Xⱼ/Xⱼ₊₁), which are independent exponentials with mean ξ in a Pareto tail."""
        return np.arange(1, self.values.size) * -np.diff(self._logs)

    def hill(self, k: Indices) -> Floats:
        shape = np.cumsum(self.spacings)[k - 1] / k
        shape[shape == 0] = np.nan
        return np.array([shape, shape / np.sqrt(k)])

    def reduced_bias(self, k: Indices) -> Floats:
        """The intercept of the least-squares line through the spacings."""
        with np.errstate(all="ignore"):
            shape = self.hill(k)[0] + 3 * self._tilt(k) / (k * (k - 1))
            spread = np.sqrt((4 * k + 2) / (k * (k - 1)))
        shape[~(shape > 0) | (k < 2)] = np.nan
        return np.array([shape, shape * spread])

    def moment(self, k: Indices) -> Floats:
        mean, square = (np.cumsum(self._logs**power)[k - 1] / k for power in (1, 2))
        variance = square - mean**2
        first = self.hill(k)[0]
        with np.errstate(all="ignore"):
            shape = np.where(variance > 0, first + 0.5 - first**2 / variance / 2, np.nan)
            light = (1 - shape) ** 2 * (1 - 2 * shape) * (1 - shape + 6 * shape**2)
            light /= (1 - 3 * shape) * (1 - 4 * shape)
        return np.array([shape, np.sqrt(np.where(shape < 0, light, 1 + shape**2) / k)])

    def pickands(self, k: Indices) -> Floats:
        high, middle, low = (self.values[multiple * k - 1] for multiple in (1, 2, 4))
        with np.errstate(all="ignore"):
            shape = np.log2((high - middle) / (middle - low))
        shape[~np.isfinite(shape)] = np.nan
        log2 = math.log(2)
        spread = np.sqrt(2 ** (2 * shape + 1) + 1) / (2 * log2**2 * exprel(shape * log2))
        return np.array([shape, spread / np.sqrt(k)])

    def stable_k(self, most: int) -> int:
        """The k, up to `most`, beyond which the spacings drift for good (Guillou and Hall, 2001).

        Without flags, three or more values that tie for the largest are taken to be capped.
        """
        at_top = self.values == self.values[0]
        capped = at_top & (at_top.sum() > 2) if self.capped is None else self.capped
        exact = np.flatnonzero(~capped & (self.values > 0))
        if capped.any() and exact.size > 1:
            # Summed from one exact value to the next, the spacings are exponential again.
            sums = np.diff(np.r_[0, np.cumsum(self.spacings)][exact])
            alike = Largest(np.exp(-np.cumsum(np.r_[0, sums / np.arange(1, exact.size)])))
            return int(exact[alike.stable_k(int((exact <= most).sum()) - 1)])
        k = np.arange(1, int(np.isfinite(self.spacings).sum()) + 1)
        if k.size < 2 * LEAST_K:
            return k.size // 2
        drift = np.nan_to_num(np.sqrt(3 / k**3) * self._tilt(k) / self.hill(k)[0])
        sums = np.r_[0, np.cumsum(drift**2)]
        k = k[(k + k // 2 <= k.size) & (k <= most)]
        mean_square = (sums[k + k // 2] - sums[k - k // 2 - 1]) / (2 * (k // 2) + 1)
        return int(k[mean_square < _CRITICAL**2].max(initial=LEAST_K))

    @cached_property
    def _logs(self) -> Floats:
        positive = np.where(self.values > 0, self.values, np.nan)
        return np.log(positive / positive[0])

    def _tilt(self, k: Indices) -> Floats:
        """Σ (k + 1 − 2j)·spacingⱼ, which has mean zero when the spacings do not drift."""
        ranks = np.arange(1, self.values.size)
        return ((ranks + 1) * self.spacings.cumsum() - 2 * (ranks * self.spacings).cumsum())[k - 1]


def hill(x: ArrayLike, k: int, *, confidence: float = 0.95) -> Estimate:
    """Hill's estimate of the shape ξ = 1/α, for heavy tails only.

    It is the mean log ratio of the k largest values to the next, and its standard error is ξ/√k.

    Args:
        x: The values, of which the k + 1 largest must be above zero.
        k: How many of the largest to use. Few give noise, and many give bias.
        confidence: The level of the interval.

    >>> round(hill([1, 2, 4, 8], k=2).value / math.log(2), 9)
    1.5

    Source: Hill (1975).
    """
    return _estimate(_positive(x, k).hill(np.array([k])), "Hill's", confidence)


def reduced_bias_hill(x: ArrayLike, k: int, *, confidence: float = 0.95) -> Estimate:
    """Hill's estimator less a bias that grows in proportion to k, at twice the standard error.

    It is the intercept of the least-squares line through the scaled log spacings.

    Args:
        x: The values, of which the k + 1 largest must be above zero.
        k: How many of the largest to use. Few give noise, and many give bias.
        confidence: The level of the interval.

    >>> net = (np.arange(1, 5001) / 5001) ** -0.5 - 1  # a shape of 0.5, less a deductible
    >>> round(hill(net, 500).value, 2), round(reduced_bias_hill(net, 500).value, 2)
    (0.64, 0.53)

    Source: the exponential regression model in Beirlant, Goegebeur, Segers and Teugels (2004).
    """
    return _estimate(_positive(x, k).reduced_bias(np.array([k])), "The reduced-bias", confidence)


def moment_estimator(x: ArrayLike, k: int, *, confidence: float = 0.95) -> Estimate:
    """A shape of either sign, from the mean and mean square of the log ratios that Hill's uses.

    Args:
        x: The values, of which the k + 1 largest must be above zero.
        k: How many of the largest to use. Few give noise, and many give bias.
        confidence: The level of the interval.

    >>> round(moment_estimator(np.linspace(1, 2, 5000), k=500).value, 1)
    -1.0

    Source: Dekkers, Einmahl and de Haan (1989).
    """
    return _estimate(_positive(x, k).moment(np.array([k])), "The moment", confidence)


# Its name in the courses copied from release 1.0.
moment = moment_estimator


def pickands(x: ArrayLike, k: int, *, confidence: float = 0.95) -> Estimate:
    """A shape of either sign, from the k-th, 2k-th and 4k-th largest values.

    It is log₂ of the ratio of the two gaps between them, so no shift or unit changes it.

    Args:
        x: The values.
        k: At most a quarter of their number.
        confidence: The level of the interval.

    >>> pickands([1, 1.5, 2, 4], k=1).value
    1.0

    Source: Pickands (1975).
    """
    values = as_sample(x)
    _check_k(k, values.size // 4)
    return _estimate(Largest.of(values, 4 * k).pickands(np.array([k])), "Pickands'", confidence)


def weissman(x: ArrayLike, k: int, chance: float, *, confidence: float = 0.95) -> Estimate:
    """The level that one value exceeds with this chance, in a Pareto tail with Hill's shape ξ.

    It is the (k + 1)-th largest of the n values, times ((k + 1)/((n + 1)·chance))^ξ.

    Args:
        x: The values, of which the k + 1 largest must be above zero.
        k: How many of the largest to use. Few give noise, and many give bias.
        chance: The probability of a larger value.
        confidence: The level of the interval.

    >>> claims = (np.arange(1, 1001) / 1001) ** -0.5  # the true level is 100
    >>> round(weissman(claims, k=200, chance=1e-4).value)
    95

    Source: Weissman (1978), Estimation of parameters and large quantiles based on the k largest
    observations.
    """
    values = as_sample(x)
    check_probability(chance, "The chance")
    shape, base = hill(values, k).value, _positive(values, k).values[-1]
    reach = math.log((k + 1) / ((values.size + 1) * chance))
    margin = normal_quantile(confidence) * shape * math.sqrt((1 + reach**2) / k)
    value, lower, upper = base * np.exp(shape * reach + margin * np.array([0, -1, 1]))
    return Estimate(value, lower, upper, "delta")


def _positive(x: ArrayLike, k: int) -> Largest:
    values = as_sample(x)
    _check_k(k, values.size - 1)
    top = Largest.of(values, k + 1)
    if top.values[-1] <= 0:
        raise FitError(
            f"This estimator takes logarithms of the {k + 1:,} largest values, but only "
            f"{(values > 0).sum():,} are above zero. Choose a smaller k, or use pickands."
        )
    return top


def _check_k(k: int, most: int) -> None:
    if not isinstance(k, int | np.integer) or not 1 <= k <= most:
        raise InputError(f"k is {k}. For these data give a whole number from 1 to {most:,}.")


def _estimate(found: Floats, name: str, confidence: float) -> Estimate:
    shape, se = found[:, 0]
    if math.isnan(shape):
        raise FitError(
            f"{name} estimate does not exist at this k, as happens when values are tied. "
            "Choose a larger k."
        )
    return Estimate.normal(shape, se, confidence)

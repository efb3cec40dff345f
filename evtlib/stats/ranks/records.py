"""Records, and how many to expect of independent values with one continuous distribution."""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, loggamma, polygamma, rgamma
from scipy.stats import binom

from evtlib.errors import InputError
from evtlib.stats.estimate import central
from evtlib.stats.samples import ArrayLike, Flags, Floats, Indices, as_sample, frozen

# Even a billion values set this many records with a probability below 1e-25.
MOST_RECORDS = 128


@dataclass(frozen=True, eq=False)
class Records:
    """The positions, from 0, of the values above all earlier ones and above all later ones."""

    n: int
    forward: Indices
    backward: Indices

    @property
    def expected(self) -> float:
        """The mean number of records each way among as many independent values."""
        return float(count_mean(self.n))

    @property
    def p_value(self) -> float:
        """Of the difference between the two counts: exact and two-sided."""
        return float(difference_p_value(self.forward.size - self.backward.size, self.n))


def find_records(series: ArrayLike) -> Records:
    """The values above all earlier ones, and those above all later ones, with a test of trend.

    The j-th of independent values is a record with probability 1/j, whatever their continuous law.
    More records forward than backward suggest a rise.

    Args:
        series: The values in order of time. A tie is no record, so test the scores from `untied`.

    >>> found = find_records([2, 5, 1, 7, 3])
    >>> found.forward.tolist(), found.backward.tolist()
    ([0, 1, 3], [4, 3])

    Source: Foster and Stuart (1954); Arnold, Balakrishnan and Nagaraja (1998).
    """
    x = as_sample(series)
    forward, backward = (np.flatnonzero(is_record(values)) for values in (x, x[::-1]))
    return Records(x.size, frozen(forward), frozen(x.size - 1 - backward))


def is_record(x: Floats) -> Flags:
    """Along the last axis, whether each value is above all before it."""
    flags = np.ones(x.shape, bool)
    flags[..., 1:] = x[..., 1:] > np.maximum.accumulate(x, axis=-1)[..., :-1]
    return flags


def count_mean(n: Floats | int) -> Floats:
    """The expected number of records in n values: 1 + 1/2 + … + 1/n."""
    return digamma(np.add(n, 1)) + np.euler_gamma


def count_sd(n: Floats | int) -> Floats:
    squares = np.pi**2 / 6 - polygamma(1, np.add(n, 1))
    return np.sqrt(np.where(np.equal(n, 1), 0, count_mean(n) - squares))


def count_pmf(n: int) -> Floats:
    """The probabilities of 0, 1, 2, … records in n values, each to within about 1e-8.

    >>> (6 * count_pmf(3)[:4]).round(9).tolist()
    [0.0, 2.0, 3.0, 1.0]
    """
    if n < 1:
        raise InputError(f"n is {n}. Records need at least one value.")
    return _successes_pmf(n, 1)


def count_range(n: int, confidence: float) -> tuple[int, int]:
    """The central range that holds the number of records with at least this probability."""
    low, high = np.searchsorted(count_pmf(n).cumsum(), central(confidence))
    return int(low), int(high)


def difference_p_value(difference: Floats | int, n: int) -> Floats:
    """The chance that the forward and backward counts differ by at least this much.

    Both count the maximum. For j > 1, the j-th largest value is a record in one direction or the
    other with probability 2/j, independently, and the direction is the toss of a coin.
    """
    if n < 2:
        raise InputError("A test of records needs at least two values.")
    total, gap = np.arange(MOST_RECORDS), np.abs(difference)[..., None]
    one_side = binom.cdf((total - gap) // 2, total, 0.5) @ _successes_pmf(n - 1, 2)
    return np.minimum(2 * one_side, 1)


def _successes_pmf(trials: int, weight: int) -> Floats:
    """Of the successes in independent trials with chances weight/(weight + i), for i from 0."""
    # Inverting the generating function, a rising factorial, costs the same for any number of trials.
    z = weight * np.exp(2j * np.pi * np.arange(MOST_RECORDS) / MOST_RECORDS)
    if trials > weight:
        z = np.exp(loggamma(trials + z) - loggamma(trials + weight)) * rgamma(z)
    elif trials == 2:
        z *= z + 1
    pmf = np.maximum(np.fft.fft(z).real, 0)
    pmf[0] = pmf[trials + 1 :] = 0
    return pmf / pmf.sum()

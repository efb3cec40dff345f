"""How yearly counts vary and grow, against what a Poisson process allows."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri, fdtrc, softmax, stdtrit, xlogy

from evtlib.errors import FitError
from evtlib.stats.estimate import Estimate, central, normal_quantile
from evtlib.stats.samples import ArrayLike, Floats, as_sample

# Counts are negative binomial below this p-value. It is fixed, so that `confidence` moves no price.
OVERDISPERSED = 0.025


@dataclass(frozen=True)
class Dispersion:
    """Variance over mean, the band in which Poisson counts keep it, and the p-value of an excess.

    `contagion` is the c in Var N = m + c·m² when the index is above the 95% band, whatever band
    was asked for, and otherwise zero.
    """

    index: float
    lower: float
    upper: float
    p_value: float
    contagion: float


def dispersion(
    counts: ArrayLike, exposure: ArrayLike | None = None, confidence: float = 0.95
) -> Dispersion:
    """The dispersion index of counts whose means are proportional to `exposure`."""
    seen = as_sample(counts)
    weights = np.ones(seen.size) if exposure is None else as_sample(exposure)
    if seen.size < 2 or not seen.any():
        raise FitError("A dispersion index needs at least two periods and one event.")
    shares, freedom = weights / weights.sum(), seen.size - 1
    expected = seen.sum() * shares
    pearson = float(((seen - expected) ** 2 / expected).sum())
    lower, upper = chdtri(freedom, central(confidence)[::-1]) / freedom
    excess = (pearson - freedom) / float(expected @ (1 - shares))
    p_value = float(chdtrc(freedom, pearson))
    contagion = excess if p_value < OVERDISPERSED else 0.0
    return Dispersion(pearson / freedom, lower, upper, p_value, contagion)


@dataclass(frozen=True, eq=False)
class RateTrend:
    """The slope of the log rate, the counts it implies, and the test that it is zero."""

    slope: Estimate
    expected: Floats
    statistic: float
    p_value: float


def rate_trend(
    counts: ArrayLike, times: ArrayLike, exposure: ArrayLike, confidence: float = 0.95
) -> RateTrend:
    """A Poisson regression of counts on time: the slope of the log rate, and a test of it.

    Counts that scatter too much about the trend would make it look surer than it is, so then the
    likelihood ratio is divided by their dispersion, and judged by an F test.

    Args:
        counts: The number of events in each period.
        times: The periods' times, such as their years.
        exposure: What each mean count is proportional to; ones if none is known.
        confidence: The level of the interval.

    >>> trend = rate_trend(np.array([10, 20, 40]), np.arange(3), np.ones(3))
    >>> round(math.exp(trend.slope.value), 6)
    2.0

    Source: McCullagh and Nelder (1989), Generalized Linear Models.
    """
    counts, times, exposure = map(as_sample, (counts, times, exposure))
    total, x = counts.sum(), (times - times.mean()) / np.ptp(times)
    if counts.size < 3 or max(counts[0], counts[-1]) == total:
        raise FitError(
            "A trend in the rate needs three periods, and events beyond the first or last."
        )
    slope = 0.0
    for _ in range(1000):
        shares = softmax(np.log(exposure) + slope * x)
        variance = shares @ (x - shares @ x) ** 2
        slope += (step := np.clip((counts @ x / total - shares @ x) / variance, -1, 1))
        if abs(step) < 1e-10:
            break
    expected, freedom = total * shares, counts.size - 2
    ratio = 2 * max(float(xlogy(counts, shares * exposure.sum() / exposure).sum()), 0)
    scatter = float(((counts - expected) ** 2 / np.maximum(expected, 1e-300)).sum()) / freedom
    p_value, reach = chdtrc(1, ratio), normal_quantile(confidence)
    if scatter > 1:
        p_value = fdtrc(1, freedom, ratio := ratio / scatter)
        reach = stdtrit(freedom, (1 + confidence) / 2) * math.sqrt(scatter)
    limits = slope + reach / math.sqrt(total * variance) * np.array([0, -1, 1])
    value, lower, upper = limits / np.ptp(times)
    return RateTrend(Estimate(value, lower, upper, "delta"), expected, ratio, float(p_value))


def chance_of_any(mean: float, contagion: float = 0.0) -> float:
    """P(N ≥ 1) where Var N = m + c·m²: Poisson at c = 0, negative binomial above, binomial below."""
    if contagion * mean <= -1:
        return 1.0
    return -math.expm1(-math.log1p(contagion * mean) / contagion if contagion else -mean)

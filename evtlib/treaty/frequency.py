"""The rate of large claims in a coming year, from their yearly counts."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from evtlib.errors import FitError, InputError
from evtlib.stats.counts import rate_trend
from evtlib.stats.estimate import Estimate, normal_quantile
from evtlib.stats.samples import ArrayLike, Floats, as_sample, check_option

METHODS = ("auto", "average", "recent", "trend")
RECENT_YEARS = 5
# Fewer years cannot tell a drift from the difference between one year and another.
LEAST_YEARS = 4
# Each year counts this much of the one after it. docs/next-year.md has the evidence.
DISCOUNT = 0.6
UNSEEN_DRIFT = 0.1
# The last years are thin below this share of what the earlier ones predict, at this p-value.
THIN_SHARE, THIN_CHANCE = 0.6, 0.01


@dataclass(frozen=True, eq=False)
class RateForecast:
    """The `rate` for a unit of exposure in the year asked for, beside the plain `average`.

    Its interval includes that year's own departure from the run of the rate. `path` is the rate
    fitted to each past year. `weight` is how far the forecast leaves the average, from 0 to 1;
    under "auto" it is `odds` / (1 + `odds`), and otherwise the odds are NaN.
    """

    rate: Estimate
    average: float
    path: Floats
    odds: float
    weight: float


def forecast_rate(
    counts: ArrayLike,
    exposure: ArrayLike | None = None,
    method: str = "auto",
    *,
    ahead: float = 1,
    confidence: float = 0.95,
    covariance: Floats | None = None,
) -> RateForecast:
    """The rate `ahead` years after the last of these consecutive yearly counts.

    A count's mean is its year's rate times its `exposure`; a year with none is passed over.
    `covariance` is any doubt about the logarithms of the exposures. The methods:

    - "average": all the years; "recent": the last five; "trend": a log-linear Poisson regression;
    - "auto": the average, moved towards the rate with each year discounted by 0.6 for every year
      of its age. If the two are z standard errors apart, it goes z²/(1 + z²) of the way.

    >>> round(forecast_rate([11, 7, 9, 12, 8, 13, 10]).rate.value, 1)
    10.1
    >>> round(forecast_rate([20, 22, 19, 21, 40, 43, 39]).rate.value)
    36
    """
    check_option(method, METHODS, "method")
    seen = as_sample(counts)
    size = np.ones(seen.size) if exposure is None else as_sample(exposure)
    if size.size != seen.size or min(seen.min(), size.min()) < 0:
        raise InputError("Give one count and one exposure for each year, none of them negative.")
    used, times = np.flatnonzero(size > 0), np.append(np.arange(1.0 - seen.size, 1), ahead)
    if not seen[used].any():
        raise FitError("A rate needs at least one claim in a year with some exposure.")
    average = float(seen[used].sum() / size[used].sum())
    used = used[-RECENT_YEARS:] if method == "recent" else used
    seen, size, own = seen[used], size[used], times[used]
    if not seen.any():
        raise FitError(
            f"The last {RECENT_YEARS} years have no large claim, so their rate is zero. Set "
            "frequency to auto or average."
        )
    # `pull` is how far the log of the forecast moves with the log of each year's count.
    pull, odds, weight = size / size.sum(), math.nan, float(method in ("recent", "trend"))
    fitted, path = seen.sum() * pull, np.full(times.size, seen.sum() / size.sum())
    if method == "trend":
        trend = rate_trend(seen, own, size)
        fitted, pull = trend.expected, trend.expected / seen.sum()
        path = fitted[-1] / size[-1] * np.exp(trend.slope.value * (times - own[-1]))
        centred = own - pull @ own
        pull = pull * (1 + centred * (ahead - pull @ own) / (pull @ centred**2))
    elif method == "auto" and used.size >= LEAST_YEARS:
        near = size * DISCOUNT ** np.abs(np.minimum(times, own[-1])[:, None] - own)
        near /= near.sum(axis=1, keepdims=True)
        gaps = near @ (seen / size) - average
        odds = float(gaps[-1] ** 2 / (average * ((near[-1] - pull) ** 2 / size).sum()))
        weight = odds / (1 + odds)
        path, pull = average + weight * gaps, pull + weight * (near[-1] - pull)
    shock = 0.0
    if (freedom := used.size - 1 - (method == "trend")) > 0:
        pearson = ((seen - fitted) ** 2 / fitted).sum()
        shock = math.log1p(max(pearson / freedom - 1, 0) / fitted.mean())
    variance = pull**2 @ (1 / fitted + shock) + shock
    if not math.isnan(odds):
        # The rule lags behind a drift, and a few counts can hide one.
        variance += UNSEEN_DRIFT**2 + (math.log(path[-1] / average) / 2) ** 2
    if covariance is not None:
        variance += pull @ covariance[np.ix_(used, used)] @ pull
    reach = math.exp(normal_quantile(confidence) * math.sqrt(variance))
    rate = Estimate(path[-1], path[-1] / reach, path[-1] * reach, "delta")
    return RateForecast(rate, average, path[:-1], odds, weight)


class Thin(NamedTuple):
    """The last `years` hold `seen` claims (above an amount, if one is given), not `expected`."""

    years: int = 0
    seen: int = 0
    expected: float = 0.0
    above: float | None = None


def thin_years(counts: Floats, exposure: Floats, above: float | None = None) -> Thin:
    """The last years that hold too few claims to be complete, if any do."""
    found = Thin()
    for last in range(1, 4):
        earlier, size, count = counts[:-last], exposure[:-last], counts[-last:].sum()
        if (size > 0).sum() < LEAST_YEARS or not earlier[size > 0][-RECENT_YEARS:].any():
            break
        rate = forecast_rate(earlier, size, "recent").rate
        # Each year must be short in itself, or one empty year would condemn its neighbours.
        if counts[-last] > (1 + THIN_SHARE) / 2 * rate.value * exposure[-last]:
            break
        expected = rate.value * exposure[-last:].sum()
        shape = (normal_quantile(0.95) / math.log(rate.value / rate.lower)) ** 2
        chance = betainc(shape, count + 1, shape / (shape + expected))
        if count < THIN_SHARE * expected and chance < THIN_CHANCE:
            found = Thin(last, int(count), expected, above)
    return found

"""The rate of large claims in a coming year, from their yearly counts."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import betainc, logsumexp, ndtr, softmax

from evtlib.errors import FitError, InputError
from evtlib.stats.counts import rate_trend
from evtlib.stats.estimate import Estimate, normal_quantile
from evtlib.stats.samples import Floats, as_sample, check_option

METHODS = ("auto", "average", "recent", "trend")
RECENT_YEARS = 5
# Fewer years cannot tell a drift from the difference between one year and another.
LEAST_YEARS = 4
# Priors for the standard deviations of the log rate's parts: a year's own shock, the yearly step
# of a random walk, and a steady slope.
SHOCKS = {0.0: 0.4, 0.06: 0.15, 0.12: 0.17, 0.25: 0.15, 0.5: 0.09, 1.0: 0.04}
WALKS = {0.0: 0.6, 0.05: 0.18, 0.12: 0.16, 0.35: 0.06}
SLOPES = {0.0: 0.25, 0.025: 0.25, 0.09: 0.5}
# A drift is ignored up to the first Bayes factor, and followed in full from the second.
SOME_EVIDENCE, FULL_EVIDENCE = 1.5, 4.0
# The cost grows as the cube of the years, and older ones say nothing about the present level.
MOST_YEARS = 120
# The last years are thin below this share of what the earlier ones predict, at this p-value.
THIN_SHARE, THIN_CHANCE = 0.6, 0.01


@dataclass(frozen=True, eq=False)
class RateForecast:
    """The `rate` for a unit of exposure in the year asked for, beside the plain `average`.

    Its interval includes that year's own departure from the run of the rate. `path` is the rate
    fitted to each past year. `odds` is the Bayes factor for a drift, and `weight` how far the
    forecast leaves the average for it: from 0 to 1.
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
    - "auto": the log rate has a slope, a random walk and yearly shocks, of sizes that the counts
      decide. Without evidence of the first two it gives the average.

    >>> forecast_rate([11, 7, 9, 12, 8, 13, 10]).rate.value
    10.0
    >>> round(forecast_rate([20, 22, 19, 21, 40, 43, 39]).rate.value)
    44
    """
    check_option(method, METHODS, "method")
    seen = as_sample(counts)
    size = np.ones(seen.size) if exposure is None else as_sample(exposure)
    if size.size != seen.size or min(seen.min(), size.min()) < 0:
        raise InputError("Give one count and one exposure for each year, none of them negative.")
    used = size > 0
    if not seen[used].any():
        raise FitError("A rate needs at least one claim in a year with some exposure.")
    times = np.arange(1.0 - seen.size, 1)
    doubt = np.zeros((seen.size, seen.size)) if covariance is None else covariance
    years = _Years(seen[used], size[used], times[used], doubt[np.ix_(used, used)])
    wanted = np.append(times, ahead)
    if method == "auto" and used.sum() >= LEAST_YEARS:
        return _follow_drift(years, wanted, confidence)
    return _by_rule(years, wanted, "average" if method == "auto" else method, confidence)


def thin_years(counts: Floats, exposure: Floats) -> tuple[int, float]:
    """How many of the last years hold too few claims to be complete, and how many were expected."""
    found = 0, math.nan
    for last in range(1, 4):
        earlier, size, count = counts[:-last], exposure[:-last], counts[-last:].sum()
        if (size > 0).sum() < LEAST_YEARS or not earlier[size > 0].any():
            break
        lately = earlier[-RECENT_YEARS:].sum() / max(size[-RECENT_YEARS:].sum(), 1e-300)
        # Each year must be short in itself, or one empty year would condemn its neighbours.
        if counts[-last] > (1 + THIN_SHARE) / 2 * lately * exposure[-last]:
            break
        if count >= THIN_SHARE * lately * exposure[-last:].sum():
            continue
        rate = forecast_rate(earlier, size, ahead=(last + 1) / 2).rate
        expected = min(rate.value, lately) * exposure[-last:].sum()
        shape = (normal_quantile(0.95) / math.log(rate.value / rate.lower)) ** 2
        chance = betainc(shape, count + 1, shape / (shape + expected))
        if count < THIN_SHARE * expected and chance < THIN_CHANCE:
            found = last, expected
    return found


@dataclass(frozen=True, eq=False)
class _Years:
    counts: Floats
    exposure: Floats
    times: Floats
    covariance: Floats

    @property
    def average(self) -> float:
        return float(self.counts.sum() / self.exposure.sum())

    def last(self, count: int) -> "_Years":
        parts = self.counts, self.exposure, self.times
        counts, exposure, times = (part[-count:] for part in parts)
        return _Years(counts, exposure, times, self.covariance[-count:, -count:])


def _by_rule(years: _Years, wanted: Floats, method: str, confidence: float) -> RateForecast:
    part = years.last(RECENT_YEARS) if method == "recent" else years
    if not part.counts.any():
        raise FitError(
            f"The last {RECENT_YEARS} years have no large claim, so their rate is zero. Set "
            "frequency to auto or average."
        )
    slope, fitted = 0.0, part.average * part.exposure
    if method == "trend":
        trend = rate_trend(part.counts, part.times, part.exposure)
        slope, fitted = trend.slope.value, trend.expected
    shares = fitted / fitted.sum()
    path = fitted[-1] / part.exposure[-1] * np.exp(slope * (wanted - part.times[-1]))
    # How far the log of the forecast moves with the log of each year's count.
    pull, centred = shares, part.times - shares @ part.times
    if method == "trend":
        pull = shares * (1 + centred * (wanted[-1] - shares @ part.times) / (shares @ centred**2))
    shock = 0.0
    if (freedom := fitted.size - 1 - (method == "trend")) > 0:
        pearson = ((part.counts - fitted) ** 2 / fitted).sum()
        shock = math.log1p(max(pearson / freedom - 1, 0) / fitted.mean())
    variance = pull**2 @ (1 / fitted + shock) + shock + pull @ part.covariance @ pull
    reach = math.exp(normal_quantile(confidence) * math.sqrt(variance))
    rate = Estimate(path[-1], path[-1] / reach, path[-1] * reach, "delta")
    return RateForecast(rate, years.average, path[:-1], math.nan, float(method != "average"))


def _follow_drift(years: _Years, wanted: Floats, confidence: float) -> RateForecast:
    """Average the forecasts over the sizes of shock, walk and slope, by their posterior chances."""
    sizes = np.array(list(product(SHOCKS, WALKS, SLOPES)))
    prior = np.prod(list(product(SHOCKS.values(), WALKS.values(), SLOPES.values())), axis=1)
    drifts = sizes[:, 1:].any(axis=1)
    prior /= np.where(drifts, prior[drifts].sum(), prior[~drifts].sum())
    evidence, paths, spread = _posteriors(years.last(MOST_YEARS), wanted, years.average, sizes)
    evidence += np.log(prior)
    log_odds = float(logsumexp(evidence[drifts]) - logsumexp(evidence[~drifts]))
    weight = (log_odds - math.log(SOME_EVIDENCE)) / math.log(FULL_EVIDENCE / SOME_EVIDENCE)
    weight = min(max(weight, 0.0), 1.0)
    path = years.average * np.exp(weight * softmax(evidence[drifts]) @ paths[drifts])

    chances, tail = softmax(evidence), (1 - confidence) / 2
    reach = np.abs(paths[:, -1]).max() + 10 * spread.max()
    lower, upper = (
        years.average
        * math.exp(
            brentq(lambda x, p=p: chances @ ndtr((x - paths[:, -1]) / spread) - p, -reach, reach)
        )
        for p in (tail, 1 - tail)
    )
    rate = Estimate(path[-1], min(lower, path[-1]), max(upper, path[-1]), "posterior")
    return RateForecast(rate, years.average, path[:-1], math.exp(min(log_odds, 700)), weight)


def _posteriors(
    years: _Years, wanted: Floats, average: float, sizes: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each row of sizes: the log evidence, the log of the rate over the average at the wanted
    times, and the standard deviation of the last of those. By Laplace's approximation.
    """
    shock, walk, slope = (sizes.T**2)[:, :, None, None]
    counts, base, middle = years.counts, average * years.exposure, years.times.mean()

    def smooth(s: Floats, t: Floats) -> Floats:
        """The covariance of an all but unknown level, a walk from the middle year, and a slope."""
        s, t = s[:, None] - middle, t - middle
        return 25 + walk * (np.abs(s) + np.abs(t) - np.abs(s - t)) / 2 + slope * s * t

    identity, within = np.eye(counts.size), smooth(years.times, years.times)
    prior = within + shock * identity + years.covariance
    level = np.tile(np.log((counts + 0.5) / (base + 0.5)), (len(sizes), 1))
    for _ in range(50):
        mean = base * np.exp(level)
        total = prior + identity / mean[:, None]
        pull = np.linalg.solve(total, (level + counts / mean - 1)[..., None])
        step = (prior @ pull)[..., 0] - level
        level += np.clip(step, -2, 2)
        if np.abs(step).max() < 1e-4:
            break
    fit = counts * level - base * np.exp(level) - pull[..., 0] * level / 2 - np.log(mean) / 2
    evidence = fit.sum(axis=1) - np.linalg.slogdet(total)[1] / 2

    across = smooth(wanted, years.times)
    # Each path is scaled to give the claims that were seen, so a level one is the plain average.
    scale = logsumexp((within @ pull)[..., 0], b=base, axis=1) - math.log(max(counts.sum(), 0.5))
    paths = (across @ pull)[..., 0] - scale[:, None]
    explained = across[:, -1:] @ np.linalg.solve(total, across[:, -1, :, None])
    variance = smooth(wanted[-1:], wanted[-1:]) + shock - explained
    return evidence, paths, np.sqrt(np.maximum(variance.ravel(), 1e-12))

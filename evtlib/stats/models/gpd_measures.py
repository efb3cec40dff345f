"""A threshold model of the whole loss distribution, and the risk measures that follow from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import gammaincinv

from evtlib.errors import InputError
from evtlib.stats import distributions as laws
from evtlib.stats.estimate import Estimate, normal_quantile
from evtlib.stats.models.curve import Draws
from evtlib.stats.models.display import level_table
from evtlib.stats.models.gpd_excesses import GpdModel
from evtlib.stats.models.inference import Quantity
from evtlib.stats.models.spanning_intervals import across_thresholds
from evtlib.stats.samples import (
    ArrayLike,
    Floats,
    as_sample,
    check_positive,
    check_probability,
    layer_top,
)
from evtlib.stats.solvers import bounded_gpd

# A measure computes an Estimate from a fit at one threshold, with the interval method given.
Measure = Callable[["GpdFit", str | None], Estimate]

INFINITE_MEAN = "the mean is infinite at a shape of 1 or more"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GpdFit(GpdModel):
    """The observed claims up to the threshold, and the fitted GPD above it.

    `rivals` are the fits at the other plausible thresholds when the data chose this one, and
    None when it was given. Each measure takes an `interval`:

    - "profile": profile likelihood, with the threshold and the exceedance rate taken as known;
    - "profile_rate": the same, with the rate uncertain;
    - "profile_threshold": with the threshold uncertain too, the default when the data chose it;
    - "delta" and "bootstrap": with the rate uncertain.
    """

    rivals: "tuple[GpdFit, ...] | None" = None

    def curve(self, amounts: ArrayLike) -> Floats:
        """The expected number of claims a year (an observation, without years) above each amount."""
        x = np.asarray(amounts, float)
        counts = self._count * self._survival(x - self.threshold, self.scale, self.shape)
        if (x < self.threshold).any():
            counts = np.where(x < self.threshold, self._claims.counts_above(x), counts)
        return counts / self._span

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        """The integral of the curve: the expected loss between two amounts, without an interval."""
        low, u = np.asarray(low, float), self.threshold
        high, start = np.maximum(high, low), np.maximum(low, u)
        width = np.maximum(high - start, 0)
        total = self._count * self._layer_mean(start - u, width, self.scale, self.shape)
        if (low < u).any():
            total = total + self._claims.area(np.minimum(low, u), np.minimum(high, u))
        return total / self._span

    def draws(self) -> Draws:
        """Tails that stand for the doubt about the fit, as likely as the likelihood makes them.

        For a method other than maximum likelihood they are its bootstrap refits.
        """
        count, scale, shape = (
            self._posterior if self.method == "mle" else self._bootstrap_arguments()
        )
        rate = count * self._reweighting(scale, shape) / self._span
        return Draws(np.full(rate.size, self.threshold), rate, scale, shape, self.maximum_loss)

    def interval(self, name: str, interval: str | None = None) -> Estimate:
        """A parameter with its interval. The scale belongs to its threshold, so ignores rivals."""
        if name != "shape":
            return super().interval(name, interval)
        return self._measure(lambda fit, how: GpdModel.interval(fit, name, how), interval)

    def return_level(self, period: float, interval: str | None = None) -> Estimate:
        """The level exceeded on average once in `period` years (observations, without years)."""
        if np.ndim(period):
            return level_table(lambda t: self.return_level(t, interval), period)
        check_positive(period, "The return period")
        return self._measure(lambda fit, how: fit._level(fit._span / period, how), interval)

    def value_at_risk(self, p: float, interval: str | None = None) -> Estimate:
        """The p-quantile of any one claim. `quantile` is that of a claim above the threshold."""
        check_probability(p, "The level")
        return self._measure(lambda fit, how: fit._level(fit._population * (1 - p), how), interval)

    def pml(self, p: float, interval: str | None = None) -> Estimate:
        """The probable maximum loss: a year's largest claim exceeds it with probability p."""
        check_probability(p, "The probability")
        if self.years is None:
            raise InputError("A probable maximum loss is an annual figure. Give years to fit_gpd.")
        return self.return_level(-1 / math.log1p(-p), interval)

    def expected_shortfall(self, p: float, interval: str | None = None) -> Estimate:
        """The mean of the worst share 1 − p of claims."""
        check_probability(p, "The level")
        return self._measure(lambda fit, how: fit._shortfall(p, how), interval, rate=True)

    def frequency(self, loss: float, interval: str | None = None) -> Estimate:
        """The expected number of claims above `loss` in a year (an observation, without years)."""
        if math.isnan(loss):
            raise InputError("The loss is not a number.")
        return self._measure(lambda fit, how: fit._frequency(loss, how), interval, rate=True)

    def return_period(self, loss: float, interval: str | None = None) -> Estimate:
        """The mean time between claims above `loss`, in years (observations, without years)."""
        rate = self.frequency(loss, interval)
        value, lower, upper = (
            1 / x if x else math.inf for x in (rate.value, rate.upper, rate.lower)
        )
        note = "a tail that ends below this loss fits the data" if upper == math.inf else rate.note
        return Estimate(value, lower, upper, rate.method, note)

    def layer_loss(self, limit: float, attachment: float, interval: str | None = None) -> Estimate:
        """The expected loss to a layer in a year (an observation, without years)."""
        layer_top(limit, attachment)  # Refuses impossible terms.
        total = self._measure(
            lambda fit, how: fit._total_in(attachment, limit, how), interval, rate=True
        )
        found = _rescaled(total, 0, 1 / self._span)
        if self.years is None:
            return replace(found, note="; ".join(filter(None, [found.note, "per observation"])))
        return found

    def return_level_band(self, periods: ArrayLike) -> Floats:
        """Rows of value, lower and upper limit, with the rate uncertain; precise enough to draw."""
        levels = [self._rough.return_level(t, self._default(True)) for t in as_sample(periods)]
        return np.array([(level.value, level.lower, level.upper) for level in levels]).T

    def return_level_profile(self, period: float) -> tuple[Floats, Floats]:
        """Return levels, and the profile log-likelihood less its maximum, at the observed rate."""
        level = self._with_unreported(self._tail_level(self._span / period))
        return self._profile(self._at_observed_rate(level))

    @cached_property
    def _rough(self) -> "GpdFit":
        rough = replace(self, _zooms=0)
        vars(rough).update(_claims=self._claims)
        return rough

    def _default(self, rate: bool) -> str:
        if self.method != "mle":
            return "bootstrap"
        if self.rivals is not None:
            return "profile_threshold"
        return "profile_rate" if rate else "profile"

    def _measure(self, measure: Measure, interval: str | None, rate: bool = False) -> Estimate:
        interval = interval or self._default(rate)
        if interval != "profile_threshold":
            return measure(self, interval)
        if self.rivals is None:
            raise InputError('interval="profile_threshold" needs a fit with threshold="auto".')
        for rival in self.rivals:
            if not self._is_incomplete and (rival.censored is not None or "_claims" in vars(self)):
                vars(rival).update(_claims=self._claims)
        return across_thresholds(self, self.rivals, lambda fit: measure(fit, "profile_rate"))

    def _layer_mean(
        self, start: laws.Values, width: laws.Values, scale: laws.Values, shape: laws.Values
    ) -> Floats:
        return bounded_gpd.layer_mean(start, width, scale, shape, self._room)

    def _tail_level(self, expected: float) -> Quantity:
        def level(count: Floats, scale: Floats, shape: Floats) -> Floats:
            if self.maximum_loss < math.inf:
                excess = bounded_gpd.excess_at(expected / count, scale, shape, self._room)
                return self.threshold + excess
            return self.threshold + scale * laws.from_exponential(np.log(count / expected), shape)

        return level

    def _level(self, expected: float, interval: str | None) -> Estimate:
        """The level that `expected` claims exceed, in a record as long as this one."""
        if expected <= self._count:
            level, seen = self._tail_level(expected), self._count
            if interval != "delta":
                return self._estimate(level, interval)
            # The textbook delta interval (Coles, 2001) takes the count as binomial, not Poisson.
            damping = math.sqrt(max(1 - seen / self._population, 0))
            return self._estimate(
                lambda k, *gpd: level(seen + damping * (k - seen), *gpd), interval
            )
        if expected >= self._population:
            note = "claims are too rare for any level to be exceeded this often"
            return Estimate(math.nan, math.nan, math.nan, "empirical", note)
        found = self._claims.quantile(1 - expected / self._population, self.confidence)
        return replace(found, value=min(found.value, self.threshold))

    def _shortfall(self, p: float, interval: str | None) -> Estimate:
        expected = self._population * (1 - p)
        if expected > self._count:
            level = self._level(expected, interval).value
            return _rescaled(self._total_in(level, math.inf, interval), level, 1 / expected)

        def shortfall(count: Floats, scale: Floats, shape: Floats) -> Floats:
            level = self._tail_level(expected)(count, scale, shape)
            if self.maximum_loss < math.inf:
                start = level - self.threshold
                return level + count / expected * self._layer_mean(start, math.inf, scale, shape)
            beyond = scale * (count / expected) ** shape
            return level + laws.gpd_layer_mean(0, math.inf, beyond, shape)

        return _explain_infinity(self._estimate(shortfall, interval))

    def _frequency(self, loss: float, interval: str | None) -> Estimate:
        if loss < self.threshold:
            count, tail = self._claims.count_above(loss), (1 - self.confidence) / 2
            seen = min(count, (self.values > loss).sum()) if self._is_incomplete else count
            lower, upper = gammaincinv([seen, seen + 1], [tail, 1 - tail]) * (count / seen)
            total = Estimate(count, lower, upper, "empirical")
        else:
            excess = loss - self.threshold
            total = self._estimate(lambda k, *gpd: k * self._survival(excess, *gpd), interval)
        return _rescaled(total, 0, 1 / self._span)

    def _body_above(self, level: float) -> tuple[Floats, Floats]:
        """The claims between a level and the threshold, and how many each stands for."""
        if level >= self.threshold:
            return np.empty(0), np.empty(0)
        return self._claims.between(level, self.threshold)

    def _total_in(self, attachment: float, limit: float, interval: str | None) -> Estimate:
        """The expected loss to a layer over a record as long as this one."""
        below = min(max(self.threshold - attachment, 0), limit)
        start = max(attachment - self.threshold, 0)

        def total(count: Floats, scale: Floats, shape: Floats) -> Floats:
            return count * (below + self._layer_mean(start, limit - below, scale, shape))

        tail = _explain_infinity(self._estimate(total, interval))
        if attachment >= self.threshold or math.isinf(tail.value):
            return tail
        # Claims below the threshold add an independent compound Poisson sum.
        claims, weights = self._body_above(attachment)
        paid = np.minimum(claims - attachment, limit)
        value = tail.value + float(weights @ paid)
        margin = normal_quantile(self.confidence) * math.sqrt(weights @ paid**2)
        lower = max(value - math.hypot(tail.value - tail.lower, margin), 0)
        upper = value + math.hypot(tail.upper - tail.value, margin)
        return Estimate(value, lower, upper, tail.method, tail.note)


def _rescaled(found: Estimate, shift: float, factor: float) -> Estimate:
    value, lower, upper = (shift + factor * x for x in (found.value, found.lower, found.upper))
    return Estimate(value, lower, upper, found.method, found.note)


def _explain_infinity(found: Estimate) -> Estimate:
    if math.isinf(found.value) or math.isinf(found.upper):
        return replace(found, note="; ".join(filter(None, [INFINITE_MEAN, found.note])))
    return found

"""Every figure of a tail model, from the curve that the model supplies."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from evtlib.errors import InputError
from evtlib.stats import samples
from evtlib.stats.empirical_body import SortedClaims
from evtlib.stats.estimate import Estimate, central, normal_quantile, noted, rescaled
from evtlib.stats.models.curve import Tail
from evtlib.stats.models.inference import level_table
from evtlib.stats.samples import ArrayLike, Flags, Floats

# A figure is read from one tail, or from many at once.
Figure = Callable[[Tail], Floats]
# A measure takes a model and an interval method.
Measure = Callable[[Any, str | None], Estimate]


class Measures:
    """The observed claims up to a threshold, and a model above it.

    A new model has the attributes below. `_tail` is its best estimate, and `_drawn` holds many
    equally likely tails, which give the limits; both count claims in a record as long as this one.
    A model with other intervals overrides `_figure` in place of having `_drawn`.

    Without `years`, read "an observation" for "a year". Each `interval` argument names a method,
    for a model that has several. Source of the measures: Klugman, Panjer and Willmot (2019).
    """

    values: Floats
    censored: Flags | None
    years: float | None
    threshold: float
    confidence: float
    method: str
    _tail: Tail
    _drawn: Tail

    @property
    def n(self) -> int:
        """The number of values, exceedances or not."""
        return self.values.size

    @property
    def n_censored(self) -> int:
        """How many of the exceedances are capped."""
        flags = self.censored
        return 0 if flags is None else int((self.values[flags] > self.threshold).sum())

    @property
    def rate(self) -> float:
        """Exceedances of the threshold a year, or an observation when the years are not known."""
        return self._count / self._span

    @property
    def end_point(self) -> float:
        """The largest possible loss: infinite without a negative shape or a maximum loss."""
        return float(self._tail.level(0.0))

    def cdf(self, x: Any) -> Floats:
        """The chance that a loss above the threshold is at most x.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> fit.cdf([20, 50]).round(2).tolist()
        [0.66, 0.93]
        """
        return 1 - self._tail.curve(np.asarray(x, float)) / self._count

    def quantile(self, p: Any) -> Floats:
        """The p-quantile of a loss above the threshold. `value_at_risk` is that of any loss.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> round(float(fit.quantile(0.99))), round(fit.value_at_risk(0.99))
        (134, 27)
        """
        return self._tail.level(self._count * (1 - np.asarray(p, float)))

    def curve(self, amounts: ArrayLike) -> Floats:
        """The expected number of losses a year above each of the `amounts`.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> fit.curve([5, 10, 100]).round(2).tolist()
        [23.09, 9.91, 0.18]
        """
        x = np.asarray(amounts, float)
        counts = self._tail.curve(x)
        if (x < self._join).any():
            counts = np.where(x < self._join, self._claims.counts_above(x), counts)
        return counts / self._span

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        """The integral of the curve from `low` to `high`: a year's expected loss between them.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> fit.area(10, [20, 50]).round(1).tolist()
        [57.7, 102.3]
        """
        low, u = np.asarray(low, float), self._join
        high = np.maximum(high, low)
        total = self._tail.area(np.maximum(low, u), np.maximum(high, u))
        if (low < u).any():
            total = total + self._claims.area(np.minimum(low, u), np.minimum(high, u))
        return total / self._span

    def return_level(self, period: ArrayLike, interval: str | None = None) -> Any:
        """The level exceeded on average once in `period` years; for several periods, a table.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> print(fit.return_level(100, interval="profile"))
        428.7 (173.4 to 2,094)
        >>> fit.return_level([10, 50, 100])["value"].round().tolist()
        [134.0, 303.0, 429.0]
        """

        def level(t: float) -> Estimate:
            samples.check_positive(t, "The return period")
            yearly = self.years is not None
            return self._measure(lambda fit, how: fit._level(fit._span / t, how, yearly), interval)

        return level_table(level, period)

    def return_level_band(self, periods: ArrayLike) -> Floats:
        """Rows of level, lower and upper limit, with a column for each of the `periods`, to draw.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> fit.return_level_band([10, 100])[0].round().tolist()
        [134.0, 429.0]
        """
        levels = map(self._band, samples.as_sample(periods))
        return np.array([(x.value, x.lower, x.upper) for x in levels]).T

    def value_at_risk(self, p: float, interval: str | None = None) -> Estimate:
        """The p-quantile of any one claim. `quantile` is that of a claim above the threshold.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> print(fit.value_at_risk(0.99, interval="profile"))
        27.29 (23.28 to 33.21)
        """
        samples.check_probability(p, "The level")
        return self._measure(lambda fit, how: fit._level(fit._population * (1 - p), how), interval)

    def pml(self, p: float, interval: str | None = None) -> Estimate:
        """The probable maximum loss: a year's largest claim exceeds it with probability p.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> round(fit.pml(0.005, interval="delta"), 1)
        605.9
        """
        samples.check_probability(p, "The probability")
        return self.return_level(self._period_of(p), interval)

    def expected_shortfall(self, p: float, interval: str | None = None) -> Estimate:
        """The mean of the worst share 1 − p of claims. It is infinite at a shape of 1 or more.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> print(fit.expected_shortfall(0.99, interval="profile"))
        58.24 (41.08 to 155.0)
        """
        samples.check_probability(p, "The level")
        return self._measure(lambda fit, how: fit._shortfall(p, how), interval, rate=True)

    def frequency(self, loss: float, interval: str | None = None) -> Estimate:
        """The expected number of claims above `loss` in a year: `curve`, with an interval.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> print(fit.frequency(50))
        0.6577 (0.3497 to 1.150)
        """
        if math.isnan(loss):
            raise InputError("The loss is not a number.")
        return self._measure(lambda fit, how: fit._frequency(loss, how), interval, rate=True)

    def return_period(self, loss: float, interval: str | None = None) -> Estimate:
        """The mean number of years between claims above `loss`, with its interval.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> print(fit.return_period(250))
        34.24 (7.115 to 332.3)
        """
        rate = self.frequency(loss, interval)
        rates = rate.value, rate.upper, rate.lower
        value, lower, upper = (1 / x if x else math.inf for x in rates)
        note = "a tail that ends below this loss fits the data" if upper == math.inf else rate.note
        return Estimate(value, lower, upper, rate.method, note)

    def layer_loss(self, limit: float, attachment: float, interval: str | None = None) -> Estimate:
        """A year's expected loss to `limit` xs `attachment`, with its interval.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> print(fit.layer_loss(limit=40, attachment=10))
        102.3 (77.36 to 133.9)
        """
        top = samples.layer_top(limit, attachment)
        total = self._measure(
            lambda fit, how: fit._total(attachment, top, how), interval, rate=True
        )
        return noted(rescaled(total, 1 / self._span), "" if self.years else "per observation")

    @property
    def _join(self) -> float:
        """The amount at which the model takes over from the observed claims."""
        return self.threshold

    @property
    def _count(self) -> float:
        return float(self._tail.curve(self._join))

    @property
    def _population(self) -> float:
        """The number of claims that figures for one claim refer to."""
        return self.n

    @property
    def _span(self) -> float:
        return self.years or self._population

    @cached_property
    def _claims(self) -> SortedClaims:
        return SortedClaims.of(self.values, self.censored)

    def _period_of(self, p: float) -> float:
        if self.years is None:
            raise InputError("A probable maximum loss is an annual figure. Give years to the fit.")
        return -1 / math.log1p(-p)

    def _band(self, period: float) -> Estimate:
        return self.return_level(period)

    def _caution(self, lowest: float) -> str:
        """A note for a figure that rests on the claims from this amount up."""
        return ""

    def _measure(self, measure: Measure, interval: str | None, rate: bool = False) -> Estimate:
        """A model may choose its method here. `rate` says that doubt about the rate matters."""
        return measure(self, interval)

    def _figure(self, figure: Figure, interval: str | None) -> Estimate:
        samples.check_option(interval or self.method, (self.method,), "interval")
        return self._among(float(figure(self._tail)), figure(self._drawn))

    def _among(self, value: float, draws: Floats) -> Estimate:
        lower, upper = np.quantile(draws, central(self.confidence), method="inverted_cdf")
        return Estimate(value, min(lower, value), max(upper, value), self.method)

    def _level(self, expected: float, interval: str | None, yearly: bool = False) -> Estimate:
        """The level that `expected` claims exceed, in a record as long as this one."""
        if expected <= self._count:
            return self._figure(lambda tail: tail.level(expected), interval)
        if expected >= self._population:
            note = "claims are too rare for any level to be exceeded this often"
            return Estimate(math.nan, math.nan, math.nan, "empirical", note)
        found = self._claims.quantile(1 - expected / self._population, self.confidence, yearly)
        value = min(found.value, self._join)
        return noted(replace(found, value=value), self._caution(value))

    def _frequency(self, loss: float, interval: str | None) -> Estimate:
        if loss >= self._join:
            return rescaled(self._figure(lambda tail: tail.curve(loss), interval), 1 / self._span)
        worth = self._claims.worth_above(loss)
        lower, upper = gammaincinv([worth, worth + 1], central(self.confidence)) / worth
        ratios = Estimate(1, lower, upper, "empirical", self._caution(loss))
        return rescaled(ratios, float(self.curve(loss)))

    def _shortfall(self, p: float, interval: str | None) -> Estimate:
        expected = self._population * (1 - p)
        if expected > self._count:
            level = self._level(expected, interval).value
            return rescaled(self._total(level, math.inf, interval), 1 / expected, level)

        def shortfall(tail: Tail) -> Floats:
            level = tail.level(expected)
            return level + tail.area(level, math.inf) / expected

        return _explain_infinity(self._figure(shortfall, interval))

    def _total(self, low: float, high: float, interval: str | None) -> Estimate:
        """The expected loss between two amounts, over a record as long as this one."""
        if low >= (u := self._join):
            return _explain_infinity(self._figure(lambda tail: tail.area(low, high), interval))

        def from_tail(tail: Tail) -> Floats:
            return tail.curve(u) * (min(high, u) - low) + tail.area(u, max(high, u))

        found = self._with_body(from_tail, *self._claims.payouts(low, high, u), interval)
        return noted(_explain_infinity(found), self._caution(low))

    def _with_body(self, figure: Figure, mean: float, sd: float, interval: str | None) -> Estimate:
        """Claims below the threshold add an independent compound Poisson sum to a figure."""
        tail, margin = self._figure(figure, interval), normal_quantile(self.confidence) * sd
        if math.isinf(value := tail.value + mean):
            return tail
        lower = max(value - math.hypot(tail.value - tail.lower, margin), 0)
        upper = value + math.hypot(tail.upper - tail.value, margin)
        return replace(tail, value=value, lower=lower, upper=upper)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClaimsModel(Measures):
    """A model of the claims above `threshold`. Its other fields are the `terms` of its `Claims`."""

    threshold: float
    values: Floats
    years: float | None
    censored: Flags | None
    reporting_threshold: Floats | None
    maximum_loss: float
    confidence: float
    _sorted: Callable[[], SortedClaims]

    @cached_property
    def n_exceed(self) -> int:
        """The number of values above the threshold."""
        return int((self.values > self.threshold).sum())


def _explain_infinity(found: Estimate) -> Estimate:
    is_infinite = math.inf in (found.value, found.upper)
    return noted(found, "the mean is infinite at a shape of 1 or more" if is_infinite else "")

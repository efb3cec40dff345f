"""The result of fit_tail, and its measures."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import gammainc, gammaincinv

from evtlib.errors import InputError
from evtlib.stats.empirical_body import SortedClaims
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.curve import Draws
from evtlib.stats.models.display import Displayed, level_table
from evtlib.stats.samples import (
    ArrayLike,
    Flags,
    Floats,
    as_sample,
    check_option,
    check_positive,
    check_probability,
    layer_top,
)
from evtlib.stats.solvers.median_curve import DEPTHS, MedianCurve
from evtlib.stats.solvers.pooled_tails import PooledTails
from evtlib.stats.solvers.posterior import Prior
from evtlib.text.formatting import number, percent

if TYPE_CHECKING:
    import pandas as pd

INFINITE_MEAN = "the mean is infinite at a shape of 1 or more"
# The check of the largest claims looks at those of these ranks.
RANKS = np.array([1, 2, 3, 5])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TailFit(Displayed):
    """The observed claims up to `threshold`, and above it GPD tails averaged over thresholds.

    Every value is read from one `curve`, the posterior median of the frequency at each amount;
    its limits are posterior quantiles. `threshold` is the weighted median of the candidates.
    """

    values: Floats
    censored: Flags | None
    years: float | None
    reporting_threshold: Floats | None
    maximum_loss: float
    complete_above: float | None
    prior: Prior
    confidence: float
    replicates: int
    seed: int
    threshold: float
    n_exceed: int
    fits: bool
    warnings: tuple[str, ...]
    _candidates: dict[str, Floats]
    _tails: PooledTails
    # As many draws at each candidate, whatever its weight.
    _own: PooledTails

    method = "posterior"

    @property
    def n(self) -> int:
        return self.values.size

    @property
    def n_censored(self) -> int:
        """How many of the exceedances are capped."""
        flags = self.censored
        return 0 if flags is None else int((self.values[flags] > self.threshold).sum())

    @property
    def rate(self) -> float:
        """Exceedances of `threshold` a year, or an observation when the years are not known."""
        return self._count / self._span

    @cached_property
    def shape(self) -> float:
        """The posterior median, which is also the shape that the curve tends to."""
        return float(np.median(self._tails.shape))

    @property
    def scale(self) -> float:
        """The posterior median at `threshold`. It describes the curve but does not define it."""
        return float(np.median(self._parameter("scale")))

    @property
    def parameters(self) -> dict[str, float]:
        return {"scale": self.scale, "shape": self.shape}

    @property
    def se(self) -> dict[str, float]:
        """Posterior standard deviations."""
        return {name: float(self._parameter(name).std()) for name in ("scale", "shape")}

    @property
    def end_point(self) -> float:
        """Where the curve reaches zero: infinite without a negative shape or a maximum loss."""
        return float(self._curve.level(0.0))

    @property
    def weights(self) -> "pd.DataFrame":
        """A row a candidate: threshold, k, p, weight, and its own median shape and level.

        The level is that exceeded once in ten times the length of the record.
        """
        return self.by_threshold(10 * self._span)

    @cached_property
    def largest_p_value(self) -> float:
        """Small when the largest claims are more than the fit can explain.

        For the 1st, 2nd, 3rd and 5th largest claim, the chance of so many at least so large under
        the posterior; the least of the four.
        """
        largest = np.sort(np.partition(self.values, -RANKS[-1])[-RANKS[-1] :])[-RANKS]
        expected = np.array([self._tails.counts_above(x) for x in largest])
        chances = gammainc(RANKS[:, None], expected).mean(axis=1)
        return float(np.where(largest < self._tails.maximum, chances, 1).min())

    def by_threshold(self, period: float) -> "pd.DataFrame":
        """`weights`, with each candidate's own level for this return period."""
        import pandas as pd  # Slow to load, and needed by nothing else in a fit.

        check_positive(period, "The return period")
        found, own = dict(self._candidates), self._own
        rows = [own.row == row for row in range(own.candidates.size)]
        for name, draws in [("shape", own.shape), ("level", own.levels(self._span / period))]:
            found[name] = np.array([np.median(draws[row]) for row in rows])
        return pd.DataFrame(found)

    def summary(self) -> "pd.DataFrame":
        """Each parameter with its posterior standard deviation and interval."""
        import pandas as pd

        level, labels = percent(self.confidence), {"scale": "Scale σ", "shape": "Shape ξ"}
        rows = {
            label: (found.value, self.se[name], found.lower, found.upper)
            for name, label in labels.items()
            for found in [self.interval(name)]
        }
        columns = ["Estimate", "Standard error", f"{level} lower", f"{level} upper"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Parameter")

    def curve(self, amounts: ArrayLike) -> Floats:
        """The expected number of losses a year (an observation) above each amount."""
        x = np.asarray(amounts, float)
        found = np.array(self._curve.count(x))
        if (low := x < self.threshold).any():
            found[low] = self._claims.counts_above(x[low])
        return found / self._span

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        """The integral of the curve, which is a year's expected loss between these amounts."""
        low, high = np.broadcast_arrays(np.asarray(low, float), np.asarray(high, float))
        u = self.threshold
        found = self._curve.area(np.maximum(low, u), np.maximum(high, u))
        if (low < u).any():
            found = found + self._claims.area(np.minimum(low, u), np.minimum(high, u))
        return found / self._span

    def draws(self) -> Draws:
        """Equally likely tails from the posterior, in an order that the seed shuffles."""
        tails = self._tails
        order = np.random.default_rng(self.seed).permutation(tails.row.size)
        threshold, count, scale, shape = (
            x[order] for x in (tails.threshold, tails.count, tails.scale, tails.shape)
        )
        return Draws(threshold, count / self._span, scale, shape, maximum_loss=self.maximum_loss)

    def cdf(self, x: ArrayLike) -> Floats:
        """The distribution function of a loss, given that it exceeds the threshold."""
        return 1 - self._curve.count(x) / self._count

    def pdf(self, x: ArrayLike) -> Floats:
        """The density of a loss, given that it exceeds the threshold."""
        return np.where(np.less(x, self.threshold), 0, self._curve.density(x) / self._count)

    def quantile(self, p: ArrayLike) -> Floats:
        """The quantile of a loss above the threshold. `value_at_risk` is that of any loss."""
        return self._curve.level(self._count * (1 - np.asarray(p, float)))

    def interval(self, name: str) -> Estimate:
        """The "shape", or the "scale" at the threshold, with its interval."""
        check_option(name, ("scale", "shape"), "The parameter")
        return self._estimate(self.parameters[name], self._parameter(name))

    def return_level(self, period: float) -> Estimate:
        """The level exceeded on average once in `period` years (observations, without years)."""
        if np.ndim(period):
            return level_table(lambda t: self.return_level(t), period)
        check_positive(period, "The return period")
        return self._level(self._span / period)

    def return_level_band(self, periods: ArrayLike) -> Floats:
        """Rows of value, lower and upper limit."""
        levels = [self.return_level(period) for period in as_sample(periods)]
        return np.array([(level.value, level.lower, level.upper) for level in levels]).T

    def value_at_risk(self, p: float) -> Estimate:
        """The p-quantile of any one claim. `quantile` is that of a claim above the threshold."""
        check_probability(p, "The level")
        return self._level(self._total * (1 - p))

    def pml(self, p: float) -> Estimate:
        """The probable maximum loss: a year's largest claim exceeds it with probability p."""
        check_probability(p, "The probability")
        if self.years is None:
            raise InputError("A probable maximum loss is an annual figure. Give years to fit_tail.")
        return self.return_level(-1 / math.log1p(-p))

    def expected_shortfall(self, p: float) -> Estimate:
        """The mean of the worst share 1 − p of claims."""
        level, expected = self.value_at_risk(p).value, self._total * (1 - p)
        value = level + float(self.area(level, np.inf)) * self._span / expected
        if expected > self._count:
            return self._estimate(value, level + self._totals(level, np.inf) / expected, level)
        levels = self._tails.levels(expected)
        return self._estimate(value, levels + self._tails.areas(levels, np.inf) / expected)

    def frequency(self, loss: float) -> Estimate:
        """The expected number of claims above `loss` in a year (an observation, without years)."""
        if math.isnan(loss):
            raise InputError("The loss is not a number.")
        value = float(self.curve(loss))
        if loss >= self.threshold:
            return self._estimate(value, self._tails.counts_above(loss) / self._span)
        count, tail = value * self._span, (1 - self.confidence) / 2
        lower, upper = gammaincinv([count, count + 1], [tail, 1 - tail]) / self._span
        return Estimate(value, lower, upper, "empirical", self._incomplete(loss))

    def return_period(self, loss: float) -> Estimate:
        """The mean time between claims above `loss`, in years (observations, without years)."""
        rate = self.frequency(loss)
        value, lower, upper = (
            1 / x if x else math.inf for x in (rate.value, rate.upper, rate.lower)
        )
        note = "a tail that ends below this loss fits the data" if upper == math.inf else rate.note
        return Estimate(value, lower, upper, rate.method, note)

    def layer_loss(self, limit: float, attachment: float) -> Estimate:
        """The expected loss to a layer in a year (an observation, without years)."""
        top = layer_top(limit, attachment)
        totals = self._totals(attachment, top) / self._span
        found = self._estimate(float(self.area(attachment, top)), totals, attachment)
        if self.years is None:
            return replace(found, note="; ".join(filter(None, [found.note, "per observation"])))
        return found

    def predictive_loss(self, limit: float, attachment: float) -> float:
        """A layer's expected loss averaged over the posterior, so with the doubt priced in.

        Without a limit or a maximum loss it is infinite if any draw has a shape of 1 or more.
        """
        top = layer_top(limit, attachment)
        return float(self._totals(attachment, top).mean()) / self._span

    def __repr__(self) -> str:
        head = (
            f"GPD tails averaged over thresholds around {number(self.threshold)}, which has "
            f"{self.n_exceed:,} exceedances: shape {self.interval('shape')}"
        )
        return "\n".join([head, *self.warnings])

    @property
    def _span(self) -> float:
        return self.years or self._total

    @property
    def _total(self) -> float:
        """The number of claims, with those that went unreported above the lowest threshold."""
        return self.n if self.reporting_threshold is None else self._claims.total

    @property
    def _count(self) -> float:
        return float(np.interp(self.threshold, self._tails.candidates, self._tails.counts))

    @cached_property
    def _claims(self) -> SortedClaims:
        return SortedClaims.of(self.values, self.censored)

    @cached_property
    def _curve(self) -> MedianCurve:
        counts, middle = self._count * np.exp(-DEPTHS), self._tails.row.size // 2
        drawn = np.partition(self._tails.levels(counts[1:]), middle, axis=1)
        levels = np.r_[self.threshold, drawn[:, middle]]
        rises = np.r_[True, levels[1:] > np.maximum.accumulate(levels)[:-1]] & np.isfinite(levels)
        return MedianCurve(levels[rises], counts[rises], self.shape, self._tails.maximum)

    def _parameter(self, name: str) -> Floats:
        tails = self._tails
        if name == "shape":
            return tails.shape
        return np.maximum(tails.scale + tails.shape * (self.threshold - tails.threshold), 0)

    def _estimate(self, value: float, draws: Floats, lowest: float = math.inf) -> Estimate:
        tail = (1 - self.confidence) / 2
        lower, upper = np.quantile(draws, [tail, 1 - tail], method="inverted_cdf")
        notes = [INFINITE_MEAN * math.isinf(max(upper, value)), self._incomplete(lowest)]
        note = "; ".join(filter(None, notes))
        return Estimate(value, min(lower, value), max(upper, value), self.method, note)

    def _incomplete(self, amount: float) -> str:
        reported = -np.inf if self.reporting_threshold is None else np.min(self.reporting_threshold)
        floor = max(reported, -np.inf if self.complete_above is None else self.complete_above)
        return f"too low, as claims under {number(floor)} are missing" if amount < floor else ""

    def _level(self, expected: float) -> Estimate:
        """The level that `expected` claims exceed, in a record as long as this one."""
        if expected <= self._count:
            return self._estimate(float(self._curve.level(expected)), self._tails.levels(expected))
        if expected >= self._total:
            note = "claims are too rare for any level to be exceeded this often"
            return Estimate(math.nan, math.nan, math.nan, "empirical", note)
        found = self._claims.quantile(1 - expected / self._total, self.confidence)
        value = min(found.value, self.threshold)
        return replace(found, value=value, note=self._incomplete(value))

    def _totals(self, low: float, high: float) -> Floats:
        """Each draw's expected loss between two amounts, over a record as long as this one."""
        tails, u = self._tails, self.threshold
        found = tails.areas(max(low, u), max(high, u))
        if low >= u:
            return found
        # Claims below the threshold add an independent compound Poisson sum.
        claims, weights = self._claims.between(low, u)
        paid = np.minimum(claims, high) - low
        body = weights @ paid + tails.noise * math.sqrt(weights @ paid**2)
        return found + tails.counts_above(u) * (min(high, u) - low) + np.maximum(body, 0)

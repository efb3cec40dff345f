"""Levels where a year has a fixed number of maxima, not a Poisson stream of losses."""

import math
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.polynomial.legendre import leggauss

from evtlib.stats import distributions as laws
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.display import level_table
from evtlib.stats.models.gev_fit import GevFit
from evtlib.stats.models.inference import Quantity
from evtlib.stats.samples import ArrayLike, Floats, check_probability, layer_top

# Outside these Gumbel values the chance of a larger maximum is 1, or a GPD's, to ten digits.
CERTAIN, REMOTE = -3.2, 23.0
_NODES, _WEIGHTS = leggauss(48)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GevModel(GevFit):
    """A GEV read as a frequency curve, with `per_year` maxima in each unit of time.

    Periods count years, or the study's observations where `years` is None.
    """

    per_year: float
    years: float | None

    @classmethod
    def of(cls, fit: GevFit, per_year: float, years: float | None) -> Self:
        fitted = {field.name: getattr(fit, field.name) for field in fields(GevFit)}
        return cls(**fitted, per_year=per_year, years=years)

    @property
    def values(self) -> Floats:
        return self.maxima

    @property
    def censored(self) -> None:
        return None

    @property
    def threshold(self) -> float:
        return float(self.maxima.min())

    def curve(self, amounts: ArrayLike) -> Floats:
        return self.per_year * _survival(np.asarray(amounts, float), *self._fitted)

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        return self.per_year * _area(np.asarray(low, float), np.asarray(high, float), *self._fitted)

    def return_level(self, period: float, interval: str | None = None) -> Estimate:
        if np.ndim(period):
            return level_table(lambda t: self.return_level(t, interval), period)
        if 0 < period * self.per_year <= 1:
            note = "maxima are too few for any level to be exceeded this often"
            return Estimate(math.nan, math.nan, math.nan, "empirical", note)
        return super().return_level(period, interval)

    def pml(self, p: float, interval: str | None = None) -> Estimate:
        check_probability(p, "The probability")
        return self.return_level(period_of_chance(p, self.per_year), interval)

    def value_at_risk(self, p: float, interval: str | None = None) -> Estimate:
        """The p-quantile of one maximum."""
        check_probability(p, "The level")
        return self.return_level(1 / (1 - p) / self.per_year, interval)

    def expected_shortfall(self, p: float, interval: str | None = None) -> Estimate:
        """The mean of the worst share 1 − p of maxima."""
        check_probability(p, "The level")
        quantile = super()._return_level(1 / (1 - p))

        def shortfall(*gev: Floats) -> Floats:
            level = quantile(*gev)
            return level + _area(level, np.array(np.inf), *gev) / (1 - p)

        return self._estimate(shortfall, interval)

    def frequency(self, loss: float, interval: str | None = None) -> Estimate:
        level = np.array(loss)
        return self._estimate(lambda *gev: self.per_year * _survival(level, *gev), interval)

    def return_period(self, loss: float, interval: str | None = None) -> Estimate:
        rate = self.frequency(loss, interval)
        periods = (1 / x if x else math.inf for x in (rate.value, rate.upper, rate.lower))
        value, lower, upper = periods
        note = "a tail that ends below this loss fits the data" if upper == math.inf else ""
        return Estimate(value, lower, upper, rate.method, note)

    def layer_loss(self, limit: float, attachment: float, interval: str | None = None) -> Estimate:
        low, high = np.array(attachment), np.array(layer_top(limit, attachment))
        return self._estimate(lambda *gev: self.per_year * _area(low, high, *gev), interval)

    def _return_level(self, period: float) -> Quantity:
        return super()._return_level(period * self.per_year)


def period_of_chance(p: float, per_year: float) -> float:
    """The return period of the level that a year's largest maximum exceeds with probability p."""
    return -1 / (per_year * math.expm1(math.log1p(-p) / per_year))


def _survival(x: Floats, loc: Floats, scale: Floats, shape: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return -np.expm1(-np.exp(-laws.to_exponential((x - loc) / scale, shape)))


def _area(low: Floats, high: Floats, loc: Floats, scale: Floats, shape: Floats) -> Floats:
    """The integral of 1 − G, by Gauss–Legendre in the Gumbel value between its two plain ends."""
    certain, remote = (loc + scale * laws.from_exponential(y, shape) for y in (CERTAIN, REMOTE))
    below = np.minimum(high, certain) - np.minimum(low, certain)
    first, last = (
        np.clip(laws.to_exponential((x - loc) / scale, shape), CERTAIN, REMOTE) for x in (low, high)
    )
    half = (last - first) / 2
    y = np.asarray(first + half)[..., None] + np.asarray(half)[..., None] * _NODES
    heights = -np.expm1(-np.exp(-y)) * np.exp(np.asarray(shape)[..., None] * y)
    middle = scale * half * (heights @ _WEIGHTS)
    start = np.maximum(low, remote)
    there = scale * np.exp(shape * REMOTE)
    beyond = laws.gpd_layer_mean(start - remote, np.maximum(high - start, 0), there, shape)
    return below + middle + math.exp(-REMOTE) * beyond

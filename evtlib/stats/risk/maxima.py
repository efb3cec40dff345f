"""Levels and prices where a year has a fixed number of maxima, not a Poisson stream of losses."""

import math
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from evtlib.stats.estimate import Estimate
from evtlib.stats.fitting.gev_fit import GevFit
from evtlib.stats.fitting.inference import Quantity
from evtlib.stats.risk.curve import TailModel
from evtlib.stats.risk.layers import Layer
from evtlib.stats.risk.pricing import LayerPrice
from evtlib.stats.samples import Floats, check_probability
from evtlib.stats.theory import distributions as laws

# Outside these Gumbel values the chance of a larger maximum is 1, or a GPD's, to ten digits.
CERTAIN, REMOTE = -3.2, 23.0
_NODES, _WEIGHTS = leggauss(48)
CELLS = 2048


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
        low, high = np.array(attachment), np.array(Layer(limit, attachment).exhaustion)
        return self._estimate(lambda *gev: self.per_year * _area(low, high, *gev), interval)

    def _return_level(self, period: float) -> Quantity:
        return super()._return_level(period * self.per_year)


def period_of_chance(p: float, per_year: float) -> float:
    """The return period of the level that a year's largest maximum exceeds with probability p."""
    return -1 / (per_year * math.expm1(math.log1p(-p) / per_year))


def price_maxima(model: TailModel, layer: Layer, per_year: float) -> LayerPrice:
    """A layer that is applied to each of a year's `per_year` maxima."""
    frequency = model.frequency(layer.attachment)
    expected = model.layer_loss(layer.limit, layer.attachment)
    through = 0.0 if math.isinf(layer.limit) else float(model.curve(layer.exhaustion))
    variance = _square(model, layer) - expected.value**2 / per_year
    paid = layer.payout(model.values[model.values > layer.attachment])
    attach, exhaust = (
        1 - (1 - min(hits / per_year, 1)) ** per_year for hits in (frequency.value, through)
    )
    return LayerPrice(
        layer=str(layer),
        frequency=frequency,
        expected_loss=expected,
        standard_deviation=math.sqrt(max(variance, 0)) if math.isfinite(variance) else math.inf,
        rate_on_line=math.nan if math.isinf(layer.limit) else expected.value / layer.limit,
        attach_probability=attach,
        exhaust_probability=exhaust,
        burning_cost=math.fsum(paid) * per_year / model.values.size,
        claims_in_layer=paid.size,
    )


def after_annual_terms(model: TailModel, layer: Layer, per_year: float) -> float:
    """The expected loss once the aggregate deductible and cover apply to the year's total."""
    deductible = layer.aggregate_deductible
    kept = _capped_total(model, layer, per_year, deductible) if deductible else 0.0
    return max(_capped_total(model, layer, per_year, deductible + layer.annual_cover) - kept, 0.0)


def _capped_total(model: TailModel, layer: Layer, per_year: float, cap: float) -> float:
    """E[min(the year's payouts, cap)], by convolving one maximum's payout on a grid up to the cap."""
    count = max(round(per_year), 1)
    if cap >= count * layer.limit or count == 1:
        return float(model.area(layer.attachment, layer.attachment + min(layer.limit, cap)))
    edges = layer.attachment + np.minimum(np.linspace(0, cap, CELLS + 1), layer.limit)
    # Each cell's mean chance of being passed keeps the mean payout exact.
    passed = model.area(edges[:-1], edges[1:]) / count / (cap / CELLS)
    one, total = -np.diff(passed, prepend=1), np.ones(1)
    for _ in range(count):
        total = np.convolve(total, one)[:CELLS]
    return float((1 - total.cumsum()).sum() * cap / CELLS)


def _square(model: TailModel, layer: Layer) -> float:
    """The expected yearly sum of squared payouts, integrated on a logarithmic scale."""
    if math.isinf(layer.limit) and model.interval("shape").value >= 0.5:
        return math.inf
    spread = float(np.ptp(model.values))
    reach = math.log1p(min(layer.limit / spread, 1e30))
    edges = np.linspace(0, reach, 17)
    half = np.diff(edges)[:, None] / 2
    logs = (edges[:-1, None] + half * (1 + _NODES)).ravel()
    payouts = spread * np.expm1(logs)
    heights = 2 * payouts * model.curve(layer.attachment + payouts) * (payouts + spread)
    return float(heights @ (half * _WEIGHTS).ravel())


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

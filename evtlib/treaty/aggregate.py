"""The distribution of a year's total loss to a layer, by FFT, with a simulation to check it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evtlib.errors import InputError
from evtlib.stats.models.curve import InverseCurve, TailModel
from evtlib.stats.samples import Floats, check_probability, check_replicates
from evtlib.stats.solvers.newton import batches
from evtlib.treaty.compound import NEVER, Compound, Payouts, require_years
from evtlib.treaty.layers import Layer
from evtlib.treaty.pricing import as_layer, layer_mean, layer_square

# A layer's total has atoms, so its quantiles are points of a fine grid, not interpolated.
CELLS = 2**14


@dataclass(frozen=True, eq=False)
class AnnualLoss:
    """A year's loss ceded to a layer after its aggregate terms.

    The count is Poisson, or negative binomial with variance m + contagion·m². A contagion of −1/n
    makes it binomial, as it is when a year has n maxima.
    """

    fit: TailModel
    layer: Layer
    contagion: float

    @cached_property
    def mean(self) -> float:
        return self._between(0, self.layer.annual_cover)

    @property
    def standard_deviation(self) -> float:
        """Of the ceded loss, before any reinstatement premiums."""
        square = self._between(0, self.layer.annual_cover, order=2)
        return math.inf if math.isinf(square) else math.sqrt(max(square - self.mean**2, 0))

    @property
    def premium(self) -> float:
        """The pure premium paid up front, given that reinstatements are paid pro rata to amount."""
        return self.mean / (1 + self.reinstated)

    @cached_property
    def reinstated(self) -> float:
        """The expected reinstatement premiums, as a share of the premium paid up front."""
        limit, reinstatable = self.layer.limit, self.layer.annual_cover - self.layer.limit
        return sum(
            price * self._between(k * limit, min((k + 1) * limit, reinstatable)) / limit
            for k, price in enumerate(self.layer.reinstatements or ())
            if k * limit < reinstatable and price
        )

    @property
    def handed_back(self) -> float:
        """The expected loss to the layer that its annual terms leave with the buyer."""
        deductible, cover = self.layer.aggregate_deductible, self.layer.annual_cover
        beyond = self._between(cover, math.inf) if cover < math.inf else 0.0
        return self._limited(deductible, 0, 1) + beyond

    def technical_premium(self, loading: float) -> float:
        """The premium up front that makes expected income the mean plus `loading` deviations."""
        if not 0 <= loading < math.inf:
            raise InputError(f"loading is {loading}. Give a share of zero or more, such as 0.15.")
        load = loading * self.standard_deviation if loading else 0.0
        return (self.mean + load) / (1 + self.reinstated)

    def quantile(self, p: float) -> float:
        """The ceded loss that a year stays at or below with probability p."""
        check_probability(p, "The level")
        totals, survival = self._total.covering(1 - p, min(self.layer.limit, self.fit.scale))
        return float(self.layer.ceded(totals[np.argmax(survival <= 1 - p)]))

    def survival(self, up_to: float) -> tuple[Floats, Floats]:
        """Ceded amounts from zero to `up_to`, and the chance that a year exceeds each."""
        deductible = self.layer.aggregate_deductible
        totals, survival = self._total.grid(deductible + up_to)
        if totals[0] > deductible:
            totals, survival = np.r_[deductible, totals], np.r_[1, survival]
        kept = (totals >= deductible) & (totals <= deductible + min(up_to, self.layer.annual_cover))
        return totals[kept] - deductible, survival[kept]

    def simulate(self, years: int = 100_000, seed: int = 1) -> Floats:
        """The ceded loss in each of many simulated years, drawn claim by claim."""
        check_replicates(years)
        rng, totals, c = np.random.default_rng(seed), np.zeros(years), self.contagion
        inverse = InverseCurve.of(self.fit, self.layer.attachment)
        for rows in batches(years, math.ceil(inverse.rate / 10 + 1e-9)):
            size = rows.stop - rows.start
            counts = rng.poisson(inverse.rate * (rng.gamma(1 / c, c, size) if c else 1), size)
            losses = inverse.at_depth(rng.standard_exponential(counts.sum()))
            year = np.repeat(np.arange(size), counts)
            totals[rows] = np.bincount(year, self.layer.payout(losses), size)
        return self.layer.ceded(totals)

    @cached_property
    def _total(self) -> Compound:
        band = (self.layer.attachment, self.layer.exhaustion)
        return Compound(Payouts(self.fit, (band,)), self.contagion, CELLS)

    def _between(self, low: float, high: float, order: int = 1) -> float:
        """The mean, or mean square, of the part of the ceded loss between two amounts."""
        low, high = (self.layer.aggregate_deductible + x for x in (low, high))
        return max(self._limited(high, low, order) - self._limited(low, low, order), 0.0)

    def _limited(self, cap: float, about: float, order: int) -> float:
        if cap <= self._total.reach(NEVER):
            return self._total.limited_moment(cap, about, order)
        capped = replace(self.layer, limit=min(self.layer.limit, cap))
        mean = layer_mean(self.fit, capped)
        if order == 1 or math.isinf(mean):
            return mean - about
        return layer_square(self.fit, capped) + self.contagion * mean**2 + (mean - about) ** 2


def annual_loss(fit: TailModel, layer: Layer | str, *, contagion: float = 0.0) -> AnnualLoss:
    """The annual loss ceded to a layer, with its aggregate deductible, limit and reinstatements.

    Args:
        fit: From `fit_tail`, `fit_gpd` or `fit_pareto`, with `years`.
        layer: A `Layer`, or text such as "40 xs 10".
        contagion: The yearly count has the variance m + contagion·m². Zero makes it Poisson.

    >>> import evtlib as evt
    >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
    >>> ceded = annual_loss(fit, Layer(150, 50, reinstatements=(1.0,)))
    >>> round(ceded.mean, 1), round(ceded.premium, 1)
    (25.9, 22.3)

    Source: Klugman, Panjer and Willmot (2019), on aggregate losses.
    """
    require_years(fit)
    return AnnualLoss(fit, as_layer(layer, contagion), contagion)

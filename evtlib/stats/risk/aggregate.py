"""The distribution of a year's total loss to a layer, by FFT, with a simulation to check it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from evtlib.errors import InputError
from evtlib.stats.fitting.newton import batches
from evtlib.stats.risk.curve import TailModel, amounts_at
from evtlib.stats.risk.layers import Layer
from evtlib.stats.risk.pricing import as_layer, payout_moment
from evtlib.stats.samples import Floats, check_probability, check_replicates

CELLS = 2**14
# Damping by exp(−TILT) across the padded grid stops far totals from wrapping round to zero.
TILT = 24.0


@dataclass(frozen=True, eq=False)
class AnnualLoss:
    """A year's loss ceded to a layer after its aggregate terms.

    The count is Poisson, or negative binomial with variance m + contagion·m².
    """

    fit: TailModel
    layer: Layer
    contagion: float

    @property
    def mean(self) -> float:
        return self._mean_between(0, self.layer.annual_cover)

    @property
    def premium(self) -> float:
        """The pure premium paid up front, given that reinstatements are paid pro rata to amount."""
        limit, reinstatable = self.layer.limit, self.layer.annual_cover - self.layer.limit
        income = sum(
            price * self._mean_between(k * limit, min((k + 1) * limit, reinstatable)) / limit
            for k, price in enumerate(self.layer.reinstatements or ())
            if k * limit < reinstatable
        )
        return self.mean / (1 + income)

    def quantile(self, p: float) -> float:
        """The ceded loss that a year stays at or below with probability p."""
        check_probability(p, "The level")
        span = min(self.layer.limit, self.fit.scale)
        while (grid := self._grid(span))[1][-1] > 1 - p:
            span *= 4
        totals, survival = grid
        return float(self._ceded(totals[np.argmax(survival <= 1 - p)]))

    def survival(self, up_to: float) -> tuple[Floats, Floats]:
        """Ceded amounts from zero to `up_to`, and the chance that a year exceeds each."""
        deductible = self.layer.aggregate_deductible
        totals, survival = self._grid(deductible + up_to)
        kept = (totals >= deductible) & (totals <= deductible + min(up_to, self.layer.annual_cover))
        return totals[kept] - deductible, survival[kept]

    def simulate(self, years: int = 100_000, seed: int = 1) -> Floats:
        """The ceded loss in each of many simulated years, drawn claim by claim."""
        check_replicates(years)
        fit, layer, rng = self.fit, self.layer, np.random.default_rng(seed)
        rate = float(fit.curve(layer.attachment))
        hazards = np.linspace(0, 5, 1500) ** 2
        amounts = amounts_at(fit, rate * np.exp(-hazards))
        totals = np.zeros(years)
        for rows in batches(years, math.ceil(rate / 10 + 1e-9)):
            size, c = rows.stop - rows.start, self.contagion
            counts = rng.poisson(rate * (rng.gamma(1 / c, c, size) if c else 1), size)
            losses = np.interp(rng.standard_exponential(counts.sum()), hazards, amounts)
            year = np.repeat(np.arange(size), counts)
            totals[rows] = np.bincount(year, layer.payout(losses), size)
        return self._ceded(totals)

    def _ceded(self, totals: Floats) -> Floats:
        return np.clip(totals - self.layer.aggregate_deductible, 0, self.layer.annual_cover)

    def _mean_between(self, low: float, high: float) -> float:
        """The expected part of the ceded loss that lies between two amounts."""
        low, high = (self._limited_mean(self.layer.aggregate_deductible + x) for x in (low, high))
        return max(high - low, 0.0)

    def _limited_mean(self, cap: float) -> float:
        """E[min(S, cap)] for the total S before the aggregate terms."""
        if cap == 0:
            return 0.0
        capped = replace(self.layer, limit=min(self.layer.limit, cap))
        mean = payout_moment(self.fit, capped, 1)
        if math.isinf(cap):
            return mean
        totals, survival = self._grid(cap)
        return min(float(np.clip(cap - totals, 0, totals[1]) @ survival), mean)

    def _grid(self, span: float) -> tuple[Floats, Floats]:
        """Totals from zero to at least `span`, and the chance of exceeding each."""
        step = span / (CELLS - 1)
        if step < self.layer.limit < math.inf:
            step = self.layer.limit / math.floor(self.layer.limit / step)  # full losses on the grid
        totals = step * np.arange(CELLS + 1)
        # Each payout is shared between its two neighbours on the grid, which keeps the mean.
        exceeding = np.diff(self._limited_payouts(totals)) / step
        damping = np.exp(-TILT / (2 * CELLS) * np.arange(CELLS))
        exponent: Floats = np.fft.rfft(-np.diff(exceeding, prepend=0) * damping, 2 * CELLS)
        if self.contagion:
            exponent = -np.log(1 - self.contagion * exponent) / self.contagion
        chances = np.fft.irfft(np.exp(exponent))[:CELLS] / damping
        return totals[:-1], np.clip(1 - np.cumsum(chances), 0, 1)

    def _limited_payouts(self, caps: Floats) -> Floats:
        """The expected yearly sum of the payouts, with each payout limited to each cap."""
        low = self.layer.attachment
        return self.fit.area(low, low + np.minimum(caps, self.layer.limit))


def annual_loss(fit: TailModel, layer: Layer | str, *, contagion: float = 0.0) -> AnnualLoss:
    """The annual loss ceded to a layer, with its aggregate deductible, limit and reinstatements."""
    if fit.years is None:
        raise InputError("An annual loss needs the length of the record. Give years to fit_gpd.")
    return AnnualLoss(fit, as_layer(layer, contagion), contagion)

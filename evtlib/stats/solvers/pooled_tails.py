"""Draws from the posteriors at all thresholds, pooled by weight: the doubt about a tail."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from evtlib.stats.samples import Floats, Indices
from evtlib.stats.solvers import bounded_gpd
from evtlib.stats.solvers.posterior import Posterior

# Steps of an additive sequence that fills the unit cube evenly, from the root of x⁴ = x + 1.
_STEPS = 1.2207440846057596 ** -np.arange(1.0, 4.0)


@dataclass(frozen=True, eq=False)
class PooledTails:
    """Equally likely tails, counting claims in a record as long as the one observed.

    A draw is a GPD for the `count` claims above its `threshold`, the candidate in its `row`, made
    to end at `maximum`. Below that it follows the observed `counts` at the `candidates`, times its
    own `ratio`. `noise` is a standard normal variate for whatever else is in doubt.
    """

    candidates: Floats
    counts: Floats
    maximum: float
    row: Indices
    threshold: Floats
    count: Floats
    ratio: Floats
    scale: Floats
    shape: Floats
    noise: Floats

    @classmethod
    def of(
        cls, posterior: Posterior, weights: Floats, size: int, counts: Floats, seen: Floats
    ) -> Self:
        """Evenly spread rather than random, so that a small change of data moves them little.

        `seen` claims were recorded above each candidate, and stand for `counts` of them.
        """
        index = np.arange(size)
        second, third, fourth = np.clip((0.5 + _STEPS[:, None] * index) % 1, 1e-6, 1 - 1e-6)
        row, scale, shape = posterior.sample(weights, (index + 0.5) / size, second)
        # The expected count is gamma, here by Wilson and Hilferty's cube of a normal.
        sure = (seen * np.minimum(seen / counts, 1))[row]
        ninth = 1 / (9 * sure + 4.5)
        cube = np.maximum(1 - ninth + np.sqrt(ninth) * ndtri(third), 0.01) ** 3
        ratio = cube * (1 + 0.5 / sure)
        candidates = posterior.table.thresholds
        drawn = row, candidates[row], counts[row] * ratio, ratio, scale, shape, ndtri(fourth)
        return cls(candidates, counts, posterior.maximum, *drawn)

    def levels(self, expected: Floats | float) -> Floats:
        """The level that this many claims exceed; draws are along the last axis."""
        share, u = np.asarray(expected)[..., None] / self.count, self.threshold
        found = u + bounded_gpd.excess_at(share, self.scale, self.shape, self.maximum - u)
        low = share > 1
        wanted = (share * self.counts[self.row])[low]
        below = np.interp(-wanted, -self.counts, self.candidates)
        # Only the doubt about the count reaches under the lowest candidate; its GPD serves there.
        found[low] = np.where(wanted > self.counts[0], np.minimum(found[low], below), below)
        return found

    def counts_above(self, amount: float) -> Floats:
        u = self.threshold
        share = bounded_gpd.survival(amount - u, self.scale, self.shape, self.maximum - u)
        observed = np.interp(amount, self.candidates, self.counts) * self.ratio
        return np.where(amount < u, observed, self.count * share)

    def areas(self, low: Floats | float, high: float) -> Floats:
        """The integral of each draw's count between amounts at or above the lowest candidate."""
        u = self.threshold
        start = np.maximum(low, u)
        width = np.maximum(high - start, 0)
        mean = bounded_gpd.layer_mean(start - u, width, self.scale, self.shape, self.maximum - u)
        observed = self._observed(np.minimum(high, u)) - self._observed(np.minimum(low, u))
        return self.count * mean + self.ratio * observed

    def _observed(self, amounts: Floats) -> Floats:
        """The integral of the observed count from the lowest candidate."""
        x, y = self.candidates, self.counts
        running = np.r_[0, np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)]
        last = np.maximum(np.searchsorted(x, amounts, side="right") - 1, 0)
        return running[last] + (amounts - x[last]) * (y[last] + np.interp(amounts, x, y)) / 2

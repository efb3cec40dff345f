"""Draws from the posteriors at all thresholds, pooled by weight, and the curve of their median."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from evtlib.stats import distributions as laws
from evtlib.stats.samples import ArrayLike, Floats, Indices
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

    def level(self, expected: Floats | float) -> Floats:
        """The level that this many claims exceed; draws are along the last axis."""
        share, u = np.asarray(expected)[..., None] / self.count, self.threshold
        found = u + laws.bounded_excess(share, self.scale, self.shape, self.maximum - u)
        low = share > 1
        wanted = (share * self.counts[self.row])[low]
        below = np.interp(-wanted, -self.counts, self.candidates)
        # Only the doubt about the count reaches under the lowest candidate; its GPD serves there.
        found[low] = np.where(wanted > self.counts[0], np.minimum(found[low], below), below)
        return found

    def curve(self, amount: laws.Values) -> Floats:
        u = self.threshold
        share = laws.bounded_sf(amount - u, self.scale, self.shape, self.maximum - u)
        observed = np.interp(amount, self.candidates, self.counts) * self.ratio
        return np.where(amount < u, observed, self.count * share)

    def area(self, low: laws.Values, high: laws.Values) -> Floats:
        """The integral of each draw's count between amounts at or above the lowest candidate."""
        u = self.threshold
        start = np.maximum(low, u)
        width = np.maximum(high - start, 0)
        mean = laws.bounded_mean(start - u, width, self.scale, self.shape, self.maximum - u)
        observed = self._observed(np.minimum(high, u)) - self._observed(np.minimum(low, u))
        return self.count * mean + self.ratio * observed

    def _observed(self, amounts: Floats) -> Floats:
        """The integral of the observed count from the lowest candidate."""
        x, y = self.candidates, self.counts
        running = np.r_[0, np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)]
        last = np.maximum(np.searchsorted(x, amounts, side="right") - 1, 0)
        return running[last] + (amounts - x[last]) * (y[last] + np.interp(amounts, x, y)) / 2


# The knots lie where the count has fallen to exp(−depth) of that at the threshold.
DEPTHS = np.r_[np.arange(0, 6, 0.25), np.arange(6, 16, 0.5), np.arange(16, 31, 2.0)]


@dataclass(frozen=True, eq=False)
class MedianCurve:
    """Falling `counts` at rising `levels`, joined by pieces of GPD with one `shape`.

    The last piece has no end. A single GPD is reproduced exactly, and levels, counts and areas
    are closed forms of the same pieces, so they agree with each other to rounding.
    """

    levels: Floats
    counts: Floats
    shape: float
    maximum: float

    @property
    def _scales(self) -> Floats:
        rise = laws.from_exponential(-np.diff(np.log(self.counts)), self.shape)
        return np.maximum(np.diff(self.levels) / rise, 1e-300)

    def curve(self, amounts: ArrayLike) -> Floats:
        x = np.asarray(amounts, float)
        piece = self._piece(x)
        with np.errstate(over="ignore"):
            share = laws.gpd_sf(x - self.levels[piece], self._scales[piece], self.shape)
        return np.where(x < self.maximum, self.counts[piece] * share, 0.0)

    def density(self, amounts: ArrayLike) -> Floats:
        x = np.asarray(amounts, float)
        piece, count = self._piece(x), self.curve(x)
        scale = self._scales[piece] + self.shape * (x - self.levels[piece])
        return count / np.where(count > 0, scale, 1)

    def level(self, counts: ArrayLike) -> Floats:
        counts = np.asarray(counts, float)
        piece = np.maximum(np.searchsorted(-self.counts[:-1], -counts, side="right") - 1, 0)
        with np.errstate(divide="ignore"):
            rise = laws.from_exponential(np.log(self.counts[piece] / counts), self.shape)
        return np.minimum(self.levels[piece] + self._scales[piece] * rise, self.maximum)

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        """The integral of the count between amounts at or above the first level."""
        low, high = np.minimum(low, self.maximum), np.minimum(high, self.maximum)
        first, last = self._piece(low), self._piece(high)
        pieces = np.arange(self.levels.size - 1)
        whole = self._within(pieces, self.levels[:-1], self.levels[1:])
        # Summed from the side where the pieces are small, so that a remote layer keeps its digits.
        running = -np.cumsum(whole[::-1])[::-1] + whole if self.shape < 1 else np.cumsum(whole)
        between = running[np.maximum(last - 1, first)] - running[first]
        opening = self._within(first, low, np.where(first == last, high, self.levels[first + 1]))
        closing = self._within(last, np.where(first == last, high, self.levels[last]), high)
        return opening + between + closing

    def _piece(self, x: Floats) -> Floats:
        return np.maximum(np.searchsorted(self.levels[:-1], x, side="right") - 1, 0)

    def _within(self, piece: Floats, low: Floats, high: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            start, scale = low - self.levels[piece], self._scales[piece]
            mean = laws.gpd_layer_mean(start, high - low, scale, self.shape)
        return np.where(high > low, self.counts[piece] * mean, 0.0)

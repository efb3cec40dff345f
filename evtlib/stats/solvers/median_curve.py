"""The one curve that an averaged tail gives its figures from: the median of its draws."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evtlib.stats import distributions as laws
from evtlib.stats.samples import Floats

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

    def count(self, amounts: ArrayLike) -> Floats:
        x = np.asarray(amounts, float)
        piece = self._piece(x)
        with np.errstate(over="ignore"):
            share = laws.gpd_sf(x - self.levels[piece], self._scales[piece], self.shape)
        return np.where(x < self.maximum, self.counts[piece] * share, 0.0)

    def density(self, amounts: ArrayLike) -> Floats:
        x = np.asarray(amounts, float)
        piece, count = self._piece(x), self.count(x)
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

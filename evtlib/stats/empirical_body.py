"""The empirical distribution of the claims at or below a threshold."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import bdtr

from evtlib.stats.censoring import kaplan_meier, sort_with_flags
from evtlib.stats.estimate import Estimate
from evtlib.stats.samples import Flags, Floats


@dataclass(frozen=True, eq=False)
class SortedClaims:
    """All claims in rising order, shared by the fits at every threshold.

    `larger` counts the claims above each one, with every capped claim shared out among those
    larger than it, and `total` counts them all. `larger` is None when each claim counts once.
    """

    values: Floats
    larger: Floats | None
    total: float

    @classmethod
    def of(cls, values: Floats, censored: Flags | None, reported: Floats | None = None) -> Self:
        """With reporting thresholds, Lynden-Bell's product limit, which `scaled` makes a count."""
        if censored is None and reported is None:
            return cls(np.sort(values), None, values.size)
        flags = np.zeros(values.size, bool) if censored is None else censored
        ordered, flags = sort_with_flags(values, flags)
        if reported is None:
            return cls(ordered, values.size * kaplan_meier(flags), values.size)
        entered = np.searchsorted(np.sort(reported), ordered, side="right")
        # A claim alone at risk would leave no chance of a larger one, though larger ones were seen.
        at_risk = np.maximum(entered - np.arange(values.size), 2)
        at_risk[-1] = 1
        return cls(ordered, values.size * np.cumprod(1 - ~flags / at_risk), values.size)

    def scaled(self, level: float, count: float) -> Self:
        """The same law, with `count` claims above `level`."""
        factor = count / self.count_above(level)
        larger = np.arange(len(self))[::-1] if self.larger is None else self.larger
        return replace(self, larger=larger * factor, total=self.total * factor)

    def count_above(self, level: float) -> float:
        return float(self.counts_above(level))

    def counts_above(self, levels: Floats | float) -> Floats:
        below = np.searchsorted(self.values, levels, side="right")
        if self.larger is None:
            return np.asarray(len(self) - below)
        return np.where(below > 0, self.larger[below - 1], self.total)

    def area(self, low: Floats, high: Floats) -> Floats:
        """The integral of `counts_above` between finite amounts."""
        start, top = float(low.min()), float(high.max())
        first, last = np.searchsorted(self.values, [start, max(start, top)], side="right")
        edges = np.r_[start, self.values[first:last], max(start, top)]
        sums = np.r_[0, np.cumsum(np.diff(edges) * self._steps(first, last, start))]
        return np.interp(high, edges, sums) - np.interp(low, edges, sums)

    def _steps(self, first: int, last: int, start: float) -> Floats:
        if self.larger is None:
            return len(self) - np.arange(first, last + 1)
        return np.r_[self.count_above(start), self.larger[first:last]]

    def between(self, lower: float, upper: float) -> tuple[Floats, Floats]:
        """The claims above `lower` and up to `upper`, and how many claims each stands for."""
        first, last = np.searchsorted(self.values, [lower, max(lower, upper)], side="right")
        values = self.values[first:last]
        if self.larger is None:
            return values, np.ones(values.size)
        return values, -np.diff(self.larger[first:last], prepend=self.count_above(lower))

    def quantile(self, p: float, confidence: float) -> Estimate:
        """The empirical quantile, between order statistics that bracket it whatever the law."""
        n, tail = len(self), (1 - confidence) / 2
        reach = 8 * np.sqrt(n * p * (1 - p)) + 8
        ranks = np.arange(max(0, int(n * p - reach)), min(n, int(n * p + reach)) + 1)
        low, high = ranks[np.searchsorted(bdtr(ranks, n, p), [tail, 1 - tail])]
        lower = self._at_rank(low - 1) if low else -np.inf
        upper = self._at_rank(high) if high < n else np.inf
        return Estimate(self._at_rank((n - 1) * p), lower, upper, "empirical")

    def _at_rank(self, rank: float) -> float:
        """The value with `rank` claims below it."""
        if self.larger is None:
            below, above = self.values[int(rank)], self.values[int(np.ceil(rank))]
            return float(below + (above - below) * (rank % 1))
        position = int(
            np.searchsorted(len(self) - self.larger * (len(self) / self.total), rank + 0.5)
        )
        return float(self.values[position]) if position < len(self) else np.inf

    def __len__(self) -> int:
        return self.values.size

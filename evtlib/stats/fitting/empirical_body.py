"""The empirical distribution of the claims at or below a threshold."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import bdtr

from evtlib.stats.estimate import Estimate
from evtlib.stats.fitting.censoring import kaplan_meier, sort_with_flags
from evtlib.stats.samples import Flags, Floats


@dataclass(frozen=True, eq=False)
class SortedClaims:
    """All claims in rising order, shared by the fits at every threshold.

    `larger` counts the claims above each one, with every capped claim shared out among those
    larger than it. It is None when no claim is capped.
    """

    values: Floats
    larger: Floats | None

    @classmethod
    def of(cls, values: Floats, censored: Flags | None) -> Self:
        if censored is None:
            return cls(np.sort(values), None)
        ordered, flags = sort_with_flags(values, censored)
        return cls(ordered, values.size * kaplan_meier(flags))

    def count_above(self, level: float) -> float:
        below = int(np.searchsorted(self.values, level, side="right"))
        return float(
            self.larger[below - 1] if self.larger is not None and below else len(self) - below
        )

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
        position = int(np.searchsorted(len(self) - self.larger, rank + 0.5))
        return float(self.values[position]) if position < len(self) else np.inf

    def __len__(self) -> int:
        return self.values.size

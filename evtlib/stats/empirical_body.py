"""The empirical distribution of the claims at or below a threshold."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import bdtr, betaincinv, gammaincinv

from evtlib.stats.censoring import kaplan_meier, number_at_risk, sort_with_flags
from evtlib.stats.estimate import Estimate, central
from evtlib.stats.samples import Flags, Floats


@dataclass(frozen=True, eq=False)
class SortedClaims:
    """All claims in rising order, shared by the fits at every threshold.

    `larger` counts the claims above each one, with every capped claim shared out among those
    larger than it, and `total` counts them all. `larger` is None when each claim counts once.
    `reported` holds the reporting thresholds in rising order, if they hide any claims.
    """

    values: Floats
    larger: Floats | None
    total: float
    reported: Floats | None = None

    @classmethod
    def of(cls, values: Floats, censored: Flags | None, reported: Floats | None = None) -> Self:
        """With reporting thresholds, Lynden-Bell's product limit, which `scaled` makes a count."""
        ordered, flags = sort_with_flags(values, censored)
        if reported is None or reported.max() <= ordered[0]:
            larger = None if censored is None else values.size * kaplan_meier(flags)
            return cls(ordered, larger, values.size)
        # A claim alone at risk would leave no chance of a larger one, though larger ones were seen.
        at_risk = np.r_[np.maximum(number_at_risk(ordered, reported)[:-1], 2), 1]
        larger = values.size * kaplan_meier(flags, at_risk)
        return cls(ordered, larger, values.size, np.sort(reported))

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
        start, end = self.counts_above(low), self.counts_above(high)
        i, j = ((self.values.searchsorted(x, "right") - 1).clip(0) for x in (low, high))
        ends = (high - self.values[j]) * end - (low - self.values[i]) * start
        # A narrow band between two claims would be lost in the rounding of those differences.
        return np.where(start == end, (high - low) * end, self._areas[j] - self._areas[i] + ends)

    @cached_property
    def _areas(self) -> Floats:
        """To each claim from the middle one, so that no outlier swamps the others' digits."""
        strips = np.diff(self.values) * self._steps(1, len(self) - 1, self.values[0])
        below, above = np.split(strips, [len(self) // 2])
        return np.r_[-below[::-1].cumsum()[::-1], 0, above.cumsum()]

    def _steps(self, first: int, last: int, start: float) -> Floats:
        if self.larger is None:
            return np.arange(len(self) - first, len(self) - last - 1, -1)
        return np.r_[self.count_above(start), self.larger[first:last]]

    def worth_above(self, level: float) -> float:
        """The Poisson count that would be as sure as the number of claims above `level` is."""
        if self.reported is None:
            return min(self.count_above(level), len(self))
        above = self.values > level
        return float(self._listing[0] @ above) ** 2 / self._variance(above)

    def payouts(self, low: float, high: float, threshold: float) -> tuple[float, float]:
        """What claims up to the threshold pay between two amounts, and the doubt that this adds."""
        first, last = np.searchsorted(self.values, [low, threshold], side="right")
        weights = -np.diff(self._steps(first, last, low))
        paid = np.minimum(self.values[first:last], high) - low
        variance = weights @ paid**2
        if self.reported is not None:
            every = (self.values.clip(low, high) - low) * self.total / self._listing[0].sum()
            # The model's own interval has the chance variation of the claims above the threshold.
            variance = self._variance(every) - ((self._listing[0] * every)[last:] ** 2).sum()
        return float(weights @ paid), float(np.sqrt(np.maximum(variance, 0)))

    def quantile(self, p: float, confidence: float, yearly: bool = False) -> Estimate:
        """The empirical quantile, between order statistics that bracket it whatever the law.

        Under reporting thresholds the limits allow for the doubt about the share of larger claims,
        or for a `yearly` level about their number.
        """
        n, ends = len(self), central(confidence)
        value = self._at_rank((n - 1) * p)
        if self.reported is None:
            reach = 8 * np.sqrt(n * p * (1 - p)) + 8
            ranks = np.arange(max(0, int(n * p - reach)), min(n, int(n * p + reach)) + 1)
            low, high = ranks[np.searchsorted(bdtr(ranks, n, p), ends)]
        elif yearly:
            worth = self.worth_above(np.nextafter(np.fmin(value, self.values[-1]), -np.inf))
            low, high = n - n * (1 - p) * worth / gammaincinv([worth, worth + 1], ends)
        else:
            doubt = self._variance((self.values <= value) - p)
            size = p * (1 - p) * self._listing[0].sum() ** 2 / doubt
            low, high = n * betaincinv(size * p + np.r_[0, 1], size * (1 - p) + np.r_[1, 0], ends)
        lower = self._at_rank(low - 1) if low > 0 else -np.inf
        upper = self._at_rank(high) if high < n else np.inf
        return Estimate(value, lower, upper, "empirical")

    @cached_property
    def _listing(self) -> tuple[Floats, Floats, Floats]:
        """One over each claim's chance of being listed, by the product limit run downwards.

        Then for each reporting threshold, the claims below it and Greenwood's term.
        """
        assert self.reported is not None
        at_risk = np.maximum(number_at_risk(-self.reported[::-1], -self.values), 2.0)
        listed = np.r_[kaplan_meier(np.zeros(len(self), bool), at_risk)[::-1], 1]
        weights = 1 / listed[self.reported.searchsorted(self.values, "right")]
        return weights, self.values.searchsorted(self.reported), 1 / (at_risk * (at_risk - 1))[::-1]

    def _variance(self, paid: Floats) -> float:
        """Of a grossed-up sum: that of the claims listed, and that of the weights that they take."""
        weights, below, greenwood = self._listing
        terms = weights * paid
        return float(terms @ terms + greenwood @ np.r_[0, terms.cumsum()][below] ** 2)

    def _at_rank(self, rank: float) -> float:
        """The value with `rank` claims below it."""
        if self.larger is None:
            below, above = self.values[int(rank)], self.values[int(np.ceil(rank))]
            return float(below + (above - below) * (rank % 1))
        smaller = len(self) - self.larger * (len(self) / self.total)
        position = int(np.searchsorted(smaller, rank + 0.5))
        return float(self.values[position]) if position < len(self) else np.inf

    def __len__(self) -> int:
        return self.values.size
